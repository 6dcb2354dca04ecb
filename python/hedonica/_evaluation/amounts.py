"""The columns of money and of groups that a study of values reads."""

import numpy as np
import pyarrow as pa

from .._base.arrays import Floats, Mask
from .._base.errors import DataError
from .._base.native import core


def read_amounts(batch: pa.RecordBatch, name: str, lenient: bool, start: int = 0) -> Floats:
    """NaN for an empty cell, and if `lenient` for one that is no number. `start` rows came before
    the batch."""
    numbers, counts = core.read_numbers(batch, name), core.count_cells(batch, name)
    if len(counts.units) > 1 and not lenient:
        units = ", ".join(map(repr, counts.units))
        raise DataError(f"Column '{name}' mixes the units {units}. Convert it to one.")
    if lenient or not (counts.texts or counts.units or (counts.points and counts.commas)):
        return numbers
    for row in np.flatnonzero(np.isnan(numbers)):
        own = core.count_cells(batch.slice(row, 1), name)
        if own.texts or own.units or own.points or own.commas:
            raise DataError(
                f"Column '{name}', row {start + row + 1}: {str(batch[name][row])[:60]!r} is not a "
                "number like the others. Correct it, or give --unreadable missing to leave the row "
                "out."
            )
    return numbers


def both_positive(first: Floats, second: Floats) -> Mask:
    return np.asarray((first > 0) & (second > 0) & np.isfinite(first + second))
