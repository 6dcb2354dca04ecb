"""The sales from which a formula is chosen."""

from contextlib import suppress

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ..._base.errors import DataError
from ..._base.native import core
from ..._tables.source import Source
from ..roles import Roles
from ..where import select
from .columns import describe

_SAMPLE = 25_000  # sales: a term too weak to show among so many adds nothing to a value


def sample(source: Source, price: str, where: str | None, roles: Roles) -> pa.RecordBatch:
    """The sales with the lowest hashes, in that order. It is as good as a random one, and does not
    depend on the order of the table."""
    sales = source.read([name for name in source.names if isinstance(name, str)])
    prices = core.read_numbers(sales, price)
    usable = (prices > 0) & np.isfinite(prices)
    rows = np.flatnonzero(usable if where is None else usable & select(source, where, roles))
    if len(rows) == 0 or describe(sales.take(rows[:1]), price).kind != "number":
        raise DataError(f"Column '{price}' holds no prices above zero. Name another with --price.")
    hashes = _hash_numbers(sales)[rows]
    lowest = hashes <= np.sort(hashes)[:_SAMPLE][-1]
    rows, hashes = rows[lowest], hashes[lowest]

    # Sales with the same numbers go by their text.
    _, group, counts = np.unique(hashes, return_inverse=True, return_counts=True)
    tied, codes = counts[group] > 1, np.zeros((sales.num_columns, len(rows)), np.int32)
    if tied.any():
        alike = sales.take(rows[tied])
        codes[:, tied] = [describe(alike, name).codes for name in sales.schema.names]
    return sales.take(rows[np.lexsort([*codes, group])[:_SAMPLE]])


def _hash_numbers(sales: pa.RecordBatch) -> NDArray[np.uint64]:
    """In single precision, since readers of one file may differ in a number's last bits."""
    hashes = np.zeros(sales.num_rows, np.uint64)
    for name in sales.schema.names:
        with suppress(DataError):  # a column of lists, say
            numbers = np.nan_to_num(core.read_numbers(sales, name)).clip(-1e38, 1e38)
            hashes += (numbers + 0.0).astype(np.float32).view(np.uint32)
            hashes *= np.uint64(0x9E3779B97F4A7C15)
            hashes ^= hashes >> np.uint64(29)
    return hashes
