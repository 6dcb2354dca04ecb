"""Rambaldi, McAllister and Fletcher's filter and indices, as the paper prints them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag

from .gmrf import Floats

Periods = Sequence[tuple[Floats, Floats]]  # each period's design Z and prices y


@dataclass(frozen=True)
class Run:
    means: Floats
    covariances: Floats
    log_likelihood: float
    quadratic: float  # its mean


def kalman(
    periods: Periods, land: int, discounts: Sequence[float], noise_variance: float, start: int
) -> Run:
    """Equations 10 to 13, from least squares on the first `start` periods. F is N_t x N_t."""
    z, y = (np.concatenate(part) for part in zip(*periods[:start], strict=True))
    p = noise_variance * np.linalg.inv(z.T @ z)
    a: Floats = np.linalg.lstsq(z, y)[0].astype(float)
    means, covariances, quadratic, log_determinant = [], [], 0.0, 0.0
    freedom = sum(len(y) for _, y in periods)
    if start == 1:  # the same as filtering the first period from a diffuse prior
        means, covariances, freedom = [a], [p], freedom - len(a)
        quadratic = float(np.sum((y - z @ a) ** 2)) / noise_variance
        log_determinant = len(y) * np.log(noise_variance) - np.linalg.slogdet(p)[1]
    for z, y in periods[len(means) :]:
        p = block_diag(p[:land, :land] / discounts[0], p[land:, land:] / discounts[1])
        nu = y - z @ a
        f = z @ p @ z.T + noise_variance * np.eye(len(y))
        f_inverse = np.linalg.inv(f)
        k = p @ z.T @ f_inverse
        a, p = a + k @ nu, p - k @ f @ k.T
        quadratic += float(nu @ f_inverse @ nu)
        log_determinant += np.linalg.slogdet(f)[1]
        means.append(a)
        covariances.append(p)
    likelihood = -(freedom * np.log(2 * np.pi) + log_determinant + quadratic) / 2
    return Run(np.array(means), np.array(covariances), likelihood, quadratic / freedom)


GRID = [
    (land, structure)
    for land in (0.7, 0.75, 0.8, 0.85, 0.9, 0.95)
    for structure in (0.8, 0.85, 0.9, 0.95, 0.99)
    if land < structure
]


def estimate(periods: Periods, land: int, start: int) -> tuple[tuple[float, float], float]:
    """The three steps, by the paper's rule: the discounts and the noise variance."""
    z, y = (np.concatenate(part) for part in zip(*periods, strict=True))
    dummies = block_diag(*(np.ones((len(prices), 1)) for _, prices in periods if len(prices)))
    design = np.column_stack([z, dummies])
    coefficients, _, rank, _ = np.linalg.lstsq(design, y)
    variance = np.sum((y - design @ coefficients) ** 2) / (len(y) - rank)

    def r_squared(discounts: tuple[float, float]) -> float:
        means = kalman(periods, land, discounts, variance, start).means
        fitted = np.concatenate([z @ a for (z, _), a in zip(periods, means, strict=True)])
        return float(np.corrcoef(y, fitted)[0, 1] ** 2)

    # The gains do not depend on the variance, so one step reaches its maximum.
    variance *= kalman(periods, land, max(GRID, key=r_squared), variance, start).quadratic
    return max(GRID, key=r_squared), variance


def laspeyres(z: Floats, weights: Floats, before: Floats, after: Floats) -> float:
    """From the earlier period's sales."""
    return float(np.average((z @ after) / (z @ before), weights=weights))


def paasche(z: Floats, weights: Floats, before: Floats, after: Floats) -> float:
    """From the later period's sales."""
    return float(1 / np.average((z @ before) / (z @ after), weights=weights))
