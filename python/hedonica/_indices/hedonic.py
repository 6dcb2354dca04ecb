"""Rolling time dummy and imputation indices, from each period's cross products.

Each gives log levels and their covariance. A level is linear in each period's scores Xᵀε, whose
covariance is σ² XᵀX, so the noise of a period that two links share cancels as it should.
"""

from dataclasses import dataclass

import numpy as np

from .._base.arrays import Floats

# A characteristic that one period cannot price takes its price from the pair of periods.
_BORROWED = 1e-7
_SHARES = {"laspeyres": (1, 0), "paasche": (0, 1), "fisher": (0.5, 0.5)}


@dataclass(frozen=True)
class Levels:
    """By period, and NaN for one with no index. Only differences have a meaning."""

    log: Floats
    covariance: Floats
    counts: Floats


def _inverse(gram: Floats, size: Floats) -> Floats:
    """A generalised one. `size` has each column's sum of squares before any centring."""
    unit = 1 / np.sqrt(np.where(size > 0, size, np.inf))
    values, vectors = np.linalg.eigh(unit[:, None] * gram * unit)
    half = unit[:, None] * vectors[:, values > 1e-12] / np.sqrt(values[values > 1e-12])
    return np.asarray(half @ half.T)


class _Periods:
    """Those with sales. The intercept is the first column, and the log price the last."""

    def __init__(self, sums: Floats) -> None:
        self.counts = sums[:, 0, 0]
        self.present = np.flatnonzero(self.counts)
        self.sums = sums[self.present]
        self.means = self.sums[:, 0] / self.sums[:, :1, 0]
        self.centred = self.sums - self.sums[:, 0, :, None] * self.means[:, None]
        self.sizes = np.diagonal(self.sums, axis1=1, axis2=2)[:, :-1]
        self.size, self.columns = self.sizes.shape

    def pool(self, chosen: list[int]) -> tuple[Floats, Floats, Floats]:
        """With a dummy for each period: the slopes, their inverse Gram matrix and each one's σ²."""
        centred = self.centred[chosen]
        inverse = _inverse(centred.sum(0)[:-1, :-1], self.sizes[chosen].sum(0))
        weights = np.append(-inverse @ centred.sum(0)[:-1, -1], 1)
        squares = np.maximum(centred @ weights @ weights, 0)
        leverage = 1 + np.sum(centred[:, :-1, :-1] * inverse, (1, 2))
        freedom = np.maximum(self.sums[chosen, 0, 0] - leverage, 0)
        pooled = squares.sum() / freedom.sum() if freedom.sum() > 0.5 else np.nan
        return -weights[:-1], inverse, (squares + 10 * pooled) / (freedom + 10)

    def levels(self, log: Floats, effects: Floats, variances: Floats) -> Levels:
        """`effects` has, by level and period, the level's slope in that period's scores."""
        covariance = np.zeros((self.size, self.size))
        for s, variance in enumerate(np.nan_to_num(variances, nan=1e4)):
            covariance += variance * effects[:, s] @ self.sums[s, :-1, :-1] @ effects[:, s].T
        whole = Levels(
            np.full(len(self.counts), np.nan), np.zeros([len(self.counts)] * 2), self.counts
        )
        whole.log[self.present] = log
        whole.covariance[np.ix_(self.present, self.present)] = covariance
        return whole


def rolling(sums: Floats, window: int) -> Levels:
    """The first window gives its own periods. Each later one adds its last step."""
    periods = _Periods(sums)
    n, k = periods.size, periods.columns
    log, effects, variances = np.zeros(n), np.zeros((n, n, k)), np.zeros(n)
    if n < window:
        return periods.levels(log * np.nan, effects, variances)
    for t in range(1, n):
        chosen = list(range(max(t + 1 - window, 0), max(t + 1, window)))
        slopes, inverse, noise = periods.pool(chosen)
        variances[t if t >= window else chosen] = noise[-1] if t >= window else noise
        step = periods.means[t] - periods.means[t - 1]
        log[t] = log[t - 1] + step[-1] - step[:-1] @ slopes
        effects[t], along = effects[t - 1], inverse @ step[:-1]
        effects[t, chosen] -= along
        effects[t, chosen, 0] += periods.means[chosen, :-1] @ along
        effects[t, [t - 1, t], 0] += np.array([-1, 1]) / periods.sums[[t - 1, t], 0, 0]
    return periods.levels(log, effects, variances)


def imputation(sums: Floats, number: str, fixed: int | None) -> Levels:
    """Each period against the one before, or against the period `fixed`."""
    periods = _Periods(sums)
    n, k = periods.size, periods.columns
    log, effects, variances = np.zeros(n), np.zeros((n, n, k)), np.full(n, np.nan)
    if fixed is not None and fixed not in periods.present:
        return periods.levels(log * np.nan, effects, variances)
    base = None if fixed is None else int(np.searchsorted(periods.present, fixed))
    for t in range(n):
        if (before := t - 1 if base is None else base) in (-1, t):
            continue
        pair = [before, t]
        basket = np.array(_SHARES[number]) @ periods.means[pair, :-1]
        variances[pair] = np.where(
            np.isnan(variances[pair]), periods.pool(pair)[2], variances[pair]
        )
        log[t], effects[t] = log[before], effects[before]
        for sign, s in zip((-1, 1), pair, strict=True):
            own = periods.sums[s] + _BORROWED * periods.centred[pair].sum(0)
            along = _inverse(own[:-1, :-1], periods.sizes[pair].sum(0)) @ basket
            log[t] += sign * along @ own[:-1, -1]
            effects[t, s] += sign * along
    return periods.levels(log, effects, variances)
