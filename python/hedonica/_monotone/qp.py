"""Strictly convex quadratic programs."""

import operator
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._base.arrays import Floats
from .._base.errors import DataError, OptionError
from .._base.names import public
from .._base.native import core


@public
@dataclass(frozen=True, eq=False)
class QpSolution:
    """The solution `x` and its `objective`.

    There, `P x + q + Gᵀ multipliers + Aᵀ equality_multipliers = 0`.
    `multipliers` has one for each row of G, none negative. `active` lists, from 0, a linearly
    independent set of the rows that bind; the others' multipliers are zero.
    """

    x: Floats
    objective: float
    multipliers: Floats
    equality_multipliers: Floats
    active: NDArray[np.int64]


def solve_qp(
    P: ArrayLike,
    q: ArrayLike,
    G: ArrayLike | None = None,
    h: ArrayLike | None = None,
    A: ArrayLike | None = None,
    b: ArrayLike | None = None,
    *,
    warm_start: Iterable[int] | None = None,
) -> QpSolution:
    """Minimise `½ xᵀ P x + qᵀ x` subject to `G x <= h` and `A x = b`. Returns a `QpSolution`.

    `warm_start` is the `active` of a similar problem. Raises `NotConvexError` unless P is positive
    definite, and `InfeasibleError` if no x meets the constraints.
    """
    arrays = [_array("P", P, 2), _array("q", q, 1)]
    for names, matrix, bounds in (("Gh", G, h), ("Ab", A, b)):
        if (matrix is None) != (bounds is None):
            raise OptionError("Give both {} and {}, or neither.".format(*names))
        arrays += [_array(names[0], matrix, 2), _array(names[1], bounds, 1)]
    try:
        start = [] if warm_start is None else [operator.index(row) for row in warm_start]
        x, objective, z, y, active = core.solve_qp(*arrays, start)
    except TypeError:
        raise OptionError("The warm start must list rows of G, as `active` does.") from None
    return QpSolution(x, objective, z, y, active.astype(np.int64))


def _array(name: str, values: ArrayLike | None, dimensions: int) -> Floats:
    try:
        array = np.array([] if values is None else values, dtype=float, ndmin=dimensions)
    except (TypeError, ValueError) as error:
        raise DataError(f"Cannot read {name}: {error}. Give a dense array of numbers.") from None
    if array.ndim > dimensions:
        kind = "a vector" if dimensions == 1 else "a matrix"
        raise DataError(f"{name} has the shape {array.shape}. Give {kind}.")
    return array if array.size else array.reshape((0,) * dimensions)
