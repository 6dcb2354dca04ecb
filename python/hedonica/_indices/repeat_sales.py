"""Repeat-sales indices: Bailey, Muth and Nourse's, Case and Shiller's, and Shiller's arithmetic."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Floats, Mask
from .hedonic import Levels


@dataclass(frozen=True)
class Pairs:
    """Consecutive sales of a parcel. The arrays have a row for the first and one for the second."""

    sale: NDArray[np.int64]
    period: NDArray[np.int64]
    price: Floats
    parcel: NDArray[np.int64]

    @classmethod
    def of(cls, sales: dict[str, Any], chosen: Mask, min_hold: int) -> "Pairs":
        """Of a parcel's sales in one period, the highest counts. `min_hold` is in months."""
        own = np.flatnonzero(chosen)
        own = own[np.lexsort((-sales["prices"][own], sales["period"][own], sales["parcel"][own]))]
        parcel, period = sales["parcel"][own], sales["period"][own]
        own = own[(np.diff(parcel, prepend=-1) != 0) | (np.diff(period, prepend=-1) != 0)]
        both = np.array([own[:-1], own[1:]])
        same = np.equal(*sales["parcel"][both])
        both = both[:, same & (np.diff(sales["month"][both], axis=0)[0] >= min_hold)]
        return cls(both, sales["period"][both], sales["prices"][both], sales["parcel"][both[0]])


def repeat_sales(pairs: Pairs, periods: int, method: str) -> Levels:
    """Errors are clustered by parcel. Only the largest linked set of periods has levels."""
    from scipy import sparse

    counts = np.bincount(pairs.period.ravel(), minlength=periods).astype(float)
    found = Levels(np.full(periods, np.nan), np.zeros((periods, periods)), counts)
    if not len(pairs.parcel):
        return found
    links = sparse.coo_array((np.ones(len(pairs.parcel)), tuple(pairs.period)), (periods, periods))
    part = sparse.csgraph.connected_components(links, directed=False)[1]
    linked = np.flatnonzero(part == np.bincount(part, counts).argmax())
    kept = np.isin(pairs.period[0], linked)
    period, price, parcel = pairs.period[:, kept], pairs.price[:, kept], pairs.parcel[kept]
    n, free = len(parcel), linked[1:]

    def design(sizes: Floats) -> Any:
        cells = (sizes * [[-1], [1]]).ravel(), (np.tile(np.arange(n), 2), period.ravel())
        return sparse.csc_array(cells, (n, periods))[:, free]

    z = x = design(np.ones((2, n)))
    y = np.log(price[1] / price[0])
    if method == "arithmetic":
        x, y = design(price), np.where(period[0] == linked[0], price[0], 0)
    if method == "weighted":
        errors = y - x @ np.linalg.solve((z.T @ x).toarray(), z.T @ y)
        z = sparse.diags_array(1 / _variances(errors**2, period[1] - period[0])) @ z
    bread = np.linalg.inv((z.T @ x).toarray())
    estimate = bread @ (z.T @ y)
    clusters, cluster = np.unique(parcel, return_inverse=True)
    scores = sparse.csr_array((y - x @ estimate, (cluster, np.arange(n))), (len(clusters), n)) @ z
    # A period with few pairs fits its own residuals, so they are scaled up by its count.
    inflation = np.sqrt(counts[free] / np.maximum(counts[free] - 2, 0.5))
    meat = inflation[:, None] * (scores.T @ scores).toarray() * inflation
    covariance = bread @ meat @ bread.T if n > len(free) else np.diag(np.full(len(free), 1e4))
    if method == "arithmetic":
        estimate, covariance = -np.log(estimate), covariance / np.outer(estimate, estimate)
    found.log[linked], found.covariance[np.ix_(free, free)] = np.append(0, estimate), covariance
    return found


def _variances(squares: Floats, held: NDArray[np.int64]) -> Floats:
    """A straight line in the time held, which neither slopes down nor starts below zero."""
    if np.ptp(held) == 0 or not squares.any():
        return np.ones(len(held))
    slope = np.clip(np.cov(held, squares)[0, 1] / held.var(ddof=1), 0, squares.mean() / held.mean())
    return np.asarray(squares.mean() + slope * (held - held.mean()))
