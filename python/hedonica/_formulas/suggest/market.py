"""How a column moves with the price, the place, the date and the other columns."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._base.arrays import Floats
from .columns import FEW_LEVELS, Column
from .statistics import (
    Codes,
    Neighbours,
    correlation,
    follows_map,
    residuals,
    share_by_level,
    side_by_side,
    standardised,
    winsorised,
)

_FEW_NUMBERS = 30
_GLANCE = 3000  # sales, which are enough to see that two columns are related


@dataclass(frozen=True)
class Tracking:
    """How the log of a quantity follows the log price, given the counts and classes.

    The pass-through tells money from measurements. Where like houses fetch twice as much, their
    valuations, taxes and prices per area are twice as high too, but their areas are not."""

    elasticity: float = 0  # of the price, among neighbours
    explained: float = 0  # the share of what is left of the price's variance there
    pass_through: float = 0  # of the premium
    error: float = np.inf  # its standard error

    @property
    def is_money(self) -> bool:
        return self.pass_through > max(0.6, 0.3 + 2 * self.error)

    @property
    def is_physical(self) -> bool:
        return self.pass_through < min(0.6, 0.9 - 2 * self.error)

    @property
    def bears_on_price(self) -> bool:
        return self.elasticity > 0.15 and self.explained > 0.03


@dataclass(frozen=True)
class Market:
    log_prices: Floats
    columns: list[Column]  # the characteristics, without what plainly gives the price away
    periods: Codes | None = None
    nearest: Neighbours | None = None

    def _design(self, columns: list[Column]) -> Floats:
        parts = []
        for column in columns:
            if column.kind == "number" and 1 < len(column.labels) <= _FEW_NUMBERS:
                parts.append(standardised(column.numbers))
            elif column.kind == "text" and len(column.labels) <= FEW_LEVELS:
                parts += [1.0 * (column.codes == code) for code in range(len(column.labels))]
        return side_by_side(len(self.log_prices), parts)[:, : len(self.log_prices) // 5]

    @cached_property
    def _controls(self) -> Floats:
        return self._design(self.columns)

    def _controls_but(self, column: Column) -> Floats:
        if len(column.labels) > _FEW_NUMBERS:
            return self._controls
        return self._design([other for other in self.columns if other is not column])

    @cached_property
    def unexplained(self) -> Floats:
        """The log prices, less what the counts and classes explain."""
        return residuals(winsorised(self.log_prices), self._controls)

    def unexplained_by_others(self, column: Column) -> Floats:
        """Less what the other counts and classes, the place and the date explain."""
        left = residuals(self.log_prices, self._controls_but(column))
        return residuals(left, np.column_stack([self._by_place(left), self._by_date(left)]))

    def _by_place(self, values: Floats) -> Floats:
        return np.zeros(len(values)) if self.nearest is None else values[self.nearest].mean(1)

    def _by_date(self, values: Floats) -> Floats:
        """The mean of the other sales of each one's period."""
        if self.periods is None:
            return np.zeros(len(values))
        others = np.maximum(np.bincount(self.periods) - 1, 1)[self.periods]
        return np.asarray((np.bincount(self.periods, values)[self.periods] - values) / others)

    def tracking(self, column: Column, *, place: bool = True, date: bool = False) -> Tracking:
        """With the premium of the place, of the date, or both. A valuation is of one date."""
        known, controls = np.isfinite(column.logs), self._controls_but(column)
        if known.sum() < controls.shape[1] + 10:
            return Tracking()
        premiums = np.array([self._by_place(self.unexplained), self._by_date(self.unexplained)])
        wanted = np.array([place, date])
        premium, controls = premiums[wanted].sum(0), np.column_stack([controls, *premiums[~wanted]])
        series = np.column_stack([winsorised(column.logs), winsorised(self.log_prices), premium])
        x, y, premium = residuals(series[known], controls[known]).T
        local_x, local_y = residuals(np.column_stack([x, y]), premium[:, None]).T
        xx, xy, yy = local_x @ local_x + 1e-12, local_x @ local_y, local_y @ local_y + 1e-12
        elasticity, explained = xy / xx, xy**2 / (xx * yy)
        if correlation(y, premium) * np.sqrt(len(y)) < 3:
            return Tracking(elasticity, explained)
        # The premium is the instrument in a regression of the column on the price.
        slope = (x @ premium) / (y @ premium)
        error = np.std(x - slope * y) * np.linalg.norm(premium) / (y @ premium)
        return Tracking(elasticity, explained, slope, float(error))

    def follows_counts(self, column: Column) -> float:
        """The share of a quantity's variance that counts, such as the rooms, explain."""
        counts = [c for c in self.columns if c.kind == "number" and len(c.labels) > 2]
        known = np.isfinite(column.logs)
        logs = winsorised(column.logs)[known]
        design = self._design([c for c in counts if c is not column])[known]
        return float(1 - residuals(logs, design).var() / (logs.var() or 1))

    @cached_property
    def _numbers(self) -> dict[str, Floats]:
        numbers = (c for c in self.columns if c.kind == "number")
        return {c.name: standardised(c.numbers[:_GLANCE]) for c in numbers}

    def relatedness(self, column: Column) -> float:
        """The most that it shares of the variance of the place or of another column, or zero if
        chance would give as much. Real characteristics go together, and labels go with nothing."""
        codes, rows = column.codes[:_GLANCE], min(len(column.codes), _GLANCE)
        others = [values for name, values in self._numbers.items() if name != column.name]
        if column.kind == "number":
            correlations = [float(np.mean(self._numbers[column.name] * x)) for x in others]
            correlations.append(max(follows_map(column.numbers, self.nearest), 0))
            shares = [(r**2, abs(r) * np.sqrt(rows)) for r in correlations]
        else:
            others.append(self._by_place(self.unexplained)[:_GLANCE])
            shares = [share_by_level(other, codes) for other in others]
        return max((float(share) for share, errors in shares if errors > 4), default=0)
