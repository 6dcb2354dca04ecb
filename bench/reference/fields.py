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
        self.basis = np.eye(len(self.sites))  # from the unknowns to the sites' effects

    def ties(self, apart: Floats) -> Floats:
        """The weights of new places on the sites, given the distances to them."""
        raise NotImplementedError

    def new_sites(self, places: Floats, d: float = 0) -> tuple[Floats, Floats]:
        """Each place's weights on the unknowns, and its own variance in units of the field's."""
        apart = distances(self.snap(places), self.sites)
        weights = self.ties(apart)
        total = d + weights.sum(axis=1)
        known = (apart == 0).any(axis=1)
        rows = np.where(known[:, None], apart == 0, weights / total[:, None])
        return rows @ self.basis, ~known / total

    def snap(self, places: Floats) -> Floats:
        return np.asarray(np.round(places / (self.floor / 50)) * (self.floor / 50))


class Besag(Map):
    """The penalty "ridge" has the standard deviation spatial / sqrt(d)."""

    def __init__(self, places: Floats, radius: float | None = None) -> None:
        super().__init__(places)
        self.radius = radius or float(np.sort(self.apart)[:, 1].max()) * (1 + 1e-6)
        weights = ((self.apart > 0) & (self.apart <= self.radius)).astype(float)
        self.effect = Effect(
            self.design, {"spatial": laplacian(weights), "ridge": np.eye(len(weights))}
        )

    def ties(self, apart: Floats) -> Floats:
        return (apart <= self.radius).astype(float)


class Walk(Map):
    """Along the sites in a given order, under the constraint that the effects sum to zero."""

    def __init__(self, places: Floats, path: Floats, by_distance: bool = False) -> None:
        super().__init__(places)
        self.path = distances(path, self.sites).argmin(axis=1)
        gaps = np.sort(np.sort(self.apart)[:, 1])
        self.unit = max(gaps[len(gaps) // 2], self.floor) if by_distance else None
        weights = np.zeros(self.apart.shape)
        weights[self.path[1:], self.path[:-1]] = self._weight(
            self.apart[self.path[1:], self.path[:-1]]
        )
        self.basis = np.linalg.svd(np.ones((1, len(weights))))[2][1:].T
        precision = self.basis.T @ laplacian(weights + weights.T) @ self.basis
        self.effect = Effect(self.design @ self.basis, {"spatial": precision})

    def _weight(self, apart: Floats) -> Floats:
        return (
            np.ones_like(apart) if self.unit is None else self.unit / np.maximum(apart, self.floor)
        )

    def ties(self, apart: Floats) -> Floats:
        """To the ends of the edge that is cheapest to break, of those at the six nearest sites."""
        ties = np.zeros(apart.shape)
        inner = [list(pair) for pair in zip(self.path[:-1], self.path[1:], strict=True)]
        for row, away in zip(ties, apart, strict=True):
            near = set(np.argsort(away)[:6])
            edges = [e for e in [*inner, [self.path[0]], [self.path[-1]]] if near & set(e)]
            ends = edges[np.argmin([away[e].sum() - self.apart[e[0], e[-1]] for e in edges])]
            row[ends] = self._weight(away[ends])
        return ties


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

    def ties(self, apart: Floats) -> Floats:
        near = apart <= np.sort(apart, axis=1)[:, [self.neighbours - 1]]
        return np.asarray(near * self.unit / np.maximum(apart, self.floor))


def morans_i(places: Floats, values: Floats, neighbours: int = 6) -> float:
    nearest = np.argsort(distances(places, places), axis=1)[:, 1 : neighbours + 1]
    centred = values - values.mean()
    return float(centred @ centred[nearest].mean(axis=1) / (centred @ centred))
