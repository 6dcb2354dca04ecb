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
    apart, tour = distances(points, points), [0]
    while len(tour) < len(points):
        rest, nexts = np.setdiff1d(range(len(points)), tour), np.roll(tour, -1)
        detours = apart[rest][:, tour] + apart[rest][:, nexts] - apart[tour, nexts]
        away = apart[rest][:, tour].min(axis=1)
        pick = {"nearest": away, "farthest": -away, "cheapest": detours.min(axis=1)}[rule].argmin()
        tour.insert(int(detours[pick].argmin()) + 1, int(rest[pick]))
    return tour


CONSTRUCTIONS: dict[str, Callable[[Floats], list[int]]] = {
    "nearest-neighbour": nearest_neighbour,
    **{
        f"{rule}-insertion": partial(insertion, rule)
        for rule in ("nearest", "farthest", "cheapest")
    },
}
