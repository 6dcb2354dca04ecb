"""The small regressions by which columns are told apart."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from ..._base.arrays import Floats
from ..._base.native import core

Neighbours = NDArray[np.int32]  # for each sale, a row of others that are near it
Codes = NDArray[np.int32]


def spread(values: Floats) -> float:
    """The interquartile range, so that exemptions and typing errors do not hide a relation."""
    known = values[np.isfinite(values)]
    return float(np.ptp(np.quantile(known, [0.25, 0.75]))) if len(known) >= 10 else np.inf


def winsorised(values: Floats) -> Floats:
    """With the median for a blank."""
    if not np.isfinite(values).any():
        return np.zeros(len(values))
    low, middle, high = np.nanquantile(values, [0.01, 0.5, 0.99])
    return np.asarray(np.nan_to_num(values, nan=middle).clip(low, high))


def standardised(values: Floats) -> Floats:
    """Winsorised too, unless that would leave nothing of a rare flag."""
    clipped = winsorised(values)
    centred = np.nan_to_num(values - clipped[0]) if np.ptp(clipped) == 0 else clipped
    centred = centred / (np.abs(centred).max() or 1)
    return np.asarray((centred - centred.mean()) / (centred.std() or 1))


def correlation(a: Floats, b: Floats) -> float:
    """Over the rows where both are known."""
    known = np.isfinite(a) & np.isfinite(b)
    return float(np.mean(standardised(a[known]) * standardised(b[known]))) if known.any() else 0


def residuals(values: Floats, design: Floats) -> Floats:
    """Of least squares on a constant and the columns of `design`."""
    design, values = design - design.mean(0), values - values.mean(0)
    gram = design.T @ design + 1e-8 * len(design) * np.eye(design.shape[1])
    return np.asarray(values - design @ np.linalg.solve(gram, design.T @ values))


def side_by_side(rows: int, columns: Iterable[Floats]) -> Floats:
    return np.column_stack([np.zeros((rows, 0)), *columns])


def curve(values: Floats) -> Floats:
    """The columns of a cubic."""
    return np.vander(standardised(values), 4)[:, :3]


def share_by_level(values: Floats, codes: Codes) -> tuple[float, float]:
    """The share of the variance that lies between the levels, less what chance would put there,
    and how many standard errors that is."""
    counts, centred = np.bincount(codes + 1), values - values.mean()
    freedom, total = np.count_nonzero(counts) - 1, centred @ centred
    if not (0 < freedom < len(codes) - 2 and total > 0):
        return 0, 0
    between = (np.bincount(codes + 1, centred) ** 2 / np.maximum(counts, 1)).sum() / total
    share = 1 - (1 - between) * (len(codes) - 1) / (len(codes) - 1 - freedom)
    # The root of a χ² is nearly normal.
    return share, np.sqrt(2 * between * len(codes)) - np.sqrt(2 * freedom - 1)


def nearest_others(places: Floats, count: int) -> Neighbours:
    """Each place's nearest neighbours, without itself."""
    nearest = core.nearest(places, places, count + 1)
    self_last = np.argsort(nearest == np.arange(len(nearest))[:, None], axis=1, kind="stable")
    return np.take_along_axis(nearest, self_last, 1)[:, :-1]


def follows_map(values: Floats, nearest: Neighbours | None) -> float:
    """The correlation of each sale's number with the mean of its neighbours'."""
    if nearest is None:
        return 0
    values = standardised(values)
    return correlation(values, values[nearest].mean(1))
