"""Finds the date of sale: a column of dates, numbers that spell dates, or a year and a month."""

from collections.abc import Callable

import numpy as np
import pyarrow as pa

from ..._base.arrays import Floats
from ..._base.native import core
from .columns import Column
from .remarks import Remarks
from .statistics import Neighbours, follows_map, spread

SALE = r"\w*(sale|sold)\w*|trans\w*|tx|deed|clos\w+|contract|mutation|vente|venda|venta|\w*kauf\w*"
_NOT_SALE = r"\w*built|build\w*|constr\w*|renov\w*|remod\w*|list\w*|updat\w*|modif\w*|birth|lease"
_DATE = r"\w*date\w*|datum|data|fecha|dt"
_YEAR = r"\w*(year|yr)\w*|annee|ano|anno|jahr|rok"
_MONTH = r"\w*month\w*|mo|mon|mois|mes|mese|monat|quarter|qtr"
_LONGEST_SPAN = 30  # years. A date that spans generations is that of building.
_SERIAL_DAYS = (20_000, 60_000)  # a spreadsheet's numbers for the years 1954 to 2064


def find_date(
    sales: pa.RecordBatch, columns: list[Column], nearest: Neighbours | None, remarks: Remarks
) -> list[str]:
    """One column, or a year and a month."""
    columns = [c for c in columns if c.is_named(SALE) or not c.is_named(_NOT_SALE)]

    def may_be_of_sale(column: Column, years: Floats) -> bool:
        """Neighbours were built together, but are sold at any time."""
        known = years[np.isfinite(years) & (years != 0)]
        if column.is_named(SALE) or not known.size:
            return bool(known.size)
        span = np.ptp(np.quantile(known, [0.02, 0.98]))
        is_named = column.kind == "date" or column.is_named(f"{_DATE}|{_YEAR}")
        return span <= _LONGEST_SPAN and (is_named or follows_map(years, nearest) < 0.5)

    times = {c.name: _in_years(sales, c) for c in columns if c.kind == "date" or _spells_dates(c)}
    dates = [c for c in columns if c.name in times and may_be_of_sale(c, times[c.name])]
    if dates:
        return [_likeliest(dates, lambda c: times[c.name], remarks).name]

    years = [
        c
        for c in columns
        if c.is_whole
        and c.lies_within(1900, 2100)
        and np.mean(c.known == 0) < 0.05
        and (c.is_named(SALE) or _is_latest_year(c, columns))
        and (c.is_named(f"{_YEAR}|{_DATE}") or (c.is_year and len(c.labels) > 1))
        and may_be_of_sale(c, c.numbers)
    ]
    if not years:
        return []
    year = _likeliest(years, lambda c: c.numbers, remarks)
    months = [c for c in columns if c.is_whole and c.lies_within(1, 12)]
    named = sorted((c for c in months if c.is_named(_MONTH)), key=lambda c: not c.is_named(SALE))
    even = [c for c in months if len(c.labels) == 12 and _is_even(c)]
    return [year.name, *(c.name for c in (named or even)[:1])]


def _in_years(sales: pa.RecordBatch, column: Column) -> Floats:
    return core.read_days(sales, column.name) / 365.25


def _spells_dates(column: Column) -> bool:
    """Whether its numbers are such as 20160204, 201602 or a spreadsheet's count of days."""
    if not column.is_whole:
        return False
    numbers, is_named = column.known[column.known != 0], column.is_named(_DATE)
    for unit in (100, 1):
        if column.lies_within(195_000 * unit, 206_000 * unit):
            months, days = numbers // unit % 100, numbers % unit if unit > 1 else 1
            is_valid = (months >= 1) & (months <= 12) & (days >= 1) & (days <= 31)
            return bool(is_valid.mean() > 0.98) and (is_named or len(column.labels) > 1)
    if not column.lies_within(*_SERIAL_DAYS):
        return False
    # Few sales close on a Sunday, which is day 1 of a spreadsheet's week.
    by_weekday = np.bincount(numbers.astype(int) % 7, minlength=7)
    is_weekly = len(column.labels) > 60 and 3 * by_weekday.min() < np.median(by_weekday)
    return is_named or bool(is_weekly and spread(numbers) < 365 * _LONGEST_SPAN / 4)


def _is_latest_year(column: Column, columns: list[Column]) -> bool:
    """A house is sold after it is built, and an unnamed year on its own may be either."""
    others = [c for c in columns if c is not column and c.is_year]
    if any(np.mean(other.numbers > column.numbers + 1) > 0.05 for other in others):
        return False
    return bool(others or column.is_named(_YEAR) or np.ptp(column.known) <= _LONGEST_SPAN / 2)


def _is_even(column: Column) -> bool:
    counts = np.bincount(column.codes[column.codes >= 0])
    return bool(counts.max() < 6 * counts.min())


def _likeliest(
    columns: list[Column], years_of: Callable[[Column], Floats], remarks: Remarks
) -> Column:
    """By its name, then the one that varies and is seldom blank, then the latest, since a property
    is listed before it is sold."""

    def rank(column: Column) -> tuple[bool, bool, bool, float]:
        is_full = column.filled > 0.9 * len(column.codes)
        middle = float(np.nanmean(years_of(column)))
        return column.is_named(SALE), is_full, len(column.labels) > 2, middle

    best, *others = sorted(columns, key=rank, reverse=True)
    if rivals := [f"'{c.name}'" for c in others if rank(c)[:3] == rank(best)[:3]]:
        remarks.notes.append(
            f"'{best.name}' was taken as the date of sale, which could also be "
            f"{' or '.join(rivals)}. If that is wrong, name it with --date."
        )
    return best
