"""Finds the rows of a table that describe a parcel on a date."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .._base.arrays import Floats
from .._base.errors import DataError
from .ids import Ids, Rows, show_id
from .table import InputTable


class Versions:
    """A table's rows, sorted by parcel, card and the day from which each is in force. A row lasts
    until the next one of its parcel and card."""

    def __init__(self, ids: Ids, parcels: int, cards: Rows | None, starts: Floats | None) -> None:
        self._ids = ids
        rows = np.flatnonzero(ids.parcel >= 0)
        key = ids.parcel[rows].astype(np.int64)
        self._counts = np.append(np.bincount(key, minlength=parcels), 0)  # none for a blank id
        if cards is not None:
            key = key * (int(cards.max(initial=0)) + 1) + cards[rows]
        order = np.argsort(key)
        rows, key = rows[order], key[order]
        self._follows = np.flatnonzero(key[1:] == key[:-1]) + 1  # the later versions
        self._start = np.full(len(rows), -np.inf, np.float32)
        if starts is not None:
            self._start[:] = np.nan_to_num(starts[rows], nan=-np.inf)
        several = np.union1d(self._follows - 1, self._follows)
        order = several[np.lexsort((rows[several], self._start[several], key[several]))]
        rows[several], self._start[several] = rows[order], self._start[order]
        self._rows = rows

    @property
    def replaced(self) -> int:
        """The number of rows that a later one replaces."""
        return len(self._follows)

    def refuse_repeats(self, table: InputTable, key: str, remedy: str) -> None:
        later = self._follows[self._start[self._follows] == self._start[self._follows - 1]]
        if len(later):
            at = later[np.argmin(self._rows[later])]
            first, second = self._rows[at - 1], self._rows[at]
            more = f" In all, {len(later):,} rows repeat another." if len(later) > 1 else ""
            raise DataError(
                f"Rows {first + 1} and {second + 1} of {table.label} have the same {key}, for "
                f"parcel {show_id(self._ids.text[first])!r}.{more} {remedy}"
            )

    def in_force(self, parcels: Rows, days: Floats | None) -> tuple[Rows, Rows]:
        """Pairs of a position in `parcels` and a row in force on its day, sorted by the position
        and then by card. No row is in force on a blank day."""
        counts = self._counts[parcels]
        asked = np.repeat(np.arange(len(parcels), dtype=np.int32), counts)
        at = np.repeat(np.cumsum(self._counts)[parcels] - np.cumsum(counts), counts)
        at += np.arange(len(at))
        if days is not None:
            end = np.full(len(self._rows), np.inf, np.float32)
            end[self._follows - 1] = self._start[self._follows]
            day = days[asked]
            current = (self._start[at] <= day) & (day < end[at])
            asked, at = asked[current], at[current]
        return asked, self._rows[at]


def card_numbers(table: InputTable, card: str) -> Rows:
    """Each row's place in the order of the cards: 2 is before 10, 01 is 1, and a blank is last."""
    encoded = table.labels(card).dictionary_encode(null_encoding="encode")
    labels = pc.replace_substring_regex(pc.utf8_upper(encoded.dictionary), r"^0+|\.0$", "")
    padded = pc.utf8_lpad(labels, pc.max(pc.utf8_length(labels)).as_py() or 0)
    ranks = np.asarray(pc.rank(padded, tiebreaker="dense"), np.int32)
    return np.asarray(ranks[np.asarray(encoded.indices)])


def content_order(table: InputTable, ids: Ids) -> Rows:
    """Stands in for the cards where there are none. It orders a parcel's rows by their cells, so
    that the order of the file does not matter."""
    rows = np.flatnonzero(np.bincount(ids.parcel + 1)[ids.parcel + 1] > 1)
    keys = {}
    for at, column in enumerate(table.cells.take(rows).columns):
        column = column.dictionary_decode() if pa.types.is_dictionary(column.type) else column
        column = getattr(column, "storage", column)
        if not (pa.types.is_nested(column.type) or pa.types.is_null(column.type)):
            keys[str(at)] = column.cast(pa.float32()) if column.type == pa.float16() else column
    ranks = np.zeros(len(table), np.int32)
    if len(rows):
        order = pc.sort_indices(pa.table(keys), [(name, "ascending") for name in keys])
        ranks[rows[np.asarray(order)]] = np.arange(len(rows))
    return ranks
