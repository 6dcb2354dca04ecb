"""Finds the columns that leak the price. For an unsold parcel they are blank or misleading."""

from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from ..._base.arrays import Floats
from .columns import Column
from .terms import SIZE

_PRICE = r"\w*price\w*|prix|preco|precio|\w*preis|prezzo|cena|ppsf|psf|ppsm|stamp duty|transfer tax"
_VALUATION = r"\w*value\w*|val|av|assess\w*|apprais\w*|valuation|\w*estimate\w*|avm|\w*tax\w*|woz"
# No single characteristic leaves less than this share of the spread of the log prices, so a column
# that does is a valuation.
_VALUATION_SHARE = 0.5
_FEWEST = 10
_MOST_RATES = 12
_MOST_PRICES = 500


def find_leaks(
    columns: list[Column], price: Column, times: Floats | None, nearest: NDArray[np.int32] | None
) -> tuple[dict[str, str], list[str]]:
    """How each column gives the price away, and the columns that look like valuations."""
    y = _logs(price)
    # One sale at each price, ascending, so that flats sold from a price list count once.
    ladder = np.unique(y, return_index=True)[1]
    numbers = [c for c in columns if c.kind == "number" and len(c.labels) > _FEWEST]
    valuations = [c.name for c in numbers if _is_valuation(c, y)]
    leaks = _multiples(numbers, y, np.sort(ladder)[:_MOST_PRICES], valuations)
    # On a price list that goes by size, the plans and the numbers of rooms are bands of the price.
    by_size = any(_spread(y - _logs(c)) < _spread(y) / 4 for c in columns if _is_size(c))
    for column in columns:
        if not _is_size(column) and _is_monotone(column.numbers[ladder]):
            leaks[column.name] = "it follows from the price"
        elif not by_size and _is_step_function(column.codes[ladder], y[ladder]):
            leaks.setdefault(column.name, "it is a band of the price")
        elif column.is_named(_PRICE):
            leaks.setdefault(column.name, "its name says that it is a price")
    rest = [c for c in columns if c.known.size and c.name not in (*leaks, *valuations)]
    leaks |= dict.fromkeys(_sales_ratios(rest, y, times, nearest), "it looks like a sales ratio")
    in_order = {c.name: leaks[c.name] for c in columns if c.name in leaks}
    return in_order, [name for name in valuations if name not in leaks]


def _logs(column: Column) -> Floats:
    return np.log(np.where(column.numbers > 0, column.numbers, np.nan))


def _spread(values: Floats) -> float:
    """The interquartile range, so that exemptions and typing errors do not hide a relation."""
    known = values[np.isfinite(values)]
    return float(np.ptp(np.quantile(known, [0.25, 0.75]))) if len(known) >= _FEWEST else np.inf


def _is_size(column: Column) -> bool:
    """A developer may price flats by their size alone, and then only its name clears the size."""
    return column.is_named(SIZE) and not column.is_named(f"{_PRICE}|{_VALUATION}|per")


def _multiples(
    columns: list[Column], y: Floats, rows: NDArray[np.intp], valuations: list[str]
) -> dict[str, str]:
    """The columns that, alone or with one other, give most prices at one of a few fixed rates."""
    y, width = y[rows], float(np.clip(_spread(y) / 80, 1e-4, 0.0075))

    def share_at_rates(log_rates: Floats) -> float:
        known = log_rates[np.isfinite(log_rates)]
        counts = np.sort(np.unique(np.floor(known / width), return_counts=True)[1])
        return (counts[-_MOST_RATES:] - 1).sum() / len(known) if len(known) >= _FEWEST else 0

    def explains(log_rates: Floats, otherwise: float) -> bool:
        return share_at_rates(log_rates) > 0.6 + 0.4 * otherwise

    logs = {c.name: _logs(c)[rows] for c in columns}
    alone = {name: share_at_rates(y - x) for name, x in logs.items()}
    leaks = {
        c.name: "it follows from the price"
        for c in columns
        if explains(y - logs[c.name], share_at_rates(y))
        and not (_is_size(c) or _is_listed(c.numbers[rows]))
    }
    for pair in combinations([c for c in columns if c.name not in leaks], 2):
        size, rate = sorted(pair, key=_unit_price_rank)
        otherwise = max(alone[size.name], alone[rate.name])
        if explains(y - logs[size.name] - logs[rate.name], otherwise):
            leaks[rate.name] = f"it is the price over {size.name}"
        for top, ratio in (pair, pair[::-1]):
            if explains(y - logs[top.name] + logs[ratio.name], otherwise):
                leaks[ratio.name] = f"it is {top.name} over the price"
                if top.name not in valuations and not _is_size(top):
                    leaks[top.name] = f"it is the price times {ratio.name}"
    return leaks


def _is_listed(numbers: Floats) -> bool:
    """Whether sales at different prices share a few numbers, as flats share their plans. An amount
    of money does so only if it is rounded."""
    known = numbers[numbers > 0]
    return len(np.unique(known)) < len(known) / 2 and bool(np.mean(known % 10 == 0) < 0.9)


def _unit_price_rank(column: Column) -> tuple[bool, bool, int]:
    """A key that ranks a unit price above a size: by its name, decimals and number of values."""
    return column.is_named(f"{_PRICE}|per|rate|unit"), not column.is_whole, len(column.labels)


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


def _is_valuation(column: Column, y: Floats) -> bool:
    x = _logs(column)
    known = np.isfinite(x)
    first = np.unique(x[known], return_index=True)[1]
    # What is left of the prices by a fixed ratio to the column, or by any curve in it.
    by_curve = _spread(np.diff(y[known][first])) / np.sqrt(2) if len(first) > 30 else np.inf
    unexplained = min(_spread(y - x), by_curve)
    if column.is_named(_VALUATION):
        return unexplained < 0.9 * _spread(y)
    if _is_size(column) or not unexplained < _VALUATION_SHARE * _spread(y):
        return False
    # Statutory assessment levels can be as low as a twentieth of the value.
    return bool(np.log(0.03) < np.nanmedian(x - y) < np.log(3))


def _sales_ratios(
    columns: list[Column], y: Floats, times: Floats | None, nearest: NDArray[np.int32] | None
) -> list[str]:
    """A valuation over the price is mostly the price's own noise. So it has little to do with the
    place, the date or the other columns, and yet the price moves against it almost in proportion.
    The price moves with its inverse as it does with a size, so that must also lie near one."""
    suspects = [c for c in columns if _may_be_ratio(c)]
    if not suspects or len(y) < 3 * (len(columns) + _FEWEST):
        return []
    columns = suspects + [c for c in columns if not any(c is suspect for suspect in suspects)]
    terms = [y, *map(_logs, suspects), *(np.arcsinh(c.numbers) for c in columns[len(suspects) :])]
    table = np.array([_winsorised(term) for term in terms + ([] if times is None else [times])])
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
        and not _is_size(column)
        and bool(np.mean(column.known > 0) > 0.8)
        and 0 < _spread(_logs(column)) < 0.5
    )


def _winsorised(values: Floats) -> Floats:
    """With the median for a blank."""
    low, middle, high = np.nanquantile(values, [0.01, 0.5, 0.99])
    return np.asarray(np.nan_to_num(values, nan=middle).clip(low, high))
