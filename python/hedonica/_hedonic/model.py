"""The fitted spatial hedonic model."""

from typing import TYPE_CHECKING, Any, ClassVar, Unpack

import numpy as np
import pyarrow as pa

from .._base import names
from .._base.arrays import Floats
from .._base.errors import OptionError
from .._base.names import public
from .._base.options import DateLike, day_number, interval_level
from .._base.text import Text
from .._scoring.accuracy import value_from_error
from .._scoring.index_table import index_table, model_reference_periods, refuse_two_bases
from .._scoring.parcel_model import ParcelModel
from .._scoring.run import Request
from .._tables.reader import Reading
from .._tables.source import Source
from .appraisal import Appraisal, appraise, pick_parcel
from .comparables import Evidence, Wanted
from .effects import effect_table
from .labels import Labels
from .summary import summarise

if TYPE_CHECKING:
    from .. import RatioStudy


@public
class HedonicModel(ParcelModel):
    """What `hedonica.fit` returns."""

    _TABLES: ClassVar[tuple[str, ...]] = ("coefficients", "residuals")
    _kept_evidence: Evidence | None = None

    @property
    def formula(self) -> str:
        """The formula that was fitted, with any terms that were chosen automatically."""
        return str(self._record["formula"])

    @property
    def loo(self) -> dict[str, float]:
        """Leave-one-out accuracy: `rmse`, `mae` and `mean` on the formula's scale, `mdape`,
        `within_10`, `within_20`, the `coverage` of 90% intervals, and the `count` of sales."""
        return dict(self._record["loo"])

    def summary(self) -> str:
        """The fit in words and tables."""
        return Text(summarise(self._record))

    def residuals(self) -> pa.Table:
        """A row for each sale used: its `row` in the sales (from 1), `price`, `times_sold`, and on
        the scale of the formula's left side its `residual` and its leave-one-out `loo_residual`,
        each with a standard deviation. With weights or blanks there is its `weight`, and with
        Student noise the `trust` in it."""
        whole = ("row", "times_sold")
        wanted = ("row", "price", "times_sold", "residual", "residual_sd", "loo_residual", "loo_sd")
        stored = self._fitted.array_names
        arrays = {n: self._fitted.get_array(n) for n in (*wanted, "weight", "trust") if n in stored}
        return pa.table(
            {
                name: values.astype(np.int64)
                if name in whole
                else pa.array(values, from_pandas=True)
                for name, values in arrays.items()
            }
        )

    def ratio_study(
        self, *, trim: float | None = None, level: float = 0.95, seed: int = 0
    ) -> "RatioStudy":
        """A ratio study of the leave-one-out values. The options are as for `ratio_study`."""
        study: RatioStudy = names.find("study_ratios")(
            "leave-one-out values over prices", *self._left_out(), trim, level, seed
        )
        return study

    def _expected(self) -> Floats:
        """What the other sales say of each one's price."""
        price, error = (self._fitted.get_array(name) for name in ("price", "loo_residual"))
        return value_from_error(price, error, self._fitted.recipe.log_price)

    def _left_out(self) -> tuple[Floats, Floats]:
        """The values, where a sale has one above zero, and their prices."""
        price, value = self._fitted.get_array("price"), self._expected()
        return value[value > 0], price[value > 0]

    def effects(self, name: str = "spatial") -> pa.Table:
        """The posterior of each random effect behind one entry of `sigma`, such as "spatial",
        "parcel", "trend" or "re(zone)": `estimate`, `sd`, `q025`, `q500` and `q975`."""
        return effect_table(self._fitted, name)

    def comparables(
        self,
        parcels: Any,
        sales: Any = None,
        *,
        count: int = 5,
        as_of: DateLike | None = None,
        earlier: bool = False,
        as_unsold: bool = False,
        threads: int | None = None,
        **reading: Unpack[Reading],
    ) -> Any:
        """The `count` sales most like each parcel and near it, with prices adjusted to it.

        They are among those that the model was fitted to, or else among `sales`, less any that the
        fit rejected. Returns the same kind of frame as `parcels`, with a row for each parcel and
        comparable: the parcel's `row` (from 1) and id, the `rank`, the `sale_row`, `sale_parcel`
        and `sale_date`, the `price`, the `adjusted_price`, the `distance` in metres and the
        `weight`. `as_of` is as for `predict`. With `earlier`, only sales before that date count,
        and with `as_unsold` none of the parcel's own.
        """
        source = Source(parcels, reading, self._centre)
        wanted = Wanted(count, as_of, earlier, as_unsold, threads)
        batches = self._evidence(sales, reading, threads).batches(source, wanted)
        return source.wrap(pa.Table.from_batches(list(batches)), aligned=False)

    def appraise(
        self,
        parcels: Any,
        sales: Any = None,
        *,
        id: str | None = None,
        where: str | None = None,
        as_of: DateLike | None = None,
        level: float = 0.9,
        count: int = 5,
        statistic: str = "median",
        as_unsold: bool = False,
        currency: str | None = None,
        labels: Labels | None = None,
        **reading: Unpack[Reading],
    ) -> Appraisal:
        """One parcel's value, what makes it up in currency, and its earlier comparable sales.

        `id` picks the parcel, unless `parcels` has one row, or one that meets the condition
        `where`. The parts of an id made of several columns have commas between them. `as_of`,
        `level`, `statistic` and `as_unsold` are as for `predict`, and `sales` and `count` as for
        `comparables`. Returns an `Appraisal`, whose `report` is a page for the owner. On it,
        amounts have the sign `currency`, and columns the plain names in `labels`: a dict, a JSON
        file, or a table of two columns.
        """
        request = Request(as_of, level, statistic=statistic, as_unsold=as_unsold)
        subject = pick_parcel(self, Source(parcels, reading, self._centre), id, where)
        evidence = self._evidence(sales, reading, None)
        return appraise(self, subject, evidence, request, count, currency or "", labels)

    def _evidence(self, sales: Any, reading: Reading, threads: int | None) -> Evidence:
        if sales is not None:
            return Evidence(self, sales, reading, threads)
        if self._kept_evidence is None:
            self._kept_evidence = Evidence(self, None, {}, threads)
        return self._kept_evidence

    def _model_of(self, parcel: pa.RecordBatch) -> "HedonicModel":
        """The model that values a parcel."""
        return self

    def index(
        self,
        *,
        by: str | None = None,
        base: DateLike | None = None,
        reference: int | None = None,
        level: float = 0.9,
    ) -> pa.Table:
        """The constant-quality price index: `period`, `index`, `lower`, `upper` and `sales`.

        It is 100 in the period that holds `base`, by default the first, or on average over the year
        `reference`. With `by`, a column of the sales such as a district, there is an index for each
        of its values.
        """
        refuse_two_bases(base, reference)
        if isinstance(by, list | tuple):
            raise OptionError("A model's index takes one column as --by. Give each in its own run.")
        districts = self._fitted.districts[1:]
        if by is not None and by not in districts:
            raise OptionError(
                f"There is no local index by '{by}'. "
                + (
                    f"Choose from the sales' columns with few values: {', '.join(districts)}."
                    if districts
                    else "Fit with --flexible or local(DATE), on sales with a column of districts."
                )
            )
        position = 0 if by is None else 1 + districts.index(by)
        fitted, level, count = self._fitted, interval_level(level), 1
        if reference is not None:
            (market,) = fitted.price_index(0, None, level, 1, 0)
            year = model_reference_periods(reference, fitted.recipe, market.sales)
            base, count = market.periods[year.start], year.stop - year.start
        local = fitted.price_index(position, day_number("base", base), level, count, 0)
        groups = {series.group: series for series in local}
        return index_table(groups, by, ("index", "lower", "upper"))

    def __repr__(self) -> str:
        options = self._record["options"]
        chosen = ", ".join(f"{key}={options[key]}" for key in ("spatial", "parcel_effect", "trend"))
        return f"<HedonicModel {self.formula!r}: {self.rows_used:,} sales, {chosen}>"
