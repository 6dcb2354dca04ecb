"""Finds the columns that leak the price. For an unsold parcel they are blank or misleading."""

import re
from dataclasses import replace
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from ..._base.arrays import Floats
from .columns import SIZE, Column
from .market import Market
from .remarks import Remarks
from .statistics import Neighbours, spread, winsorised

_PRICE = r"\w*price\w*|prix|preco|precio|\w*preis|prezzo|cena|ppsf|psf|ppsm|stamp duty|transfer tax"
VALUATION = r"\w*value\w*|val|av|assess\w*|apprais\w*|valuation|\w*estimate\w*|avm|\w*tax\w*|woz"
_FEWEST = 10
_MOST_RATES = 12
_MOST_PRICES = 500


def is_named_size(column: Column) -> bool:
    return column.is_named(SIZE) and not column.is_named(f"{_PRICE}|{VALUATION}|per")


class _Rates:
    """Tests whether an amount gives most prices at one of a few fixed rates."""

    def __init__(self, log_prices: Floats) -> None:
        # One sale at each price, so that flats sold from a price list count once.
        self.rows = np.sort(np.unique(log_prices, return_index=True)[1])[:_MOST_PRICES]
        self._y = log_prices[self.rows]
        self._width = float(np.clip(spread(log_prices) / 80, 1e-4, 0.0075))

    def share(self, log_amounts: Floats | float) -> float:
        known = (log_rates := self._y - log_amounts)[np.isfinite(log_rates)]
        counts = np.sort(np.unique(np.floor(known / self._width), return_counts=True)[1])
        return (counts[-_MOST_RATES:] - 1).sum() / len(known) if len(known) >= _FEWEST else 0

    def explains(self, log_amounts: Floats, otherwise: float) -> bool:
        return self.share(log_amounts) > 0.6 + 0.4 * otherwise


def functions_of_price(columns: list[Column], price: Column, remarks: Remarks) -> dict[str, str]:
    """How each column that does so follows from the price alone."""
    y, leaks = price.logs, {}
    ladder, rates = np.unique(y, return_index=True)[1], _Rates(y)
    # On a price list that goes by size, the plans and the numbers of rooms are bands of the price.
    by_size = [c for c in columns if c.is_quantity or is_named_size(c)]
    by_size = [c for c in by_size if spread(y - c.logs) < spread(y) / 4 and _may_be_area(c, y)]
    for column in columns:
        is_multiple = (
            column.is_quantity
            and rates.explains(column.logs[rates.rows], rates.share(0))
            and not _is_listed(column.numbers[rates.rows])
        )
        follows = is_multiple or _is_monotone(column.numbers[ladder])
        if follows and not is_named_size(column):
            if any(column is size for size in by_size):
                remarks.doubts[column.name] = (
                    f"'{column.name}' may be a leak: prices are a fixed multiple of it. It is used "
                    "as the size on a price list. If it is a tax, remove it from the formula."
                )
            else:
                leaks[column.name] = "it follows from the price"
        elif not by_size and _is_step_function(column.codes[ladder], y[ladder]):
            leaks[column.name] = "it is a band of the price"
        elif column.is_named(_PRICE):
            leaks[column.name] = "its name says that it is a price"
    return leaks


def _may_be_area(column: Column, log_prices: Floats) -> bool:
    """A developer may price flats by their size alone. A tax is seldom so small a part of it."""
    is_small = np.nanmedian(column.logs - log_prices) < np.log(0.001)
    return is_named_size(column) or bool(is_small and column.lies_within(10, 1000))


def quotients_of_price(columns: list[Column], market: Market) -> dict[str, str]:
    """The columns that give the prices with one other: a price per area, or a sales ratio."""
    rates, leaks = _Rates(market.log_prices), {}
    quantities = [c for c in columns if c.kind == "number" and c.is_quantity]
    quantities += [part for c in columns for part in _numbers_within(c, rates.rows)]
    logs = {c.name: c.logs[rates.rows] for c in quantities}
    alone = {name: rates.share(x) for name, x in logs.items()}
    for a, b in combinations(quantities, 2):
        otherwise = max(alone[a.name], alone[b.name])
        if rates.explains(logs[a.name] + logs[b.name], otherwise):
            size, rate = _size_and_rate(a, b, market)
            leaks[rate.name] = f"it is the price over {size.name}"
        for top, ratio in ((a, b), (b, a)):
            if rates.explains(logs[top.name] - logs[ratio.name], otherwise):
                leaks[ratio.name] = f"it is {top.name} over the price"
    return {c.name: leaks[c.name] for c in columns if c.name in leaks}


def _numbers_within(column: Column, rows: NDArray[np.intp]) -> list[Column]:
    """In some rows, the first and the largest number of a text such as "3 rooms, 120 m2"."""
    if column.kind != "text" or len(column.labels) <= _FEWEST:
        return []
    first, largest = np.full((2, len(column.codes)), np.nan)
    for row in rows[column.codes[rows] >= 0]:
        text = re.sub(r"(?<=\d)[,.](?=\d{3}\b)", "", column.labels[column.codes[row]])
        if numbers := [float(n.replace(",", ".")) for n in re.findall(r"\d+(?:[.,]\d+)?", text)]:
            first[row], largest[row] = numbers[0], max(numbers)
    return [
        replace(column, name=f"the {which} number in {column.name}", numbers=x, within=column.name)
        for which, x in (("first", first), ("largest", largest))
        if np.isfinite(x).sum() > len(rows) / 2
    ]


def _size_and_rate(a: Column, b: Column, market: Market) -> tuple[Column, Column]:
    """Of two columns whose product is the price, the area follows the rooms, and the unit price
    follows the map and the date. Failing that, names and decimals tell them apart."""
    if a.within or b.within:
        return (a, b) if a.within else (b, a)

    def as_rate(column: Column) -> float:
        tracking = market.tracking(column, date=True)
        follows_market = np.clip(tracking.pass_through, 0, 1) if tracking.error < 0.25 else 0
        is_named = column.is_named("per|rate|unit") - is_named_size(column)
        looks = (not column.is_whole) + len(column.labels) / len(column.codes)
        return float(follows_market - market.follows_counts(column) + is_named + looks / 5)

    return (a, b) if as_rate(a) < as_rate(b) else (b, a)


def _is_listed(numbers: Floats) -> bool:
    """Whether sales at different prices share a few numbers, as flats share their plans. An amount
    of money does so only if it is rounded."""
    known = numbers[numbers > 0]
    return len(np.unique(known)) < len(known) / 2 and bool(np.mean(known % 10 == 0) < 0.9)


def _is_monotone(by_price: Floats) -> bool:
    """From one price to the next, a characteristic falls about as often as it rises."""
    ranks = np.unique(by_price[np.isfinite(by_price) & (by_price != 0)], return_inverse=True)[1]
    steps = np.diff(ranks)
    if np.count_nonzero(steps) < 30 or abs(np.sign(steps[steps != 0]).mean()) < 0.7:
        return False
    # The floors on a price list rise at most steps too, but start again with each plan.
    return bool(abs(np.corrcoef(ranks, np.arange(len(ranks)))[0, 1]) > 0.7)


def _is_step_function(codes: NDArray[np.int32], y: Floats) -> bool:
    """Whether each level holds one run of the ascending prices `y`, and the runs adjoin. Real
    classes overlap, or else lie apart, as rents and sales or the plans on a price list do."""
    codes, y = codes[codes >= 0], y[codes >= 0]
    counts = np.unique(codes, return_counts=True)[1]
    if len(counts) < 2 or len(codes) < 1.5 * len(counts):
        return False
    changes, needed = np.diff(codes) != 0, len(counts) - 1
    by_chance = len(codes) - (counts**2).sum() / len(codes) - needed
    if by_chance < 2 * _FEWEST or changes.sum() - needed > 0.1 * by_chance:
        return False
    mean_place = np.bincount(codes, np.arange(len(codes)))[np.unique(codes)] / counts
    cuts = np.cumsum(counts[np.argsort(mean_place)])[:-1]
    cut, gaps = cuts[np.argmin(abs(cuts - len(codes) / 2))], np.diff(y)
    return bool(gaps[max(cut - 2, 0) : cut + 1].mean() <= np.quantile(gaps[~changes], 0.95))


def sales_ratios(
    columns: list[Column], y: Floats, times: Floats | None, nearest: Neighbours | None
) -> list[str]:
    """A valuation over the price is mostly the price's own noise. So it has little to do with the
    place, the date or the other columns, and yet the price moves against it almost in proportion.
    The price moves with its inverse as it does with a size, so that must also lie near one."""
    columns = [c for c in columns if c.kind == "number" and c.known.size]
    suspects = [c for c in columns if _may_be_ratio(c)]
    if not suspects or len(y) < 3 * (len(columns) + _FEWEST):
        return []
    columns = suspects + [c for c in columns if not any(c is suspect for suspect in suspects)]
    terms = [y, *(c.logs for c in suspects)]
    terms += [np.arcsinh(c.numbers) for c in columns[len(suspects) :]]
    table = np.array([winsorised(term) for term in terms + ([] if times is None else [times])])
    variances = table.var(1)
    if nearest is not None:
        table -= sum(table[:, neighbour] for neighbour in nearest.T) / nearest.shape[1]
    covariance = np.cov(table)
    precision = np.linalg.inv(covariance + np.diag(1e-6 * np.diag(covariance) + 1e-12))
    ratios = []
    for at, column in enumerate(suspects, 1):
        elasticity = -precision[0, at] / precision[0, 0]
        explained = precision[0, at] ** 2 / (precision[0, 0] * precision[at, at])
        independent = 1 / (precision[at, at] * (1 - explained) * variances[at])
        if (
            0.25 < abs(elasticity) < 1.5
            and (elasticity < 0 or 0.8 < np.median(column.known) < 1.5)
            and explained > max(0.05, 16 / len(y))
            and independent > 0.6
        ):
            ratios.append(column.name)
    return ratios


def _may_be_ratio(column: Column) -> bool:
    return (
        len(column.labels) > 2 * _FEWEST
        and not is_named_size(column)
        and bool(np.mean(column.known > 0) > 0.8)
        and 0 < spread(column.logs) < 0.5
    )
