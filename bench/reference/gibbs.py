"""Knight, Sirmans, Gelfand and Ghosh's sampler, a column at a time."""

import numpy as np
from scipy import special, stats

from .gmrf import Floats


def sample(
    x: Floats, low: Floats, high: Floats, draws: int, seed: int = 0, burn_in: int = 100
) -> Floats:
    """Draws of the intercept, the slopes and the noise's sd. NaN in `x` is a missing cell, with
    jointly normal regressors; the response lies between `low` and `high`."""
    rng = np.random.default_rng(seed)
    n, p = x.shape
    blanks = {j: np.flatnonzero(own) for j, own in enumerate(np.isnan(x).T) if own.any()}
    censored = np.flatnonzero(low < high)
    x = np.where(np.isnan(x), np.nanmean(x, 0), x)
    y = np.clip(np.median(low[low == high]), low, high)
    design = np.column_stack([np.ones(n), x])
    beta = np.linalg.lstsq(design, y)[0]
    variance = prior = float(np.mean((y - design @ beta) ** 2))
    kept = []
    for _ in range(burn_in + draws):
        sd = np.sqrt(variance)
        mean = beta[0] + x[censored] @ beta[1:]
        ends = (special.ndtr((end[censored] - mean) / sd) for end in (low, high))
        y[censored] = mean + sd * special.ndtri(rng.uniform(*ends))
        if blanks:
            covariance = stats.invwishart.rvs(n + p + 2, n * np.cov(x.T), random_state=rng)
            centre, precision = (
                rng.multivariate_normal(x.mean(0), covariance / n),
                np.linalg.inv(covariance),
            )
        for j, i in blanks.items():
            slope = beta[1 + j]
            before = x[i, j] - (x[i] - centre) @ precision[j] / precision[j, j]
            rest = y[i] - beta[0] - x[i] @ beta[1:] + slope * x[i, j]
            weight = precision[j, j] + slope**2 / variance
            x[i, j] = rng.normal(
                (precision[j, j] * before + slope * rest / variance) / weight, weight**-0.5
            )
        design = np.column_stack([np.ones(n), x])
        inverse = np.linalg.inv(design.T @ design)
        beta = rng.multivariate_normal(inverse @ design.T @ y, variance * inverse)
        variance = (prior + np.sum((y - design @ beta) ** 2) / 2) / rng.gamma(2 + n / 2)
        kept.append([*beta, np.sqrt(variance)])
    return np.array(kept[burn_in:])
