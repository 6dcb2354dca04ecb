"""A price index from a file of sales."""

import copy
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Unpack

import numpy as np
import pyarrow as pa

from .._base.errors import DataError, FormulaError, OptionError, warn
from .._base.names import public
from .._base.native import core
from .._base.options import (
    MONTHS_IN,
    DateLike,
    column_name,
    day_number,
    interval_level,
    name_list,
    one_of,
    period_number,
    seed_number,
    thread_count,
    whole_number,
)
from .._base.progress import progress
from .._base.text import Text, section, tabulate_records, with_findings
from .._formulas.formula import Formula, parse_formula, quoted
from .._formulas.roles import Columns, roles_of
from .._formulas.where import read_sales
from .._hedonic.fitter import Fitter
from .._scoring.index_table import index_table, reference_periods, refuse_two_bases
from .._scoring.model import as_json
from .._tables.columns import column_list
from .._tables.groups import read_strata
from .._tables.reader import Reading
from .._tables.source import Source
from .market import Market
from .methods import HEDONIC, INDEX_NUMBERS, REPEAT_SALES, Method
from .quality import by_method, by_model, measure_quality

_FEW_SALES = 10


@public
class PriceIndex:
    """What `hedonica.price_index` returns.

    Attributes:
        table: For any stratum and each `period`: the `index`, its band from `lower` to `upper`,
            its standard error `sd`, and the number of `sales` that it rests on.
    """

    def __init__(self, table: pa.Table, record: dict[str, Any]) -> None:
        self.table, self._record = table, as_json(record)

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        return dict(copy.deepcopy(self._record)) | {"index": as_json(self.table.to_pylist())}

    def summary(self) -> str:
        """The index as text."""
        lines = section(
            f"Price index, by {self._record['method']}", tabulate_records(self.table.to_pylist())
        )
        return Text(
            with_findings(lines[1:] + self._quality(), self._record, self._record["warnings"])
        )

    def _quality(self) -> list[str]:
        shares = {
            "revision": "revision",
            "volatility": "volatility",
            "median error": "median_error",
        }
        rows = [
            {"method": name}
            | {
                label: None if quality[key] is None else f"{quality[key]:.2%}"
                for label, key in shares.items()
            }
            | {"of resales": f"{quality['held_out']:,}"}
            for name, quality in self._record["quality"].items()
        ]
        return (
            section("The methods compared, on all strata together", tabulate_records(rows))
            if rows
            else []
        )

    def __repr__(self) -> str:
        return f"<PriceIndex by {self._record['method']}: {self.table.num_rows:,} rows>"


def price_index(
    sales: Any,
    *,
    method: str | None = None,
    formula: str | None = None,
    price: str | None = None,
    date: Columns = None,
    parcel: Columns = None,
    period: str = "month",
    by: str | Sequence[str] | None = None,
    base: DateLike | None = None,
    reference: int | None = None,
    level: float = 0.9,
    window: int | None = None,
    linking: str = "chained",
    min_hold: int = 6,
    compare: bool = False,
    lonlat: Sequence[str] | None = None,
    xy: Sequence[str] | None = None,
    where: str | None = None,
    doubtful: str = "exclude",
    findings: str = "stop",
    sale_id: str | None = None,
    seed: int = 0,
    threads: int | None = None,
    **reading: Unpack[Reading],
) -> PriceIndex:
    """Make a hedonic or repeat-sales house price index. Returns a `PriceIndex`.

    Args:
        sales: A path or a table.
        method: A "rolling" time dummy; hedonic "imputation", which is "fisher", or its "laspeyres"
            or "paasche" side; or "repeat-sales", which is geometric, its "weighted" form, or
            "arithmetic". By default "rolling" with a formula, and otherwise "repeat-sales".
        formula: Such as "log(price) ~ log(area) + C(zone)", with no smooth or random term.
        price: Instead, for repeat sales, the column of prices.
        date: The column of sale dates.
        parcel: The column of ids, for repeat sales.
        period: "month", "quarter" or "year".
        by: A column of strata, each of which gets its own index. With several columns, a
            stratum is a combination of their values.
        base: A date in the period in which the index is 100; by default its first.
        reference: Instead, the year over which it is 100 on average.
        level: The confidence level of `lower` and `upper`.
        window: The periods that a rolling regression pools; by default a year's and one more.
        linking: An imputation index is "chained", or against the "fixed" base.
        min_hold: The fewest months between the sales of a pair.
        compare: Also measure the revision, volatility and accuracy of every method that the
            columns allow, and of the spatial hedonic model's index.
        lonlat: The columns of longitude and latitude, for screening and for that model.
        xy: Instead, the columns of map coordinates, in metres.
        where: A condition that the sales to use meet, as for `fit`.
        doubtful: "exclude" or "keep" the sales that screening doubts, as for `fit`.
        findings: "stop" or "warn" if the prices or dates are wrong as a whole, as for `fit`.
        sale_id: The column that names the deed, which several rows may share.
        seed: Chooses the pairs that `compare` holds out.
        threads: By default, one for each core.
        reading: How to read a file, as for `read_table`.
    """
    method = ("rolling" if formula else "repeat-sales") if method is None else method
    hedonic = (
        one_of("method", method, (*HEDONIC, *INDEX_NUMBERS, *REPEAT_SALES)) not in REPEAT_SALES
    )
    parsed = _formula(formula, price, hedonic, hedonic or compare)
    if not date or not (hedonic or parcel):
        raise OptionError(
            f"--method {method} needs {'--parcel' if date else '--date'}. Name that column."
        )
    level, seed, day = interval_level(level), seed_number(seed), day_number("base", base)
    refuse_two_bases(base, reference, linking)
    source = Source(sales, reading)
    roles = roles_of(
        source,
        parcel,
        date,
        period=period,
        lonlat=lonlat,
        xy=xy,
        doubtful=doubtful,
        findings=findings,
        sale_id=sale_id,
    )
    window = 12 // MONTHS_IN[period] + 1 if window is None else whole_number("window", window, 2)
    chosen = Method(method, window, whole_number("min_hold", min_hold, 0))
    strata = [column_name("by", name) for name in column_list(by, source.names)]
    batch = read_sales(source, name_list(core.columns_of(parsed, roles) + strata), where, roles)
    codes, names = (
        read_strata(batch, strata) if strata else (np.zeros(batch.num_rows, np.int32), [""])
    )
    with progress() as show:
        fitter = Fitter(batch, source.typed, roles, thread_count(threads), show)
        market = Market.screened(fitter, parsed, by_period=hedonic)
        origin = _base_period(market, day)
        year = None if reference is None else _reference_periods(market, reference)
        if one_of("linking", linking, ("chained", "fixed")) == "fixed":
            chosen = replace(chosen, fixed_base=origin or 0)
        estimates = chosen.levels(market, codes[market.sales.rows], len(names))
        quality = _compare(chosen, market, bool(formula), seed) if compare else {}
    by_stratum = {
        name: levels for name, levels in zip(names, estimates, strict=True) if any(levels.sales)
    }
    periods, count = market.sales.periods, 1
    warnings = market.warnings + _equal_weights(by_stratum)
    if year is not None:
        warnings += _gaps_in_reference(by_stratum, periods, year)
        origin, count = year.start, year.stop - year.start
    groups = {
        name: levels.series(periods, origin, level, count) for name, levels in by_stratum.items()
    }
    table = index_table(groups, ", ".join(strata), ("index", "lower", "upper", "sd"))
    if table["index"].null_count == table.num_rows:
        needs = "sales" if hedonic else "parcels that sold twice, --min-hold months apart,"
        more = f", and {window} periods with sales, or a smaller --window" * (method == "rolling")
        raise DataError(f"The sales give no index. It needs {needs} in the --base period{more}.")
    warnings += _warnings(table)
    for message in warnings:
        warn(message)
    record = {"method": method, "formula": formula, "level": level, "sales": market.passed.sum()}
    record["findings"] = market.findings
    return PriceIndex(table, record | {"quality": quality, "warnings": warnings})


def _formula(text: str | None, price: str | None, needed: bool, regressed: bool) -> Formula:
    if (text is None and (needed or price is None)) or (text is not None and price is not None):
        raise OptionError(
            "Give --formula, such as 'log(price) ~ log(area) + C(zone)'. For repeat sales, --price "
            "will do in its place."
        )
    formula = parse_formula(text or f"log({quoted(column_name('price', price))}) ~ 1")
    plain = all(term.kind == "product" for term in formula.terms) and not formula.terms[0].operands
    if regressed and not (plain and formula.log_price):
        raise FormulaError(
            "An index's formula needs log(price) on the left, an intercept, and no s(), te(), "
            "local(), re() or offset(). For a zone, write C(zone)."
        )
    return formula


def _base_period(market: Market, day: int | None) -> int | None:
    if day is None:
        return None
    at = period_number(day, market.fitter.roles.period) - int(market.sales.first_period)
    periods = market.sales.periods
    if not 0 <= at < len(periods):
        raise OptionError(
            f"--base is outside the sales. Give a date from {periods[0]} to {periods[-1]}."
        )
    return at


def _reference_periods(market: Market, reference: int) -> slice:
    sales, period = market.sales, market.fitter.roles.period
    months, step = sales.month, MONTHS_IN[period]
    first, last = int(months.min()), int(months.max())
    # Dates such as 2016Q4 name whole periods, and so all fall in the same month of theirs.
    grain = next(size for size in (12, 3, 1) if size <= step and np.ptp(months % size) == 0)
    first, last = first // grain * grain, (last // grain + 1) * grain - 1
    return reference_periods(reference, period, first, last, np.bincount(sales.period).tolist())


def _gaps_in_reference(
    strata: dict[str, core.IndexLevels], periods: list[str], year: slice
) -> list[str]:
    """A year has a mean only if each of its periods has an index."""
    blank = {name: ~np.isfinite(levels.log[year]) for name, levels in strata.items()}
    if not (lacking := [name for name in strata if blank[name].any()]):
        return []
    gap = periods[year][blank[lacking[0]].argmax()]
    remedy = "Give another year, or a longer --period."
    if len(lacking) == len(strata):
        raise DataError(
            f"The sales give no index in {gap}, which is in the --reference year. {remedy}"
        )
    return [
        f"{len(lacking):,} of the {len(strata):,} strata are left empty, as they lack a period of "
        f"the --reference year (first: {lacking[0]!r}, in {gap}). {remedy}"
    ]


def _equal_weights(strata: dict[str, core.IndexLevels]) -> list[str]:
    if not (equal := [name for name, levels in strata.items() if levels.equal_weights]):
        return []
    which = f" in {len(equal):,} of the {len(strata):,} strata (first: {equal[0]!r})"
    return [
        f"The weights came out equal{which * (len(strata) > 1)}, as the pairs' errors do not grow "
        "with the time held. The index is then the unweighted one, of --method repeat-sales."
    ]


def _warnings(table: pa.Table) -> list[str]:
    empty, thin = table["index"].null_count, np.sum(table["sales"].to_numpy() < _FEW_SALES)
    if not empty and not thin:
        return []
    return [
        f"Of {table.num_rows:,} periods, {empty:,} have no index and {thin:,} have under "
        f"{_FEW_SALES} sales, whose bands are unsure. Use a longer --period, or larger strata."
    ]


def _compare(chosen: Method, market: Market, has_formula: bool, seed: int) -> dict[str, Any]:
    """Every method gets the same sales, screened by period."""
    if chosen.name in REPEAT_SALES:
        market = Market.screened(market.fitter, market.formula, by_period=True)
    names = (*HEDONIC * has_formula, *REPEAT_SALES * bool(market.fitter.roles.parcel), chosen.name)
    makers = {name: by_method(replace(chosen, name=name), market) for name in names}
    makers["model"] = by_model(market)
    return {name: measure_quality(levels, market, chosen, seed) for name, levels in makers.items()}
