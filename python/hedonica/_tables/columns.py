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
from .header import count_values
from .reader import flags

NAME_THEM = "If the file has no header, name its columns with --names A,B,..."


def find_columns(
    present: Sequence[str], required: Iterable[str], optional: Iterable[str], where: str
) -> dict[str, str]:
    """Map each wanted name to the column that has it, give or take case, spaces and underscores."""
    required = list(required)
    found = {}
    for name in [*required, *optional]:
        matches = [column for column in present if column == name] or [
            column for column in present if plain_name(column) == plain_name(name)
        ]
        if len(matches) > 1:
            remedy = NAME_THEM if is_headless(present) else "Rename one."
            raise DataError(f"{len(matches)} columns of {where} are named '{name}'. {remedy}")
        if matches:
            found[name] = matches[0]
        elif name in required:
            raise DataError(f"There is no column '{name}' in {where}. {_advice(name, present)}")
    return found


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
        return batch.select([])
    columns = [_readable(batch.column(column)) for column in found.values()]
    fields = [
        pa.field(name, own.type, metadata=batch.schema.field(column).metadata)
        for (name, column), own in zip(found.items(), columns, strict=True)
    ]
    return pa.RecordBatch.from_arrays(columns, schema=pa.schema(fields))


def take_rows(batch: pa.RecordBatch, rows: NDArray[np.int64]) -> pa.RecordBatch:
    """`batch.take(rows)` would import pandas, which doubles the start-up time."""
    return batch.take(pa.Array.from_buffers(pa.int64(), len(rows), [None, pa.py_buffer(rows)]))


def blanked(batch: pa.RecordBatch, rows: Mask) -> pa.RecordBatch:
    """With every cell of some rows null."""
    buffers = [flags(~rows).buffers()[1], pa.py_buffer(np.arange(len(rows), dtype=np.int64))]
    return batch.take(pa.Array.from_buffers(pa.int64(), len(rows), buffers))


def is_date_column(batch: pa.RecordBatch, name: str) -> bool:
    """By its type, or because nearly all its text is dates."""
    census = core.take_census(batch, name)
    return census.dates > 0.9 * (census.texts + census.numbers)


def _readable(column: pa.Array) -> pa.Array:
    kind = column.type
    if pa.types.is_dictionary(kind):
        return pa.DictionaryArray.from_arrays(column.indices, _readable(column.dictionary))
    if pa.types.is_decimal(kind) or pa.types.is_string_view(kind):
        text = column.cast(pa.large_string())
        # Whole decimals may be ids too long for a double.
        whole = pa.types.is_decimal(kind) and kind.scale == 0
        if whole:
            try:
                return column.cast(pa.int64())
            except pa.ArrowInvalid:
                return text
        return text.cast(pa.float64()) if pa.types.is_decimal(kind) else text
    if pa.types.is_float16(kind):
        return column.cast(pa.float32())
    if pa.types.is_timestamp(kind) and kind.tz is not None:
        import pyarrow.compute as pc

        return pc.local_timestamp(column)
    return column
