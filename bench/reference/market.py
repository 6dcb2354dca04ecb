"""The market filter of docs/land.md in covariance form, for sales in which every term occurs."""

from dataclasses import dataclass

import numpy as np

from .gmrf import Floats
from .land import Periods


@dataclass(frozen=True)
class Run:
    means: Floats
    sds: Floats
    log_likelihood: float


def pilot(periods: Periods) -> tuple[Floats, Floats]:
    """Each period's price level, from the nearest 50 sales, and shadow prices at a level of one."""
    z, y = (np.concatenate(part) for part in zip(*periods, strict=True))
    at = np.concatenate([np.full(len(prices), t) for t, (_, prices) in enumerate(periods)])
    prices, levels = np.linalg.lstsq(z, y)[0], np.ones(len(periods))
    for _ in range(3):
        for t in range(len(periods)):
            near = abs(at - t) <= np.sort(abs(at - t))[49]
            levels[t] = y[near].sum() / (z[near] @ prices).sum()
        levels /= levels[at].mean()
        prices = np.linalg.lstsq(z, y / levels[at])[0]
    return levels, prices


def _step(
    mean: Floats, loading: Floats, floor: Floats, land: int, shocks: dict[str, float], years: float
) -> tuple[Floats, Floats, Floats]:
    """The next state's mean, and the matrices F and Q that take the covariance there."""
    k = len(loading)
    component = (np.arange(k) >= land).astype(int)
    growth = np.r_[1 + mean[k + component], np.full(2, np.exp(-shocks["fading"] * years))]
    f = np.diag(growth)
    f[np.arange(k), k + component] = loading
    moved = {
        "market": np.r_[loading, 0, 0],
        "land": np.r_[loading * (component == 0), 0, 0],
        "structure": np.r_[loading * (component == 1), 0, 0],
        "market_drift": np.r_[np.zeros(k), years, years],
        "land_drift": np.r_[np.zeros(k), years, 0],
        "structure_drift": np.r_[np.zeros(k), 0, years],
    }
    q = np.diag(np.r_[shocks["term"] ** 2 * (loading**2 + floor**2), 0, 0])
    q += sum(shocks[name] ** 2 * np.outer(along, along) for name, along in moved.items())
    return growth * mean, f, years * q


def kalman(
    periods: Periods,
    land: int,
    shocks: dict[str, float],
    noise: tuple[float, float],
    start: int,
    smooth: bool,
) -> Run:
    """By month. `noise` is σ and the share of its variance that is even."""
    z, y = (np.concatenate(part) for part in zip(*periods, strict=True))
    levels, prices = pilot(periods)
    k, typical = len(prices), np.mean(z @ prices)
    least = max(0.02, np.quantile(z @ prices, 0.01, method="nearest") / typical)
    units = np.sqrt(np.mean(y**2) * np.count_nonzero(z, axis=0) / np.sum(z**2, axis=0))
    basket = z.mean(axis=0) / typical

    a, p = np.r_[levels[0] * prices, 0, 0], np.diag(np.r_[(10 * units) ** 2, 0, 0])
    p[k:, k:] = (0.15**2 + 0.07**2 * np.eye(2)) / 12**2
    level, likelihood, states, forecasts = levels[0], 0.0, [], []
    for t, (z, y) in enumerate(periods):
        if t > 0:
            loading = level * prices if t < start else a[:k]
            a, f, q = _step(a, loading, 0.1 * level * units, land, shocks, 1 / 12)
            p, level = f @ p @ f.T + q, basket @ a[:k]
            forecasts.append((a, p, f))
        h = np.column_stack([z, np.zeros((len(y), 2))])
        size = np.maximum(z @ prices / typical, least)
        r = np.diag((noise[0] * level) ** 2 * (noise[1] + (1 - noise[1]) * size**2))
        nu, variance = y - h @ a, h @ p @ h.T + r
        gain = np.linalg.solve(variance, h @ p).T
        kept = np.eye(k + 2) - gain @ h
        a, p = a + gain @ nu, kept @ p @ kept.T + gain @ r @ gain.T  # Joseph's form
        likelihood -= np.linalg.slogdet(2 * np.pi * variance)[1] / 2
        likelihood -= nu @ np.linalg.solve(variance, nu) / 2
        states.append((a, p))
    for t in reversed(range((len(periods) if smooth else start) - 1)):
        (a, p), (later, later_p), (foreseen, foreseen_p, f) = states[t], states[t + 1], forecasts[t]
        gain = np.linalg.solve(foreseen_p, f @ p).T
        states[t] = a + gain @ (later - foreseen), p + gain @ (later_p - foreseen_p) @ gain.T
    means, variances = ([a[:k] for a, _ in states], [np.diag(p)[:k] for _, p in states])
    return Run(np.array(means), np.sqrt(variances), likelihood)
