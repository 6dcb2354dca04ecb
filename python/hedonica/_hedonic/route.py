"""Short tours through points."""

import numbers
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._base.errors import DataError, OptionError
from .._base.names import public
from .._base.native import core
from .._base.options import choice, seed_number, thread_count
from .._base.progress import progress


@public
@dataclass(frozen=True, eq=False)
class Route:
    """A closed tour: the points' positions, from 0, in visiting `order`, and its `length`."""

    order: NDArray[np.int64]
    length: float

    def __repr__(self) -> str:
        return f"<Route of {len(self.order):,} points, length {self.length:,.6g}>"


def route(
    points: ArrayLike,
    method: str = "best",
    *,
    effort: float = 1.0,
    seed: int = 0,
    threads: int | None = None,
) -> Route:
    """Find a short closed tour through points in the plane. Returns a `Route`.

    Args:
        points: One row for each point, with its x and y.
        method: "nearest-neighbour", "nearest-insertion", "farthest-insertion",
            "cheapest-insertion", "arbitrary-insertion", "two-opt", "lin-kernighan", or "best",
            the shortest of those that suit the number of points.
        effort: How long Lin-Kernighan goes on, in kicks for each point. 0 is one descent.
        seed: One seed gives one tour, on any number of threads.
        threads: By default, one for each core.
    """
    chosen = choice("method", method, core.RouteMethod)
    if not isinstance(effort, numbers.Real):
        raise OptionError(f"The effort is {effort!r}. Give a number.")
    try:
        places = np.asarray(points, dtype=float)
    except (TypeError, ValueError) as error:
        raise DataError(f"Cannot read the points: {error}. Give rows of two numbers.") from None
    if places.shape == (0,):
        places = places.reshape(0, 2)
    with progress() as show:
        order, length = core.route(
            places, chosen, float(effort), seed_number(seed), thread_count(threads), show
        )
    return Route(order.astype(np.int64), length)
