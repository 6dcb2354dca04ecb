"""Settles how each column of text writes its numbers and dates, and tells the core."""

from collections.abc import Callable, Iterable, Iterator

import pyarrow as pa

from .._base.native import core
from .columns import readable
from .reader import Reading, cell_counts, is_text, raw_bytes

_DECIMAL, _ORDER = b"hedonica.decimal", b"hedonica.date_format"
_GIVEN, _GUESSED = b"hedonica.given_decimal", b"hedonica.decimal_guessed"
_UNREADABLE = b"hedonica.unreadable"
_GLANCE = 4096  # the rows that tell ids and categories from numbers and dates


class Notation:
    """Applies the rules of the core's table/notation.hpp to a whole file, of which the core may
    see only one batch and a few columns."""

    def __init__(
        self, options: Reading, delimiter: str | None, scan: Callable[[], Iterable[pa.RecordBatch]]
    ) -> None:
        self._options, self._delimiter, self._scan = options, delimiter, scan
        stated = {
            _ORDER: options.get("date_format"),
            _UNREADABLE: options.get("unreadable"),
            _GIVEN: options.get("decimal"),
        }
        self._stated = {key: value for key, value in stated.items() if value}
        self._decimals: dict[str, str] = {}
        self._guessed: set[str] = set()  # columns whose mark yields to one that a model remembers
        self._orders: dict[str, str] = {}
        self.ambiguous_dates: set[str] = set()  # columns with dates of two readings, and no order

    def marked(self, batch: pa.RecordBatch, found: dict[str, str]) -> pa.RecordBatch:
        """For a batch with the keys of `found` as its names, and their columns as its values."""
        for at, field in enumerate(batch.schema):
            name, marks = found[field.name], self._stated
            if _holds_text(field.type):
                self._settle(name, batch.column(at))
                settled = {_DECIMAL: self._decimals.get(name), _ORDER: self._orders.get(name)}
                settled[_GUESSED] = "true" if name in self._guessed else None
                marks = marks | {key: own for key, own in settled.items() if own}
            if marks.items() - {(_ORDER, "unknown")}:  # which goes without saying
                marked = field.with_metadata(marks | (field.metadata or {}))
                batch = batch.set_column(at, marked, batch.column(at))
        return batch

    def _settle(self, name: str, column: pa.Array) -> None:
        if name in self._decimals or (name in self._orders and not _has_marks(column)):
            return
        counts = cell_counts(column.slice(0, _GLANCE))
        is_plain = not counts.numbers if counts.texts else counts.numbers and not _has_marks(column)
        if counts.dates or not is_plain:  # else ids or categories, which need no closer look
            counts = cell_counts(column)
        if name not in self._orders and counts.numbers + counts.texts:
            self._orders[name] = self._options.get("date_format") or self._order(name, counts)
        if counts.ambiguous_dates and self._orders.get(name) == "unknown":
            self.ambiguous_dates.add(name)
        if mark := counts.decimal:
            self._decimals[name] = mark
        elif counts.ambiguous_points or counts.ambiguous_commas:
            self._decimals[name] = self._options.get("decimal") or self._search(name, counts)
        elif counts.texts > counts.numbers:
            self._decimals[name] = "."
            self._guessed.add(name)

    def _batch_counts(self, only: str | None = None) -> Iterator[dict[str, core.CellCounts]]:
        for batch in self._scan():
            named = zip(batch.schema.names, batch.columns, strict=True)
            plain = ((name, readable(own)) for name, own in named if only in (None, name))
            yield {name: cell_counts(own) for name, own in plain if _holds_text(own.type)}

    def _order(self, name: str, counts: core.CellCounts) -> str:
        rest = self._batch_counts(name)
        while counts.ambiguous_dates and not (counts.day_first or counts.month_first):
            if (later := next(rest, None)) is None:
                break
            counts = later[name] if later[name].dates else counts
        return counts.date_order or "unknown"

    def _search(self, name: str, counts: core.CellCounts) -> str:
        for by_column in self._batch_counts():
            marks = {n: mark for n, own in by_column.items() if (mark := own.decimal)}
            if name in marks:
                return marks[name]
            if marks:
                self._guessed.add(name)
                # Coordinates often have points in any locale, so 1.350.000 counts for more.
                grouped = {mark for other, mark in marks.items() if by_column[other].grouped}
                shown = grouped or set(marks.values())
                return shown.pop() if len(shown) == 1 else "unknown"
        self._guessed.add(name)
        # Spreadsheets put commas between cells only where the decimal mark is a point.
        if self._delimiter == ",":
            return "."
        # With no mark stated the core reads a point, unless its model remembers a comma.
        return "unknown" if self._delimiter == ";" or counts.ambiguous_commas else ""


def _holds_text(kind: pa.DataType) -> bool:
    return is_text(kind.value_type if pa.types.is_dictionary(kind) else kind)


def _has_marks(column: pa.Array) -> bool:
    raw = raw_bytes(getattr(column, "dictionary", column))
    return b"." in raw or b"," in raw
