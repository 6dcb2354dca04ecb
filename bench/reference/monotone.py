"""Kondo's problem (4) with every constraint written out."""

from itertools import combinations_with_replacement, product

import numpy as np

from .gmrf import Floats


def regressors(z: Floats) -> Floats:
    """One, z, and each product z_j z_k for j <= k."""
    pairs = combinations_with_replacement(z.T, 2)
    return np.column_stack([np.ones(len(z)), z, *(a * b for a, b in pairs)])


def gradients(z: Floats) -> Floats:
    """By characteristic and point, the derivative of the regressors; exact for a quadratic."""
    return np.array([(regressors(z + e) - regressors(z - e)) / 2 for e in np.eye(z.shape[1])])


def corners(z: Floats) -> Floats:
    return np.array(list(product(*zip(z.min(0), z.max(0), strict=True))))


def solve(x: Floats, y: Floats, rows: Floats) -> Floats:
    """Least squares with rows @ beta >= 0, by its dual: non-negative least squares."""
    from scipy.optimize import nnls

    q, r = np.linalg.qr(x)
    tilted = np.linalg.solve(r.T, rows.T)
    multipliers = nnls(tilted, -q.T @ y)[0]
    return np.asarray(np.linalg.solve(r, q.T @ y + tilted @ multipliers), float)
