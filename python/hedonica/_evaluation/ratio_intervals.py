"""Confidence intervals for the median ratio and the COD, which assume no distribution."""

import math
from statistics import NormalDist

import numpy as np

from .._base.arrays import Floats

_SMALL_SAMPLE = 30


def _deviate(level: float) -> float:
    return NormalDist().inv_cdf((1 + level) / 2)


def _at_rank(ordered: Floats, rank: float) -> tuple[float, float]:
    """The ratios at a rank from each end, counted from 1 and interpolated."""
    n = len(ordered)
    low, high = np.interp([rank, n + 1 - rank], np.arange(1, n + 1), ordered)
    return float(low), float(high)


def median_interval(ordered: Floats, level: float) -> tuple[float, float]:
    """In a large sample the ends are z √n / 2 ranks from the middle, rounded outwards.

    In a small one, the ratio of rank k is above the true median with probability P(B < k), where B
    is binomial(n, 1/2). The rank is interpolated to where that is the tail's, as in Clapp's tables.
    """
    n = len(ordered)
    if n > _SMALL_SAMPLE:
        return _at_rank(ordered, math.floor((n + 1 - _deviate(level) * n**0.5) / 2))
    chances = np.cumsum([math.comb(n, k) for k in range(n)]) / 2**n
    return _at_rank(ordered, float(np.interp((1 - level) / 2, chances, np.arange(1, n + 1))))


def interpolated_median_interval(ratios: Floats, level: float) -> tuple[float, float]:
    """That of the VEI's groups: the quantiles at 1/2 ± z / (2 √n)."""
    reach = _deviate(level) / (2 * len(ratios) ** 0.5)
    low, high = np.quantile(ratios, [0.5 - reach, 0.5 + reach])
    return float(low), float(high)


def cod_interval(ordered: Floats, level: float) -> tuple[float, float]:
    """Bonett and Seier's (2006), in percent.

    The COD is τ / m, for the mean absolute deviation τ from the median m. Each has an interval in
    logs, and both are narrowed by the factor that gives their difference the right width.
    """
    from scipy import special

    n, median = len(ordered), float(np.median(ordered))
    deviation = float(np.mean(np.abs(ordered - median)))
    if deviation <= 1e-12 * median:
        return 0.0, 0.0
    z = _deviate(level) if n >= _SMALL_SAMPLE else special.stdtrit(n - 1, (1 + level) / 2)
    low, high = _at_rank(ordered, round((n + 1) / 2 - n**0.5))
    median_sd = math.log(high / low) / 4
    skew = (ordered.mean() - median) / deviation
    deviation_sd = math.sqrt((ordered.var(ddof=1) / deviation**2 + skew**2 - 1) / n)
    variance = median_sd**2 + deviation_sd**2 - 2 * skew * median_sd / n**0.5
    z *= math.sqrt(variance) / (median_sd + deviation_sd)
    low, high = _at_rank(ordered, round((n + 1) / 2 - z * n**0.5 / 2))
    centre, factor = 100 * deviation * n / (n - 1), math.exp(z * deviation_sd)
    return centre / factor / high, centre * factor / low
