"""The fitted land and structure model."""

from typing import Any, Unpack

import numpy as np
import pyarrow as pa

from .._base.errors import OptionError, warn
from .._base.names import public
from .._base.native import core
from .._base.options import DateLike, choice, day_number, name_list, one_of, thread_count
from .._base.progress import progress
from .._base.text import Text
from .._formulas.where import read_sales
from .._scoring.index_table import model_reference_periods, refuse_two_bases
from .._scoring.parcel_model import ParcelModel
from .._tables.reader import Reading
from .._tables.source import Source
from .record import shadow_prices, summarise, updated_record


@public
class LandModel(ParcelModel):
    """What `hedonica.fit_land` returns. Its values come with `land_value` and `structure_value`,
    and its `coefficients` are the shadow prices of the last period."""

    _TABLES = ("coefficients", "shadow_prices")

    @property
    def discounts(self) -> dict[str, float]:
        """The discount factors of land and structure. For the market filter, the share of its
        information that each keeps from the last period to the next."""
        return dict(self._record["discounts"])

    def summary(self) -> str:
        """The fit in words and tables."""
        return Text(summarise(self._record))

    def shadow_prices(self) -> pa.Table:
        """The price of a unit of each term in each period: `period`, `term`, `component`,
        `estimate` and `sd`."""
        periods = core.land_periods(self._fitted)
        return pa.Table.from_pylist(
            [
                {"period": period} | row
                for t, period in enumerate(periods.names)
                for row in shadow_prices(periods, t)
            ]
        )

    def index(
        self,
        *,
        base: DateLike | None = None,
        reference: int | None = None,
        method: str = "fisher",
        weights: str = "plutocratic",
        linking: str = "chained",
    ) -> pa.Table:
        """Price indices of `land`, `structure` and the whole `property`, beside that of the
        `median` price, the median `land_share` and the number of `sales`.

        Args:
            base: A date in the period in which the indices are 100; by default the first.
            reference: Instead, the year over which they are 100 on average.
            method: "fisher", "laspeyres" or "paasche".
            weights: "plutocratic" weights each sale by its price, and "democratic" equally.
            linking: "chained" from period to period, or each against the "fixed" base.
        """
        refuse_two_bases(base, reference, linking)
        indices = core.land_index(
            self._fitted,
            choice("method", method, core.IndexMethod),
            choice("weights", weights, core.IndexWeights),
            chained=one_of("linking", linking, ("chained", "fixed")) == "chained",
            base=day_number("base", base),
        )
        names = "land", "structure", "property", "median"
        numbers = {name: getattr(indices, name).index for name in names}
        if reference is not None:
            year = model_reference_periods(reference, self._fitted.recipe, indices.land.sales)
            numbers = {name: _referred(name, x, year, reference) for name, x in numbers.items()}
        numbers["land_share"] = indices.land_share
        columns = {name: pa.array(np.array(x), from_pandas=True) for name, x in numbers.items()}
        return pa.table({"period": indices.land.periods, **columns, "sales": indices.land.sales})

    def update(
        self,
        sales: Any,
        *,
        where: str | None = None,
        threads: int | None = None,
        **reading: Unpack[Reading],
    ) -> "LandModel":
        """A new model with the sales of later periods added. The filter's settings and the map
        stay as they are, and so does every figure of the earlier periods. The new sales are
        screened on their own, if the first sales were screened."""
        recipe = self._fitted.recipe
        needed = [*recipe.sources(recipe.price), *recipe.sources(recipe.date)]
        needed = name_list([*needed, *self._scorer.required_columns])
        options = {"doubtful": "keep", "findings": "warn", "sale_id": None} | self._record[
            "options"
        ]
        optional = [*self._id_columns, *name_list(options["sale_id"])]
        batch = read_sales(Source(sales, reading), needed, where, optional=optional)
        screening = core.Screening.__members__[options["doubtful"]]
        stops = options["findings"] == "stop"
        with progress() as show:
            fitted, used = core.update_land(
                self._fitted,
                batch,
                screening,
                stops,
                options["sale_id"],
                thread_count(threads),
                show,
            )
        return self._made(fitted, updated_record(self._record, fitted, used))

    def __repr__(self) -> str:
        first, last = self._record["periods"]
        rule = "discounts {land:g} and {structure:g}".format(**self.discounts)
        rule = "market filter" if self._record.get("shocks") else rule
        return f"<LandModel: {self.rows_used:,} sales, {first} to {last}, {rule}>"


def _referred(name: str, index: list[float], year: slice, reference: int) -> list[float]:
    """With the year's mean at 100. It is empty if a period of that year has no index."""
    mean = float(np.mean(index[year]))
    if np.isnan(mean) and name == "property":
        raise OptionError(
            f"--reference is {reference}, part of which has no index. Give another year."
        )
    if np.isnan(mean) and np.isfinite(index).any():
        warn(f"The {name} index is left empty, as it lacks part of {reference}, the --reference.")
    return [100 * level / mean for level in index]
