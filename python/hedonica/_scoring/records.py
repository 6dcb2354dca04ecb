"""Values plain records, each as if it had come alone, through plans that are prepared once."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import pyarrow as pa

from .._base.errors import DataError
from .._base.native import core
from .._base.options import name_list, thread_count
from .._formulas.where import tested_columns
from .._tables.columns import column_list, find_columns
from .._tables.reader import Reading, check_reading
from .._tables.records import (
    ARROW_TYPES,
    Marks,
    Record,
    is_single,
    marks_of,
    plain,
    shows_notation,
)
from .._tables.source import Source
from .run import AMBIGUOUS_DATES, NO_DATE, NO_IDS, WORTH_THREADS, Request, result_clash
from .selection import PASSED_OVER

Result = dict[str, Any]

_MOST_PLANS = 256
_INT64 = range(-(2**63), 2**63)


@dataclass(frozen=True)
class _Columns:
    """What to take from records with certain keys. Each dict maps a column's name to its key."""

    inputs: dict[str, Any]  # an absent column, whose cells are blank, has the key `_ABSENT`
    copied: dict[str, Any]
    warnings: frozenset[str]


_ABSENT = object()


class Valued(NamedTuple):
    results: list[Result]  # for the records that meet `where`
    counts: list[dict[str, int]]  # of each group
    warnings: list[str]

    def summary(self) -> Counter[str]:
        """As in `Run`."""
        summary: Counter[str] = Counter()
        for counts in self.counts:
            summary.update(counts)
        return summary


class RecordScorer:
    """For one model and one set of options. Any number of threads may use it.

    Records go to the core in groups whose cells have the same types and notation. So a record's
    cells are never converted, or read in some way, because of another record."""

    def __init__(
        self, model: core.Model, scorer: core.Scorer, request: Request, reading: Reading
    ) -> None:
        self._scorer, self._options, self._keep = scorer, request.for_core(), request.keep
        self._threads, self._reading = thread_count(request.threads), check_reading(reading)
        self._is_stated = any(self._reading.values())
        self._recipe = recipe = model.recipe
        self._ids = recipe.sources(recipe.parcel)
        self._dates = recipe.sources(recipe.date) if request.as_of is None else []
        self._knows_parcels = model.sold_parcels > 0
        self._warnings = [NO_DATE] * (request.as_of is not None and recipe.date < 0)
        self._condition, self._tested = None, []
        if request.where is not None:
            self._condition = core.Condition(str(request.where).encode(errors="replace"))
            self._tested = self._condition.columns
        self._where = request.where
        self._columns = lru_cache(_MOST_PLANS)(self._find_columns)
        self._struct = lru_cache(_MOST_PLANS)(self._make_struct)

    def value(self, records: Sequence[Record]) -> Valued:
        groups: dict[tuple[Any, Any], tuple[_Columns, list[int], list[tuple[Any, ...]]]] = {}
        for row, record in enumerate(records):
            if type(record) is not dict and not hasattr(record, "keys"):
                raise DataError(
                    f"Record {row + 1:,} is no set of names and values. Give one for each parcel, "
                    'such as {"area": 120}.'
                )
            keys = tuple(record)
            columns = self._columns(keys)
            cells, kinds = self._cells(record, columns, row)
            _, rows, tuples = groups.setdefault((keys, kinds), (columns, [], []))
            rows.append(row)
            tuples.append(cells)
        self._check_where(records)
        valued, results = Valued([], [], self._warnings.copy()), {}
        for (_, kinds), (columns, rows, tuples) in groups.items():
            struct, warnings = self._struct(tuple(columns.inputs), kinds)
            valued.warnings.extend(warnings)
            for row, scores in zip(
                rows, self._score(pa.array(tuples, struct), valued), strict=True
            ):
                if scores is not None:
                    copied = {name: records[row].get(key) for name, key in columns.copied.items()}
                    if clashes := copied.keys() & scores.keys():
                        raise result_clash(min(clashes))
                    results[row] = copied | scores
        valued.results.extend(results[row] for row in sorted(results))
        if lacking := [columns.warnings for columns, _, _ in groups.values()]:
            valued.warnings.extend(frozenset.intersection(*lacking))
        return valued

    def _check_where(self, records: Sequence[Record]) -> None:
        """A condition may name only what some record has."""
        if self._where is not None and records:
            keys = {str(key): [None] for record in records for key in record}
            tested_columns(Source(keys, {}), self._where)

    def _find_columns(self, keys: tuple[Any, ...]) -> _Columns:
        recipe, required = self._recipe, self._scorer.required_columns
        kept, price = column_list(self._keep, keys), recipe.columns[recipe.price]
        wanted = [*required, *self._ids, *self._dates, *self._tested, *kept, price]
        present = find_columns(keys, (), wanted, "the record")
        ids = [name for name in self._ids if name in present]
        # Prices tell sales, which are meant to be valued at their dates, from a roll.
        dated = self._dates if any(name in present for name in self._dates) else []
        prices = [price] * (bool(dated) and price in present)
        warnings = [
            f"There is no column '{name}' in the records, so it is taken as blank."
            for name in name_list([*required, *kept])
            if name not in present
        ]
        if self._knows_parcels:
            warnings += [NO_IDS.format(name) for name in self._ids if name not in present][:1]
        inputs = [*required, *self._ids, *dated, *self._tested, *prices]
        return _Columns(
            {name: present.get(name, _ABSENT) for name in inputs},
            {name: present.get(name, _ABSENT) for name in ids + kept},
            frozenset(warnings),
        )

    def _cells(
        self, record: Record, columns: _Columns, row: int
    ) -> tuple[tuple[Any, ...], tuple[type | Marks, ...]]:
        """The cells that the core reads, and the type of each, or for some text its notation."""
        cells, kinds = [], []
        for key in columns.inputs.values():
            cell: Any = record.get(key)
            if type(cell) not in ARROW_TYPES:
                if not is_single(cell):
                    raise DataError(
                        f"Column '{key}', record {row + 1:,}: a {type(cell).__name__} is no single "
                        "value. Give a number, text, a date or a blank."
                    )
                cell = plain(cell)
            kind: type | Marks = type(cell)
            if kind is int and cell not in _INT64:
                cell, kind = str(cell), str
            elif kind is str:
                if not cell.isascii():
                    cell = cell.encode(errors="replace").decode()
                if self._is_stated or shows_notation(cell):
                    kind = marks_of(cell, self._reading)
            cells.append(cell)
            kinds.append(kind)
        return tuple(cells), tuple(kinds)

    def _make_struct(
        self, names: tuple[str, ...], kinds: tuple[type | Marks, ...]
    ) -> tuple[pa.StructType, list[str]]:
        """The Arrow type of a group's rows, and what to warn of."""
        fields, warnings, order = [], [], self._recipe.date_order
        stated = marks_of(None, self._reading)
        for name, kind in zip(names, kinds, strict=True):
            marks, kind = (kind, str) if isinstance(kind, Marks) else (stated, kind)
            fields.append(pa.field(name, ARROW_TYPES[kind], metadata=dict(marks.metadata)))
            if order and marks.is_ambiguous_date and name in self._dates:
                warnings.append(AMBIGUOUS_DATES.format(name, order))
        return pa.struct(fields), warnings

    def _score(self, cells: pa.StructArray, valued: Valued) -> list[Result | None]:
        """None for a row that does not meet `where`. A cell with two readings, for which the core
        would refuse a whole table, gives its own record a status."""
        try:
            if self._condition is None:
                return self._score_all(cells, valued)
            dates = [name for name in self._dates if name in cells.type.names]
            meets = (
                self._condition.truth(cells, core.Roles(lambda _: True, date=dates or None)) == 1
            )
            results = iter(self._score_all(cells.filter(meets), valued))
            valued.counts.append({PASSED_OVER: len(cells) - int(meets.sum())})
            return [next(results) if is_wanted else None for is_wanted in meets]
        except DataError as error:
            if len(cells) > 1:
                return [self._score(cells.take([at]), valued)[0] for at in range(len(cells))]
            blank = pa.array([{}], cells.type)
            (names,) = self._score_all(blank, Valued([], [], []))
            reason = core.with_keywords(str(error).encode())
            return [dict.fromkeys(names or ()) | {"status": f"unreadable. {reason}"}]

    def _score_all(self, cells: pa.StructArray, valued: Valued) -> list[Result | None]:
        threads = self._threads if len(cells) >= WORTH_THREADS else 1
        scored = self._scorer.score(cells, self._options, threads)
        valued.counts.append(scored.summary)
        labels = scored.status_labels
        columns = [(name, numbers.tolist()) for name, numbers in scored.columns]
        columns.insert(3, ("status", [labels[code] for code in scored.status_codes.tolist()]))
        return [  # NaN, which is not equal to itself, becomes None
            {name: cell if (cell := column[row]) == cell else None for name, column in columns}
            for row in range(len(cells))
        ]
