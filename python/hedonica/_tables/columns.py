"""Finds columns by name, and gives them types that the core reads."""

import difflib
import re
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from .._base.arrays import Mask
from .._base.errors import DataError
from .._base.native import core
from .._base.options import name_list
from .header import count_values
from .reader import flags, is_text, texts

_AS_THEY_ARE = {
    kind().id for kind in (pa.int32, pa.int64, pa.float64, pa.date32, pa.string, pa.large_string)
}
NAME_THEM = "If the file has no header, name its columns with --names A,B,..."
_RENAME = "Rename one. If the header takes two rows, make them one, or give --header-row."


def find_columns(
    present: Sequence[str], required: Iterable[str], optional: Iterable[str], where: str
) -> dict[str, str]:
    """Map each wanted name to the column that has it, give or take case, spaces and underscores."""
    required = list(required)
    found = {}
    for name in [*required, *optional]:
        matches = [own for own in present if isinstance(own, str) and own == name] or [
            column for column in present if plain_name(column) == plain_name(name)
        ]
        if len(matches) > 1:
            remedy = NAME_THEM if is_headless(present) else _RENAME
            raise DataError(f"{len(matches)} columns of {where} are named '{name}'. {remedy}")
        if matches:
            found[name] = matches[0]
        elif name in required:
            raise DataError(f"There is no column '{name}' in {where}. {_advice(name, present)}")
    return found


def column_list(given: str | Iterable[str] | None, present: Iterable[str]) -> list[str]:
    """The names in "a", "a,b", "a + b" or a list of these. A column's whole name is never split."""
    known, names = set(map(plain_name, present)), []
    for entry in name_list(given):
        is_list = isinstance(entry, str) and plain_name(entry) not in known
        names += (is_list and core.split_names(entry.encode(errors="replace"))) or [entry]
    return name_list(names)


def plain_name(name: object) -> str:
    return re.sub(r"[\s_]+", "_", unicodedata.normalize("NFKC", str(name)).strip()).casefold()


def is_headless(names: Sequence[str]) -> bool:
    """Whether a table's first row seems to have been taken for its header."""
    return 3 * count_values([name for name in names if isinstance(name, str)]) > len(names)


def _advice(name: str, present: Sequence[str]) -> str:
    names = [str(column)[:60] for column in present]
    listed = ", ".join(map(repr, names[:30])) + (", ..." if len(names) > 30 else "")
    if is_headless(present):
        return f"Its first row holds values, not names: {listed}. {NAME_THEM}"
    spelled = {plain_name(column): column for column in names}
    if close := difflib.get_close_matches(plain_name(name), spelled, n=1):
        return f"Did you mean '{spelled[close[0]]}'? Its columns are {listed}."
    return f"Add it, or use one of its columns: {listed}."


def for_core(batch: pa.RecordBatch, found: dict[str, str]) -> pa.RecordBatch:
    """The found columns under their wanted names. The number of rows survives even with none."""
    if not found:
        return _bare(batch)
    if (wanted := list(found.values())) != batch.schema.names:
        batch = batch.select(wanted)
    if batch.schema.metadata:
        batch = batch.replace_schema_metadata()
    for at, (field, (name, column)) in enumerate(zip(batch.schema, found.items(), strict=True)):
        if name != column or field.type.id not in _AS_THEY_ARE:
            own = readable(batch.column(at))
            batch = batch.set_column(at, pa.field(name, own.type, metadata=field.metadata), own)
    return batch


def _bare(batch: pa.RecordBatch) -> pa.RecordBatch:
    """Only its number of rows."""
    return batch.select([]).replace_schema_metadata()


def take_rows(batch: pa.RecordBatch, rows: NDArray[np.int64]) -> pa.RecordBatch:
    """`batch.take(rows)` would import pandas, which doubles the start-up time."""
    return batch.take(pa.Array.from_buffers(pa.int64(), len(rows), [None, pa.py_buffer(rows)]))


def blanked(batch: pa.RecordBatch, rows: Mask) -> pa.RecordBatch:
    """With every cell of some rows null."""
    buffers = [flags(~rows).buffers()[1], pa.py_buffer(np.arange(len(rows), dtype=np.int64))]
    return batch.take(pa.Array.from_buffers(pa.int64(), len(rows), buffers))


def readable(column: pa.Array) -> pa.Array:
    """Text in its plain layout, which this package searches. What a type means is the core's."""
    kind = column.type
    if pa.types.is_dictionary(kind):
        return pa.DictionaryArray.from_arrays(column.indices, readable(column.dictionary))
    if pa.types.is_run_end_encoded(kind) or pa.types.is_fixed_size_binary(kind):
        import pyarrow.compute as pc

        if pa.types.is_run_end_encoded(kind):
            return readable(pc.run_end_decode(column))
        return pc.ascii_rtrim(readable(column.cast(pa.binary())), "\0")
    if isinstance(kind, pa.BaseExtensionType):
        holds_text = is_text(kind.storage_type) or pa.types.is_string_view(kind.storage_type)
        return readable(column.storage) if holds_text else column
    if pa.types.is_string_view(kind) or pa.types.is_binary_view(kind):
        return column.cast(pa.large_binary()).view(pa.large_string())
    if pa.types.is_binary(kind) or pa.types.is_large_binary(kind):
        return column.view(pa.string() if pa.types.is_binary(kind) else pa.large_string())
    return column


def extension_of(field: pa.Field) -> str | None:
    """The name of its extension type, whether or not pyarrow knows that type."""
    stated = (field.metadata or {}).get(b"ARROW:extension:name")
    return stated.decode() if stated else getattr(field.type, "extension_name", None)


def spelled(batch: pa.RecordBatch, name: str) -> pa.Array:
    """A column of any type as the text that the core takes it for."""
    codes, labels = core.read_spellings(for_core(batch, {name: name}), name)
    return texts(labels).take(pa.array(codes, mask=codes < 0))


def renamed(batch: pa.RecordBatch, found: dict[str, str]) -> pa.RecordBatch:
    """The found columns under their wanted names, with the metadata that holds extension types."""
    fields = [
        batch.schema.field(column).with_name(name).with_nullable(True)
        for name, column in found.items()
    ]
    columns = [batch.column(column) for column in found.values()]
    return pa.RecordBatch.from_arrays(columns, schema=pa.schema(fields)) if found else _bare(batch)
