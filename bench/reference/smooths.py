"""Piecewise linear terms, from their knots."""

import numpy as np

from .fields import laplacian
from .gmrf import Floats


def hats(knots: Floats, x: Floats) -> Floats:
    return np.column_stack([np.interp(x, knots, unit) for unit in np.eye(len(knots))])


def by_rows(a: Floats, b: Floats) -> Floats:
    """Every product of a column of one with a column of the other."""
    return np.asarray((a[:, :, None] * b[:, None, :]).reshape(len(a), -1))


def pinned_walk(knots: Floats, x: Floats) -> tuple[Floats, Floats]:
    """The design and penalty of a random walk over the knots that is zero at the middle one."""
    pinned = (len(knots) - 1) // 2
    steps = np.delete(np.diff(np.eye(len(knots)), axis=0), pinned, axis=1)
    return np.delete(hats(knots, x), pinned, axis=1), np.asarray(steps.T @ steps, float)


def lattice(nodes: Floats, places: Floats) -> tuple[Floats, Floats]:
    """The design and penalty of a surface on some nodes of a square lattice."""
    spacing = np.diff(np.unique(nodes[:, 0])).min()
    inside = np.clip(places, nodes.min(axis=0), nodes.max(axis=0))
    design = np.maximum(0, 1 - np.abs(inside[:, None] - nodes) / spacing).prod(axis=2)
    beside = np.isclose(np.abs(nodes[:, None] - nodes).sum(axis=2), spacing).astype(float)
    return design, laplacian(beside) + 0.1 * np.eye(len(nodes))
