"""What every model that values parcels can do."""

from collections.abc import Iterable
from functools import cached_property, partial
from typing import Any, Unpack

import pyarrow as pa

from .._base.errors import DataError
from .._base.native import core
from .._base.options import DateLike, name_list
from .._base.version import __version__
from .._tables.columns import find_columns
from .._tables.places import Place
from .._tables.reader import PathLike, Reading, check_reading
from .._tables.source import Source
from .batch import write_scores
from .model import Model
from .run import Request, Run, sales_centre


class ParcelModel(Model):
    @property
    def sigma(self) -> dict[str, float]:
        """The standard deviation of the noise and of each random term."""
        return dict(self._record["sigma"])

    def predict(
        self,
        parcels: Any,
        *,
        as_of: DateLike | None = None,
        level: float = 0.9,
        keep: str | Iterable[str] = (),
        statistic: str = "median",
        explain: bool = False,
        imputed_prices: bool = False,
        confidence: bool = False,
        as_unsold: bool = False,
        threads: int | None = None,
        **reading: Unpack[Reading],
    ) -> Any:
        """Value each row of a data frame or file.

        Returns the same kind of frame (an Arrow table for a file), with the parcel's id, the
        columns in `keep`, and `value`, `lower`, `upper` and `status`. The interval holds a sale
        price with probability `level`. The valuation date is `as_of`, else the row's own date,
        else that of the last sale. `statistic` is "median" or "mean". `explain` adds a column
        for each term, `effect_...`, and these sum to the value on the formula's scale.
        `imputed_prices` adds, for a monotone model, the price of one more unit of each term.
        `confidence` adds `fsd` and `confidence`, the chance in 100 that the value is within 10% of
        the price. With `as_unsold`, no parcel's own sales count in its value.
        """
        source, kept = Source(parcels, reading, self._centre), name_list(keep)
        batches: list[pa.RecordBatch] = []
        request = Request(
            as_of, level, kept, statistic, explain, imputed_prices, threads, confidence, as_unsold
        )
        Run(self._fitted, self._scorer, source, request).into(batches.append)
        table = pa.Table.from_batches(batches)
        for name, column in find_columns(source.names, kept, (), source.label).items():
            if name not in self._id_columns:
                typed = source.with_type(column, table[name])
                field = table.field(name).with_type(typed.type)
                table = table.set_column(table.column_names.index(name), field, typed)
        return source.wrap(table)

    def score(
        self,
        parcels: Any,
        output: PathLike,
        *,
        as_of: DateLike | None = None,
        level: float = 0.9,
        keep: str | Iterable[str] = (),
        statistic: str = "median",
        explain: bool = False,
        imputed_prices: bool = False,
        confidence: bool = False,
        as_unsold: bool = False,
        strict: bool = False,
        self_contained: bool = False,
        threads: int | None = None,
        **reading: Unpack[Reading],
    ) -> dict[str, int]:
        """As `predict`, but streamed to a CSV or Parquet file in constant memory.

        From a folder, `output` may be a folder too, and a run that was stopped then resumes.
        Returns the number of rows with each status. With `strict`, a row without a value raises
        `DataError`, once all the output is written. With `self_contained`, an output folder keeps
        its `_hedonica.json`, and its Parquet files the columns that their paths also give.
        """
        request = Request(
            as_of,
            level,
            name_list(keep),
            statistic,
            explain,
            imputed_prices,
            threads,
            confidence,
            as_unsold,
        )
        options = request.settled() | {
            k: v for k, v in check_reading(reading).items() if v is not None
        }
        origin = {
            "model": self.fingerprint,
            "kind": self._record["model"],
            "version": __version__,
            "options": options,
        }
        start = partial(Run, self._fitted, self._scorer, request=request)
        statuses, unvalued = write_scores(
            start, origin, parcels, output, reading, self._centre, self_contained
        )
        if strict and unvalued:
            counts = "; ".join(f"{count:,} {status}" for status, count in statuses.most_common())
            raise DataError(
                f"{unvalued:,} of {statuses.total():,} rows have no value ({counts}). All the rows "
                f"are in {output}: see their `status`, and mend them."
            )
        return dict(statuses.most_common())

    @property
    def _id_columns(self) -> list[str]:
        return self._fitted.recipe.sources(self._fitted.recipe.parcel)

    @cached_property
    def _centre(self) -> Place | None:
        return sales_centre(self._fitted)

    @cached_property
    def _scorer(self) -> core.Scorer:
        return core.Scorer(self._fitted)
