"""Finds the amounts of money that follow the price closely but not exactly: existing valuations,
and prices per area whose area the table lacks."""

import numpy as np

from ..formula import quoted
from .columns import Column
from .leaks import VALUATION, is_named_size
from .market import Market, Tracking
from .remarks import Remarks
from .statistics import correlation, spread

# No characteristic but the size explains this share of the price among like neighbours.
_TELLING_SHARE = 0.25
_LARGEST_AREA = 5000  # of a typical building, in any unit


def find_size(columns: list[Column], market: Market) -> Column | None:
    """The measurement that says most about the price, or failing that the count."""
    quantities = [(market.tracking(c), c) for c in columns if c.is_quantity and not c.is_year]
    sizes = [(t.explained, c) for t, c in quantities if t.bears_on_price and not t.is_money]
    counts = [c for c in columns if c.kind == "number" and len(c.labels) > 2 and not c.is_quantity]
    sizes = sizes or [(correlation(c.numbers, market.log_prices), c) for c in counts]
    strength, size = max(sizes, key=lambda pair: pair[0], default=(0, None))
    return size if strength > 0.03 else None


def leave_out_valuations(columns: list[Column], market: Market, remarks: Remarks) -> None:
    """What the data leave in doubt stays in, with a warning."""
    quantities = [c for c in columns if c.kind == "number" and c.is_quantity and not c.is_year]
    tracking = {c.name: market.tracking(c) for c in quantities}
    suspects = [c for c in quantities if _is_suspect(c, tracking[c.name], market)]
    names = {c.name for c in suspects}
    has_size = any(t.bears_on_price for name, t in tracking.items() if name not in names)
    for column in suspects:
        name, is_large = column.name, np.median(column.known) > _LARGEST_AREA
        if column.is_named(VALUATION) or (
            _is_like_price(column, market) and (has_size or is_large)
        ):
            remarks.left_out[name] = "looks like an existing valuation"
            remarks.warnings.append(
                f"'{name}' looks like an existing valuation, and is left out. If it was made "
                f"without these prices and every parcel has one, add log({quoted(name)}) to the "
                "formula."
            )
        elif has_size and tracking[name].explained > _TELLING_SHARE:
            remarks.left_out[name] = "may give the price away"
            remarks.warnings.append(
                f"'{name}' follows the price as a price per area or a valuation would, and is left "
                f"out. If every unsold parcel has it, add log({quoted(name)}) to the formula."
            )
        elif not market.tracking(column, place=False, date=True).is_physical:
            # Lots are larger where prices are high, but do not grow with the market.
            remarks.doubts[name] = (
                f"'{name}' may be a leak: it is higher where prices are, as an amount of money is, "
                "and the sales cannot tell whether it was worked out from them. It is used. Remove "
                "it from the formula unless every unsold parcel has it."
            )


def _is_suspect(column: Column, tracking: Tracking, market: Market) -> bool:
    x, y = column.logs, market.log_prices
    if column.is_named(VALUATION):
        return correlation(x, y) > 0.4 or (tracking.is_money and tracking.bears_on_price)
    if is_named_size(column) or not tracking.bears_on_price:
        return False
    if not tracking.is_physical:
        return tracking.is_money or _is_like_price(column, market)
    # A valuation by building costs ignores the place, yet leaves little of the price's spread.
    is_large = np.median(column.known) > _LARGEST_AREA
    return bool(is_large) and _is_like_price(column, market) and spread(y - x) < spread(y) / 2


def _is_like_price(column: Column, market: Market) -> bool:
    """Statutory assessment levels can be as low as a twentieth of the value."""
    level = np.nanmedian(column.logs - market.log_prices)
    return 0.03 < float(np.exp(level)) < 3 and correlation(column.logs, market.log_prices) > 0.7
