"""Says what a fit does with each row of the sales, and why."""

from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from .._base.arrays import Mask
from .._base.errors import warn
from .._base.native import core
from .._base.options import name_list, sales_may_lead
from .._base.progress import progress
from .._scoring.exclusions import rows_of
from .fitter import Part, for_each_part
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
    return request.source.wrap(screened(request))


def screened(request: Request) -> pa.Table:
    messages = list(request.warnings)
    with progress() as show:
        fitter = request.fitter(show)
        count = fitter.sales.num_rows
        results = {
            "expected": np.full(count, np.nan),
            "outcome": np.full(count, "left out", object),
            "reason": np.full(count, "no model for the market", object),
            "deed": np.arange(1, count + 1),
        }

        def screen_part(part: Part, is_own: Mask) -> None:
            for name, values in _outcomes(part, messages).items():
                results[name][part.rows[is_own]] = values[is_own]

        for_each_part(fitter.parts(request.formula, request.options), screen_part, messages)
    for message in messages:
        warn(message)

    roles, price = request.options.roles, request.formula.price
    keys = [
        *roles.parcel_columns,
        *roles.date_columns,
        *name_list(roles.sale_id),
        *name_list(roles.share),
    ]
    keys = name_list([*keys, *name_list(request.options.market or None)])
    return pa.table(
        {"row": np.arange(1, count + 1)}
        | {f"{name}_given" if name in _RESULTS else name: fitter.sales[name] for name in keys}
        | {
            "price": pa.array(core.read_numbers(fitter.sales, price), from_pandas=True),
            "expected": pa.array(results["expected"], from_pandas=True),
            "outcome": pa.array(results["outcome"], pa.string()),
            "reason": pa.array(results["reason"], pa.string()),
            "deed": results["deed"],
        }
    )


def _outcomes(part: Part, messages: list[str]) -> dict[str, NDArray[Any]]:
    fitter = part.fitter
    fitted, sales = fitter.fit_and_screen(part.formula, part.options)
    messages += map(part.about, sales.warnings)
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
        fitter.whole_properties(others), core.ScoreOptions(), fitter.threads
    )
    expected[others] = dict(scored.columns)["value"]
    # The model has seen a merged row's twin, and would only repeat its price.
    twins = np.flatnonzero((outcome == "merged") & ~np.isnan(of_deed[deed]))
    expected[twins] = of_deed[deed[twins]]
    return {"expected": expected, "outcome": outcome, "reason": reason, "deed": part.rows[deed] + 1}
