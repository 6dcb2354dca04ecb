"""Fits the spatial hedonic model."""

import json
from collections.abc import Sequence
from typing import Any, Unpack

from .._base.errors import warn
from .._base.options import sales_may_lead
from .._base.progress import progress
from .._formulas.roles import Columns
from .._scoring.load import of_its_kind
from .._tables.geometry import record_frame
from .._tables.reader import Reading
from .model import HedonicModel
from .request import Request

_NOT_OPTIONS = ("formula", "sales", "reading")


@sales_may_lead
def fit(
    formula: Any = None,
    sales: Any = None,
    *,
    price: str | None = None,
    parcel: Columns = None,
    date: Columns = None,
    period: str = "month",
    lonlat: Sequence[str] | None = None,
    xy: Sequence[str] | None = None,
    where: str | None = None,
    market: str | None = None,
    doubtful: str = "exclude",
    findings: str = "stop",
    sale_id: str | None = None,
    share: str | None = None,
    land: Columns = None,
    structure: Columns = None,
    vacant: str | None = None,
    land_share: float | None = None,
    weights: str | None = None,
    missing: str = "impute",
    spatial: str | None = None,
    radius: float | None = None,
    steps: str | None = None,
    tours: int | None = None,
    parcel_effect: str | None = None,
    trend: str | None = None,
    noise: str = "normal",
    intervals: str = "calibrated",
    flexible: bool = False,
    trees: bool = False,
    exact: bool = False,
    increasing: Columns = None,
    decreasing: Columns = None,
    inference: str = "mode",
    prior: str | None = None,
    seed: int = 0,
    threads: int | None = None,
    **reading: Unpack[Reading],
) -> HedonicModel:
    """Fit the valuation model, a spatial hedonic AVM, to sales. Returns a `HedonicModel`.

    Args:
        formula: For example `"log(price) ~ log(area) + age(year_built) + C(zone)"`. The sales
            may come first instead, as in `fit(sales, formula=...)`.
        sales: A path, a pandas, polars or Arrow table, or a dict of columns.
        price: In place of a formula, the column of prices, as in `fit(sales, price="price")`. The
            formula and the id, date and coordinate columns are then chosen, as the summary shows.
        parcel: The column of ids that link the sales of one parcel, or several that make one.
        date: The column of sale dates, or those of the year, the month and perhaps the day.
        period: The step of the price trend: "month", "quarter" or "year".
        lonlat: The columns of longitude and latitude, in degrees, or one with both. A map layer
            has its own.
        xy: Instead, the columns of map coordinates, in metres.
        where: A condition that the sales to use meet, such as `"kind == 'house'"`.
        market: A column, such as the class or the county, with a model for each of its values. The
            result is then a `MarketModel`.
        doubtful: "exclude" multi-parcel sales, duplicates and outliers, or "keep" every sale.
        findings: If the audit finds the sales wrong as a whole, "stop", or "warn" and go on, with
            no parcel `ok`. Keeping the doubtful sales implies "warn".
        sale_id: The column that names the deed, which several rows may share.
        share: The column of each row's share of the property that it describes, where one stands
            on several ids. Its sale is fitted once, and each id is valued at its share.
        land: The terms that describe the land, such as `"sqrt(lot_size)"`. Values then come with
            `land_value` and `structure_value`, which sum to them.
        structure: With `land`, the terms that describe the building. No column may be in both.
        vacant: A column of yes and no, or a condition, that marks bare land. Such a sale informs
            the land values alone, and such a parcel is worth its land.
        land_share: Anchors the split: the land's known share of a typical built property's value.
        weights: A column of regression weights, which divide each sale's noise variance.
        missing: "impute" blank characteristics, or "drop" such sales and value no such parcel.
        spatial: "knn" (the default, given coordinates), "besag", "walk" or "none".
        radius: For "besag", in metres. By default the least that gives every place a neighbour.
        steps: For "walk", whether their variance is "equal" (the default) or by "distance".
        tours: For "walk", how many different routes to average over; by default one.
        parcel_effect: "random" (the default, given `parcel`), "hybrid" or "none".
        trend: "smooth" (the default, given `date`), "dummies" or "none".
        noise: "normal", or "student", a robust fit in which outliers count less.
        intervals: "calibrated" on the leave-one-out errors, or as the normal "model" has them.
        flexible: Add splines, interactions and local slopes, chosen from the sales.
        trees: Add boosted trees, for the best accuracy. They need no tuning.
        exact: With hundreds of knots, estimate the variances in full and round nothing. Slower.
        increasing: Columns of which more must never lower a value, such as `["area", "baths"]`.
        decreasing: Columns of which more must never raise a value.
        inference: Take the variances at their "mode", or integrate over them with "inla".
        prior: For "inla", on the standard deviations: "flat" (the default) or "pc".
        seed: The random seed. The same seed gives the same result.
        threads: By default, one for each core. The result does not depend on it.
        reading: How to read a file, as for `read_table`.
    """
    arguments = {name: value for name, value in locals().items() if name not in _NOT_OPTIONS}
    request = Request.of("fit", formula, sales, arguments | dict(reading))
    with progress() as show:
        fitter = request.fitter(show, districts=True)
        fitted = fitter.fit_model(request.formula, request.options)
    if frame := record_frame(request.source, request.options.roles):
        fitted.record = json.dumps(json.loads(fitted.record) | frame)
    if request.chosen:
        record = json.loads(fitted.record)
        record |= {"chosen": request.chosen, "warnings": request.warnings + record["warnings"]}
        fitted.record = json.dumps(record)
    model: HedonicModel = of_its_kind(fitted)
    for message in model.to_dict()["warnings"]:
        warn(message)
    return model
