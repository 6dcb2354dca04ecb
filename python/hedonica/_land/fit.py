"""Fits the land and structure model."""

from collections.abc import Sequence
from typing import Any, Unpack

from .._base.errors import FormulaError, OptionError
from .._base.native import core
from .._base.options import (
    choice,
    column_name,
    one_of,
    positive_number,
    seed_number,
    thread_count,
    whole_number,
)
from .._base.progress import progress
from .._formulas.expression import Step
from .._formulas.formula import Formula, Operand, Term, parse_terms
from .._formulas.recipe import build_recipe, columns_of
from .._formulas.roles import Columns, Roles
from .._formulas.where import read_sales
from .._tables.reader import Reading
from .._tables.source import Source
from .model import LandModel
from .record import first_record


def fit_land(
    sales: Any,
    *,
    price: str,
    land: str,
    structure: str | None = None,
    date: Columns,
    period: str = "month",
    where: str | None = None,
    doubtful: str = "exclude",
    sale_id: str | None = None,
    vacant: str | None = None,
    parcel: Columns = None,
    select: str = "ahead",
    discounts: Sequence[float] | None = None,
    noise_sd: float | None = None,
    start_periods: int | None = None,
    smooth: bool = False,
    intervals: str = "calibrated",
    seed: int = 0,
    threads: int | None = None,
    **reading: Unpack[Reading],
) -> LandModel:
    """Split prices into land and structure, each with shadow prices that change over time.

    Args:
        sales: A path, a pandas, polars or Arrow table, or a dict of columns.
        price: The column of prices, which are not logged.
        land: The terms that describe the land, such as `"lot_size + C(zone)"`.
        structure: Those that describe the building. No column may be in both.
        date: The column of sale dates.
        period: How often the shadow prices change: "month", "quarter" or "year".
        vacant: A column of yes and no, or a condition, that marks sales of bare land.
        parcel: The column of ids, to copy to the values.
        select: What the discounts should do best at: predicting one period "ahead", fitting the
            prices as in the "paper", or fitting those of bare "land".
        discounts: Instead, the land's and the structure's, each above 0 and at most 1.
        noise_sd: In currency. By default it is estimated.
        start_periods: How many first periods are pooled to start the filter. By default enough
            to settle the split, and at most a year's.
        smooth: Use later sales too, for research. Such a model cannot be updated.
        intervals: "calibrated" on the errors at each value, or of one width as in the "model".
        where: A condition that the sales to use meet, as for `fit`.
        doubtful: "exclude" or "keep" the sales that screening doubts, as for `fit`.
        sale_id: The column that names the deed, which several rows may share.
        seed: Recorded in the model. Nothing in this fit is random.
        threads: By default, one for each core. The result does not depend on it.
        reading: How to read a file, as for `read_table`.
    """
    if not date:
        column_name("date", date)
    if discounts is not None:
        if isinstance(discounts, str) or not hasattr(discounts, "__len__") or len(discounts) != 2:
            raise OptionError(f"--discounts is {discounts!r}. Give the land's and the structure's.")
        discounts = [positive_number("discounts", discount, 1) for discount in discounts]
    settings = (
        choice("select", select, core.Select),
        discounts,
        None if noise_sd is None else positive_number("noise_sd", noise_sd),
        None if start_periods is None else whole_number("start_periods", start_periods, 1),
        bool(smooth),
        one_of("intervals", intervals, ("calibrated", "model")) == "calibrated",
    )
    seed, workers = seed_number(seed), thread_count(threads)
    own, built = _components(column_name("price", price), land, structure)
    source = Source(sales, reading)
    roles = Roles.of(source, parcel, date, period=period, doubtful=doubtful, sale_id=sale_id)
    formula = Formula(
        "", price, False, own + built, next(iter(built), None), _mark(vacant, price, source)
    )
    batch = read_sales(source, columns_of(formula, roles), where, roles)
    recipe = build_recipe(formula, roles, batch, typed=source.typed)
    with progress() as show:
        fitted, used, search = core.fit_land(recipe, batch, *settings, workers, show)
    options = {
        "price": price, "land": land, "structure": structure, "date": roles.date,
        "period": period, "where": where, "doubtful": doubtful, "sale_id": sale_id,
        "vacant": vacant, "parcel": roles.parcel,
        "select": select, "discounts": discounts,
        "noise_sd": settings[2], "start_periods": search["start_periods"], "smooth": bool(smooth),
        "intervals": intervals,
    }  # fmt: skip
    return LandModel._made(
        fitted, first_record(fitted, options, seed, batch.num_rows, used, search)
    )


def _components(
    price: str, land: str, structure: str | None
) -> tuple[tuple[Term, ...], tuple[Term, ...]]:
    own, built = parse_terms("land", land or "", price), parse_terms("structure", structure, price)
    if not all(term.operands for term in own + built):
        raise FormulaError(
            "The model can have no intercept, as it would belong to neither land nor structure. "
            "Remove the '1'."
        )
    in_land = {name for term in own for name in term.columns}
    if shared := next((name for term in built for name in term.columns if name in in_land), None):
        raise FormulaError(
            f"Column '{shared}' is in both --land and --structure, so the sales cannot tell which "
            "its price belongs to. Keep it in one."
        )
    return own, built


def _mark(vacant: str | None, price: str, source: Source) -> Operand | None:
    if vacant is None:
        return None
    if column_name("vacant", str(vacant).replace("`", "")) in source.names or not set(vacant) & set(
        "<>=(`"
    ):
        return Operand(vacant, (Step("flag", vacant),))
    operand = parse_terms("vacant", f"I({vacant})", price)[0].operands[0]
    return Operand(vacant, (Step("flag", operand.column),)) if operand.column else operand
