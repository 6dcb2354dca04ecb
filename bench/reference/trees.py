"""A symmetric regression tree, by trying every cut, and Shapley values by trying every subset."""

from collections.abc import Callable, Sequence
from itertools import combinations
from math import comb

import numpy as np
from numpy.typing import NDArray

from .gmrf import Floats

Codes = NDArray[np.int64]


def leaves_of(codes: Codes, features: Sequence[int], cuts: Sequence[int]) -> Codes:
    """Each row's leaf. `codes` has a row for each feature."""
    leaf = np.zeros(codes.shape[1], np.int64)
    for level, (feature, cut) in enumerate(zip(features, cuts, strict=True)):
        leaf += (codes[feature] > cut) << level
    return leaf


def means(leaf: Codes, errors: Floats, weights: Floats, ridge: float) -> Floats:
    return np.bincount(leaf, weights * errors, 64) / (np.bincount(leaf, weights, 64) + ridge)


def gain(leaf: Codes, errors: Floats, weights: Floats, ridge: float) -> float:
    """The fall in the penalised sum of squares."""
    return float(means(leaf, errors, weights, ridge) @ np.bincount(leaf, weights * errors, 64))


def grow(
    codes: Codes, errors: Floats, weights: Floats, ridge: float
) -> tuple[list[int], list[int]]:
    """The feature and the cut of each of six levels."""
    features: list[int] = []
    cuts: list[int] = []
    for _ in range(6):
        feature, cut = max(
            ((f, int(cut)) for f, own in enumerate(codes) for cut in np.unique(own)[:-1]),
            key=lambda own: gain(
                leaves_of(codes, [*features, own[0]], [*cuts, own[1]]), errors, weights, ridge
            ),
        )
        features.append(feature)
        cuts.append(cut)
    return features, cuts


def shapley(
    predict: Callable[[Codes], Floats], player_of: Sequence[int], row: Codes, background: Codes
) -> tuple[float, Floats]:
    """The base and each player's value, over every subset. `background` has a row for each
    feature."""
    count = max(player_of) + 1
    worth = {
        players: predict(np.where(np.isin(player_of, players)[:, None], row[:, None], background))
        for size in range(count + 1)
        for players in combinations(range(count), size)
    }
    values = np.zeros(count)
    for players, without in worth.items():
        for player in set(range(count)) - set(players):
            gain = np.mean(worth[tuple(sorted((*players, player)))] - without)
            values[player] += gain / (count * comb(count - 1, len(players)))
    return float(np.mean(worth[()])), values
