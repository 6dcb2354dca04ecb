"""Joins tables by parcel id."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Unpack

import pyarrow as pa

from .._base.errors import OptionError, warn
from .._base.native import core
from .._base.options import DateLike, column_name, day_number
from .._tables.columns import column_list
from .._tables.layout import Layout, plan_table, suffix_of
from .._tables.reader import BATCH_ROWS, SHAPE, PathLike, Reading
from .._tables.writing import check_output, table_writer
from .plan import Keys, Plan
from .table import InputTable


def join(
    *tables: Any,
    parcel: str | Sequence[str],
    buildings: Any = None,
    sum: str | Sequence[str] | None = None,
    card: str | None = None,
    valid_from: str | None = None,
    date: str | None = None,
    as_of: DateLike | None = None,
    output: PathLike | None = None,
    lonlat: str | Sequence[str] | None = None,
    xy: str | Sequence[str] | None = None,
    crs: str | None = None,
    **reading: Unpack[Reading],
) -> Any:
    """Give each row of the first table the columns that the others have for its parcel.

    Returns the first table's rows, in its order and as its kind of frame (an Arrow table for a
    file). With `output` it writes them, and returns the counts that `hedonica join --json` prints.
    Ids that match only loosely, or not at all, are counted in warnings.

    Args:
        tables: Paths or frames. All but the first have one row for each parcel or version of it.
        parcel: The column of parcel ids, or several, in every table.
        buildings: A table with a row for each building. The result counts them in `buildings`.
        sum: Its columns to add up. The rest come from the largest building by the first of these.
        card: Its column that tells a parcel's buildings apart.
        valid_from: The column of dates from which a version of a parcel or a card is in force.
        date: The first table's column of dates, on which the versions are taken.
        as_of: One date on which to take them instead, also from the first table.
        output: A file to write.
        lonlat: For a map file, the columns of longitude and latitude, unless a table is a layer.
        xy: Or those of projected coordinates.
        crs: Their coordinate system, such as "EPSG:2285", if no layer states it.
        reading: How to read the files, as for `read_table`.
    """
    if len(tables) == 1 and isinstance(tables[0], list | tuple):
        tables = tuple(tables[0])
    if len(tables) + (buildings is not None) < 2:
        raise OptionError("There is nothing to join. Give two tables, or one and --buildings.")
    if buildings is None and (sum or card):
        raise OptionError("--sum and --card name columns of --buildings. Give that table too.")
    for keyword, name in (("card", card), ("valid_from", valid_from), ("date", date)):
        if name is not None:
            column_name(keyword, name)
    day = _one_day(valid_from, date, as_of)
    if output is not None:
        check_output(output, *tables, buildings)

    inputs = [InputTable(table, f"table {at}", reading) for at, table in enumerate(tables, 1)]
    cards = None if buildings is None else InputTable(buildings, "the buildings' table", reading)
    keys = Keys(column_list(parcel, inputs[0].names), card, valid_from, date, day)
    as_text = output is not None and ".csv" in map(str.lower, Path(output).suffixes)
    everything = inputs if cards is None else [*inputs, cards]
    layout = Layout() if output is None else _plan(output, everything, keys, lonlat, xy, crs)
    joined = Plan(inputs, cards, keys, sum, typed=not as_text)
    for message in joined.summary["warnings"]:
        warn(message)
    if output is None:
        return _like(tables[0], inputs[0], pa.Table.from_batches([joined.rows(0, len(inputs[0]))]))
    # Only plain Parquet holds a frame's shapes as a column of bytes.
    holds_bytes = suffix_of(output) == ".parquet" and not layout.geometry
    shapes = [
        name
        for name, kind in joined.types()
        if name != SHAPE and not holds_bytes and _is_shape(kind, inputs)
    ]
    with table_writer(output, without=shapes, layout=layout) as write:
        for start in range(0, max(len(inputs[0]), 1), BATCH_ROWS):
            rows = joined.rows(start, start + BATCH_ROWS)
            write(layout.placed(rows.select([n for n in rows.schema.names if n != SHAPE]), rows))
    return joined.summary


def _plan(
    output: PathLike,
    tables: list[InputTable],
    keys: Keys,
    lonlat: str | Sequence[str] | None,
    xy: str | Sequence[str] | None,
    crs: str | None,
) -> Layout:
    """The places are those of the first table that has the coordinates named, or is a layer."""
    first, as_map = tables[0], bool(lonlat or xy)
    if suffix_of(output) == ".xlsx":
        return plan_table(output, first.source, ids=keys.parcel)
    named = (core.Roles(table.has, lonlat=lonlat, xy=xy) for table in tables)
    candidates = list(zip(tables, named, strict=True))
    table, places = next(
        (
            (table, roles)
            for table, roles in candidates
            if (all(map(table.has, roles.coordinates)) if as_map else table.source.is_layer)
        ),
        candidates[0],
    )
    layout = plan_table(
        output, table.source, ids=keys.parcel, places=places, crs=crs, as_map=as_map
    )
    if SHAPE in layout.columns:
        table.add_shapes()
    return layout


def _one_day(valid_from: str | None, date: str | None, as_of: DateLike | None) -> int | None:
    if date is not None and as_of is not None:
        raise OptionError("Give --date for each row's own date or --as-of for one date, not both.")
    if valid_from is not None and date is None and as_of is None:
        raise OptionError(
            "--valid-from needs a date on which to take the versions. Name the first table's "
            "column of dates with --date, or give one date with --as-of."
        )
    if valid_from is None and (date is not None or as_of is not None):
        raise OptionError(
            "--date and --as-of choose among versions. Name the column that dates the versions "
            "with --valid-from, or remove them."
        )
    return day_number("as_of", as_of)


def _is_shape(kind: pa.DataType, inputs: Sequence[InputTable]) -> bool:
    is_bytes = getattr(kind, "storage_type", kind) in (pa.binary(), pa.large_binary())
    return is_bytes and any(table.source.mapped for table in inputs)


def _like(given: Any, first: InputTable, result: pa.Table) -> Any:
    source, geopandas = first.source, sys.modules.get("geopandas")
    frame = source.wrap(result) if first.kept is None else source.wrap_rows(result, first.kept)
    if geopandas and isinstance(given, geopandas.GeoDataFrame) and hasattr(given, "geometry"):
        shapes = given.geometry if first.kept is None else given.geometry.iloc[first.kept]
        return geopandas.GeoDataFrame(
            frame.assign(**{shapes.name: shapes.array}), geometry=shapes.name
        )
    return frame
