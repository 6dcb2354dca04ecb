"""The record of a sampled model, and its summary."""

from typing import Any

import numpy as np

from .._base.native import core
from .._base.text import section, tabulate_records, with_findings
from .._formulas.formula import Formula
from .._scoring.exclusions import (
    dropped_warnings,
    sales_line,
    screening_lines,
    screening_warnings,
)

GAPS = ("missing", "censored", "mismeasured")


def store_arrays(fitted: core.Model, result: core.GibbsFit) -> None:
    fitted.set_array("draws", result.draws)
    fitted.set_array("effect/mean", result.mean[result.priors.fixed :])
    fitted.set_array("effect/variance", result.variance[result.priors.fixed :])
    for name in ("row", "column", "gap", "summaries", "draws"):
        fitted.set_array(f"cell/{name}", getattr(result.cells, name))


def make_record(
    formula: Formula,
    options: dict[str, Any],
    columns: list[str],
    used: core.Sales,
    result: core.GibbsFit,
) -> dict[str, Any]:
    fixed, effects = result.priors.fixed, result.priors.effects
    sds = ["noise", *(effect.name for effect in effects)]
    sds += [f"error({columns[column]})" for column in result.uncertain_columns]
    draws = np.delete(result.draws, slice(fixed, -len(sds)), axis=1)
    numbers = [draws.mean(0), draws.std(0, ddof=1), *np.quantile(draws, [0.025, 0.5, 0.975], 0)]
    rows = [
        dict(zip(("estimate", "sd", "q025", "q500", "q975"), summary, strict=True))
        | {"r_hat": mixing.r_hat, "ess_bulk": mixing.ess_bulk, "ess_tail": mixing.ess_tail}
        for *summary, mixing in zip(*numbers, result.diagnostics, strict=True)
    ]
    terms = result.labels[:fixed]
    hyperparameters = [{"name": name} | row for name, row in zip(sds, rows[fixed:], strict=True)]
    cells = result.cells
    kinds, counts = np.unique(len(GAPS) * cells.column + cells.gap, return_counts=True)
    warnings = screening_warnings(used, advice="") + dropped_warnings(result.dropped)
    if not result.converged:
        warnings.append(
            _poor_mixing([*terms, *(f"the sd of {name}" for name in sds)], result.diagnostics)
        )
    return {
        "model": "gibbs",
        "formula": formula.text,
        "options": options,
        **used.record,
        "incomplete_rows": len(np.unique(cells.row)),
        "cells": [
            {"column": columns[kind // len(GAPS)], "gap": GAPS[kind % len(GAPS)], "count": count}
            for kind, count in zip(kinds, counts, strict=True)
        ],
        "periods": used.periods[:1] + used.periods[-1:],
        "coefficients": [
            {"term": term} | row for term, row in zip(terms, rows, strict=False) if term
        ],
        "sigma": {row["name"]: row["estimate"] for row in hyperparameters},
        "hyperparameters": hyperparameters,
        "noise_df": result.noise_df or None,
        "tilted": [columns[column] for column in result.tilted_columns],
        "prior_variances": {"noise": result.priors.noise_scale}
        | {e.name: e.prior_scale for e in effects},
        "layout": {
            "terms": terms,
            "effects": {effect.name: effect.size for effect in effects},
        },
        "converged": result.converged,
        "dropped": result.dropped,
        "warnings": warnings,
    }


def _poor_mixing(names: list[str], rows: list[core.ChainDiagnostics]) -> str:
    r_hats = [row.r_hat for row in rows]
    sizes = [min(row.ess_bulk, row.ess_tail) for row in rows]
    return (
        f"The chains have not mixed well: R-hat is {max(r_hats):.3f} for "
        f"{names[np.argmax(r_hats)]}, and the effective sample size {min(sizes):,.0f} for "
        f"{names[np.argmin(sizes)]}, where at most 1.01 and at least 400 are wanted. "
        "Give more --draws, or a larger --thin."
    )


def summarise(record: dict[str, Any]) -> str:
    options, df = record["options"], record.get("noise_df")
    about = "about " if options.get("error_size") == "about" else ""
    overview = [
        record["formula"],
        sales_line(record, f", {record['incomplete_rows']:,} of them incomplete"),
        f"regressors: {options['regressors']}",
        f"noise: Student's t with {df:.1f} degrees of freedom" if df else "noise: normal",
        *(
            f"empty cells of {name} follow the complete sales, where the formula falls short"
            for name in record.get("tilted", ())
        ),
        *(
            f"{kind} error: sd {about}{sd:g} in {name}"
            for kind in ("berkson", "classical")
            for name, sd in options[kind].items()
        ),
        "{chains} chains of {draws:,} draws, thinned by {thin}, after {burn_in:,} sweeps".format(
            **options
        ),
    ]
    lines = ["Hedonic model, by Gibbs sampling", *(f"  {line}" for line in overview)]
    lines += section("Cells filled in", tabulate_records(record["cells"]))
    for title, key in (
        ("Coefficients", "coefficients"),
        ("Standard deviations", "hyperparameters"),
    ):
        shown = [
            {
                name: f"{value:,.0f}" if name.startswith("ess") else value
                for name, value in row.items()
                if name != "q500"
            }
            for row in record[key]
        ]
        lines += section(title, tabulate_records(shown))
    return with_findings(lines + screening_lines(record), record, record["warnings"])
