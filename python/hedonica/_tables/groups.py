"""A column by which a result is split."""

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
