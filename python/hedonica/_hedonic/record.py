"""Turns what the core says of a fit into the record that the model keeps."""

from typing import Any

import numpy as np
import pyarrow as pa

from .._base.arrays import Floats
from .._base.native import core
from .._base.version import __version__
from .._formulas.formula import Formula
from .._formulas.roles import Roles
from .._scoring.accuracy import accuracy
from .._scoring.exclusions import IMPUTE, dropped_warnings, rows_record, screening_warnings
from .effects import with_quantiles
from .settings import Settings, describe
from .typical_parcel import typical_parcel

_OUTLIER_SDS = 5  # normal noise goes this far once in two million sales
_LISTED = 20
_DOMINANT = 0.8  # of the squared error; under normal noise the worst 2% make 14%
_DRIFT = "drift (a year)"
_LEAST_TRUST = 0.25  # a residual of over √(3 df) times the noise's scale
_DISTRUSTED_SDS = 4
_DISTRUSTED_LISTED = 1000
_PASSED_ON = (
    "graph",
    "dropped",
    "log_likelihood",
    "criteria",
    "moran",
    "converged",
    "search",
    "integration",
    "df",
    "calibrated",
)


def by_sale(used: dict[str, Any], result: dict[str, Any]) -> dict[str, Floats]:
    """The arrays with an entry for each sale used, in the order of the table."""
    order = np.argsort(used["rows"])
    arrays = {"row": used["rows"] + 1, "price": used["prices"], "times_sold": used["times_sold"]}
    return {
        name: values[order].astype(float) for name, values in (arrays | result["by_sale"]).items()
    }


def make_record(
    formula: Formula,
    roles: Roles,
    settings: Settings,
    sales: pa.RecordBatch,
    used: dict[str, Any],
    result: dict[str, Any],
    arrays: dict[str, Floats],
) -> dict[str, Any]:
    coefficients = result["coefficients"]
    if result["integration"]:
        coefficients = with_quantiles(coefficients)
    fixed = _rows("term", result["terms"], coefficients)
    price, error = arrays["price"], arrays["loo_residual"]
    with np.errstate(over="ignore"):
        expected = price * np.exp(-error) if formula.log_price else price - error
    known = ~np.isnan(error)
    low, high = result["interval"]
    covered = (low * arrays["loo_sd"] <= error) & (error <= high * arrays["loo_sd"])
    return {
        "model": "hedonic",
        "version": __version__,
        "formula": formula.text,
        "response": f"log({formula.price})" if formula.log_price else formula.price,
        "options": describe(roles, settings, result["options"]),
        "seed": result["options"].seed,
        **rows_record(sales.num_rows, used),
        "parcels": used["parcels"],
        "incomplete": used["incomplete"],
        "periods": used["periods"][:1] + used["periods"][-1:],
        "coefficients": [row for row in fixed if row["term"] != _DRIFT],
        "drift": next((row for row in fixed if row["term"] == _DRIFT), None),
        **_hyperparameters(result),
        **{key: result[key] for key in _PASSED_ON},
        "loo": accuracy(error[known], (expected / price)[known], covered[known]),
        "outliers": _outliers(
            sales, formula.price, roles.sources(roles.parcel), used, arrays, expected
        ),
        "distrusted": _distrusted(
            sales, formula.price, roles.sources(roles.parcel), arrays, expected
        ),
        "profile": typical_parcel(formula, roles, sales, used["rows"]),
        "notes": result["notes"],
        "warnings": screening_warnings(used, IMPUTE) + _fit_warnings(result) + _dominance(arrays),
    }


def _rows(key: str, labels: list[str], columns: dict[str, Floats]) -> list[dict[str, Any]]:
    return [
        {key: label} | {name: float(values[i]) for name, values in columns.items()}
        for i, label in enumerate(labels)
    ]


def _hyperparameters(result: dict[str, Any]) -> dict[str, Any]:
    """All of them, and apart from those the ones that are standard deviations."""
    marginals = result.get("marginals", {"estimate": result["hyperparameters"]})
    rows = _rows("name", result["names"], marginals)
    sigma = {row["name"]: row["estimate"] for row in rows if row["name"] != "d"}
    return {"sigma": sigma, "hyperparameters": rows}


def _outliers(
    sales: pa.RecordBatch,
    price: str,
    parcel: list[str],
    used: dict[str, Any],
    arrays: dict[str, Floats],
    expected: Floats,
) -> dict[str, Any]:
    """Nominal prices, then the sales furthest from what the others predict."""
    surprise = np.nan_to_num(np.abs(arrays["loo_residual"]) / arrays["loo_sd"])
    far = np.flatnonzero(surprise > _OUTLIER_SDS)
    nominal = [int(row) for e in used["exclusions"] if e["nominal"] for row in e["rows"]]
    listed: list[tuple[int, float | None]] = [(row, None) for row in nominal[:_LISTED]]
    worst = far[np.argsort(-surprise[far], kind="stable")][:_LISTED]
    listed += [(int(arrays["row"][i]) - 1, float(expected[i])) for i in worst]
    return {"count": len(nominal) + len(far), "sales": _listing(sales, price, parcel, listed)}


def _distrusted(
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
            "parcel": " | ".join(str(sales[n][row].as_py() or "") for n in parcel)
            if parcel
            else None,
            "price": float(core.read_numbers(sales.slice(row, 1), price)[0]),
            "expected": value if value is not None and np.isfinite(value) else None,
        }
        for row, value in listed
    ]


def _dominance(arrays: dict[str, Floats]) -> list[str]:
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


def _fit_warnings(result: dict[str, Any]) -> list[str]:
    messages = dropped_warnings(result["dropped"])
    if result["integration"] and result["integration"]["cut_short"]:
        messages.append(
            "The sales leave some variance without an upper bound, so its posterior was cut off. "
            "Use --prior pc."
        )
    if not result["converged"]:
        messages.append(
            f"The fit did not converge in {result['search']['iterations']} steps, so its variances "
            "and intervals may be off. Simplify the model, or look for outliers."
        )
    return messages
