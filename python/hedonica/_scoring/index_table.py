"""The core's price indices as a table."""

from collections.abc import Mapping, Sequence
from itertools import chain

import pyarrow as pa

from .._base.native import core


def index_table(
    groups: Mapping[str, core.IndexSeries], by: str | None, figures: Sequence[str]
) -> pa.Table:
    """`period`, the named figures and `sales`, after a column of the groups if `by` names one."""
    fields = {"period": "periods"} | {name: name for name in (*figures, "sales")}
    columns = {
        name: pa.array(
            list(chain.from_iterable(getattr(series, field) for series in groups.values())),
            pa.float64() if name in figures else None,
            from_pandas=True,
        )
        for name, field in fields.items()
    }
    if not by:
        return pa.table(columns)
    labels = [label for label, series in groups.items() for _ in series.sales]
    return pa.table({"group" if by in columns else by: labels} | columns)
