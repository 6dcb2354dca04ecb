"""Finds the columns that leak the price. For an unsold parcel they are blank or misleading."""

import numpy as np

from ..._base.arrays import Floats
from .columns import Column

_PRICE = r"\w*price\w*|prix|preco|precio|\w*preis|prezzo|cena|ppsf|psf|ppsm|stamp duty|transfer tax"
_VALUATION = r"\w*value\w*|val|av|assess\w*|apprais\w*|valuation|\w*estimate\w*|avm|\w*tax\w*|woz"
# No real model's residuals have less than this share of the spread of the log prices.
_LEAK_SHARE = 0.05
# No single characteristic leaves less than this share, so a column that does is a valuation.
_VALUATION_SHARE = 0.5
_FEWEST = 10


def _logs(column: Column) -> Floats:
    return np.log(np.where(column.numbers > 0, column.numbers, np.nan))


def _spread(values: Floats) -> float:
    """The interquartile range, so that exemptions and typing errors do not hide a relation."""
    known = values[np.isfinite(values)]
    return float(np.ptp(np.quantile(known, [0.25, 0.75]))) if len(known) >= _FEWEST else np.inf


def _spread_when_sorted(values: Floats, price: Floats) -> float:
    """The spread of the prices between rows that are next to each other in some column's order."""
    known = np.isfinite(values + price)
    _, first = np.unique(values[known], return_index=True)
    # A column with few values, such as grades, cannot determine a price.
    return _spread(np.diff(price[known][first])) / np.sqrt(2) if len(first) > 30 else np.inf


def find_leaks(columns: list[Column], price: Column) -> tuple[dict[str, str], list[str]]:
    """How each column gives the price away, and the columns that look like valuations."""
    y = _logs(price)
    spread = _spread(y)
    numbers = {c.name: _logs(c) for c in columns if c.kind == "number" and len(c.labels) > _FEWEST}
    leaks, valuations = {}, []
    for column in columns:
        x = numbers.get(column.name, np.full(len(y), np.nan))
        residual = min(_spread(y - x), _spread_when_sorted(x, y))
        others = (name for name in numbers if name != column.name)
        if residual < _LEAK_SHARE * spread:
            leaks[column.name] = "it follows from the price"
        elif partner := next(
            (name for name in others if _is_price_per(x, numbers[name], y, spread)), None
        ):
            leaks[column.name] = f"it is the price over {partner}"
        elif column.is_named(_PRICE):
            leaks[column.name] = "its name says that it is a price"
        elif np.isfinite(residual) and _is_valuation(column, x - y, residual / spread):
            valuations.append(column.name)
    # A size and a price per size each look like the price over the other. Keep the size.
    by_name = {column.name: column for column in columns}
    for name, how in list(leaks.items()):
        partner = how.removeprefix("it is the price over ")
        if partner in leaks and _unit_price_rank(by_name[name]) < _unit_price_rank(
            by_name[partner]
        ):
            del leaks[name]
    return leaks, valuations


def _is_price_per(x: Floats, size: Floats, y: Floats, spread: float) -> bool:
    """Whether `x` is the price over `size`, in logs. It is also true with the two swapped."""
    few = slice(None, None, len(y) // 500 + 1)
    return _spread((y - x - size)[few]) < _LEAK_SHARE * spread <= _spread((y - size)[few])


def _unit_price_rank(column: Column) -> tuple[bool, bool, int]:
    """A key that ranks a unit price above a size: by its name, decimals and number of values."""
    return column.is_named(f"{_PRICE}|per|rate|unit"), not column.is_whole, len(column.labels)


def _is_valuation(column: Column, log_ratio: Floats, unexplained: float) -> bool:
    if column.is_named(_VALUATION):
        return unexplained < 0.9
    # Statutory assessment levels can be as low as a twentieth of the value.
    return unexplained < _VALUATION_SHARE and bool(
        np.log(0.03) < np.nanmedian(log_ratio) < np.log(3)
    )
