"""The record of a monotone model, and its summary."""

from typing import Any

import numpy as np

from .._base.arrays import Floats
from .._base.native import core
from .._base.text import notes, section, tabulate, tabulate_records
from .._scoring.exclusions import (
    dropped_warnings,
    rows_record,
    sales_line,
    screening_lines,
    screening_warnings,
)


def store_arrays(fitted: core.Model, used: dict[str, Any], result: dict[str, Any]) -> None:
    order = np.argsort(used["rows"], kind="stable")
    arrays = {"row": used["rows"] + 1, "price": used["prices"], "residual": result["residuals"]}
    for name, values in arrays.items():
        fitted.set_array(name, values[order])
    for name, prices in zip(
        ("constrained", "least_squares"), result["sampled_prices"], strict=True
    ):
        fitted.set_array(f"sampled_prices/{name}", prices)


def _robust_ends(result: dict[str, Any], key: str, signs: Floats) -> Floats:
    """Least squares' interval, less the values whose sign the rule forbids. Unlike the
    bootstrap's, its rate does not depend on how near a constraint is."""
    from scipy import special

    rows = len(result["residuals"])
    freedom = rows - len(result["labels"])
    margin = special.stdtrit(freedom, 0.975) * (rows / freedom) ** 0.5
    ends = result["least_squares"][key] + np.outer(
        [-margin, margin], result["least_squares_sd"][key]
    )
    return np.where(signs * ends < 0, 0.0, ends)


def _restrictions(result: dict[str, Any]) -> list[dict[str, Any]]:
    """Each slope's lowest t at any sale, against Kodde and Palm's bound for its null."""
    from scipy import special

    tests = []
    for term, t, k in zip(result["terms"], result["worst_t"], result["slope_freedom"], strict=True):
        tails = [special.chdtrc(freedom, t**2) for freedom in (k - 1, k) if freedom > 0]
        tests.append({"term": term, "lowest_t": t, "p_value": sum(tails) / 2 if t < 0 else 1.0})
    return tests


def _estimates(result: dict[str, Any], key: str, signs: Floats | None) -> list[dict[str, float]]:
    """Equation (6) measures the replicates about the estimate, not about their own mean. Without
    `signs`, the intervals are the paper's."""
    estimate, draws = result["constrained"][key], result["draws"][key]
    if key == "prices":  # where a constraint binds, only rounding is left
        rounding = 1e-8 * result["least_squares_sd"][key]
        estimate, draws = (np.where(np.abs(own) < rounding, 0.0, own) for own in (estimate, draws))
    spread = np.full((3, len(estimate)), np.nan)
    if len(draws):
        spread[0] = np.sqrt(np.mean((draws - estimate) ** 2, 0))
        spread[1:] = np.quantile(draws, [0.025, 0.975], 0)
    if signs is not None:
        low, high = _robust_ends(result, key, signs)
        spread[1:] = np.minimum(low, estimate), np.maximum(high, estimate)
    names = ("estimate", "sd", "q025", "q975", "least_squares", "least_squares_sd")
    columns = np.array([estimate, *spread, *(result[name][key] for name in names[4:])])
    return [dict(zip(names, row, strict=True)) for row in columns.T.tolist()]


def make_record(
    options: dict[str, Any],
    form: str,
    signs: list[int],
    rows_read: int,
    used: dict[str, Any],
    result: dict[str, Any],
) -> dict[str, Any]:
    rows, total = len(used["rows"]), np.var(np.log(used["prices"])) * len(used["rows"])
    squares = {name: result[name]["squares"] for name in ("constrained", "least_squares")}
    robust, tests = options["inference"] == "robust", _restrictions(result)
    # Only a linear form's coefficients are themselves slopes.
    slopes = dict(zip(result["terms"], signs, strict=True)) if form == "linear" else {}
    own_signs = np.array([slopes.get(label, 0) for label in result["labels"]])
    coefficients = _estimates(result, "coefficients", own_signs if robust else None)
    prices = _estimates(result, "prices", np.array(signs) if robust else None)
    rejected = [
        f"The sales reject that the value is monotone in {test['term']} (t = "
        f"{test['lowest_t']:.1f} at the worst sale), so the rule distorts the fit. Move the term "
        "to --controls, unless the rule must hold regardless."
        for test in tests
        if test["p_value"] < 0.01
    ]
    return {
        "model": "monotone",
        "options": options,
        **rows_record(rows_read, used),
        "periods": used["periods"][:1] + used["periods"][-1:],
        "coefficients": [
            {"term": term} | row
            for term, row in zip(result["labels"], coefficients, strict=True)
            if term
        ],
        "imputed_prices": [
            {
                "characteristic": result["names"][j],
                "term": result["terms"][j],
                "direction": "increasing" if signs[j] > 0 else "decreasing",
                **row,
                "least_squares_broken": result["broken"][j],
            }
            for j, row in enumerate(prices)
        ],
        "least_squares_monotone": 1 - result["broken"][-1],
        "restrictions": tests,
        "active_constraints": result["active"],
        "rss": squares,
        "r2": {name: 1 - own / total if total else None for name, own in squares.items()},
        "sigma": {"noise": (squares["constrained"] / (rows - len(result["labels"]))) ** 0.5},
        "out_of_sample": result["holdouts"],
        "converged": True,  # the QP is exact, or an error
        "dropped": result["dropped"],
        "warnings": screening_warnings(used) + dropped_warnings(result["dropped"]) + rejected,
    }


def price_rows(record: dict[str, Any]) -> list[dict[str, Any]]:
    return [
        {key: row[key] for key in ("characteristic", "estimate", "sd", "q025", "q975")}
        | {
            "least squares": row["least_squares"],
            "its sd": row["least_squares_sd"],
            "wrong sign at": f"{row['least_squares_broken']:.1%}",
        }
        for row in record["imputed_prices"]
    ]


def form_rows(record: dict[str, Any]) -> list[dict[str, Any]]:
    return [
        {"form": f"{row['form']} in {row['scale']}", "adjusted R²": row["adjusted_r2"]}
        | {
            name.upper(): None
            if None in (row[name], row[f"{name}_p"])
            else f"{row[name]:.2f} ({row[f'{name}_p']:.3f})"
            for name in ("reset2", "reset3", "j")
        }
        for row in record["forms"]
    ]


def holdout_rows(record: dict[str, Any]) -> list[dict[str, Any]]:
    return [row | {"share": f"{row['share']:.0%}"} for row in record["out_of_sample"]]


def summarise(record: dict[str, Any]) -> str:
    options, prices = record["options"], record["imputed_prices"]
    overview = [
        f"log({options['price']}) is {record['form']} in its characteristics",
        *(
            f"{direction}: {' + '.join(terms)}"
            for direction in ("increasing", "decreasing")
            if (terms := [row["term"] for row in prices if row["direction"] == direction])
        ),
        *([f"controls: {options['controls']}"] if options["controls"] else []),
        sales_line(record),
        f"monotone over the sales' {options['domain']}; "
        f"constraints that bind: {record['active_constraints']}",
        f"least squares alone is monotone at {record['least_squares_monotone']:.1%} of the sales",
        f"noise sd {record['sigma']['noise']:.4f}",
    ]
    if record["r2"]["constrained"] is not None:
        overview[-1] += "; R² {constrained:.4f}, against {least_squares:.4f}".format(**record["r2"])
    lines = ["Monotone price function", *(f"  {line}" for line in overview)]
    for title, rows in (
        ("The price of one more unit, for the average parcel", price_rows(record)),
        ("Tests of the restrictions", record.get("restrictions")),
        ("Tests of the form, with p-values", form_rows(record)),
        ("RMSE out of sample, by the share of sales fitted", holdout_rows(record)),
    ):
        lines += section(title, tabulate_records(rows)) if rows else []
    keys = ("term", "estimate", "sd", "least_squares")
    lines += section(
        "Coefficients",
        tabulate(keys, ([row[key] for key in keys] for row in record["coefficients"])),
    )
    return "\n".join(lines + screening_lines(record) + notes(record["notes"] + record["warnings"]))
