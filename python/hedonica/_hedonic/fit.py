"""Fits the spatial hedonic model."""

from collections.abc import Sequence
from typing import Any, Unpack

from .._base.errors import warn
from .._base.options import thread_count
from .._base.progress import progress
from .._formulas.formula import parse_formula
from .._formulas.recipe import Roles, columns_of, is_local_trend
from .._tables.reader import Reading
from .._tables.source import Source
from .fitter import Fitter
from .model import HedonicModel
from .settings import Settings


def fit(
    formula: str,
    sales: Any,
    *,
    parcel: str | None = None,
    date: str | None = None,
    period: str = "month",
    lonlat: Sequence[str] | None = None,
    xy: Sequence[str] | None = None,
    spatial: str | None = None,
    radius: float | None = None,
    steps: str | None = None,
    tours: int | None = None,
    parcel_effect: str | None = None,
    trend: str | None = None,
    noise: str = "normal",
    intervals: str = "calibrated",
    flexible: bool = False,
    inference: str = "mode",
    prior: str | None = None,
    seed: int = 0,
    threads: int | None = None,
    **reading: Unpack[Reading],
) -> HedonicModel:
    """Fit a spatial hedonic model to a data frame, or a file, of sales.

    Args:
        formula: For example `"log(price) ~ log(area) + age(year_built) + C(zone)"`.
        sales: A path, a pandas, polars or Arrow table, or a dict of columns.
        parcel: The column of ids that link the sales of one parcel.
        date: The column of sale dates.
        period: The step of the price trend: "month", "quarter" or "year".
        lonlat: The columns of longitude and latitude, in degrees. A map layer has its own.
        xy: Instead, the columns of map coordinates, in metres.
        spatial: "knn" (the default, given coordinates), "besag", "walk" or "none".
        radius: For "besag", in metres. By default the least that gives every place a neighbour.
        steps: For "walk", whether their variance is "equal" (the default) or by "distance".
        tours: For "walk", how many different routes to average over; by default one.
        parcel_effect: "random" (the default, given `parcel`), "hybrid" or "none".
        trend: "smooth" (the default, given `date`), "dummies" or "none".
        noise: "normal", or "student", which distrusts sales that stand far from the rest.
        intervals: "calibrated" on the leave-one-out errors, or as the normal "model" has them.
        flexible: Add the curves, surfaces and local slopes that the sales call for.
        inference: Take the variances at their "mode", or integrate over them with "inla".
        prior: For "inla", on the standard deviations: "flat" (the default) or "pc".
        seed: For whatever is random. One seed gives one result.
        threads: By default, one for each core. The result does not depend on it.
        reading: How to read a file, as for `read_table`.
    """
    parsed, source = parse_formula(formula), Source(sales, reading)
    roles = Roles(parcel, date, period, lonlat, xy).on(source)
    settings = Settings(
        spatial,
        radius,
        steps,
        tours,
        parcel_effect,
        trend,
        noise,
        intervals,
        flexible,
        inference,
        prior,
        seed,
    )
    settings.for_core(roles)  # a bad option is named before a large file is read
    workers = thread_count(threads)
    batch = source.read(columns_of(parsed, roles))
    with progress() as show:
        fitter = Fitter(batch, source.typed, roles, workers, show)
        if flexible or any(is_local_trend(term, roles) for term in parsed.terms):
            fitter = fitter.with_districts(source, parsed)
        model = fitter.fit(parsed, settings)
    for message in model.to_dict()["warnings"]:
        warn(message)
    return model
