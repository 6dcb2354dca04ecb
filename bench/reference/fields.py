"""Spatial priors from a full table of distances."""

import numpy as np

from .gmrf import Effect, Floats


def distances(a: Floats, b: Floats) -> Floats:
    return np.asarray(np.sqrt(((a[:, None] - b[None]) ** 2).sum(axis=2)))


def laplacian(weights: Floats) -> Floats:
    return np.asarray(np.diag(weights.sum(axis=1)) - weights)


class Map:
    """The distinct places of some sales."""

    def __init__(self, places: Floats) -> None:
        low, high = np.quantile(places, [0.01, 0.99], axis=0, method="nearest")
        self.floor = min(5.0, float(np.hypot(*(high - low))) / 1000)
        self.sites, site = np.unique(self.snap(places), axis=0, return_inverse=True)
        self.design = np.eye(len(self.sites))[site.ravel()]
        self.apart = distances(self.sites, self.sites)

    def snap(self, places: Floats) -> Floats:
        return np.asarray(np.round(places / (self.floor / 50)) * (self.floor / 50))


class Knn(Map):
    neighbours = 6

    def __init__(self, places: Floats) -> None:
        super().__init__(places)
        nearest = np.argsort(self.apart, axis=1)[:, 1 : self.neighbours + 1]
        middle = np.sort(np.take_along_axis(self.apart, nearest, axis=1)[:, self.neighbours // 2])
        self.unit = max(middle[len(middle) // 2], self.floor)
        linked = np.zeros(self.apart.shape, bool)
        np.put_along_axis(linked, nearest, True, axis=1)
        weights = (linked | linked.T) * self.unit / np.maximum(self.apart, self.floor)
        self.effect = Effect(
            self.design, {"spatial": laplacian(weights) + 1e-4 * np.eye(len(weights))}
        )

    def new_sites(self, places: Floats) -> tuple[Floats, Floats]:
        """Each place's weights on the sites, and its own variance in units of the field's."""
        apart = distances(self.snap(places), self.sites)
        near = apart <= np.sort(apart, axis=1)[:, [self.neighbours - 1]]
        weights = near * self.unit / np.maximum(apart, self.floor)
        total = weights.sum(axis=1)
        known = (apart == 0).any(axis=1)
        return np.where(known[:, None], apart == 0, weights / total[:, None]), ~known / total
