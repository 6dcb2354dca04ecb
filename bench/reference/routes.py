"""The textbook tour constructions, on a full table of distances and from point 0."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from .fields import distances
from .gmrf import Floats


def length(points: Floats, order: ArrayLike) -> float:
    stops = points[np.asarray(order, int)]
    return float(np.linalg.norm(stops - np.roll(stops, 1, axis=0), axis=1).sum())


def nearest_neighbour(points: Floats) -> list[int]:
    apart, tour = distances(points, points), [0]
    while len(tour) < len(points):
        apart[:, tour[-1]] = np.inf
        tour.append(int(apart[tour[-1]].argmin()))
    return tour


def insertion(rule: str, points: Floats) -> list[int]:
    """Each point's distance from the tour is kept up to date, so that a step of the nearest and
    farthest rules is linear in the points."""
    apart, tour = distances(points, points), np.zeros(1, int)
    away, rest = apart[0].copy(), np.arange(1, len(points))
    while len(rest):
        picks = {"nearest": [away[rest].argmin()], "farthest": [away[rest].argmax()]}
        tried, nexts = rest[picks.get(rule, slice(None))], np.roll(tour, -1)
        detours = apart[np.ix_(tried, tour)] + apart[np.ix_(tried, nexts)] - apart[tour, nexts]
        pick, after = divmod(int(detours.argmin()), len(tour))
        tour, rest = np.insert(tour, after + 1, tried[pick]), rest[rest != tried[pick]]
        away = np.minimum(away, apart[tried[pick]])
    return list(map(int, tour))


CONSTRUCTIONS: dict[str, Callable[[Floats], list[int]]] = {
    "nearest-neighbour": nearest_neighbour,
    **{
        f"{rule}-insertion": partial(insertion, rule)
        for rule in ("nearest", "farthest", "cheapest")
    },
}
