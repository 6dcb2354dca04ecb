"""Equations (3) to (9) of van Dijk, Franses, Paap and van Dijk, on a balanced panel."""

from dataclasses import dataclass

import numpy as np

from .gmrf import Floats


@dataclass(frozen=True)
class Regression:
    """By region, period and term."""

    growth: Floats
    x: Floats
    w: Floats

    def errors(self, beta: Floats, alpha: Floats) -> Floats:
        """By region, period and class."""
        common = np.einsum("itk,ik->it", self.w, alpha)
        return np.asarray((self.growth - common)[..., None] - self.x @ beta.T)

    def log_joint(self, beta: Floats, shares: Floats, alpha: Floats, variance: Floats) -> Floats:
        squares, v = (self.errors(beta, alpha) ** 2).sum(1), variance[:, None]
        periods = self.growth.shape[1]
        return np.asarray(np.log(shares) - (periods * np.log(2 * np.pi * v) + squares / v) / 2)


def regression(log_price: Floats, log_output: Floats, rate: Floats, benchmark: int) -> Regression:
    """From log prices by region and period, and national series."""
    own, national = log_price[:, 1:-1], np.log(np.exp(log_price).mean(0))
    x = [0 * own, own - own[benchmark], own, log_output[1:-1]]
    w = [np.diff(log_output)[:-1], rate[1:-1], np.diff(national)[:-1]]
    both = np.stack(np.broadcast_arrays(*x, *w), -1)
    both = both - both.mean(1, keepdims=True) + np.eye(7)[0]
    return Regression(np.diff(log_price)[:, 1:], both[..., :4], both[..., 4:])


def em(data: Regression, classes: int, seed: int, tolerance: float = 1e-6) -> tuple[float, Floats]:
    """The log-likelihood and the coefficients that one random start ends at."""
    regions, periods = data.growth.shape
    odds = np.random.default_rng(seed).dirichlet(np.ones(classes), regions)
    alpha, variance, before = np.zeros((regions, 3)), data.growth.var(1), -np.inf
    gram, solve_w = data.x.transpose(0, 2, 1) @ data.x, np.linalg.pinv(data.w)
    for _ in range(1000):
        weight, target = odds / variance[:, None], data.errors(np.zeros((1, 4)), alpha)[..., 0]
        cross = weight.T @ np.einsum("itk,it->ik", data.x, target)
        beta = (np.linalg.pinv(np.einsum("is,ikl->skl", weight, gram)) @ cross[..., None])[..., 0]
        left = data.growth - np.einsum("itk,ik->it", data.x, odds @ beta)
        alpha = np.einsum("ikt,it->ik", solve_w, left)
        variance = ((data.errors(beta, alpha) ** 2).sum(1) * odds).sum(1) / periods
        joint = data.log_joint(beta, odds.mean(0) + 1e-300, alpha, variance)
        each = np.logaddexp.reduce(joint, 1)
        odds = np.exp(joint - each[:, None])
        if each.sum() - before < tolerance:
            break
        before = each.sum()
    return float(each.sum()), beta[np.argsort(-beta[:, 0])]
