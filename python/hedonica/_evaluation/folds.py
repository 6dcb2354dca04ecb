"""Ways to hold sales out. Each gives, fold by fold, the sales to fit and those to test on."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Mask

Folds = Iterator[tuple[Mask, Mask]]

# With fewer, one odd district would decide a fold.
_BLOCKS_A_FOLD = 10


def by_deed(sales: dict[str, Any], deed: NDArray[np.int32]) -> dict[str, Any]:
    """With the rows of one deed taken as copies, at the site and period of the first."""
    _, first, own = np.unique(deed[sales["rows"]], return_index=True, return_inverse=True)
    lead = first[own]
    moved = {key: sales[key][lead] for key in ("site", "period") if len(sales[key])}
    return sales | moved | {"original": lead[sales["original"]]}


def _dealt(groups: NDArray[np.int64], folds: int, rng: np.random.Generator) -> Folds:
    """Whole groups, dealt to the folds at random."""
    distinct, group = np.unique(groups, return_inverse=True)
    fold = (rng.permutation(len(distinct)) % folds)[group]
    return ((fold != k, fold == k) for k in range(folds))


def _at_random(sales: dict[str, Any], folds: int, rng: np.random.Generator) -> Folds:
    """Copies of a sale stay together, so that none is predicted from itself."""
    return _dealt(sales["original"], folds, rng)


def _in_blocks(sales: dict[str, Any], folds: int, rng: np.random.Generator) -> Folds:
    """Sites are numbered along a k-d tree, so equal runs of a power of two are its boxes."""
    site = sales["site"].astype(np.int64)
    blocks = 2 ** int(np.ceil(np.log2(_BLOCKS_A_FOLD * folds)))
    return _dealt(((site + 1) * blocks - 1) // (site.max() + 1), folds, rng)


def _forward(sales: dict[str, Any], folds: int, _: np.random.Generator) -> Folds:
    """The later half of the sales in slices of whole periods, each fitted on all before it."""
    period = sales["period"]
    starts = np.quantile(period, 0.5 + np.arange(folds) / (2 * folds), method="higher")
    edges = [*np.unique(np.maximum(starts, 1)), np.inf]
    for start, end in pairwise(edges):
        yield period < start, (start <= period) & (period < end)


SCHEMES: dict[str, Callable[[dict[str, Any], int, np.random.Generator], Folds]] = {
    "random": _at_random,
    "spatial": _in_blocks,
    "time": _forward,
}
