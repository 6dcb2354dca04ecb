"""Turns what the core says of a fit into the record that the model keeps."""

from typing import Any

import numpy as np
import pyarrow as pa

from .._base.arrays import Floats
from .._base.version import __version__
from .._formulas.formula import Formula
from .._formulas.roles import Roles
from .._scoring.accuracy import accuracy, against_prices, value_from_error
from .._scoring.exclusions import IMPUTE, dropped_warnings, rows_record, screening_warnings
from .effects import with_quantiles
from .outliers import distrusted, dominance, outliers
from .settings import Settings, describe
from .typical_parcel import typical_parcel

_DRIFT = "drift (a year)"
_PASSED_ON = (
    "graph",
    "dropped",
    "log_likelihood",
    "criteria",
    "moran",
    "moran_of_prices",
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
    doubted: dict[str, Any],
) -> dict[str, Any]:
    """`doubted` has the values of the sales that screening left out."""
    coefficients = result["coefficients"]
    if result["integration"]:
        coefficients = with_quantiles(coefficients)
    fixed = _rows("term", result["terms"], coefficients)
    price, error = arrays["price"], arrays["loo_residual"]
    expected = value_from_error(price, error, formula.log_price)
    known = ~np.isnan(error)
    low, high = result["interval"]
    covered = (low * arrays["loo_sd"] <= error) & (error <= high * arrays["loo_sd"])
    tested = error[known], (expected / price)[known], covered[known]
    valued = ~np.isnan(doubted["value"])
    columns = [doubted[key][valued] for key in ("price", "value", "lower", "upper")]
    left_out = against_prices(columns, formula.log_price)
    return {
        "model": "hedonic",
        "version": __version__,
        "formula": formula.text,
        "response": f"log({formula.price})" if formula.log_price else formula.price,
        "options": describe(roles, settings, result["options"]),
        "seed": result["options"].seed,
        **rows_record(sales.num_rows, used),
        "parcels": used["parcels"],
        "incomplete": len(used["incomplete_rows"]),
        "periods": used["periods"][:1] + used["periods"][-1:],
        "coefficients": [row for row in fixed if row["term"] != _DRIFT],
        "drift": next((row for row in fixed if row["term"] == _DRIFT), None),
        **_hyperparameters(result),
        **{key: result[key] for key in _PASSED_ON},
        "trees": _trees(result),
        "loo": accuracy(*tested),
        "loo_all": accuracy(*map(np.concatenate, zip(tested, left_out, strict=True))),
        "outliers": outliers(
            sales, formula.price, roles.sources(roles.parcel), used, arrays, expected, doubted
        ),
        "distrusted": distrusted(
            sales, formula.price, roles.sources(roles.parcel), arrays, expected
        ),
        "profile": typical_parcel(formula, roles, sales, used["rows"]),
        "notes": result["notes"],
        "warnings": screening_warnings(used, IMPUTE) + _fit_warnings(result) + dominance(arrays),
    }


def _trees(result: dict[str, Any]) -> dict[str, Any] | None:
    if not result["trees"]:
        return None
    return {
        **result["trees"],
        "rmse_without": float(np.nanmean(result["before_trees"] ** 2) ** 0.5),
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
