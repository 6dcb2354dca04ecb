"""Finds the columns that know the price: an unsold parcel has none, or one that misleads."""

import numpy as np

from ..._base.arrays import Floats
from .columns import Column

_PRICE = r"\w*price\w*|prix|preco|precio|\w*preis|prezzo|cena|ppsf|psf|ppsm|stamp duty|transfer tax"
_VALUATION = r"\w*value\w*|val|av|assess\w*|apprais\w*|valuation|\w*estimate\w*|avm|\w*tax\w*|woz"
# No model of a market comes within a twentieth of the prices' own spread.
_GIVEN_AWAY = 0.05
# Nor does any one characteristic leave less than this share of it.
_VALUED = 0.5
_FEWEST = 10


def _logs(column: Column) -> Floats:
    return np.log(np.where(column.numbers > 0, column.numbers, np.nan))


def _spread(values: Floats) -> float:
    """Between the quartiles, so that exemptions and slips do not hide a rule."""
    known = values[np.isfinite(values)]
    return float(np.ptp(np.quantile(known, [0.25, 0.75]))) if len(known) >= _FEWEST else np.inf


def _left_by_order(values: Floats, price: Floats) -> float:
    """The spread of the prices between rows that are next to each other in some column's order."""
    known = np.isfinite(values + price)
    _, first = np.unique(values[known], return_index=True)
    # Few values, such as grades, cannot single out a price, and say nothing by their order.
    return _spread(np.diff(price[known][first])) / np.sqrt(2) if len(first) > 30 else np.inf


def find_leaks(columns: list[Column], price: Column) -> tuple[dict[str, str], list[str]]:
    """How each column gives the price away, and the columns that look like valuations."""
    y = _logs(price)
    spread = _spread(y)
    numbers = {c.name: _logs(c) for c in columns if c.kind == "number" and len(c.labels) > _FEWEST}
    leaks, valuations = {}, []
    for column in columns:
        x = numbers.get(column.name, np.full(len(y), np.nan))
        left = min(_spread(y - x), _left_by_order(x, y))
        others = (name for name in numbers if name != column.name)
        if left < _GIVEN_AWAY * spread:
            leaks[column.name] = "it follows from the price"
        elif partner := next(
            (name for name in others if _is_price_per(x, numbers[name], y, spread)), None
        ):
            leaks[column.name] = f"it is the price over {partner}"
        elif column.is_named(_PRICE):
            leaks[column.name] = "its name says that it is a price"
        elif np.isfinite(left) and _is_valuation(column, x - y, left / spread):
            valuations.append(column.name)
    # A size and a price per size multiply to the price alike. The size is the one to keep.
    by_name = {column.name: column for column in columns}
    for name, how in list(leaks.items()):
        partner = how.removeprefix("it is the price over ")
        if partner in leaks and _as_unit_price(by_name[name]) < _as_unit_price(by_name[partner]):
            del leaks[name]
    return leaks, valuations


def _is_price_per(x: Floats, size: Floats, y: Floats, spread: float) -> bool:
    """Also true of the size itself, against its price per unit."""
    few = slice(None, None, len(y) // 500 + 1)
    return _spread((y - x - size)[few]) < _GIVEN_AWAY * spread <= _spread((y - size)[few])


def _as_unit_price(column: Column) -> tuple[bool, bool, int]:
    """Higher for the quotient: by its name, its decimals and its many values."""
    return column.is_named(f"{_PRICE}|per|rate|unit"), not column.is_whole, len(column.labels)


def _is_valuation(column: Column, log_ratio: Floats, left: float) -> bool:
    if column.is_named(_VALUATION):
        return left < 0.9
    # Laws assess at as little as a twentieth of the value.
    return left < _VALUED and bool(np.log(0.03) < np.nanmedian(log_ratio) < np.log(3))
