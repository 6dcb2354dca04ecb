"""Tables in and out of the core's search for comparable sales."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from .._base.errors import ModelFileError
from .._base.native import core
from .._base.options import DateLike, day_number, name_list, thread_count, whole_number
from .._base.progress import progress
from .._scoring.parcel_model import ParcelModel
from .._tables.columns import blanked, find_columns
from .._tables.reader import Reading, ragged_rows
from .._tables.source import Source

# By the core's `KeptColumn::Kind`.
_KEPT_TYPES = pa.string(), pa.int64(), pa.float64(), pa.date32(), pa.bool_()
_COMPARABLES_AT_ONCE = 200_000


@dataclass(frozen=True)
class Wanted:
    """Which comparables are asked for."""

    count: int = 5
    as_of: DateLike | None = None
    earlier: bool = False
    as_unsold: bool = False
    threads: int | None = None


class Evidence:
    """The sales that a model may cite, prepared for search: those of a table, or else its own."""

    def __init__(
        self, model: ParcelModel, sales: Any, reading: Reading, threads: int | None = None
    ) -> None:
        self._fitted, recipe = model._fitted, model._fitted.recipe
        self.ids, self.dates = recipe.sources(recipe.parcel), recipe.sources(recipe.date)
        self._required = model._scorer.required_columns
        self._sold: pa.RecordBatch | None = None
        self._kept: dict[str, pa.Array] = {}
        if sales is not None:
            required = name_list([*recipe.sources(recipe.price), *self.dates, *self._required])
            self._sold = Source(sales, reading, model._centre).read(required, self.ids)
        with progress() as show:
            self.finder = core.ComparableFinder(
                self._fitted, self._sold, thread_count(threads), show
            )

    def column(self, name: str) -> pa.Array | None:
        """Its rows are those that a comparable's `sale` counts."""
        if self._sold is not None:
            return self._sold[name] if name in self._sold.schema.names else None
        if name not in self._kept:
            kind, characters, ends = core.kept_column(self._fitted, name)
            present = np.packbits(np.diff(ends, prepend=0) > 0, bitorder="little")
            buffers = [pa.py_buffer(part) for part in (present, np.append(0, ends), characters)]
            labels = pa.Array.from_buffers(pa.large_string(), len(ends), buffers)
            try:
                labels.validate(full=True)
                self._kept[name] = labels.cast(_KEPT_TYPES[kind])
            except pa.ArrowInvalid:
                raise ModelFileError(
                    f"The model's record of its sales' '{name}' is damaged. Fit the model again."
                ) from None
        return self._kept[name]

    def find(self, subjects: pa.RecordBatch, wanted: Wanted) -> NDArray[np.void]:
        """A record for each comparable, with the members of the core's `Comparable`."""
        return self.finder.find(
            subjects,
            as_of=day_number("as_of", wanted.as_of),
            count=whole_number("count", wanted.count, 1, 100),
            earlier=bool(wanted.earlier),
            as_unsold=bool(wanted.as_unsold),
            threads=thread_count(wanted.threads),
        )

    def batches(self, source: Source, wanted: Wanted) -> Iterator[pa.RecordBatch]:
        """The table of comparables, for a few of the source's parcels at a time."""
        optional = self.ids + self.dates * (wanted.as_of is None)
        inputs = find_columns(source.names, self._required, optional, source.label)
        step = _COMPARABLES_AT_ONCE // whole_number("count", wanted.count, 1, 100)
        rows = 0
        with progress() as show:
            for batch in source.batches(name_list(inputs.values()), ragged=True):
                ragged = ragged_rows(batch)
                cells = source.for_core(batch if ragged is None else blanked(batch, ragged), inputs)
                for start in range(0, max(len(cells), 1), step):
                    subjects = cells.slice(start, step)
                    chosen = self.find(subjects, wanted)
                    if ragged is not None:
                        chosen = chosen[~ragged[start + chosen["parcel"]]]
                    yield self._tabulate(chosen, subjects, rows)
                    rows += len(subjects)
                    show(f"Found comparables for {rows:,} parcels")

    def _tabulate(
        self, chosen: NDArray[np.void], subjects: pa.RecordBatch, rows_before: int
    ) -> pa.RecordBatch:
        def copied(label: str, names: list[str], of_sale: bool) -> dict[str, pa.Array]:
            rows = pa.array(chosen["sale" if of_sale else "parcel"])
            given = {name: subjects[name] for name in names if name in subjects.schema.names}
            columns = {name: (self.column if of_sale else given.get)(name) for name in names}
            return {
                label if len(names) == 1 else f"{label}_{name}": column.take(rows)
                for name, column in columns.items()
                if column is not None
            }

        return pa.record_batch(
            {
                "row": chosen["parcel"] + (rows_before + 1),
                **copied("parcel", self.ids, False),
                "rank": chosen["rank"] + 1,
                "sale_row": chosen["sale_row"] + 1,
                **copied("sale_parcel", self.ids, True),
                **copied("sale_date", self.dates, True),
                **{
                    name: pa.array(np.ascontiguousarray(chosen[name]), from_pandas=True)
                    for name in ("price", "adjusted_price", "distance", "weight")
                },
            }
        )
