"""Chooses the reader for a file or a folder."""

import zipfile
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from urllib.parse import unquote

import pyarrow as pa

from .._base.errors import DataError
from . import geo
from .columns import find_columns
from .excel import Workbook
from .reader import BATCH_ROWS, RAGGED, Reader, Reading
from .text import TextFile

_COMPRESSIONS = {b"\x1f\x8b": "gzip", b"BZh9": "bz2", b"\x28\xb5\x2f\xfd": "zstd"}
_IN_FOLDERS = {".parquet", ".parq", ".pq", ".csv", ".tsv", ".xlsx", ".gpkg", ".shp", ".geojson"}


def is_folder(path: Path) -> bool:
    return path.is_dir() and path.suffix.lower() != ".gdb"


def open_path(path: Path, options: Reading) -> Reader:
    if is_folder(path):
        return _Folder(path, options)
    if path.suffix.lower() in geo.SUFFIXES and path.exists():
        return geo.open_layer(path, options)
    if path.exists() and not path.is_file():
        raise DataError(
            f"Cannot read {path}: it is a pipe or a device. Save the table to a file first."
        )
    with path.open("rb") as stream:
        start = stream.read(4)
    if start == b"PAR1":
        parquet = _Parquet(path)
        described = (parquet.schema.metadata or {}).get(b"geo")
        return geo.with_geometry(parquet, described) if described else parquet
    if zipfile.is_zipfile(path) and start == b"PK\x03\x04":
        with zipfile.ZipFile(path) as archive:
            if any(name.lower().endswith(".shp") for name in archive.namelist()):
                return geo.open_layer(path, options)
    if start in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"):
        return Workbook(path, options)
    packing = next((name for mark, name in _COMPRESSIONS.items() if start.startswith(mark)), None)
    return TextFile(path, options, packing)


def files_in(folder: Path) -> list[Path]:
    """The tables in and under a folder, in order, but for hidden files and those of a job's own."""
    found = [
        path
        for path in sorted(folder.rglob("*"))
        if _IN_FOLDERS & {suffix.lower() for suffix in path.suffixes[-2:]}
        and path.suffix.lower() in {*_IN_FOLDERS, ".gz", ".bz2", ".zst"}
        and not any(part.startswith((".", "_", "~$")) for part in path.relative_to(folder).parts)
        and path.is_file()
    ]
    if not found:
        raise DataError(
            f"There are no Parquet or CSV files in {folder}. Give a file, or another folder."
        )
    return found


class _Parquet(Reader):
    def __init__(self, path: Path) -> None:
        import pyarrow.parquet as pq

        self._open = partial(pq.ParquetFile, path, buffer_size=1 << 20, pre_buffer=False)
        with self._open() as file:
            self.schema, self._rows = file.schema_arrow, file.metadata.num_rows
        self.names = self.schema.names

    def batches(self, columns: Sequence[str]) -> Iterator[pa.RecordBatch]:
        if self._rows == 0:
            yield pa.RecordBatch.from_pylist([], schema=self.schema)
        with self._open() as file:
            yield from file.iter_batches(BATCH_ROWS, columns=list(columns), use_threads=False)


class Partition(Reader):
    """A file of a folder, with a column for each folder above it that is named like `year=2016`."""

    def __init__(self, path: Path, folder: Path, options: Reading) -> None:
        self._path, self._file = path, open_path(path, options)
        self.typed, self.delimiter, self.mapped = (
            self._file.typed,
            self._file.delimiter,
            self._file.mapped,
        )
        self.gives_ragged = self._file.gives_ragged
        pairs = (part.split("=", 1) for part in path.relative_to(folder).parts[:-1] if "=" in part)
        self._keys = {key: _key_value(value) for key, value in pairs if key not in self._file.names}
        self.names = [*self._file.names, *self._keys]

    def batches(self, columns: Sequence[str]) -> Iterator[pa.RecordBatch]:
        own = [name for name in columns if name not in (*self._keys, RAGGED)]
        found = find_columns(self._file.names, own, (), str(self._path))
        wanted = list(found.values()) or self._file.names[:1]
        if RAGGED in columns:
            found[RAGGED], wanted = RAGGED, [*wanted, RAGGED]
        for batch in self._file.batches(wanted):
            yield pa.record_batch(
                {
                    n: batch[found[n]] if n in found else pa.repeat(self._keys[n], len(batch))
                    for n in columns
                }
            )


def _key_value(text: str) -> pa.Scalar:
    whole = text.isdecimal() and len(text) < 16 and str(int(text)) == text
    return pa.scalar(
        None if text == "__HIVE_DEFAULT_PARTITION__" else int(text) if whole else unquote(text)
    )


class _Folder(Reader):
    def __init__(self, folder: Path, options: Reading) -> None:
        self._parts = [Partition(path, folder, options) for path in files_in(folder)]
        first = self._parts[0]
        self.names, self.delimiter, self.mapped = first.names, first.delimiter, first.mapped
        self.typed = all(part.typed for part in self._parts)
        self.gives_ragged = all(part.gives_ragged for part in self._parts)

    def batches(self, columns: Sequence[str]) -> Iterator[pa.RecordBatch]:
        kinds = [next(part.batches(columns)).schema.types for part in self._parts]
        schema = pa.schema(zip(columns, map(_common_type, zip(*kinds, strict=True)), strict=True))
        for part in self._parts:
            for batch in part.batches(columns):
                yield batch.cast(schema)


def _common_type(kinds: Sequence[pa.DataType]) -> pa.DataType:
    schemas = [pa.schema([("column", kind)]) for kind in kinds]
    try:
        return pa.unify_schemas(schemas, promote_options="permissive").types[0]
    except pa.ArrowException:
        return pa.string()
