"""For the commands whose Python twins return a table of the input's rows, and know no places."""

import warnings
from functools import partial
from pathlib import Path
from typing import Any

from .._formulas.roles import Columns, roles_of
from .._formulas.where import select
from .._tables.layout import Layout, plan_table, suffix_of
from .._tables.reader import Reading
from .._tables.source import Source
from . import flags

_PLACES = ("lonlat", "xy", "crs")
place_flags = flags.extra(*_PLACES)


def plan_rows(output: Path | None, path: Path, parcel: Columns, options: dict[str, Any]) -> Layout:
    """Takes the `place_flags` out of the options."""
    lonlat, xy, crs = map(options.pop, _PLACES)
    as_map = bool(lonlat or xy or crs)
    if output is None or suffix_of(output) in (".csv", *[".parquet"] * (not as_map)):
        return Layout()
    reading: Any = {name: options[name] for name in Reading.__annotations__}
    with warnings.catch_warnings(action="ignore"):  # the twin gives them
        source = Source(path, reading)
    roles, where = roles_of(source, parcel, None, lonlat=lonlat, xy=xy), options.get("where")
    plan = partial(plan_table, output, source, ids=roles.parcel_columns, places=roles, crs=crs)
    return plan(as_map=as_map, selected=(lambda: select(source, where).sum()) if where else None)
