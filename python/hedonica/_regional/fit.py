"""Fits the latent-class model to a panel of regional prices."""

from typing import Any, Unpack

import numpy as np

from .._base.errors import OptionError
from .._base.native import core
from .._base.options import (
    choice,
    column_name,
    flag,
    one_of,
    seed_number,
    thread_count,
    whole_number,
)
from .._base.progress import progress
from .._tables.reader import Reading
from .._tables.source import Source
from .model import RegionalModel
from .record import make_record

_MAX_CLASSES = 20


def fit_regional(
    panel: Any,
    *,
    region: str,
    date: str,
    price: str,
    benchmark: str | int,
    gdp: str | None = None,
    rate: str | None = None,
    log_rate: bool = False,
    deflator: str | None = None,
    seasonal: bool = False,
    period: str | None = None,
    classes: int | None = None,
    max_classes: int | None = None,
    criterion: str = "bic",
    starts: int = 50,
    inference: str = "robust",
    seed: int = 0,
    threads: int | None = None,
    **reading: Unpack[Reading],
) -> RegionalModel:
    """Find classes of regions whose prices move alike. Returns a `RegionalModel`.

    Args:
        panel: A path or table with a row for each region and period.
        region: The column of regions' names.
        date: The column of periods, such as 2005, 2005Q2 or 2005-04.
        price: The column of prices or index values, not logged.
        benchmark: The region from which price changes ripple out.
        gdp: A column of real output or income, national or regional, not logged.
        rate: A column of interest rates.
        log_rate: Use the rate's log, as the paper does. It must then be positive.
        deflator: A column, such as consumer prices, to divide the prices by.
        seasonal: Take a fixed pattern over the year out of prices and output.
        period: "month", "quarter" or "year". By default the dates' own step.
        classes: How many classes. By default the criterion chooses.
        max_classes: The most to try. By default five, or `classes` if that is given.
        criterion: "bic", "aic", "aic3" or "caic".
        starts: How many random starts for each number of classes.
        inference: "robust" standard errors, tests and forecasts allow for errors that go together
            across regions and over time. The "paper"'s do not.
        seed: One seed gives one result.
        threads: By default, one for each core. The result does not depend on it.
        reading: How to read a file, as for `read_table`.
    """
    named = {"price": price, "date": date, "region": region}
    optional = {"gdp": gdp, "rate": rate, "deflator": deflator}
    named |= {key: name for key, name in optional.items() if name is not None}
    columns = [column_name(key, name) for key, name in named.items()]
    for at, (key, name) in enumerate(named.items()):
        if name in columns[:at]:
            raise OptionError(f"{flag(key)} names '{name}', which has another role. Name another.")
    if log_rate and rate is None:
        raise OptionError("--log-rate needs --rate. Name the column of rates.")
    if classes is not None:
        classes = whole_number("classes", classes, 1, _MAX_CLASSES)
    most = (classes or 5) if max_classes is None else max_classes
    options = core.RegionalOptions()
    options.classes = classes
    options.max_classes = whole_number("max_classes", most, 1, _MAX_CLASSES)
    options.criterion = choice("criterion", criterion, core.Criterion)
    options.starts = whole_number("starts", starts, 1, 100_000)
    options.seed = seed_number(seed)
    options.robust = one_of("inference", inference, ("robust", "paper")) == "robust"
    recipe = core.Recipe()
    recipe.columns, recipe.price, recipe.date = columns, 0, 1
    recipe.period = choice("period", period or "month", core.Period)
    roles = core.PanelRoles()
    for key in named.keys() - {"price", "date"}:
        setattr(roles, key, columns.index(named[key]))
    roles.benchmark, roles.infer_period = str(benchmark).strip(), period is None
    roles.log_rate, roles.seasonal = bool(log_rate), bool(seasonal)
    batch = Source(panel, reading).read(columns)
    with progress() as show:
        fitted, result, warnings = core.fit_regional(
            recipe, batch, roles, options, thread_count(threads), show
        )
        gap_p_value = core.test_gaps(fitted, seed, thread_count(threads), show)
    for name in ("loadings", "loading_sds", "variance", "heterogeneous"):
        fitted.set_array(name, getattr(result, name))
    chosen = named | optional | {
        "benchmark": result.regions[result.benchmark], "log_rate": bool(log_rate),
        "seasonal": bool(seasonal), "period": fitted.recipe.period.name, "classes": classes,
        "max_classes": most, "criterion": criterion, "starts": starts, "inference": inference,
    }  # fmt: skip
    record = make_record(
        chosen, fitted.recipe.period_names, batch.num_rows, result, gap_p_value, warnings
    )
    numbers = [  # sorted, so that the sums do not depend on the order of the rows
        core.describe_numbers(name, np.sort(core.read_numbers(batch, name)))
        for key, name in named.items()
        if key not in ("date", "region")
    ]
    descriptives = {"sales": batch.num_rows, "numbers": numbers, "categories": []}
    return RegionalModel._made(fitted, record | {"seed": seed, "descriptives": descriptives})
