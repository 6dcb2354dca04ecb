"""Ways to hold sales out. Each gives, fold by fold, the sales to fit and those to test on."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Mask
from .._base.native import core

Codes = NDArray[np.int32]
Folds = Iterator[tuple[Mask, Mask]]

# With fewer, one odd district would decide a fold.
_BLOCKS_A_FOLD = 10


@dataclass(frozen=True)
class Grouping:
    """By sale, what the schemes keep together. `site` and `period` may be empty."""

    original: Codes
    site: Codes
    period: Codes


def by_deed(sales: core.Sales, deed: Codes) -> Grouping:
    """With the rows of one deed taken as copies, at the site and period of the first."""
    _, first, group = np.unique(deed[sales.rows], return_index=True, return_inverse=True)
    lead = first[group].astype(np.int32)
    site, period = (codes[lead] if len(codes) else codes for codes in (sales.site, sales.period))
    return Grouping(lead[sales.original], site, period)


def _dealt(groups: NDArray[np.integer], folds: int, rng: np.random.Generator) -> Folds:
    """Whole groups, dealt to the folds at random."""
    distinct, group = np.unique(groups, return_inverse=True)
    fold = (rng.permutation(len(distinct)) % folds)[group]
    return ((fold != k, fold == k) for k in range(folds))


def _at_random(sales: Grouping, folds: int, rng: np.random.Generator) -> Folds:
    """Copies of a sale stay together, so that none is predicted from itself."""
    return _dealt(sales.original, folds, rng)


def _in_blocks(sales: Grouping, folds: int, rng: np.random.Generator) -> Folds:
    """Sites are numbered along a k-d tree, so equal runs of a power of two are its boxes."""
    site = sales.site.astype(np.int64)
    blocks = 2 ** int(np.ceil(np.log2(_BLOCKS_A_FOLD * folds)))
    return _dealt(((site + 1) * blocks - 1) // (site.max() + 1), folds, rng)


def _forward(sales: Grouping, folds: int, _: np.random.Generator) -> Folds:
    """The later half of the sales in slices of whole periods, each fitted on all before it."""
    period = sales.period
    starts = np.quantile(period, 0.5 + np.arange(folds) / (2 * folds), method="higher")
    edges = [*np.unique(np.maximum(starts, 1)), np.inf]
    for start, end in pairwise(edges):
        yield period < start, (start <= period) & (period < end)


SCHEMES: dict[str, Callable[[Grouping, int, np.random.Generator], Folds]] = {
    "random": _at_random,
    "spatial": _in_blocks,
    "time": _forward,
}
