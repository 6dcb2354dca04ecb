"""Turns screened sales into an index, by any of the methods."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .hedonic import Levels, imputation, rolling
from .market import Market
from .repeat_sales import Pairs, repeat_sales

REPEAT_SALES = ("repeat-sales", "weighted", "arithmetic")
HEDONIC = ("rolling", "imputation")
NUMBERS = ("fisher", "laspeyres", "paasche")


@dataclass(frozen=True)
class Method:
    name: str
    window: int
    min_hold: int
    fixed: int | None = None  # the base period of an imputation index that is not chained

    def levels(self, market: Market, strata: NDArray[np.int32], count: int = 1) -> list[Levels]:
        """One for each stratum. `strata` is by sale, and negative for one to leave out."""
        if self.name in REPEAT_SALES:
            pairs = (
                Pairs.of(market.sales, market.passed & (strata == s), self.min_hold)
                for s in range(count)
            )
            return [repeat_sales(own, len(market.sales["periods"]), self.name) for own in pairs]
        if self.name == "rolling":
            return [rolling(own, self.window) for own in market.sums(strata, count)]
        number = self.name if self.name in NUMBERS else "fisher"
        return [imputation(own, number, self.fixed) for own in market.sums(strata, count)]
