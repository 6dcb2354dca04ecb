"""The record of a regional model, and its summary."""

import textwrap
from statistics import NormalDist
from typing import Any

import numpy as np

from .._base.native import core
from .._base.text import notes, section, tabulate_records
from .inference import infer

CRITERIA = ("aic", "aic3", "bic", "caic")
_BACKTEST = ("origins", "model", "blended", "no_change", "weight")


def make_record(
    options: dict[str, Any],
    periods: list[str],
    rows_read: int,
    result: core.RegionalFit,
    gap_p_value: float,
    panel_warnings: list[str],
) -> dict[str, Any]:
    classes, regions, candidates = len(result.estimates.shares), result.regions, result.candidates
    labels = ["pooled", *(f"{row.classes} classes" for row in candidates[1:-1]), "heterogeneous"]
    return {
        "model": "regional",
        "options": options,
        "rows_read": rows_read,
        "rows_used": result.observations + 2 * len(regions),
        "observations": result.observations,
        "periods": [periods[0], periods[-1]],
        "classes": classes,
        "log_likelihood": candidates[classes - 1].log_likelihood,
        "membership": dict(zip(regions, result.estimates.membership, strict=True)),
        **infer(result, options["inference"] == "robust"),
        "residual_tests": [
            {"errors": "across regions", **_test(result.across, sides=2)},
            {"errors": "over time", **_test(result.serial, sides=1)},
        ],
        "backtest": {key: getattr(result.backtest, key) for key in _BACKTEST}
        if result.backtest.origins
        else None,
        "gap_unit_root_p": gap_p_value,
        "criteria": [
            {"model": label}
            | {key: getattr(row, key) for key in ("classes", "log_likelihood", "parameters")}
            | dict(zip(CRITERIA, row.criteria, strict=True))
            for label, row in zip(labels, candidates, strict=True)
        ],
        "output_orders": result.output_orders,
        "converged": result.converged,
        "warnings": panel_warnings + _warnings(result, options, gap_p_value),
    }


def _test(correlation: core.ErrorCorrelation, sides: int) -> dict[str, float]:
    """The test over time is one-sided, since fitting biases that correlation downwards."""
    z = correlation.z
    tail = NormalDist().cdf(-abs(z) if sides == 2 else -z)
    return {"correlation": correlation.value, "z": z, "p_value": sides * tail}


def backtest_lines(record: dict[str, Any]) -> list[str]:
    if not (test := record.get("backtest")):
        return []
    lines = [
        f"From {test['origins']} earlier periods, up to three years ahead, the RMSE of the log "
        f"price is {test['model']:.4f}, against {test['no_change']:.4f} for no change."
    ]
    if record["options"]["inference"] == "robust":
        lines.append(
            f"So forecasts take {test['weight']:.0%} of the model's change. Weighed in that way at "
            f"the time, their RMSE is {test['blended']:.4f}."
        )
    return lines


def _warnings(result: core.RegionalFit, options: dict[str, Any], gap_p_value: float) -> list[str]:
    messages, regions = [], result.regions
    if floored := [regions[i] for i in result.floored]:
        messages.append(
            f"The prices of {', '.join(floored[:10])}{', ...' if floored[10:] else ''} are fitted "
            "almost exactly, so their variance was held at a floor. Check that they are real."
        )
    if 1 not in result.terms:
        messages.append(
            "No region's price moves against the benchmark's, so there is no ripple term."
        )
    reversion = result.estimates.coefficients[:, 1:3].sum(1)
    if len(unstable := np.flatnonzero(np.abs(reversion + 1) > 1)):
        messages.append(
            f"In class {unstable[0] + 1}, a price that is out of line would move ever further out. "
            "Forecasts hold it where it is instead. Check the `gap` in `hedonica pretests`."
        )
    ripple = result.corrected.coefficients[:, 1]
    if ripple.max() > 0:
        messages.append(
            f"In class {ripple.argmax() + 1} the ripple has the wrong sign: prices move away from "
            "the benchmark's, not after it. Try another --benchmark."
        )
    if gap_p_value > 0.1:
        messages.append(
            f"The gaps to the benchmark may have a unit root (p = {gap_p_value:.2f}). "
            "The model assumes that they close, so read its ripple with doubt."
        )
    if options["inference"] == "paper" and max(result.across.z, result.serial.z) > 3:
        messages.append(
            "The errors are correlated, so the paper's standard errors and bands are too small. "
            "Use --inference robust."
        )
    if not result.estimates.covariance.size:
        messages.append(
            "A class is empty or the same as another, so there are no standard errors. "
            "Give fewer --classes."
        )
    if not result.converged:
        messages.append("The fit did not converge, as classes overlap. Give fewer --classes.")
    return messages


def summarise(record: dict[str, Any]) -> str:
    options, membership = record["options"], record["membership"]
    how = "as asked" if options["classes"] else f"chosen by {options['criterion'].upper()}"
    overview = [
        "{:,} regions, {} to {}, {:,} observations".format(
            len(membership), *record["periods"], record["observations"]
        ),
        ", ".join(
            f"{k}: {options[k]}" for k in ("benchmark", "gdp", "rate", "deflator") if options[k]
        ),
        f"classes: {record['classes']}, {how}; log-likelihood {record['log_likelihood']:,.3f}",
    ]
    lines = ["Latent-class panel of regions", *(f"  {line}" for line in overview)]
    criteria = [r | {"log_likelihood": f"{r['log_likelihood']:,.3f}"} for r in record["criteria"]]
    lines += section("Criteria, for one observation; the least is best", tabulate_records(criteria))
    lines += section(
        f"Coefficients, for one {options['period']}", tabulate_records(record["coefficients"])
    )
    if record["wald"]:
        lines += section("Wald tests that the classes are equal", tabulate_records(record["wald"]))
    if tests := record.get("residual_tests"):
        lines += section("Tests that the errors are independent", tabulate_records(tests))
    if tested := backtest_lines(record):
        lines += section("Backtest", textwrap.wrap(" ".join(tested), 96))
    for s in range(record["classes"] if record["classes"] > 1 else 0):
        names = [
            name + ("" if max(odds) >= 0.8 else f" ({max(odds):.0%})")
            for name, odds in membership.items()
            if np.argmax(odds) == s
        ]
        listed = ", ".join(names[:60]) + (", ..." if names[60:] else "")
        lines += section(f"Class {s + 1}: {len(names):,} of the regions", textwrap.wrap(listed, 96))
    return "\n".join(lines + notes(record["warnings"]))
