"""Reads a folder of files as one table."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import combinations
from pathlib import Path
from urllib.parse import unquote

import pyarrow as pa

from .._base.errors import DataError, warn
from .columns import extension_of, find_columns, plain_name, renamed, spelled
from .failures import explained
from .files import PARQUET, first_bytes, open_file
from .lakes import lake_kind, open_lake, refuse_lake, refuse_part_of_lake
from .places import Grid
from .reader import RAGGED, Reader, Reading

_READ = r".*\.(parquet|parq|pq|csv|tsv|xlsx|gpkg|shp|geojson)(\.(gz|bz2|zst))?"
# What may well hold rows, and is not read from a folder.
_PASSED = r"\d+_\d+\w*|part-.*|.*\.(xls[bm]?|ods|orc|avro|feather|arrow|fgb|zip|xz|gz|bz2|zst)"


class UnlikeTablesError(DataError):
    """The fault of a folder as a whole, which leaving out a column cannot mend."""


def is_folder(path: Path) -> bool:
    """Of files that are tables themselves."""
    return path.is_dir() and path.suffix.lower() != ".gdb" and not lake_kind(path)


def open_path(path: Path, options: Reading, grid: Grid) -> Reader:
    if is_folder(path):
        return Folder(path, options, grid)
    return open_lake(path) if lake_kind(path) else open_file(path, options, grid)


def _walk(folder: Path, above: tuple[Path, ...] = ()) -> Iterator[Path]:
    """In order, but for hidden files and those of a job's own. A link is followed, if not round."""
    refuse_lake(folder)
    for path in sorted(folder.iterdir()):
        name = path.name
        if name.startswith((".", "_", "~$")) and not (name[0] == "_" and "=" in name):
            continue
        if not path.is_dir():
            yield path
        elif path.resolve() not in (chain := (*above, folder.resolve())):
            yield from _walk(path, chain)


def _files_in(folder: Path) -> list[Path]:
    refuse_part_of_lake(folder)
    found, passed = [], []
    for path in _walk(folder):
        name = path.name.lower()
        if re.fullmatch(_READ, name) or (path.is_file() and first_bytes(path)[:4] == PARQUET):
            found.append(path)
        elif re.fullmatch(_PASSED, name):
            passed.append(path)
    if not found:
        raise DataError(
            f"There are no Parquet or CSV files in {folder}. Give a file, or another folder."
        )
    if passed:
        warn(
            f"Passed over {len(passed):,} of the files in {folder}, such as {passed[0].name}. If "
            "they hold rows, save them as Parquet or CSV."
        )
    return found


def _key_value(text: str) -> pa.Scalar:
    whole = re.fullmatch(r"0|-?[1-9][0-9]{0,14}", text)
    return pa.scalar(
        None if text == "__HIVE_DEFAULT_PARTITION__" else int(text) if whole else unquote(text)
    )


class _Partition(Reader):
    """A file of a folder, with a column for each folder above it that is named like `year=2016`."""

    def __init__(self, file: Reader, path: Path, folder: Path) -> None:
        self._file, self.path = file, path
        self.typed, self.delimiter, self.mapped = file.typed, file.delimiter, file.mapped
        self.gives_ragged = file.gives_ragged
        pairs = (part.split("=", 1) for part in path.relative_to(folder).parts[:-1] if "=" in part)
        keys = {unquote(key): _key_value(value) for key, value in pairs}
        self.keys = {key: value for key, value in keys.items() if key not in file.names}
        self.names = [*file.names, *self.keys]

    def vet(self, columns: Sequence[str]) -> None:
        self._file.vet(list(self.holding(columns).values()))

    def holding(self, columns: Sequence[str]) -> dict[str, str]:
        """Those that it has, with its own names for them."""
        present = [*self.names, *[RAGGED] * self.gives_ragged]
        return find_columns(present, (), columns, str(self.path))

    def batches(self, columns: Sequence[str]) -> Iterator[pa.RecordBatch]:
        """Of those columns that it has."""
        found = self.holding(columns)
        own = {name: column for name, column in found.items() if column not in self.keys}
        asked = list(dict.fromkeys(own.values()))
        with explained(self.path):
            for batch in self._file.batches(
                asked + self._file.names[:1] * (set(asked) <= {RAGGED})
            ):
                batch = renamed(batch, own)
                for name in (name for name in found if name not in own):
                    batch = batch.append_column(name, pa.repeat(self.keys[found[name]], len(batch)))
                yield batch


class Folder(Reader):
    """It has every column that any of its files has. If `patient`, a file that cannot be opened is
    an error only once it is asked for, so that a batch run keeps the work before it."""

    def __init__(self, folder: Path, options: Reading, grid: Grid, patient: bool = False) -> None:
        self.path, self._options, self._grid = folder, options, grid
        with explained(folder):
            self.paths = _files_in(folder)
        self._parts: dict[Path, _Partition] = {}
        for path in self.paths:
            with suppress(*[DataError] * patient):
                self._part(path)
        parts = self._parts.values()
        self.names = []
        self._layouts: dict[frozenset[str], Path] = {}  # the first file with each set of columns
        for part in parts:
            stored = frozenset(plain_name(name) for name in part.names if name not in part.keys)
            self._layouts.setdefault(stored, part.path.relative_to(folder))
            known = set(map(plain_name, self.names))
            self.names += [name for name in part.names if plain_name(name) not in known]
        self.delimiter = next((part.delimiter for part in parts if part.delimiter), None)
        self.mapped = any(part.mapped for part in parts)
        self.typed = all(part.typed for part in parts)
        self.gives_ragged = any(part.gives_ragged for part in parts)
        self._told: set[str] = set()

    def _part(self, path: Path) -> _Partition:
        if path not in self._parts:
            with explained(path):
                file = open_file(path, self._options, self._grid)
            self._parts[path] = _Partition(file, path, self.path)
        return self._parts[path]

    def keys(self, path: Path) -> list[str]:
        """The columns that a file has from its path alone."""
        return list(self._part(path).keys)

    def only(self, path: Path) -> Reader:
        """The rows of one file, in the folder's columns."""
        return _Share(self, self._part(path))

    def vet(self, columns: Sequence[str]) -> None:
        self.refuse_unlike_tables(columns)
        for part in self._parts.values():
            part.vet(columns)

    def refuse_unlike_tables(self, columns: Sequence[str]) -> None:
        """Two files are different tables if they share fewer columns than they differ by. That
        matters only if each has one of these columns that the other lacks."""
        wanted = set(map(plain_name, columns))
        for one, other in combinations(self._layouts, 2):
            first, second = wanted & (one - other), wanted & (other - one)
            if first and second and len(one & other) < len(one ^ other):
                first_name, second_name = (
                    next(name for name in columns if plain_name(name) in alone)
                    for alone in (first, second)
                )
                raise UnlikeTablesError(
                    f"The files in {self.path} are different tables, which cannot be stacked: "
                    f"{self._layouts[one]} has '{first_name}', and {self._layouts[other]} has "
                    f"'{second_name}'. Give one file, or make one table of them with `hedonica "
                    "join`."
                )

    def batches(self, columns: Sequence[str]) -> Iterator[pa.RecordBatch]:
        return self.rows_of(list(self._parts.values()), columns)

    def rows_of(self, parts: list[_Partition], columns: Sequence[str]) -> Iterator[pa.RecordBatch]:
        schemas = [next(part.batches(columns)).schema for part in parts]
        fields = []
        for name in columns:
            own = [schema.field(name) for schema in schemas if name in schema.names]
            if len(own) < len(parts) and name != RAGGED:
                having = self._tell_of_lack(name)
                own = own or [next(having.batches([name])).schema.field(name)]
            fields.append(_common_field(own))
        for part in parts:
            for batch in part.batches(columns):
                cells = [_conformed(batch, field) for field in fields]
                yield pa.RecordBatch.from_arrays(cells, schema=pa.schema(fields))

    def _tell_of_lack(self, name: str) -> _Partition:
        """Returns a file that has the column."""
        parts = self._parts.values()
        if name not in self._told:
            self._told.add(name)
            lacking = [part.path for part in parts if not part.holding([name])]
            warn(
                f"{len(lacking):,} of the {len(parts):,} files in {self.path} have no column "
                f"'{name}', such as {lacking[0]}. It is blank in their rows."
            )
        return next(part for part in parts if part.holding([name]))


class _Share(Reader):
    def __init__(self, folder: Folder, part: _Partition) -> None:
        self._folder, self._part, self.names = folder, part, folder.names
        self.typed, self.delimiter, self.mapped = part.typed, part.delimiter, part.mapped
        self.gives_ragged = part.gives_ragged

    def vet(self, columns: Sequence[str]) -> None:
        self._folder.refuse_unlike_tables(columns)
        self._part.vet(columns)

    def batches(self, columns: Sequence[str]) -> Iterator[pa.RecordBatch]:
        return self._folder.rows_of([self._part], columns)


def _common_field(fields: list[pa.Field]) -> pa.Field:
    """Text, if no type holds every file's cells as they are."""
    fields = [field for field in fields if field.type != pa.null()] or fields
    # A workbook may state its decimal mark.
    first = next((field for field in fields if field.metadata), fields[0]).with_nullable(True)
    if all(_is_alike(field, first) for field in fields):
        return first
    kinds = [field.type for field in fields]
    # A cast to another zone would move the day, and one from a decimal would round an id.
    inexact = any(pa.types.is_decimal(kind) or getattr(kind, "tz", None) for kind in kinds)
    if not inexact and not any(map(extension_of, fields)):
        with suppress(pa.ArrowException):
            schemas = [pa.schema([field.with_nullable(True)]) for field in fields]
            return pa.unify_schemas(schemas, promote_options="permissive").field(0)
    return pa.field(first.name, pa.string())


def _is_alike(one: pa.Field, other: pa.Field) -> bool:
    same_type = one.type == other.type and extension_of(one) == extension_of(other)
    return bool(same_type and (not extension_of(one) or one.metadata == other.metadata))


def _conformed(batch: pa.RecordBatch, field: pa.Field) -> pa.Array:
    if field.name not in batch.schema.names:
        return (
            pa.repeat(False, len(batch))
            if field.name == RAGGED
            else pa.nulls(len(batch), field.type)
        )
    if _is_alike(batch.schema.field(field.name), field):
        return batch[field.name]
    is_spelled = field.type == pa.string()
    return spelled(batch, field.name) if is_spelled else batch[field.name].cast(field.type)
