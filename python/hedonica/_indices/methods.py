"""Turns screened sales into log price levels, by any of the methods."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._base.native import core
from .market import Market

REPEAT_SALES = ("repeat-sales", "weighted", "arithmetic")
HEDONIC = ("rolling", "imputation")
INDEX_NUMBERS = ("fisher", "laspeyres", "paasche")
_ESTIMATORS = {"imputation": "fisher", "repeat-sales": "geometric"}
_LARGEST = 2**31 - 1  # of the core's integers; any larger window or hold acts the same


@dataclass(frozen=True)
class Method:
    name: str
    window: int
    min_hold: int
    fixed_base: int = -1  # the base period of an imputation index that is not chained

    def levels(
        self, market: Market, strata: NDArray[np.int32], count: int = 1
    ) -> list[core.IndexLevels]:
        """One for each stratum. `strata` is by sale, and negative for one to leave out."""
        fitter, strata = market.fitter, np.where(market.passed, strata, -1)
        options = core.IndexOptions(
            method=core.IndexEstimator.__members__[_ESTIMATORS.get(self.name, self.name)],
            window=min(self.window, _LARGEST),
            min_hold=min(self.min_hold, _LARGEST),
            fixed_base=self.fixed_base,
        )
        rest = count, options, fitter.threads, fitter.show
        if self.name in REPEAT_SALES:
            return core.repeat_sales_levels(market.history, strata, *rest)
        by_row = np.full(fitter.sales.num_rows, -1)
        by_row[market.sales.rows] = strata
        return core.hedonic_levels(market.recipe(), fitter.sales, by_row, *rest)

    def pairs(self, market: Market) -> NDArray[np.int32]:
        """The repeat sales: a row of first sales and a row of second ones."""
        sales = np.flatnonzero(market.passed)
        return core.pair_sales(market.history, sales, min(self.min_hold, _LARGEST)).T
