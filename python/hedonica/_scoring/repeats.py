"""Notices a roll with several rows for one parcel, as when each building has its own."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from .._base.arrays import Floats
from .._base.native import core

_MOST_CHECKED = 100_000  # rows; to keep every id would cost a large roll its constant memory


class Repeats:
    """Rows that have the id and date of an earlier one in their batch, but another value."""

    def __init__(self, ids: Sequence[str], dates: Sequence[str]) -> None:
        self._ids, self._dates = ids, dates
        self._seen = self._count = self._first = 0

    def check(
        self, batch: pa.RecordBatch, values: Floats, positions: Sequence[int] | NDArray[np.int64]
    ) -> None:
        """`positions` are those of the batch's rows in the whole table."""
        if not self._ids or self._seen >= _MOST_CHECKED or batch.num_rows < 2:
            self._seen += batch.num_rows == 1
            return
        batch = batch.slice(0, _MOST_CHECKED - self._seen)
        self._seen += batch.num_rows
        keys = [core.read_codes(batch, name) for name in self._ids]
        if any(key.max(initial=-1) + 1 == batch.num_rows for key in keys):
            return
        shared = np.all([np.bincount(key + 1)[key + 1] > 1 for key in keys], axis=0)
        rows = np.flatnonzero(shared & (np.max(keys, axis=0) >= 0))
        keys += [core.read_codes(batch, name) for name in self._dates]
        keys = [key[rows] for key in keys]
        order = np.lexsort(keys)
        same = np.all([np.diff(key[order]) == 0 for key in keys], axis=0)
        rows = rows[order]
        rows = rows[1:][same & (np.abs(np.diff(values[rows])) > 0)]
        if len(rows) and not self._count:
            self._first = int(positions[rows.min()]) + 1
        self._count += len(rows)

    def warning(self) -> str | None:
        """A table that is mostly repeats is someone varying one parcel on purpose."""
        if not 0 < 2 * self._count < self._seen - 1:
            return None
        return (
            f"Column '{','.join(self._ids)}', row {self._first:,}: the id is repeated, with other "
            f"characteristics ({self._count:,} or more such rows). Each row is valued as a whole "
            "parcel, so do not add them up. If they are its buildings, give one row with their "
            "total size."
        )
