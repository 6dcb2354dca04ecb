"""Fits the land and structure model."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Unpack

import numpy as np
import pyarrow as pa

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
from .._formulas.recipe import build_recipe, columns_of, compute, is_category
from .._formulas.roles import Columns, Roles
from .._formulas.where import read_sales
from .._tables.reader import Reading
from .._tables.source import Source
from .model import LandModel
from .record import first_record

_FEWEST_BARE = 10  # sales of bare land that can anchor a map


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
    lonlat: Sequence[str] | None = None,
    xy: Sequence[str] | None = None,
    lot_area: str | None = None,
    land_share: float | None = None,
    building_cost: float | None = None,
    filter: str | None = None,
    select: str | None = None,
    discounts: Sequence[float] | None = None,
    noise_sd: float | None = None,
    start_periods: int | None = None,
    smooth: bool = False,
    intervals: str = "calibrated",
    seed: int = 0,
    threads: int | None = None,
    **reading: Unpack[Reading],
) -> LandModel:
    """Split prices into land value and structure value. Returns a `LandModel`.

    Args:
        sales: A path, a pandas, polars or Arrow table, or a dict of columns.
        price: The column of prices, which are not logged.
        land: The terms that describe the land, such as `"lot_size + C(zone)"`.
        structure: Those that describe the building. No column may be in both.
        date: The column of sale dates.
        period: How often the shadow prices change: "month", "quarter" or "year".
        vacant: A column of yes and no, or a condition, that marks sales of bare land.
        parcel: The column of ids, to copy to the values.
        lonlat: The columns of longitude and latitude, for land values that follow the map.
        xy: Instead, those of projected coordinates.
        lot_area: The column that `land_value_per_area` divides by. With a map, it is by default
            the first land term's.
        land_share: Anchors the split: the land's known share of a typical built property's value.
        building_cost: Instead, the known price of a unit of the first structure term, in the last
            period.
        filter: "market", in which all prices share the market's moves, or the "paper"'s discounts.
            It is "market" unless `select` or `discounts` is given.
        select: What the discounts should do best at: predicting one period "ahead", fitting the
            prices as in the "paper", or fitting those of bare "land".
        discounts: Instead, the land's and the structure's, each above 0 and at most 1.
        noise_sd: In currency, for a typical sale. By default it is estimated.
        start_periods: How many first periods are pooled to start the filter. By default enough
            to settle the split.
        smooth: Use later sales too, for research. Such a model cannot be updated.
        intervals: "calibrated" on the errors at each value, or as the "model" has the noise.
        where: A condition that the sales to use meet, as for `fit`.
        doubtful: "exclude" or "keep" the sales that screening doubts, as for `fit`.
        sale_id: The column that names the deed, which several rows may share.
        seed: Recorded in the model. Nothing in this fit is random.
        threads: By default, one for each core. The result does not depend on it.
        reading: How to read a file, as for `read_table`.
    """
    if not date:
        column_name("date", date)
    chosen = _settle(filter, select, discounts, land_share, building_cost) | {
        "noise_sd": None if noise_sd is None else positive_number("noise_sd", noise_sd),
        "start_periods": (
            None if start_periods is None else whole_number("start_periods", start_periods, 1)
        ),
        "smooth": bool(smooth),
        "intervals": one_of("intervals", intervals, ("calibrated", "model")),
    }
    settings = chosen | {
        "market": chosen["filter"] == "market",
        "select": choice("select", chosen["select"], core.Select),
        "calibrated": intervals == "calibrated",
    }
    seed, workers = seed_number(seed), thread_count(threads)
    own, built = _components(column_name("price", price), land, structure)
    source = Source(sales, reading)
    roles = Roles.of(
        source, parcel, date, period=period, doubtful=doubtful, sale_id=sale_id, lonlat=lonlat,
        xy=xy,
    )  # fmt: skip
    formula = Formula(
        "", price, False, own + built, next(iter(built), None), _mark(vacant, price, source),
        None if lot_area is None else _number(column_name("lot_area", lot_area)),
    )  # fmt: skip
    batch = read_sales(source, columns_of(formula, roles), where, roles)
    if roles.coordinates:
        formula = _for_map(formula, own, roles, batch, source.typed)
    recipe = build_recipe(formula, roles, batch, typed=source.typed)
    area = bool(formula.vacant) if formula.lot_area else -1  # its place among the variables
    with progress() as show:
        fitted, used, search = core.fit_land(recipe, batch, settings, area, workers, show)
    options = {
        "price": price, "land": land, "structure": structure, "vacant": vacant, "where": where,
        **{key: value for key, value in roles.options().items() if key != "weights"},
        "lot_area": formula.lot_area.label if formula.lot_area else None,
        **chosen, "start_periods": search["start_periods"],
    }  # fmt: skip
    if settings["market"]:
        options["select"] = None
    return LandModel._made(
        fitted, first_record(fitted, options, seed, batch.num_rows, used, search)
    )


def _settle(
    given: str | None,
    select: str | None,
    discounts: Sequence[float] | None,
    land_share: float | None,
    building_cost: float | None,
) -> dict[str, Any]:
    """The filter, and the options that belong to one or the other."""
    if discounts is not None:
        if isinstance(discounts, str) or not hasattr(discounts, "__len__") or len(discounts) != 2:
            raise OptionError(f"--discounts is {discounts!r}. Give the land's and the structure's.")
        discounts = [positive_number("discounts", discount, 1) for discount in discounts]
    implied = "market" if select is None and discounts is None else "paper"
    kind = implied if given is None else one_of("filter", given, ("market", "paper"))
    if kind == "market" != implied:
        raise OptionError("--discounts and --select belong to --filter paper. Leave them out.")
    if land_share is not None and building_cost is not None:
        raise OptionError("Give either --land-share or --building-cost, not both.")
    if kind == "paper" and (land_share, building_cost) != (None, None):
        raise OptionError("--land-share and --building-cost need --filter market.")
    if land_share is not None and (land_share := positive_number("land_share", land_share)) >= 1:
        raise OptionError(f"--land-share is {land_share:g}. Give a share below 1, such as 0.3.")
    if building_cost is not None:
        building_cost = positive_number("building_cost", building_cost)
    return {
        "filter": kind,
        "select": "ahead" if select is None else select,
        "discounts": discounts,
        "land_share": land_share,
        "building_cost": building_cost,
    }


def _number(column: str) -> Operand:
    return Operand(column, (Step("column", column),))


def _base_value(name: str) -> Term:
    """Not an intercept, about which the other terms would be centred."""
    return Term("product", name, (Operand(name, (Step("constant", number=1),)),))


def _for_map(
    formula: Formula, own: tuple[Term, ...], roles: Roles, sales: pa.RecordBatch, typed: bool
) -> Formula:
    """With the lot's area, and a base value for each site unless a category gives one. Where bare
    land sold, each building gets one too, which leaves the land's level to those sales."""

    def is_zone(operand: Operand) -> bool:
        return is_category(operand, sales, typed=typed)

    terms = formula.terms
    if not any(all(map(is_zone, term.operands)) for term in own):
        terms = (_base_value("per site"), *terms)
    if formula.vacant and formula.structure:
        bare = compute(formula.vacant, roles, sales, lenient=True)
        if np.count_nonzero(np.nan_to_num(bare)) >= _FEWEST_BARE:
            terms = (*terms, _base_value("per building"))
    numbers = [operand for term in own for operand in term.operands if not is_zone(operand)]
    columns = [step.column for operand in numbers for step in operand.steps if step.column]
    area = formula.lot_area or (_number(columns[0]) if columns else None)
    return replace(formula, terms=terms, lot_area=area)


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
    if not isinstance(vacant, str):
        raise OptionError(f"--vacant is {vacant!r}. Give a column's name, or a condition.")
    if column_name("vacant", vacant.replace("`", "")) in source.names or not set(vacant) & set(
        "<>=(`"
    ):
        return Operand(vacant, (Step("flag", vacant),))
    operand = parse_terms("vacant", f"I({vacant})", price)[0].operands[0]
    return Operand(vacant, (Step("flag", operand.column),)) if operand.column else operand
