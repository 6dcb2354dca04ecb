"""Settles, before the work starts, how a command's table will be written."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pyarrow as pa

from .._base.errors import OutputError
from .._base.native import core
from .geometry import Frame, Geometry, find_geometry
from .reader import SHAPE, PathLike
from .source import Source

MAP_SUFFIXES = (".gpkg", ".geojson", ".geoparquet")
SUFFIXES = (".csv", ".parquet", ".xlsx", *MAP_SUFFIXES)
EXCEL_ROWS = (1 << 20) - 1  # below the header


@dataclass(frozen=True)
class Layout:
    """What a workbook or a map file must know of a table. CSV and plain Parquet need none of it.

    The columns that come from an untyped `source` get types, and the `ids` are text.
    """

    source: Source | None = None
    ids: tuple[str, ...] = ()
    geometry: Geometry | None = None

    @property
    def columns(self) -> list[str]:
        """Those of the source that `placed` needs."""
        return self.geometry.columns if self.geometry else []

    def placed(self, result: pa.RecordBatch, rows: pa.RecordBatch) -> pa.RecordBatch:
        """A batch to write, with the places of the same `rows` of the source."""
        return result.append_column(SHAPE, self.geometry.of(rows)) if self.geometry else result

    def placed_whole(self, result: pa.Table, rows: Any = None) -> pa.Table:
        """For a table with all the source's rows, or with those that `rows` numbers from 1."""
        if not (self.geometry and self.source):
            return result
        batches = self.source.batches(self.columns)
        shapes = pa.chunked_array([self.geometry.of(batch) for batch in batches])
        shapes = shapes if rows is None else shapes.take(rows.to_numpy() - 1)
        return result.append_column(SHAPE, shapes)


def plan_table(
    path: PathLike,
    source: Source | None = None,
    *,
    ids: Iterable[str] = (),
    places: core.Roles | core.Recipe | None = None,
    crs: str | None = None,
    frame: Frame | None = None,
    as_map: bool = False,
    selected: Callable[[], int] | None = None,
) -> Layout:
    """Refuses a format that cannot hold the table, which has the source's rows, or as many of them
    as `selected` counts. Without a source, it has no places.

    `places` names the coordinate columns, and `frame` is the system that a model remembers for
    them. With `as_map` or `crs`, a .parquet file is GeoParquet.
    """
    suffix, geometry = suffix_of(path), None
    if suffix == ".xlsx" and source and (rows := source.count_rows(EXCEL_ROWS + 1)) > EXCEL_ROWS:
        check_rows(path, selected() if selected else rows)
    if suffix in MAP_SUFFIXES or (suffix == ".parquet" and (as_map or crs is not None)):
        if source is None:
            raise OutputError(
                f"Cannot write {path}: this table has no places to put on a map. End its name "
                "with .csv, .parquet or .xlsx."
            )
        geometry = find_geometry(path, source, places, crs, frame)
    return Layout(source, tuple(ids), geometry)


def suffix_of(path: PathLike) -> str:
    if (suffix := Path(path).suffix.lower()) not in SUFFIXES:
        raise OutputError(
            f"Cannot write {path}: end its name with .csv or .parquet, with .xlsx for Excel, or "
            "with .gpkg, .geojson or .geoparquet for a map."
        )
    return suffix


def check_rows(path: PathLike, rows: int) -> None:
    if rows > EXCEL_ROWS:
        raise OutputError(
            f"Cannot write {path}: an Excel sheet holds {EXCEL_ROWS:,} rows, and this table has "
            "more. Write .csv, .parquet or .gpkg."
        )
