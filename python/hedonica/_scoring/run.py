"""Streams a table of parcels through the core's scorer."""

from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from .._base.arrays import Mask
from .._base.errors import OptionError, warn
from .._base.native import core
from .._base.options import DateLike, day_number, interval_level, name_list, one_of, thread_count
from .._base.progress import progress
from .._tables.columns import (
    blanked,
    column_list,
    find_columns,
    for_core,
    plain_name,
    renamed,
    take_rows,
)
from .._tables.geometry import Frame
from .._tables.layout import Layout, plan_table
from .._tables.places import Place
from .._tables.reader import PathLike, ragged_rows, texts
from .._tables.source import Source
from .repeats import Repeats
from .selection import Selection, count_meeting

WORTH_THREADS = 2000  # rows in a batch; fewer are valued before a thread could start

NO_DATE = "The model was fitted without --date, so --as-of changes nothing."
NO_IDS = "There is no column '{}', so every parcel is valued as if it had not sold."
AMBIGUOUS_DATES = (
    "The dates in '{}' have two readings, and were read as {}, like those of the sales. If that "
    "is wrong, give --date-format."
)

STATISTICS = ("median", "mean", "equitable")
_LATER_SWITCHES = ("confidence", "as_unsold", "contributions")


@dataclass(frozen=True)
class Request:
    """What `predict` and `score` are asked for."""

    as_of: DateLike | None = None
    level: float = 0.9
    keep: str | Iterable[str] = ()
    statistic: str = "median"
    explain: bool = False
    imputed_prices: bool = False
    threads: int | None = None
    confidence: bool = False
    as_unsold: bool = False
    where: str | None = None
    contributions: bool = False

    def settled(self) -> dict[str, Any]:
        """All that bears on the output, checked, and each choice in one spelling."""
        day = day_number("as_of", self.as_of)
        return {
            "as_of": None if day is None else str(np.datetime64(day, "D")),
            "level": interval_level(self.level),
            "keep": name_list(self.keep),
            "statistic": one_of("statistic", self.statistic, STATISTICS),
            "explain": bool(self.explain),
            "imputed_prices": bool(self.imputed_prices),
            # Only if set, so that a folder begun by release 0.1.0 still resumes.
            **{name: True for name in _LATER_SWITCHES if getattr(self, name)},
            **({} if self.where is None else {"where": self.where}),
        }

    def for_core(self) -> core.ScoreOptions:
        options = self.settled()
        return core.ScoreOptions(
            as_of=day_number("as_of", self.as_of),
            level=options["level"],
            mean=options["statistic"] == "mean",
            equitable=options["statistic"] == "equitable",
            explain=options["explain"],
            imputed_prices=options["imputed_prices"],
            confidence="confidence" in options,
            as_unsold="as_unsold" in options,
            contributions="contributions" in options,
        )


def result_clash(name: str) -> OptionError:
    return OptionError(f"Column '{name}' has the name of a result. Rename it to keep it.")


class _Scored(NamedTuple):
    batch: pa.RecordBatch
    inputs: pa.RecordBatch  # what the core was given
    ragged: Mask | None
    result: core.ScoredBatch
    rows: Sequence[int] | NDArray[np.int64]  # of the whole table, from 0


class Run:
    """One pass over a table of parcels."""

    def __init__(
        self, model: core.Model, scorer: core.Scorer, source: Source, request: Request
    ) -> None:
        self._model, self._scorer, self._source = model, scorer, source
        self._as_of = day_number("as_of", request.as_of)
        self._options = request.for_core()
        self._threads = thread_count(request.threads)
        recipe = model.recipe
        if self._as_of is not None and recipe.date < 0:
            warn(NO_DATE)

        self._parcel = recipe.sources(recipe.parcel)
        self._dated = recipe.sources(recipe.date) if self._as_of is None else []
        self._inputs = find_columns(
            source.names, scorer.required_columns, self._parcel + self._dated, source.label
        )
        if any(name in self._inputs for name in self._dated):  # a year is no date without its month
            find_columns(source.names, self._dated, (), source.label)
        kept = column_list(request.keep, source.names)
        self._copied = find_columns(source.names, kept, (), source.label)
        ids = {name: self._inputs[name] for name in self._parcel if name in self._inputs}
        self._copied = ids | self._copied
        categories = (self._inputs[name] for name in recipe.categories if name in self._inputs)
        source.expect_categories([own for own in categories if own not in self._copied.values()])

        # Prices tell a table of sales, which is meant to be valued at its dates, from a roll.
        price = recipe.columns[recipe.price]
        named = [name for name in source.names if plain_name(name) == plain_name(price)]
        is_dated = any(name in self._inputs for name in self._dated)
        has_prices = is_dated and len(named) == 1 and price not in self._inputs
        self._prices = {price: named[0]} if has_prices else {}

        dates = [name for name in self._dated if name in self._inputs]
        self._repeats = Repeats(list(ids) if ids.keys() == set(self._parcel) else [], dates)
        self._selection = None if request.where is None else Selection(source, request.where, dates)
        self._count = (
            partial(count_meeting, source, request.where, dates) if request.where else None
        )
        self._layout = Layout()
        self._rows_read = 0
        self.statuses: Counter[str] = Counter()
        self.unvalued = 0
        self.summary: Counter[str] = Counter()  # from which the scorer makes its warnings

    def plan(self, output: PathLike, crs: str | None, frame: Frame | None) -> Layout:
        """From now on, its batches have what that file needs."""
        self._layout = plan_table(
            output,
            self._source,
            ids=self._parcel,
            places=self._model.recipe,
            crs=crs,
            frame=frame,
            selected=self._count,
        )
        return self._layout

    def into(
        self, write: Callable[[pa.RecordBatch], object], rows: list[Any] | None = None
    ) -> None:
        """Score every batch. Reading, scoring and writing overlap, two batches ahead at most.
        `rows` gets, for each batch, the positions in the table of the rows that were written."""
        tested = self._selection.columns if self._selection else {}
        used = (self._inputs, self._copied, self._prices, tested)
        names = [name for columns in used for name in columns.values()]
        batches = self._source.batches(name_list(names + self._layout.columns), ragged=True)
        with progress() as show:

            def deliver(scored: _Scored) -> None:
                write(self._layout.placed(self._tabulate(scored), scored.batch))
                if rows is not None:
                    rows.append(scored.rows)
                show(f"Valued {self.statuses.total():,} parcels")

            for batch in batches:
                if self._threads > 1 and batch.num_rows >= WORTH_THREADS:
                    _pipeline(chain([batch], batches), self._score, deliver)
                else:
                    deliver(self._score(batch))
        if self._selection:
            self.summary.update(self._selection.counts)
        self._warn_of_ids()
        self._warn_of_dates()

    def _score(self, batch: pa.RecordBatch) -> _Scored:
        first, self._rows_read = self._rows_read, self._rows_read + batch.num_rows
        rows: Sequence[int] | NDArray[np.int64] = range(first, self._rows_read)
        if self._selection:
            chosen = self._selection.rows_of(batch, ragged_rows(batch))
            batch, rows = take_rows(batch, chosen), first + chosen
        ragged = ragged_rows(batch)
        inputs = self._source.for_core(
            batch if ragged is None else blanked(batch, ragged), self._inputs
        )
        for name in self._prices:
            inputs = inputs.append_column(name, for_core(batch, self._prices)[name])
        result = self._scorer.score(inputs, self._options, self._threads)
        return _Scored(batch, inputs, ragged, result, rows)

    def _tabulate(self, scored: _Scored) -> pa.RecordBatch:
        batch, inputs, ragged, result, rows = scored
        self._repeats.check(inputs, result.columns[0][1], rows)
        self.summary.update(result.summary)
        codes, labels = result.status_codes, result.status_labels
        if ragged is not None:
            codes[ragged], labels = len(labels), [*labels, "wrong number of cells"]
            for _, values in result.columns:
                values[ragged] = np.nan
        counts = np.bincount(codes).tolist() if len(labels) > 1 else [len(codes)]
        self.statuses.update({label: n for label, n in zip(labels, counts, strict=False) if n})
        results = [(name, _numbers(values)) for name, values in result.columns]
        self.unvalued += results[0][1].null_count
        results.insert(3, ("status", _labelled(codes, labels)))
        for name, _ in results:
            if name in self._copied:
                raise result_clash(name)
        copied = renamed(batch, self._copied)
        return pa.RecordBatch.from_arrays(
            [*copied.columns, *(values for _, values in results)],
            schema=pa.schema([*copied.schema, *((name, own.type) for name, own in results)]),
        )

    def _warn_of_ids(self) -> None:
        if repeated := self._repeats.warning():
            warn(repeated)
        if self._model.sold_parcels == 0 or not self.statuses:
            return
        if absent := next((name for name in self._parcel if name not in self._inputs), None):
            warn(NO_IDS.format(absent))

    def _warn_of_dates(self) -> None:
        order = self._model.recipe.date_order
        for name in self._dated:
            if order and self._source.has_ambiguous_dates(self._inputs.get(name, "")):
                warn(AMBIGUOUS_DATES.format(name, order))


def sales_centre(model: core.Model) -> Place | None:
    """Of a model on x and y."""
    has_sites = {"site/x", "site/y"} <= set(model.array_names)
    if model.recipe.coordinates.name != "metres" or not has_sites:
        return None
    x, y = (model.get_array(f"site/{axis}") for axis in "xy")
    return (float(np.median(x)), float(np.median(y))) if len(x) else None


def _pipeline(
    batches: Iterator[pa.RecordBatch],
    work: Callable[[pa.RecordBatch], _Scored],
    write: Callable[[_Scored], object],
) -> None:
    with ThreadPoolExecutor(1) as reader, ThreadPoolExecutor(1) as writer:
        reads: deque[Future[Any]] = deque(reader.submit(next, batches, None) for _ in range(2))
        writes: deque[Future[Any]] = deque()
        while (batch := reads.popleft().result()) is not None:
            reads.append(reader.submit(next, batches, None))
            writes.append(writer.submit(write, work(batch)))
            if len(writes) > 2:
                writes.popleft().result()
        for pending in writes:
            pending.result()


# These build arrays from buffers because pa.array() imports pandas, which doubles start-up time.


def _numbers(values: NDArray[np.float64]) -> pa.Array:
    """With null for NaN."""
    known = ~np.isnan(values)
    validity = None if known.all() else pa.py_buffer(np.packbits(known, bitorder="little"))
    return pa.Array.from_buffers(pa.float64(), len(values), [validity, pa.py_buffer(values)])


def _labelled(codes: NDArray[np.int32], labels: list[str]) -> pa.Array:
    """labels[code] for each code."""
    if len(labels) == 1:
        text = labels[0].encode()
        ends = (np.arange(len(codes) + 1) * len(text)).astype(np.int32)
        buffers = [None, pa.py_buffer(ends), pa.py_buffer(text * len(codes))]
        return pa.Array.from_buffers(pa.string(), len(codes), buffers)
    strings = texts(labels)
    return strings.take(pa.Array.from_buffers(pa.int32(), len(codes), [None, pa.py_buffer(codes)]))
