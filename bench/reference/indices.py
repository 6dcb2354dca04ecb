"""Price indices by dense regressions. Each returns the log index and its standard error, against
the first period. Every period must have enough sales to price every characteristic."""

import numpy as np
from numpy.typing import NDArray

from .gmrf import Floats

Codes = NDArray[np.int64]


def hedonic(x: Floats, y: Floats, period: Codes, method: str, window: int) -> tuple[Floats, Floats]:
    """A rolling or chained imputation index. `x` has no intercept. Each level is a weighted sum of
    the log prices `y`, so its variance is a weighted sum of theirs."""
    count = period.max() + 1
    weights, noise = np.zeros((count, len(y))), np.full(len(y), np.nan)
    window = window if method == "rolling" else 2
    for t in range(1, count):
        members = np.arange(window) + max(t + 1 - window, 0)
        rows = np.isin(period, members)
        design = np.column_stack([period[rows, None] == members, x[rows]])
        solve = np.linalg.pinv(design)
        squares = (y[rows] - design @ (solve @ y[rows])) ** 2
        freedom = 1 - (design * solve.T).sum(1)
        for s in members if t < window else [t]:
            inside, pooled = period[rows] == s, squares.sum() / freedom.sum()
            noise[period == s] = (squares[inside].sum() + 10 * pooled) / (
                freedom[inside].sum() + 10
            )
        weights[t] = weights[t - 1]
        if method == "rolling":
            weights[t, rows] += solve[t - members[0]] - solve[t - 1 - members[0]]
            continue
        later = {"laspeyres": 0, "fisher": 0.5, "paasche": 1}[method]
        before, after = (np.insert(x[period == s], 0, 1, axis=1) for s in members)
        basket = (1 - later) * before.mean(0) + later * after.mean(0)
        weights[t, period == t - 1] -= basket @ np.linalg.pinv(before)
        weights[t, period == t] += basket @ np.linalg.pinv(after)
    return weights @ y, np.sqrt(weights**2 @ noise)


def repeat_sales(parcel: Codes, period: Codes, price: Floats, method: str) -> tuple[Floats, Floats]:
    """`period` and `price` have a row for the pairs' first sales and a row for their second."""
    first, second = np.eye(period.max() + 1)[period]
    z = x = (second - first)[:, 1:]
    y = np.log(price[1] / price[0])
    if method == "arithmetic":
        x = (price[1, :, None] * second - price[0, :, None] * first)[:, 1:]
        y = price[0] * first[:, 0]
    if method == "weighted":
        squares, held = (y - x @ np.linalg.lstsq(x, y)[0]) ** 2, period[1] - period[0]
        slope = np.clip(np.polyfit(held, squares, 1)[0], 0, squares.mean() / held.mean())
        z = z / (squares.mean() + slope * (held - held.mean()))[:, None]
    bread = np.linalg.inv(z.T @ x)
    estimate = bread @ z.T @ y
    sales = (first + second).sum(0)[1:]
    scores = (np.unique(parcel)[:, None] == parcel) @ (z * (y - x @ estimate)[:, None])
    sd = np.linalg.norm(scores * np.sqrt(sales / (sales - 2)) @ bread.T, axis=0)
    if method == "arithmetic":
        estimate, sd = -np.log(estimate), sd / estimate
    return np.append(0, estimate), np.append(0, sd)
