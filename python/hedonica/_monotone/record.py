"""The record of a monotone model, and its summary."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Floats
from .._base.native import core
from .._base.text import section, tabulate, tabulate_records, with_findings
from .._scoring.exclusions import (
    dropped_warnings,
    sales_line,
    screening_lines,
    screening_warnings,
)


def store_arrays(fitted: core.Model, used: core.Sales, summary: core.MonotoneSummary) -> None:
    order = np.argsort(used.rows, kind="stable")
    arrays: dict[str, NDArray[np.number]] = {
        "row": used.rows + 1,
        "price": used.prices,
        "residual": summary.residuals,
    }
    for name, values in arrays.items():
        fitted.set_array(name, values[order])
    fitted.set_array("sampled_prices/constrained", summary.sampled_constrained)
    fitted.set_array("sampled_prices/least_squares", summary.sampled_least_squares)


def _robust_ends(
    summary: core.MonotoneSummary, quantity: core.MonotoneEstimates, signs: Floats
) -> Floats:
    """The least-squares interval, cut off where the constraint forbids the sign. Unlike the
    bootstrap's, its coverage does not depend on how near the truth is to a constraint."""
    from scipy import special

    rows = len(summary.residuals)
    freedom = rows - len(summary.labels)
    margin = special.stdtrit(freedom, 0.975) * (rows / freedom) ** 0.5
    ends = quantity.least_squares + np.outer([-margin, margin], quantity.least_squares_sd)
    return np.where(signs * ends < 0, 0.0, ends)


def _restrictions(summary: core.MonotoneSummary) -> list[dict[str, Any]]:
    """Each slope's lowest t at any sale, against Kodde and Palm's bound for its null."""
    from scipy import special

    tests = []
    for term, t, k in zip(summary.terms, summary.worst_t, summary.slope_freedom, strict=True):
        tails = [special.chdtrc(freedom, t**2) for freedom in (k - 1, k) if freedom > 0]
        tests.append({"term": term, "lowest_t": t, "p_value": sum(tails) / 2 if t < 0 else 1.0})
    return tests


def _estimates(
    summary: core.MonotoneSummary,
    quantity: core.MonotoneEstimates,
    signs: Floats | None,
    zero_within: float = 0,
) -> list[dict[str, float]]:
    """Equation (6) measures the replicates about the estimate, not about their mean. Without
    `signs`, the intervals are the paper's. A value within `zero_within` least-squares sds of zero
    is taken as zero."""
    rounding = zero_within * quantity.least_squares_sd
    estimate, draws = (
        np.where(np.abs(values) < rounding, 0.0, values)
        for values in (quantity.constrained, quantity.draws)
    )
    spread = np.full((3, len(estimate)), np.nan)
    if len(draws):
        spread[0] = np.sqrt(np.mean((draws - estimate) ** 2, 0))
        spread[1:] = np.quantile(draws, [0.025, 0.975], 0)
    if signs is not None:
        low, high = _robust_ends(summary, quantity, signs)
        spread[1:] = np.minimum(low, estimate), np.maximum(high, estimate)
    names = ("estimate", "sd", "q025", "q975", "least_squares", "least_squares_sd")
    columns = np.array([estimate, *spread, quantity.least_squares, quantity.least_squares_sd])
    return [dict(zip(names, row, strict=True)) for row in columns.T.tolist()]


def make_record(
    options: dict[str, Any],
    settings: core.MonotoneOptions,
    used: core.Sales,
    summary: core.MonotoneSummary,
) -> dict[str, Any]:
    rows, total = len(used.rows), np.var(np.log(used.prices)) * len(used.rows)
    squares = {"constrained": summary.constrained_rss, "least_squares": summary.least_squares_rss}
    signs = settings.signs
    robust, tests = options["inference"] == "robust", _restrictions(summary)
    # Only a linear form's coefficients are themselves slopes.
    slopes = {} if settings.form.quadratic else dict(zip(summary.terms, signs, strict=True))
    coefficient_signs = np.array([slopes.get(label, 0) for label in summary.labels])
    coefficients = _estimates(summary, summary.coefficients, coefficient_signs if robust else None)
    # Where a constraint binds, a price is zero but for rounding.
    prices = _estimates(summary, summary.prices, np.array(signs) if robust else None, 1e-8)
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
        **used.record,
        "periods": used.periods[:1] + used.periods[-1:],
        "coefficients": [
            {"term": term} | row
            for term, row in zip(summary.labels, coefficients, strict=True)
            if term
        ],
        "imputed_prices": [
            {
                "characteristic": summary.names[j],
                "term": summary.terms[j],
                "direction": "increasing" if signs[j] > 0 else "decreasing",
                **row,
                "least_squares_broken": summary.violated[j],
            }
            for j, row in enumerate(prices)
        ],
        "least_squares_monotone": 1 - summary.violated[-1],
        "restrictions": tests,
        "active_constraints": summary.active,
        "rss": squares,
        "r2": {name: 1 - rss / total if total else None for name, rss in squares.items()},
        "sigma": {"noise": (squares["constrained"] / (rows - len(summary.labels))) ** 0.5},
        "out_of_sample": [
            {
                "share": holdout.share,
                "least_squares": holdout.least_squares,
                "constrained": holdout.constrained,
                "ratio": holdout.least_squares / holdout.constrained
                if holdout.constrained
                else None,
            }
            for holdout in summary.holdouts
        ],
        "converged": True,  # the QP is exact, or an error
        "dropped": summary.dropped,
        "warnings": screening_warnings(used) + dropped_warnings(summary.dropped) + rejected,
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
    return with_findings(
        lines + screening_lines(record), record, record["notes"] + record["warnings"]
    )
