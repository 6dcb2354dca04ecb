"""Fits the land and structure model."""

from collections.abc import Sequence
from typing import Any, Unpack

from .._base.errors import OptionError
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
from .._formulas.formula import join_terms, land_formula
from .._formulas.recipe import build_recipe
from .._formulas.roles import Columns, roles_of
from .._formulas.where import read_sales
from .._tables.geometry import record_frame
from .._tables.reader import Reading
from .._tables.source import Source
from .model import LandModel
from .record import first_record


def fit_land(
    sales: Any,
    *,
    price: str,
    land: str | Sequence[str],
    structure: Columns = None,
    date: Columns,
    period: str = "month",
    where: str | None = None,
    doubtful: str = "exclude",
    findings: str = "stop",
    sale_id: str | None = None,
    missing: str = "impute",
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
        findings: "stop" or "warn" if the prices or dates are wrong as a whole, as for `fit`.
        sale_id: The column that names the deed, which several rows may share.
        missing: "impute" blank characteristics, or "drop" such sales and value no such parcel.
        seed: Recorded in the model. Nothing in this fit is random.
        threads: By default, one for each core. The result does not depend on it.
        reading: How to read a file, as for `read_table`.
    """
    if not date:
        column_name("date", date)
    settings = _filter_options(filter, select, discounts, land_share, building_cost)
    if noise_sd is not None:
        settings.noise_sd = positive_number("noise_sd", noise_sd)
    if start_periods is not None:
        settings.start_periods = whole_number("start_periods", start_periods, 1)
    settings.smooth = bool(smooth)
    settings.calibrated = one_of("intervals", intervals, ("calibrated", "model")) == "calibrated"
    seed, workers = seed_number(seed), thread_count(threads)
    source = Source(sales, reading)
    land, structure = join_terms(land, source.names), join_terms(structure, source.names)
    terms = core.LandTerms(
        land=land or "", structure=structure, vacant=vacant, land_share=land_share
    )
    terms.lot_area = "" if lot_area is None else column_name("lot_area", lot_area)
    settings.anchor.land_share = terms.land_share
    formula = land_formula(terms, column_name("price", price), source)
    roles = roles_of(
        source, parcel, date, period=period, doubtful=doubtful, findings=findings, sale_id=sale_id,
        lonlat=lonlat, xy=xy,
    )  # fmt: skip
    batch = read_sales(source, core.columns_of(formula, roles), where, roles)
    if roles.coordinates:
        formula = core.for_land_map(formula, roles, batch, source.typed)
    recipe = build_recipe(formula, roles, batch, typed=source.typed)
    recipe.imputes = one_of("missing", missing, ("impute", "drop")) == "impute"
    if formula.lot_area:  # its variable follows that of `vacant`, which is the first if present
        settings.lot_area = 1 if formula.vacant else 0
    with progress() as show:
        fitted, used, summary = core.fit_land(recipe, batch, settings, workers, show)
    options = {
        "price": price, "land": land, "structure": structure, "vacant": vacant, "where": where,
        **{key: value for key, value in roles.options().items() if key != "weights"},
        "lot_area": formula.lot_area.label if formula.lot_area else None,
        "missing": missing,
        **_recorded(settings, summary),
    }  # fmt: skip
    record = first_record(fitted, options, seed, used, summary) | record_frame(source, roles)
    return LandModel._made(fitted, record | {"descriptives": used.describe(batch)})


def _recorded(settings: core.LandOptions, summary: core.LandSummary) -> dict[str, Any]:
    """The core's options as the record has them."""
    given = settings.discounts
    return {
        "filter": "market" if settings.market else "paper",
        "select": None if settings.market else settings.select.name,
        "discounts": None if given is None else [given.land, given.structure],
        "land_share": settings.anchor.land_share,
        "building_cost": settings.anchor.building_cost,
        "noise_sd": settings.noise_sd,
        "start_periods": summary.search.chosen.settings.start_periods,
        "smooth": settings.smooth,
        "intervals": "calibrated" if settings.calibrated else "model",
    }


def _filter_options(
    given: str | None,
    select: str | None,
    discounts: Sequence[float] | None,
    land_share: float | None,
    building_cost: float | None,
) -> core.LandOptions:
    """Chooses the filter, and checks the options that only one of the two filters takes."""
    settings = core.LandOptions()
    if discounts is not None:
        if isinstance(discounts, str) or not hasattr(discounts, "__len__") or len(discounts) != 2:
            raise OptionError(f"--discounts is {discounts!r}. Give the land's and the structure's.")
        settings.discounts = core.Discounts(
            *(positive_number("discounts", d, 1) for d in discounts)
        )
    implied = "market" if select is None and discounts is None else "paper"
    kind = implied if given is None else one_of("filter", given, ("market", "paper"))
    if kind == "market" != implied:
        raise OptionError("--discounts and --select belong to --filter paper. Leave them out.")
    if land_share is not None and building_cost is not None:
        raise OptionError("Give either --land-share or --building-cost, not both.")
    if kind == "paper" and (land_share, building_cost) != (None, None):
        raise OptionError("--land-share and --building-cost need --filter market.")
    if building_cost is not None:
        settings.anchor.building_cost = positive_number("building_cost", building_cost)
    settings.market = kind == "market"
    settings.select = choice("select", "ahead" if select is None else select, core.Select)
    return settings
