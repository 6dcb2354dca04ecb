"""Says what a fit does with each row of the sales, and why."""

from typing import Any

import numpy as np
import pyarrow as pa

from .._base.errors import warn
from .._base.native import core
from .._base.options import name_list
from .._base.progress import progress
from .._scoring.exclusions import outcome_of, rows_of
from .outliers import value_rows
from .request import Request

_RESULTS = ("row", "price", "expected", "outcome", "reason", "deed")


def screen(formula: Any = None, sales: Any = None, **options: Any) -> Any:
    """Find outliers, duplicates and multi-parcel sales, as `fit` does with the same arguments.

    Returns the same kind of frame (an Arrow table for a file) with every sale: its `row` (from 1),
    id and date, the `price`, the price `expected` from the other sales, the `outcome` ("used",
    "blank", "merged" or "left out") and its `reason`. Rows that record one transaction have the
    same `deed`, which is the first of those rows.
    """
    request = Request.of("screen", formula, sales, options)
    with progress() as show:
        fitter = request.fitter(show)
        model, used = fitter.fit_and_screen(request.formula, request.settings)
    for message in request.for_record()["warnings"] + used["warnings"]:
        warn(message)
    count, deed = fitter.sales.num_rows, used["deed"]
    outcome, reason = np.full(count, "used", object), np.full(count, None, object)
    outcome[used["incomplete_rows"]], reason[used["incomplete_rows"]] = "blank", "empty cell"
    for own in used["blanked"]:
        reason[own["rows"]] = own["reason"]
    for own in used["exclusions"]:
        outcome[own["rows"]], reason[own["rows"]] = outcome_of(own), own["reason"]

    expected, of_deed = np.full(count, np.nan), np.full(count, np.nan)
    rows = np.sort(used["rows"])
    expected[rows] = of_deed[deed[rows]] = model._expected()
    others = rows_of(used, "doubtful", "merged", "nominal", "unusable")
    expected[others] = value_rows(model._fitted, fitter.sales, others, fitter.threads)["value"]
    # The model has seen a merged row's twin, and would only repeat its price.
    twins = np.flatnonzero((outcome == "merged") & ~np.isnan(of_deed[deed]))
    expected[twins] = of_deed[deed[twins]]

    roles, price = request.roles, request.formula.price
    keys = [*roles.sources(roles.parcel), *roles.sources(roles.date), *roles.sources(roles.sale_id)]
    given = request.source.read(name_list([price, *keys]))  # before any --where
    table = pa.table(
        {"row": np.arange(1, count + 1)}
        | {f"{name}_given" if name in _RESULTS else name: given[name] for name in keys}
        | {
            "price": pa.array(core.read_numbers(given, price), from_pandas=True),
            "expected": pa.array(expected, from_pandas=True),
            "outcome": pa.array(outcome, pa.string()),
            "reason": pa.array(reason, pa.string()),
            "deed": deed.astype(np.int64) + 1,
        }
    )
    return request.source.wrap(table)
