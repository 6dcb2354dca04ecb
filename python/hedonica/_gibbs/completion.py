"""Writes imputed values into a column of the user's table."""

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from .._base.arrays import Floats
from .._base.errors import DataError
from .._base.native import core
from .._tables.columns import for_core


def fill_column(
    column: pa.Array,
    name: str,
    rows: NDArray[np.int64],
    values: Floats,
    were_empty: NDArray[np.bool_],
    labels: list[str] | None,
    *,
    tidy: bool,
) -> pa.Array:
    """With `labels`, the values are positions in them. With `tidy`, numbers are rounded if the
    column's are all whole, and held within its range."""
    numbers = core.read_numbers(for_core(pa.record_batch({name: column}), {name: name}), name)
    emptied = pa.record_batch({name: column.take(rows[were_empty])})
    counts = core.count_cells(for_core(emptied, {name: name}), name)
    if counts.numbers + counts.texts > np.isinf(numbers[rows]).sum():
        raise DataError(
            f"Column '{name}' is not empty where the model found it so. Give the sales that were "
            "fitted, in the same order."
        )
    if labels is not None:
        plain = column.dictionary_decode() if pa.types.is_dictionary(column.type) else column
        positions = np.arange(len(column))
        positions[rows] = len(column) + values
        filled = pa.concat_arrays([plain, pa.array(labels).cast(plain.type)]).take(positions)
        return filled.dictionary_encode() if pa.types.is_dictionary(column.type) else filled
    known = numbers[np.isfinite(numbers)]
    if tidy and were_empty.all() and known.size:
        values = np.round(values) if (known == np.round(known)).all() else values
        values = np.clip(values, known.min(), known.max())
    numbers[rows] = values
    return pa.array(numbers, from_pandas=True)
