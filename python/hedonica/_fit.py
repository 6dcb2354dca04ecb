"""Fits the spatial hedonic model."""

import json
from collections.abc import Callable, Sequence
from typing import Any

import pyarrow as pa

from ._effects import effect_arrays
from ._errors import warn
from ._formula import Formula, parse_formula
from ._hedonic import HedonicModel
from ._native import core
from ._options import thread_count
from ._progress import progress
from ._reading import open_table, read_columns
from ._recipe import Roles, build_recipe, columns_of
from ._record import by_sale, make_record
from ._settings import Settings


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
    inference: str = "mode",
    prior: str | None = None,
    seed: int = 0,
    threads: int | None = None,
) -> HedonicModel:
    """Fit a spatial hedonic model to a data frame, or a CSV or Parquet file, of sales.

    Args:
        formula: For example `"log(price) ~ log(area) + age(year_built) + C(zone)"`.
        sales: A path, a pandas, polars or Arrow table, or a dict of columns.
        parcel: The column of ids that link the sales of one parcel.
        date: The column of sale dates.
        period: The step of the price trend: "month", "quarter" or "year".
        lonlat: The columns of longitude and latitude, in degrees.
        xy: Instead, the columns of map coordinates, in metres.
        spatial: "knn" (the default, given coordinates), "besag", "walk" or "none".
        radius: For "besag", in metres. By default the least that gives every place a neighbour.
        steps: For "walk", whether their variance is "equal" (the default) or by "distance".
        tours: For "walk", how many different routes to average over; by default one.
        parcel_effect: "random" (the default, given `parcel`), "hybrid" or "none".
        trend: "smooth" (the default, given `date`), "dummies" or "none".
        inference: Take the variances at their "mode", or integrate over them with "inla".
        prior: For "inla", on the standard deviations: "flat" (the default) or "pc".
        seed: For whatever is random. One seed gives one result.
        threads: By default, one for each core. The result does not depend on it.
    """
    roles = Roles(parcel, date, period, lonlat, xy)
    settings = Settings(spatial, radius, steps, tours, parcel_effect, trend, inference, prior, seed)
    options, workers = settings.for_core(roles), thread_count(threads)
    parsed = parse_formula(formula)
    source = open_table(sales)
    batch = read_columns(source, columns_of(parsed, roles))
    with progress() as show:
        model = fit_batch(parsed, roles, options, batch, source.typed, workers, show)
    for message in model.to_dict()["warnings"]:
        warn(message)
    return model


def fit_batch(
    formula: Formula,
    roles: Roles,
    options: core.Options,
    sales: pa.RecordBatch,
    typed: bool,
    threads: int,
    show: Callable[[str], None],
) -> HedonicModel:
    """Fit to columns already read. Warnings are left in the model's record."""
    recipe = build_recipe(formula, roles, sales, typed=typed)
    fitted, used, result = core.fit(recipe, sales, options, threads, show)
    arrays = by_sale(used, result)
    fitted.record = json.dumps(make_record(formula, roles, sales, used, result, arrays))
    for name, values in (arrays | effect_arrays(result)).items():
        fitted.set_array(name, values)
    return HedonicModel(fitted)
