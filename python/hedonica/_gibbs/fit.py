"""Fits the hedonic regression to incomplete sales."""

import re
from collections.abc import Iterable, Mapping
from typing import Any, Unpack

from .._base.errors import FormulaError, OptionError
from .._base.native import core
from .._base.options import (
    choice,
    column_name,
    flag,
    name_list,
    one_of,
    positive_number,
    sales_may_lead,
    seed_number,
    thread_count,
    whole_number,
)
from .._base.progress import progress
from .._formulas.formula import Formula, parse_formula
from .._formulas.recipe import build_recipe
from .._formulas.roles import Columns, roles_of
from .._formulas.where import read_sales
from .._tables.reader import Reading
from .._tables.source import Source
from .model import GibbsModel
from .record import make_record, store_arrays

Errors = Mapping[str, float] | Iterable[str] | None


@sales_may_lead
def fit_gibbs(
    formula: str,
    sales: Any,
    *,
    parcel: Columns = None,
    date: Columns = None,
    period: str = "month",
    where: str | None = None,
    doubtful: str = "exclude",
    findings: str = "stop",
    sale_id: str | None = None,
    at_least: str | None = None,
    at_most: str | None = None,
    berkson: Errors = None,
    classical: Errors = None,
    regressors: str = "stochastic",
    noise: str = "auto",
    cells: str = "observed",
    error_size: str = "about",
    chains: int = 4,
    draws: int = 1000,
    burn_in: int = 500,
    thin: int | None = None,
    imputations: int = 5,
    seed: int = 0,
    threads: int | None = None,
    **reading: Unpack[Reading],
) -> GibbsModel:
    """Fit sales with missing, censored or mismeasured values. Returns a `GibbsModel`.

    Args:
        formula: As for `fit`, with `re()` but no smooth terms.
        sales: A path, a pandas, polars or Arrow table, or a dict of columns.
        parcel: The column of ids, to copy to the values.
        date: The column of sale dates, which adds a smooth price trend.
        period: The trend's step: "month", "quarter" or "year".
        at_least: A column of lower bounds, in currency, for rows whose price is empty.
        at_most: A column of upper bounds.
        berkson: The sd of a true value about the recorded one, such as `{"area": 10}`, or in
            proportion `{"log(area)": 0.1}`. Texts such as `"area=10"` will do too.
        classical: In the same way, the sd of a recorded value about the true one.
        regressors: "stochastic" ones learn from a row's other cells; "fixed" ones do not.
        noise: "normal", "student", or by default Student's if the sales call for it.
        cells: An empty cell follows what is "observed" of its column in the complete sales, or
            is "normal" as in the paper.
        error_size: A measurement error's sd is sampled "about" the one given, or is "exact".
        chains: How many independent chains to run.
        draws: How many draws to keep from each.
        burn_in: How many sweeps to discard first.
        thin: Sweeps for each draw kept. By default 1, 4 or 16, as the diagnostics call for.
        imputations: How many draws of each cell to keep, for `complete`.
        where: A condition that the sales to use meet, as for `fit`.
        doubtful: "exclude" or "keep" the sales that screening doubts, as for `fit`.
        findings: "stop" or "warn" if the prices or dates are wrong as a whole, as for `fit`.
        sale_id: The column that names the deed, which several rows may share.
        seed: One seed gives one result.
        threads: By default, one for each core. The result does not depend on it.
        reading: How to read a file, as for `read_table`.
    """
    options = core.GibbsOptions()
    options.regressors = choice("regressors", regressors, core.Regressors)
    options.noise = choice("noise", noise, core.GibbsNoise)
    options.observed_cells = one_of("cells", cells, ("observed", "normal")) == "observed"
    options.exact_errors = one_of("error_size", error_size, ("about", "exact")) == "exact"
    options.chains = whole_number("chains", chains, 1, 1000)
    options.draws = whole_number("draws", draws, 10)
    options.burn_in = whole_number("burn_in", burn_in, 0)
    options.thin = None if thin is None else whole_number("thin", thin, 1)
    options.imputations = whole_number(
        "imputations", imputations, 0, min(chains * draws, 2**31 - 1)
    )
    options.seed, workers = seed_number(seed), thread_count(threads)
    parsed = parse_formula(formula)
    unsupported = (
        t
        for t in parsed.terms
        if t.kind not in ("product", "re") or any(o.crossed for o in t.operands)
    )
    if special := next(unsupported, None):
        raise FormulaError(
            f"The sampler cannot fit {special.label}. Remove it here, and give it to `fit` "
            "with the completed table."
        )
    errors = {"berkson": _errors("berkson", berkson), "classical": _errors("classical", classical)}
    if errors["classical"] and regressors == "fixed":
        raise OptionError(
            "--classical needs --regressors stochastic, to learn how the truth varies."
        )
    bounds = {
        key: column_name(key, name)
        for key, name in (("at_least", at_least), ("at_most", at_most))
        if name is not None
    }
    source = Source(sales, reading)
    roles = roles_of(
        source, parcel, date, period=period, doubtful=doubtful, findings=findings, sale_id=sale_id
    )
    batch = read_sales(
        source, name_list([*core.columns_of(parsed, roles), *bounds.values()]), where, roles
    )
    recipe = build_recipe(parsed, roles, batch, typed=source.typed, others=list(bounds.values()))
    for key, name in bounds.items():
        setattr(options, key, recipe.columns.index(name))
    options.errors = _measurement_errors(errors, parsed, recipe)
    with progress() as show:
        fitted, used, result = core.fit_gibbs(recipe, batch, options, workers, show)
    store_arrays(fitted, result)
    chosen = {
        "parcel": roles.parcel, "date": roles.date, "period": period, "where": where,
        "doubtful": doubtful, "findings": roles.findings, "sale_id": sale_id,
        "at_least": at_least, "at_most": at_most,
        **errors, "regressors": regressors, "chains": chains, "draws": draws, "burn_in": burn_in,
        "thin": result.thin, "imputations": imputations, "noise": noise, "cells": cells,
        "error_size": error_size,
    }  # fmt: skip
    record = make_record(parsed, chosen, recipe.columns, used, result)
    return GibbsModel._made(fitted, record | {"seed": seed, "descriptives": used.describe(batch)})


def _errors(keyword: str, given: Errors) -> dict[str, float]:
    if not isinstance(given, Mapping):
        try:
            pairs = (text.rsplit("=", 1) for text in name_list(given))
            given = {name: float(sd) for name, sd in pairs}
        except (ValueError, TypeError, AttributeError):
            raise OptionError(
                f"{flag(keyword)} is {given!r}. Give a column and its error's sd, such as "
                "area=10, or in proportion 'log(area)=0.1'."
            ) from None
    return {str(name).strip(): positive_number(keyword, sd) for name, sd in given.items()}


def _measurement_errors(
    errors: dict[str, dict[str, float]], formula: Formula, recipe: core.Recipe
) -> list[core.MeasurementError]:
    by_column = {}
    for kind, sds in errors.items():
        for text, sd in sds.items():
            logged = None if text in formula.characteristics else re.fullmatch(r"log\((.*)\)", text)
            name = (logged[1] if logged else text).strip("` ")
            if name not in formula.characteristics:
                raise OptionError(
                    f"{flag(kind)} names '{name}', which the formula does not use. "
                    f"Choose from {', '.join(formula.characteristics)}."
                )
            if name in by_column:
                raise OptionError(f"Column '{name}' is given two measurement errors. Keep one.")
            error = by_column[name] = core.MeasurementError()
            error.column, error.kind = recipe.columns.index(name), core.Mismeasure.__members__[kind]
            error.log, error.sd = bool(logged), sd
    return list(by_column.values())
