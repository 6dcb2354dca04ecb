"""The sales whose prices stand furthest from their values, whether or not the fit used them."""

from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from .._base.arrays import Floats
from .._base.native import core
from .._scoring.exclusions import rows_of
from .._tables.columns import take_rows

_OUTLIER_SDS = 5  # normal noise goes this far once in two million sales
_LISTED = 20
_DOMINANT = 0.8  # of the squared error; under normal noise the worst 2% make 14%
_LEAST_TRUST = 0.25  # a residual of over √(3 df) times the noise's scale
_DISTRUSTED_SDS = 4
_DISTRUSTED_LISTED = 1000


def value_rows(
    fitted: core.Model, sales: pa.RecordBatch, rows: NDArray[np.int64], threads: int
) -> dict[str, Any]:
    """The `row`, `price`, `value`, `lower` and `upper` of some sales, each at its own date."""
    if len(rows) == 0:
        return {"row": rows} | dict.fromkeys(("price", "value", "lower", "upper"), np.empty(0))
    own = take_rows(sales, rows)
    values = core.Scorer(fitted).score(own, None, 0.9, False, False, False, False, False, threads)[
        "columns"
    ]
    price = core.read_numbers(own, fitted.recipe.columns[fitted.recipe.price])
    return {"row": rows, "price": price} | dict(values)


def outliers(
    sales: pa.RecordBatch,
    price: str,
    parcel: list[str],
    used: dict[str, Any],
    arrays: dict[str, Floats],
    expected: Floats,
    doubted: dict[str, Any],
) -> dict[str, Any]:
    """First those that were used, since they alone do harm, and then those left out for their
    price. In each, the furthest come first."""
    surprise = np.nan_to_num(np.abs(arrays["loo_residual"]) / arrays["loo_sd"])
    far = np.flatnonzero(surprise > _OUTLIER_SDS)
    worst = far[np.argsort(-surprise[far], kind="stable")][:_LISTED]
    listed: list[tuple[int, float | None]] = [
        (int(arrays["row"][i]) - 1, float(expected[i])) for i in worst
    ]
    outside = np.flatnonzero(
        (doubted["price"] < doubted["lower"]) | (doubted["price"] > doubted["upper"])
    )
    ratio = np.abs(doubted["value"] / doubted["price"])[outside]
    order = outside[np.argsort(-np.maximum(ratio, 1 / ratio), kind="stable")][:_LISTED]
    nominal = rows_of(used, "nominal")
    listed += [(int(row), None) for row in nominal[:_LISTED]]
    listed += [(int(doubted["row"][i]), float(doubted["value"][i])) for i in order]
    rows = [row for row, _ in listed]
    reasons = {
        row: e["reason"] for e in used["exclusions"] for row in np.intersect1d(e["rows"], rows)
    }
    return {
        "count": len(far) + len(nominal) + len(outside),
        "sales": [
            sale | {"left_out": reasons.get(sale["row"] - 1)}
            for sale in _listing(sales, price, parcel, listed)
        ],
    }


def distrusted(
    sales: pa.RecordBatch,
    price: str,
    parcel: list[str],
    arrays: dict[str, Floats],
    expected: Floats,
) -> dict[str, Any] | None:
    """The sales that count for least under Student noise."""
    if "trust" not in arrays:
        return None
    # With very heavy tails many sales count for little, so a listed one must also be a surprise.
    surprise = np.abs(arrays["loo_residual"]) / arrays["loo_sd"]
    low = np.flatnonzero((arrays["trust"] < _LEAST_TRUST) & (surprise > _DISTRUSTED_SDS))
    worst = low[np.argsort(arrays["trust"][low], kind="stable")][:_DISTRUSTED_LISTED]
    listed = _listing(
        sales, price, parcel, [(int(arrays["row"][i]) - 1, float(expected[i])) for i in worst]
    )
    trusts = arrays["trust"][worst].tolist()
    return {
        "count": len(low),
        "sales": [s | {"trust": t} for s, t in zip(listed, trusts, strict=True)],
    }


def _listing(
    sales: pa.RecordBatch, price: str, parcel: list[str], listed: list[tuple[int, float | None]]
) -> list[dict[str, Any]]:
    return [
        {
            "row": row + 1,
            "parcel": " | ".join(
                str(sales[n][row].as_py()) if sales[n][row].is_valid else "" for n in parcel
            )
            if parcel
            else None,
            "price": float(core.read_numbers(sales.slice(row, 1), price)[0]),
            "expected": value if value is not None and np.isfinite(value) else None,
        }
        for row, value in listed
    ]


def dominance(arrays: dict[str, Floats]) -> list[str]:
    """Under normal noise, a warning if one sale in fifty makes most of the squared error."""
    squares = np.nan_to_num(arrays["loo_residual"]) ** 2
    few = len(squares) // 50
    if "trust" in arrays or few < 2:
        return []
    if not np.partition(squares, -few)[-few:].sum() > _DOMINANT * squares.sum():
        return []
    return [
        f"A few sales make most of the error, and sway every value (the worst: row "
        f"{arrays['row'][squares.argmax()]:.0f}). See the outliers: remove those that are not "
        "market sales, or give --noise student."
    ]
