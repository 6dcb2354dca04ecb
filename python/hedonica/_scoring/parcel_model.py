"""What every model that values parcels can do."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, lru_cache, partial
from typing import Any, Unpack

import numpy as np
import pyarrow as pa

from .._base.errors import DataError, warn
from .._base.native import core
from .._base.options import DateLike, name_list, one_of, thread_count
from .._base.version import __version__
from .._tables.columns import column_list, find_columns
from .._tables.geometry import FRAME
from .._tables.places import Place
from .._tables.reader import PathLike, Reading, check_reading
from .._tables.records import Record, is_record
from .._tables.source import Source
from .batch import write_scores
from .dates import Statuses, dates_used
from .model import Model
from .records import RecordScorer
from .run import Request, Run, sales_centre
from .selection import PASSED_OVER, check_selection


def _stops_at_findings(findings: str) -> bool:
    return one_of("findings", findings, ("warn", "stop")) == "stop"


def stop_at(findings: list[str]) -> None:
    if findings:
        raise DataError(" ".join([*findings, "To value the parcels anyway, give --findings warn."]))


class ParcelModel(Model):
    @property
    def sigma(self) -> dict[str, float]:
        """The standard deviation of the noise and of each random term."""
        return dict(self._record["sigma"])

    def predict(
        self,
        parcels: Any,
        *,
        where: str | None = None,
        as_of: DateLike | None = None,
        level: float = 0.9,
        keep: str | Iterable[str] = (),
        statistic: str = "median",
        explain: bool = False,
        contributions: bool = False,
        imputed_prices: bool = False,
        confidence: bool = False,
        as_unsold: bool = False,
        findings: str = "warn",
        threads: int | None = None,
        **reading: Unpack[Reading],
    ) -> Any:
        """Value each row of a data frame or file, or one record, or a list of records.

        Returns the same kind of frame (an Arrow table for a file), with the parcel's id, the
        `value`, a prediction interval from `lower` to `upper`, and a `status`. A record, which is a
        dict of single values, gives a dict, and a list of them a list of dicts. Each record is read
        as if it had come alone, and a column that it lacks is blank.

        Args:
            parcels: A path, a table or records, with the columns that the model uses.
            where: A condition, such as `"kind == 'house'"`. Only the rows that meet it are valued
                and returned, and a pandas frame keeps their index.
            as_of: The valuation date. By default the row's own, else that of the last sale.
            level: The probability that the interval holds a sale price.
            keep: Columns to copy to the result.
            statistic: Whether `value` is the "median" or the "mean" of the predicted price, or
                "equitable": the median, corrected for the regressivity of the held-out values.
            explain: Add `effect_...` for each term. They sum to the value on the formula's scale.
            contributions: Add `contribution_...` for the base, each input column, the location, the
                time and the sales. They sum to the value, in currency.
            imputed_prices: For a monotone model, add the price of one more unit of each term.
            confidence: Add the forecast standard deviation `fsd`, and `confidence`, the chance in
                100 that the value is within 10% of the price.
            as_unsold: Value each parcel without its own sales, to avoid sales chasing.
            findings: With "stop", a warning that the values are wrong, as when a whole column is in
                another unit, raises `DataError` instead.
            threads: By default, one for each core. The result does not depend on it.
            reading: How to read a file, as for `read_table`.
        """
        stops = _stops_at_findings(findings)
        kept = name_list(keep)
        request = Request(
            as_of,
            level,
            kept,
            statistic,
            explain,
            imputed_prices,
            threads,
            confidence,
            as_unsold,
            where,
            contributions,
        )
        if isinstance(parcels, list | tuple):
            return self._predict_records(parcels, request, reading, stops)
        if is_record(parcels):
            return self._predict_records([parcels], request, reading, stops)[0]
        source = Source(parcels, reading, self._centre)
        rows: list[Any] | None = None if where is None else []
        table, summary = self._value(source, request, rows)
        check_selection(where, table.num_rows, summary)
        stop_at(self._warn_of_run(summary, stops))
        kept = column_list(kept, source.names)
        for name, column in find_columns(source.names, kept, (), source.label).items():
            if name not in self._id_columns:
                typed = source.with_type(table.field(name).with_name(column), table[name])
                field = table.field(name).with_type(typed.type)
                table = table.set_column(table.column_names.index(name), field, typed)
        return source.wrap(table) if rows is None else source.wrap_rows(table, np.concatenate(rows))

    def score(
        self,
        parcels: Any,
        output: PathLike,
        *,
        where: str | None = None,
        as_of: DateLike | None = None,
        level: float = 0.9,
        keep: str | Iterable[str] = (),
        statistic: str = "median",
        explain: bool = False,
        contributions: bool = False,
        imputed_prices: bool = False,
        confidence: bool = False,
        as_unsold: bool = False,
        findings: str = "warn",
        strict: bool = False,
        self_contained: bool = False,
        crs: str | None = None,
        threads: int | None = None,
        **reading: Unpack[Reading],
    ) -> dict[str, int]:
        """As `predict`, but streamed to a file in constant memory.

        Its name ends in .csv, .parquet, .xlsx, .gpkg, .geojson or .geoparquet. For a map file,
        `crs` gives the system of x and y, such as "EPSG:2285", if the parcels and the model do not.
        From a folder, `output` may be a folder too, and a run that was stopped then resumes.
        Returns the number of rows with each status. With `strict`, a row without a value raises
        `DataError`. That, like the error of `findings`, comes once all the output is written. With
        `self_contained`, an output folder keeps its `_hedonica.json`, and its Parquet files the
        columns that their paths also give.
        """
        stops = _stops_at_findings(findings)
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
            where,
            contributions,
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
        frame = self._record.get(FRAME)
        statuses, unvalued, summary = write_scores(
            start, origin, parcels, output, reading, self._centre, self_contained, crs, frame
        )
        errors = self._warn_of_run(summary, stops)
        if errors:
            errors.append(f"The values are in {output}. To accept them, give --findings warn.")
        if strict and unvalued:
            counts = "; ".join(f"{count:,} {status}" for status, count in statuses.most_common())
            errors.append(
                f"{unvalued:,} of {statuses.total():,} rows have no value ({counts}). All the rows "
                f"are in {output}: see their `status`, and correct them."
            )
        if errors:
            raise DataError(" ".join(errors))
        result = Statuses(statuses.most_common())
        result.dates = dates_used(self._fitted.recipe, request.settled()["as_of"], summary)
        result.passed_over = summary[PASSED_OVER]
        return result

    def _predict_records(
        self, records: Sequence[Record], request: Request, reading: Reading, stops: bool
    ) -> list[dict[str, Any]]:
        options = request.settled()
        options.update(keep=tuple(options["keep"]), threads=thread_count(request.threads))
        stated = check_reading(reading)
        scorer = self._record_scorer(
            Request(**options), *map(stated.get, ("decimal", "date_format", "unreadable"))
        )
        valued = scorer.value(records)
        check_selection(request.where, len(valued.results), summary := valued.summary())
        for message in sorted(set(valued.warnings)):
            warn(message)
        stop_at(self._warn_of_run(summary, stops))
        return valued.results

    @cached_property
    def _record_scorer(self) -> Callable[..., RecordScorer]:
        """It remembers the scorers of the latest options."""
        fitted, scorer = self._fitted, self._scorer

        @lru_cache(32)
        def prepared(
            request: Request, decimal: str | None, order: str | None, unreadable: str | None
        ) -> RecordScorer:
            reading = Reading(decimal=decimal, date_format=order, unreadable=unreadable)
            return RecordScorer(fitted, scorer, request, reading)

        return prepared

    def _value(
        self, source: Source, request: Request, rows: list[Any] | None = None
    ) -> tuple[pa.Table, Counter[str]]:
        """The values and the run's summary, without the warnings that follow from that."""
        batches: list[pa.RecordBatch] = []
        run = Run(self._fitted, self._scorer, source, request)
        run.into(batches.append, rows)
        return pa.Table.from_batches(batches), run.summary

    def _predict_quietly(self, parcels: Any, **options: Any) -> pa.Table:
        """For rows that are no roll, such as held-out sales or the points of a chart."""
        return self._value(Source(parcels, {}, self._centre), Request(**options))[0]

    def _warn_of_run(self, summary: Counter[str], stops: bool) -> list[str]:
        """Returns, instead of warning with them, the messages at which the run must stop."""
        errors = []
        for message, values_are_wrong in self._scorer.warnings(summary):
            if stops and values_are_wrong:
                errors.append(message)
            else:
                warn(message)
        return errors

    @property
    def _id_columns(self) -> list[str]:
        return self._fitted.recipe.sources(self._fitted.recipe.parcel)

    @cached_property
    def _centre(self) -> Place | None:
        return sales_centre(self._fitted)

    @cached_property
    def _scorer(self) -> core.Scorer:
        return core.Scorer(self._fitted)
