"""Chooses, batch by batch, the parcels that meet `score --where`."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from .._base.arrays import Mask
from .._base.errors import DataError, warn
from .._base.native import core
from .._base.options import name_list
from .._formulas.where import tested_columns
from .._tables.columns import blanked, find_columns
from .._tables.reader import one_batch, ragged_rows
from .._tables.source import Source

PASSED_OVER = "passed over"  # the name of their count in a run's summary
_UNDECIDED = "passed over unread"


class Selection:
    """`dates` are the columns of the rows' own dates, from which `age()` counts."""

    def __init__(self, source: Source, where: str, dates: Sequence[str]) -> None:
        self._source, self._tested = source, tested_columns(source, where)
        self._condition = core.Condition(where.encode(errors="replace"))
        self._roles = core.Roles(lambda _: True, date=list(dates) or None)
        self.columns = find_columns(source.names, [*self._tested, *dates], (), source.label)
        self.counts: Counter[str] = Counter()

    def rows_of(self, batch: pa.RecordBatch, ragged: Mask | None) -> NDArray[np.int64]:
        """A line with the wrong number of cells cannot be tested, so it is kept to be reported."""
        cells = self._source.for_core(
            batch if ragged is None else blanked(batch, ragged), self.columns
        )
        truth = self._condition.truth(cells, self._roles)
        if ragged is not None:
            truth[ragged] = 1
        if (unknown := truth == 0.5).any():
            filled = [core.read_codes(cells, name) >= 0 for name in self._tested]
            self.counts[_UNDECIDED] += int(np.all([unknown, *filled], axis=0).sum())
        rows = np.flatnonzero(truth == 1)
        self.counts[PASSED_OVER] += batch.num_rows - len(rows)
        return rows


def count_meeting(source: Source, where: str, dates: Sequence[str]) -> int:
    selection = Selection(source, where, dates)
    batches = source.batches(name_list(selection.columns.values()), ragged=True)
    return sum(len(selection.rows_of(batch, ragged_rows(batch))) for batch in batches)


def rows_meeting(source: Source, where: str) -> NDArray[np.int64]:
    """Of a table that is read whole."""
    selection = Selection(source, where, ())
    batches = source.batches(name_list(selection.columns.values()))
    rows = selection.rows_of(one_batch(pa.Table.from_batches(list(batches))), None)
    check_selection(where, len(rows), selection.counts)
    return rows


def check_selection(where: str | None, chosen: int, summary: Mapping[str, int]) -> None:
    """For a whole run, as one batch or file of it may well have no row that is wanted."""
    if not chosen and summary.get(PASSED_OVER):
        raise DataError(f"No row of the parcels meets --where {where!r}. Check its spelling.")
    if count := summary.get(_UNDECIDED):
        warn(
            f"--where {where!r} could not be tested in {count:,} row{'s' * (count > 1)}, as a cell "
            "that it names is not a usable number or date. Such rows were passed over. To value "
            "them, correct those cells."
        )
