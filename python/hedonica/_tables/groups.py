"""A column by which a result is split."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from .._base.errors import DataError
from .._base.native import core

_MOST_GROUPS = 5000


def read_few_groups(batch: pa.RecordBatch, name: str) -> tuple[NDArray[np.int32], list[str]]:
    """Each row's place among the labels, and those."""
    codes, labels = core.read_groups(batch, name)
    if len(labels) > _MOST_GROUPS:
        raise DataError(
            f"Column '{name}' has {len(labels):,} groups, and the limit is {_MOST_GROUPS:,}. "
            "Use larger ones."
        )
    return codes, labels


def read_strata(batch: pa.RecordBatch, names: Sequence[str]) -> tuple[NDArray[np.int32], list[str]]:
    """The same for the combinations that occur of several columns' labels, as in "north, flat"."""
    codes, labels = read_few_groups(batch, names[0])
    for name in names[1:]:
        inner, words = read_few_groups(batch, name)
        pairs, places = np.unique(codes * len(words) + inner, return_inverse=True)
        if len(pairs) > _MOST_GROUPS:
            raise DataError(
                f"The columns of --by make over {_MOST_GROUPS:,} combinations. Name fewer."
            )
        codes = places.astype(np.int32)
        labels = [f"{labels[pair // len(words)]}, {words[pair % len(words)]}" for pair in pairs]
    return codes, labels
