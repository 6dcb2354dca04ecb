"""Says what a fit does with each row of the sales, and why."""

from typing import Any

import numpy as np
import pyarrow as pa

from .._base.errors import warn
from .._base.native import core
from .._base.options import name_list, sales_may_lead
from .._base.progress import progress
from .._scoring.exclusions import rows_of
from .._tables.columns import take_rows
from .model import HedonicModel
from .request import Request

_RESULTS = ("row", "price", "expected", "outcome", "reason", "deed")


@sales_may_lead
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
        fitted, sales = fitter.fit_and_screen(request.formula, request.options)
    for message in request.warnings + sales.warnings:
        warn(message)
    model, count, deed = HedonicModel(fitted), fitter.sales.num_rows, sales.deed
    outcome, reason = np.full(count, "used", object), np.full(count, None, object)
    outcome[sales.incomplete_rows], reason[sales.incomplete_rows] = "blank", "empty cell"
    for group in sales.blanked:
        reason[group.rows] = group.reason
    for group in sales.exclusions:
        outcome[group.rows] = "merged" if group.kind.name == "merged" else "left out"
        reason[group.rows] = group.reason

    expected, of_deed = np.full(count, np.nan), np.full(count, np.nan)
    rows = np.sort(sales.rows)
    expected[rows] = of_deed[deed[rows]] = model._expected()
    others = rows_of(sales, "doubtful", "merged", "nominal", "unusable")
    scored = model._scorer.score(
        take_rows(fitter.sales, others), core.ScoreOptions(), fitter.threads
    )
    expected[others] = dict(scored.columns)["value"]
    # The model has seen a merged row's twin, and would only repeat its price.
    twins = np.flatnonzero((outcome == "merged") & ~np.isnan(of_deed[deed]))
    expected[twins] = of_deed[deed[twins]]

    roles, price = request.options.roles, request.formula.price
    keys = [*roles.parcel_columns, *roles.date_columns, *name_list(roles.sale_id)]
    table = pa.table(
        {"row": np.arange(1, count + 1)}
        | {f"{name}_given" if name in _RESULTS else name: fitter.sales[name] for name in keys}
        | {
            "price": pa.array(core.read_numbers(fitter.sales, price), from_pandas=True),
            "expected": pa.array(expected, from_pandas=True),
            "outcome": pa.array(outcome, pa.string()),
            "reason": pa.array(reason, pa.string()),
            "deed": deed.astype(np.int64) + 1,
        }
    )
    return request.source.wrap(table)
