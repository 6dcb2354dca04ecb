"""Knight, Sirmans, Gelfand and Ghosh's sampler, cell by cell."""

from statistics import NormalDist

import numpy as np
from scipy import stats

from .gmrf import Floats


def sample(
    x: Floats, low: Floats, high: Floats, draws: int, seed: int = 0, burn_in: int = 100
) -> Floats:
    """Draws of the intercept, the slopes and the noise's sd. NaN in `x` is a missing cell, with
    jointly normal regressors; the response lies between `low` and `high`."""
    rng = np.random.default_rng(seed)
    n, p = x.shape
    cells = np.argwhere(np.isnan(x))
    x = np.where(np.isnan(x), np.nanmean(x, 0), x)
    y = np.clip(np.median(low[low == high]), low, high)
    design = np.column_stack([np.ones(n), x])
    beta = np.linalg.lstsq(design, y)[0]
    variance = prior = float(np.mean((y - design @ beta) ** 2))
    kept = []
    for _ in range(burn_in + draws):
        sd = np.sqrt(variance)
        for i in np.flatnonzero(low < high):
            normal = NormalDist(beta[0] + x[i] @ beta[1:], sd)
            y[i] = normal.inv_cdf(rng.uniform(normal.cdf(low[i]), normal.cdf(high[i])))
        if len(cells):
            covariance = stats.invwishart.rvs(n + p + 2, n * np.cov(x.T), random_state=rng)
            centre, precision = (
                rng.multivariate_normal(x.mean(0), covariance / n),
                np.linalg.inv(covariance),
            )
        for i, j in cells:
            slope = beta[1 + j]
            before = x[i, j] - precision[j] @ (x[i] - centre) / precision[j, j]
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
