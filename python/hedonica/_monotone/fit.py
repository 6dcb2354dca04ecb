"""Fits a price function that is monotone in its characteristics."""

from typing import Any, Unpack

import pyarrow as pa

from .._base.errors import FormulaError, OptionError
from .._base.native import core
from .._base.options import choice, column_name, one_of, seed_number, thread_count, whole_number
from .._base.progress import progress
from .._formulas.formula import Formula, Term, join_terms, parse_terms
from .._formulas.recipe import build_recipe
from .._formulas.roles import Columns, roles_of
from .._formulas.where import read_sales
from .._tables.reader import Reading
from .._tables.source import Source
from .forms import choose_form, form_record, tests_record
from .model import MonotoneModel
from .record import make_record, store_arrays

_DEFAULT_REPLICATES = 240  # these give a standard error to within 5%


def fit_monotone(
    sales: Any,
    *,
    price: str,
    increasing: Columns = None,
    decreasing: Columns = None,
    controls: Columns = None,
    parcel: Columns = None,
    date: Columns = None,
    period: str = "month",
    where: str | None = None,
    doubtful: str = "exclude",
    findings: str = "stop",
    sale_id: str | None = None,
    missing: str = "impute",
    form: str = "quadratic",
    domain: str = "hull",
    bootstrap: int | None = None,
    partitions: int = 0,
    inference: str = "robust",
    seed: int = 0,
    threads: int | None = None,
    **reading: Unpack[Reading],
) -> MonotoneModel:
    """Estimate implicit prices under monotonic constraints. Returns a `MonotoneModel`.

    Args:
        sales: A path, a pandas, polars or Arrow table, or a dict of columns.
        price: The column of prices.
        increasing: The terms that must not lower the value, such as `"log(area) + baths"`.
        decreasing: Those that must not raise it.
        controls: Terms with free coefficients, such as `"C(zone)"`.
        parcel: The column of ids, to copy to the values.
        date: The column of sale dates, which adds a dummy for each period.
        period: "month", "quarter" or "year".
        form: "quadratic" or "linear" in the terms as written, or "auto" to choose between these,
            and between levels and logs, by RESET and J-tests.
        domain: Where the function is monotone: the "hull" of the sales, or their bounding "box".
        bootstrap: How many replicates of the paper's wild bootstrap give the standard errors, or 0
            for none. By default a few hundred with normal multipliers, which cost far less.
        partitions: How many random splits compare the fit with least squares out of sample.
        inference: "robust" intervals hold their rate where a true price is zero. The "paper"'s
            are the bootstrap's percentiles, which do not.
        where: A condition that the sales to use meet, as for `fit`.
        doubtful: "exclude" or "keep" the sales that screening doubts, as for `fit`.
        findings: "stop" or "warn" if the prices or dates are wrong as a whole, as for `fit`.
        sale_id: The column that names the deed, which several rows may share.
        missing: "impute" blank characteristics, or "drop" such sales and value no such parcel.
        seed: One seed gives one result. The coefficients and values do not depend on it.
        threads: By default, one for each core. The result does not depend on it.
        reading: How to read a file, as for `read_table`.
    """
    price = column_name("price", price)
    one_of("form", form, ("quadratic", "linear", "auto"))
    one_of("inference", inference, ("robust", "paper"))
    settings = core.MonotoneOptions()
    settings.extent = choice("domain", domain, core.Extent)
    settings.normal_multipliers = bootstrap is None
    settings.replicates = (
        _DEFAULT_REPLICATES
        if bootstrap is None
        else whole_number("bootstrap", bootstrap, 0, 100_000)
    )
    settings.partitions = whole_number("partitions", partitions, 0, 100_000)
    settings.seed, workers = seed_number(seed), thread_count(threads)
    source = Source(sales, reading)
    given = {"increasing": increasing, "decreasing": decreasing, "controls": controls}
    texts = {key: join_terms(terms, source.names) for key, terms in given.items()}
    rising, falling, free = (
        tuple(term for term in parse_terms(key, text, price) if term.operands)
        for key, text in texts.items()
    )
    _check_terms(rising + falling, free)
    formula = Formula("", price, True, (Term("Intercept", ()), *rising, *falling, *free))

    roles = roles_of(
        source, parcel, date, period=period, doubtful=doubtful, findings=findings, sale_id=sale_id
    )
    batch = read_sales(source, core.columns_of(formula, roles), where, roles)
    _refuse_categories(rising + falling, batch, typed=source.typed)
    recipe = build_recipe(formula, roles, batch, typed=source.typed)
    recipe.imputes = one_of("missing", missing, ("impute", "drop")) == "impute"
    settings.signs = [1] * len(rising) + [-1] * len(falling)
    settings.form.quadratic = form == "quadratic"
    forms = []
    with progress() as show:
        if form == "auto":
            forms = core.test_forms(recipe, batch, len(settings.signs), workers, show)
            settings.form = choose_form(forms)
        fitted, used, summary = core.fit_monotone(recipe, batch, settings, workers, show)
    store_arrays(fitted, used, summary)
    options = {
        "price": price, **texts, "parcel": roles.parcel, "date": roles.date, "period": period,
        "where": where, "doubtful": doubtful, "findings": roles.findings, "sale_id": sale_id,
        "form": form, "inference": inference, "missing": missing,
        "domain": domain, "bootstrap": bootstrap, "partitions": settings.partitions,
    }  # fmt: skip
    record = make_record(options, settings, used, summary)
    record |= form_record(settings.form) | tests_record(forms) | {"seed": settings.seed}
    return MonotoneModel._made(fitted, record | {"descriptives": used.describe(batch)})


def _check_terms(monotone: tuple[Term, ...], controls: tuple[Term, ...]) -> None:
    if not monotone:
        raise OptionError(
            "Name the characteristics with --increasing, such as 'log(area) + baths'."
        )
    for at, term in enumerate(monotone):
        if len(term.operands) > 1:
            raise FormulaError(
                f"{term.label} is an interaction. Name each characteristic alone: the quadratic "
                "form has their products."
            )
        for other in monotone[at + 1 :] + controls:
            if shared := next((name for name in term.columns if name in other.columns), None):
                raise FormulaError(
                    f"Column '{shared}' is in both {term.label} and another term, {other.label}, "
                    "so the value need not be monotone in it. Keep it in one."
                )


def _refuse_categories(terms: tuple[Term, ...], sales: pa.RecordBatch, *, typed: bool) -> None:
    for term in terms:
        if core.is_category(term.operands[0], sales, typed=typed):
            raise FormulaError(
                f"{term.label} is a category, which has no order. Move it to --controls, or use a "
                "condition such as I(kind == 'detached')."
            )
