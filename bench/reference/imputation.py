"""The Gaussian copula that fills blanks: a row's normal scores z are N(Bᵀw, Σ).

This conditions on the covariance, where the core uses the precision. From 10,000 sales on the core
learns from a sample, and this does not.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist
from scipy.stats import norm

from .gmrf import Floats

Integers = NDArray[np.int64]


def quantiles_of(cells: Floats) -> Floats:
    """256 order statistics of a column, at the probabilities (k + 1/2) / 256."""
    known = np.sort(cells[~np.isnan(cells)])
    return known[(2 * np.arange(256) + 1) * len(known) // 512]


def scores_of(cells: Floats) -> Floats:
    """Normal scores of a column's mid-ranks among its quantiles, standardised over those."""
    quantiles = quantiles_of(cells)

    def score(x: Floats) -> Floats:
        twice_rank = quantiles.searchsorted(x, "left") + quantiles.searchsorted(x, "right")
        return np.asarray(norm.ppf((twice_rank + 0.5) / 513))

    z = (score(cells) - score(quantiles).mean()) / score(quantiles).std()
    return np.where(np.isnan(cells), np.nan, z)


def neighbourhood_means(z: Floats, places: Floats, parcel: Integers) -> Floats:
    """Each row's mean scores over the 12 nearest parcels, but for its own and those that are blank.

    A parcel has the scores of its first sale, rounded to 1/32. The r-th that counts has the weight
    1 / (1 + r), and zero has the weight 0.1.
    """
    donors = np.unique(parcel, return_index=True)[1]
    nearest = donors[cdist(places, places[donors]).argsort()[:, :12]]
    scores = np.round(32 * z[nearest]) / 32
    counts = ~np.isnan(scores) & (parcel[nearest] != parcel[:, None])[:, :, None]
    weights = counts / (1 + counts.cumsum(axis=1))
    return np.asarray(np.nansum(weights * scores, axis=1) / (weights.sum(axis=1) + 0.1))


def regressors_of(neighbourhood: Floats, code: Integers, shares: Floats) -> Floats:
    """w. The code after the last level stands for an unknown one, and gets the levels' shares."""
    dummies = np.vstack([np.eye(len(shares)), shares])[code]
    return np.column_stack([np.ones(len(code)), neighbourhood, dummies])


def conditional(z: Floats, mean: Floats, covariance: Floats) -> tuple[Floats, Floats]:
    """The mean and covariance of one row's blank scores, given its known ones."""
    blank, known = np.isnan(z), ~np.isnan(z)
    cross = covariance[np.ix_(known, blank)]
    gain = np.linalg.solve(covariance[np.ix_(known, known)], cross).T
    return mean[blank] + gain @ (z - mean)[known], covariance[np.ix_(blank, blank)] - gain @ cross


def learn(z: Floats, w: Floats) -> tuple[Floats, Floats]:
    """B and Σ, after 15 rounds of EM from blanks of zero.

    B has a ridge of 2, and the sums of squares a prior of (1 + √(p + q)) I. Their divisor allows
    for the k parameters, both as degrees of freedom and as error in predicting a new row.
    """
    (n, p), q = z.shape, w.shape[1]
    k = min(n / 2, p + q)

    def maximise(filled: Floats, spread: Floats) -> tuple[Floats, Floats]:
        slopes = np.asarray(np.linalg.solve(w.T @ w + 2 * np.eye(q), w.T @ filled), float)
        errors = filled - w @ slopes
        prior = 2 * slopes.T @ slopes + (1 + np.sqrt(p + q)) * np.eye(p)
        return slopes, (errors.T @ errors + spread + prior) / ((n - k) / (1 + k / n) + 1)

    filled = np.nan_to_num(z)
    slopes, covariance = maximise(filled, np.zeros((p, p)))
    for _ in range(15):
        spread = np.zeros((p, p))
        for i in np.flatnonzero(np.isnan(z).any(axis=1)):
            blank = np.isnan(z[i])
            filled[i, blank], variance = conditional(z[i], w[i] @ slopes, covariance)
            spread[np.ix_(blank, blank)] += variance
        slopes, covariance = maximise(filled, spread)
    return slopes, covariance


def complete(
    cells: Floats, quantiles: Floats, mean: Floats, covariance: Floats, normals: Floats
) -> Floats:
    """Copies of one row, with its blanks drawn from their conditional mean and covariance.

    `quantiles` has a row for each column, and `normals` a row for each copy.
    """
    blank = np.flatnonzero(np.isnan(cells))
    root = np.linalg.inv(np.linalg.cholesky(np.linalg.inv(covariance)))
    ranks = 256 * norm.cdf(mean + normals[:, : len(blank)] @ root)
    copies = np.tile(cells, (len(normals), 1))
    copies[:, blank] = quantiles[blank, np.minimum(ranks.astype(int), 255)]
    return copies
