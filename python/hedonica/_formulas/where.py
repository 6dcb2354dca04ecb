"""Reads the sales that meet a condition."""

from collections.abc import Sequence

import pyarrow as pa

from .._base.arrays import Mask
from .._base.errors import DataError, FormulaError
from .._base.native import core
from .._base.options import name_list
from .._tables.columns import blanked, find_columns
from .._tables.source import Source
from .roles import Roles

_EXAMPLE = "kind == 'house' and sale_date >= '2015-01'"


def read_sales(
    source: Source,
    columns: Sequence[str],
    where: str | None,
    roles: Roles | None = None,
    optional: Sequence[str] = (),
) -> pa.RecordBatch:
    """Every row keeps its number. Those that fail `where` are emptied, so that nothing in them can
    be an error, and a last column tells the core of them."""
    batch = source.read(columns, optional)
    if where is None:
        return batch
    kept = select(source, where, roles)
    return blanked(batch, ~kept).append_column(core.selection_name, pa.array(kept))


def select(source: Source, where: str, roles: Roles | None = None) -> Mask:
    roles = roles or Roles()
    batch = source.read(name_list([*tested_columns(source, where), *roles.date_columns]))
    return core.Condition(where).select(batch, roles)


def tested_columns(source: Source, where: str | None) -> list[str]:
    """The columns that a condition names, which the source must have."""
    if where is None:
        return []
    if not isinstance(where, str):
        raise FormulaError(f'--where needs a condition, such as "{_EXAMPLE}".')
    columns = core.Condition(where.encode(errors="replace")).columns
    try:
        find_columns(source.names, columns, (), source.label)
    except DataError as error:
        raise DataError(f'--where: {error} Text goes in quotes: "{_EXAMPLE}".') from None
    return columns
