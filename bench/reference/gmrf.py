"""The latent Gaussian model with every effect, each parcel's too, in one dense system."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Effect:
    """Columns, with prior precision Σ matrix / sigma[name]² over `penalties`; flat if none."""

    design: Floats
    penalties: Mapping[str, Floats] = field(default_factory=dict)

    def precision(self, sigma: Mapping[str, float]) -> Floats:
        zero = np.zeros((self.design.shape[1],) * 2)
        return sum((matrix / sigma[name] ** 2 for name, matrix in self.penalties.items()), zero)


def indicators(labels: ArrayLike) -> Floats:
    levels, codes = np.unique(labels, return_inverse=True, axis=0)
    return np.eye(len(levels))[codes.ravel()]


def independent(name: str, labels: ArrayLike) -> Effect:
    design = indicators(labels)
    return Effect(design, {name: np.eye(design.shape[1])})


def random_walk(name: str, steps: NDArray[np.int64], count: int) -> Effect:
    """Zero at step 0."""
    differences = np.diff(np.eye(count), axis=0)[:, 1:]
    return Effect(np.eye(count)[steps][:, 1:], {name: differences.T @ differences})


class Posterior:
    def __init__(
        self,
        effects: Sequence[Effect],
        y: Floats,
        sigma: Mapping[str, float],
        weights: Floats | None = None,
    ) -> None:
        self.y = y
        self.design = np.hstack([effect.design for effect in effects])
        self.noise = sigma["noise"] ** 2 / (np.ones(len(y)) if weights is None else weights)
        self.prior = np.zeros((self.design.shape[1],) * 2)
        self.spans: list[slice] = []
        prior_determinant, rank = 0.0, 0
        for effect in effects:
            start = self.spans[-1].stop if self.spans else 0
            self.spans.append(span := slice(start, start + effect.design.shape[1]))
            self.prior[span, span] = effect.precision(sigma)
            spectrum = np.linalg.eigvalsh(self.prior[span, span])
            spectrum = spectrum[spectrum > 1e-11 * spectrum.max(initial=0)]
            prior_determinant += np.log(spectrum).sum()
            rank += len(spectrum)

        precision = self.prior + self.design.T @ (self.design / self.noise[:, None])
        self.covariance = np.linalg.inv(precision)
        self.mean = np.linalg.solve(precision, self.design.T @ (y / self.noise))
        self.residual = y - self.design @ self.mean
        self.log_likelihood = -0.5 * float(
            np.linalg.slogdet(precision)[1]
            - prior_determinant
            + np.log(self.noise).sum()
            + self.residual @ (self.residual / self.noise)
            + self.mean @ self.prior @ self.mean
            + (len(y) - len(self.mean) + rank) * np.log(2 * np.pi)
        )

    def predict(self, rows: Floats) -> tuple[Floats, Floats]:
        """The mean and variance of some combinations of the effects."""
        return rows @ self.mean, ((rows @ self.covariance) * rows).sum(axis=1)

    def refit_without(self, out: Sequence[int]) -> tuple[Floats, Floats]:
        """The residuals of some sales, and their variances, from a fit to the others."""
        left = self.design[out]
        kept = np.delete(np.arange(len(self.y)), out)
        weighted = self.design[kept].T / self.noise[kept]
        precision = self.prior + weighted @ self.design[kept]
        mean = np.linalg.solve(precision, weighted @ self.y[kept])
        variance = np.diag(left @ np.linalg.solve(precision, left.T)) + self.noise[out]
        return self.y[out] - left @ mean, variance
