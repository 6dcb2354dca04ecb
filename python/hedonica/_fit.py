"""Fits the spatial hedonic model."""

import dataclasses
import json
from collections.abc import Sequence
from typing import Any

from ._errors import OptionError, warn
from ._formula import parse_formula
from ._hedonic import HedonicModel
from ._native import core
from ._options import flag, one_of, thread_count, whole_number
from ._progress import progress
from ._reading import open_table, read_columns
from ._recipe import Roles, build_recipe, columns_of
from ._record import by_sale, make_record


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
    parcel_effect: str | None = None,
    trend: str | None = None,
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
        spatial: "knn" (the default, given coordinates) or "none".
        parcel_effect: "random" (the default, given `parcel`) or "none".
        trend: "smooth" (the default, given `date`), "dummies" or "none".
        seed: For whatever is random. One seed gives one result.
        threads: By default, one for each core. The result does not depend on it.
    """
    roles = Roles(parcel, date, period, lonlat, xy)
    options = core.Options()
    options.spatial = _choose(
        "spatial", spatial, core.Spatial, roles.coordinates, "--lonlat or --xy"
    )
    options.parcel_effect = _choose(
        "parcel_effect", parcel_effect, core.ParcelEffect, parcel, "--parcel"
    )
    options.trend = _choose("trend", trend, core.Trend, date, "--date")
    options.seed = whole_number("seed", seed, 0, 2**63 - 1)
    workers = thread_count(threads)

    parsed = parse_formula(formula)
    source = open_table(sales)
    batch = read_columns(source, columns_of(parsed, roles))
    recipe = build_recipe(parsed, roles, batch, typed=source.typed)
    with progress() as show:
        fitted, used, result = core.fit(recipe, batch, options, workers, show)

    arrays = by_sale(used, result)
    record = make_record(parsed, dataclasses.asdict(roles), batch, used, result, arrays)
    fitted.record = json.dumps(record)
    for name, values in arrays.items():
        fitted.set_array(name, values)
    for message in record["warnings"]:
        warn(message)
    return HedonicModel(fitted)


def _choose(keyword: str, value: str | None, kind: Any, columns: object, needs: str) -> Any:
    """An option's value; by default its first, if the columns that it needs are named."""
    choices = list(kind.__members__)
    if value is None:
        value = choices[0] if columns else "none"
    if one_of(keyword, value, choices) != "none" and not columns:
        raise OptionError(f"{flag(keyword)} {value} needs {needs}.")
    return kind.__members__[value]
