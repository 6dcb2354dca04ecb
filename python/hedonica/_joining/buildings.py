"""Combines the buildings of a parcel into one row."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import pyarrow as pa

from .._base.arrays import Floats
from .ids import Rows


class Buildings:
    """From the pairs of `Versions.in_force`, for a first table of `rows` rows."""

    def __init__(self, asked: Rows, cards: Rows, rows: int) -> None:
        self._asked, self._cards, self._rows = asked, cards, rows
        self.counts = np.bincount(asked, minlength=rows)

    def largest(self, sizes: Sequence[Floats]) -> Rows:
        """Each row's largest building by the first size, then by the next, then the lowest card."""
        asked, cards = self._asked, self._cards
        for size in sizes:
            values, most = np.nan_to_num(size[cards], nan=-np.inf), np.full(self._rows, -np.inf)
            np.maximum.at(most, asked, values)
            tied = values >= most[asked]
            asked, cards = asked[tied], cards[tied]
        leads = np.diff(asked, prepend=-1) > 0
        chosen = np.full(self._rows, -1)
        chosen[asked[leads]] = cards[leads]
        return chosen

    def total(self, numbers: Floats) -> tuple[pa.Array, Rows]:
        """Each row's sum, which is null if it has no number, and the rows whose sum lacks some."""
        values = numbers[self._cards]
        blank = np.isnan(values)
        values[blank] = 0
        blanks = np.bincount(self._asked[blank], minlength=self._rows)
        sums = np.bincount(self._asked, values, self._rows).astype(float, copy=False)
        several = self.counts > 1
        sums[several] = sums[several].round(9)  # or 70.1 + 20.3 is written 90.39999999999999
        column = pa.array(sums, mask=blanks == self.counts)
        if not (numbers % 1 > 0).any():
            with suppress(pa.ArrowInvalid):
                column = column.cast(pa.int64())
        return column, np.flatnonzero((blanks > 0) & (blanks < self.counts))
