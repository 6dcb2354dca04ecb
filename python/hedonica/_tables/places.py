"""Turns a table's geometries into a point for each row."""

import json
import sys
from collections.abc import Iterator, Sequence
from functools import partial
from importlib.util import find_spec
from typing import Any

import numpy as np
import pyarrow as pa

from .._base.arrays import Floats
from .._base.errors import DataError
from .._base.options import name_list
from .columns import extension_of, plain_name
from .frame import open_frame
from .reader import SHAPE, Reader, from_extra

Place = tuple[float, float]
geo_library = partial(from_extra, extra="geo", what="a map layer")
_MOST_STRETCH = 0.02  # a national grid is truer than this, and Web Mercator is not past 12°


def _project(source: Any, target: Any, x: Any, y: Any) -> tuple[Floats, Floats]:
    transformer = geo_library("pyproj").Transformer.from_crs(source, target, always_xy=True)
    return tuple(transformer.transform(x, y))


class Grid:
    """Gives x and y in true metres. Where a layer's own map stretches distances, they are those of
    a UTM zone, which is the same for all the files of a folder.

    For a model whose sales lie `near` some x and y, they are in the frame that those were in: the
    layer's zone, the next one, or the stretched map, which model format 1 took as it was.
    """

    def __init__(self, near: Place | None = None) -> None:
        self._near = near
        self._zones: dict[str, int | None] = {}

    def place(self, crs: Any, own: tuple[Floats, Floats], degrees: tuple[Floats, Floats]) -> Any:
        known, name = np.isfinite(degrees).all(axis=0), crs.to_wkt()
        if name not in self._zones and known.any():
            centres = (np.median(np.array(pair)[:, known], axis=1) for pair in (own, degrees))
            self._zones[name] = self._zone(crs, *centres)
        zone = self._zones.get(name)
        return own if zone is None else _project(4326, zone, *degrees)

    @property
    def zones(self) -> list[int]:
        """The EPSG codes of the UTM zones that it has used so far."""
        return [zone for zone in self._zones.values() if zone]

    def _zone(self, crs: Any, own: Floats, degrees: Floats) -> int | None:
        east, north = degrees
        # Steps of a hundred metres on the ground, as the layer's map has them.
        geod, metres = geo_library("pyproj").Geod(ellps="WGS84"), _unit(crs)
        steps = geod.fwd([east] * 3, [north] * 3, [0, 0, 90], [0, 100, 100])[:2]
        x, y = _project(4326, crs, *map(np.array, steps))
        if np.abs(np.hypot(x[1:] - x[0], y[1:] - y[0]) * metres / 100 - 1).max() < _MOST_STRETCH:
            return None
        first, column = 32601 if north >= 0 else 32701, int((east + 180) // 6)
        zones = [first + (column + step) % 60 for step in (0, -1, 1)]
        if (near := self._near) is None:
            return zones[0]
        frames = {None: own} | {zone: np.array(_project(4326, zone, east, north)) for zone in zones}
        return min(frames, key=lambda frame: np.hypot(*(frames[frame] - near)))


def _unit(crs: Any) -> float:
    return float(crs.axis_info[0].unit_conversion_factor)


class Mapped(Reader):
    """Swaps a reader's column of geometries for `longitude` and `latitude`, and if they are on a
    flat map, its `x` and `y` in metres. A column that has such a name already is left alone.
    With `keep`, the geometries remain a column too."""

    has_shapes = True

    def __init__(
        self, inner: Reader, geometry: str, crs: Any, grid: Grid, *, keep: bool = False
    ) -> None:
        self._inner, self._geometry, self._grid = inner, geometry, grid
        self.crs, self.rows = crs, inner.rows
        flat = crs is None
        self.mapped = not flat
        if crs not in (None, "OGC:CRS84"):  # which needs no library until a point is asked for
            self.crs = geo_library("pyproj").CRS(crs)
            self.mapped = self.crs.geodetic_crs is not None  # a site's own grid has none
            flat = not self.crs.is_geographic
        own = [name for name in inner.names if keep or name != geometry]
        made = ["longitude", "latitude"] * self.mapped + ["x", "y"] * flat
        self._made = [name for name in made if name not in map(plain_name, own)]
        self.names = own + self._made

    def batches(self, columns: Sequence[str]) -> Iterator[pa.RecordBatch]:
        own = [name for name in columns if name not in (*self._made, SHAPE)]
        made = [name for name in columns if name in self._made]
        needs_shapes = len(own) < len(columns)
        for batch in self._inner.batches(name_list(own + [self._geometry] * needs_shapes)):
            if SHAPE in columns:
                batch = batch.append_column(SHAPE, batch[self._geometry])
            found = self._coordinates(batch[self._geometry], made) if made else {}
            for name in made:
                batch = batch.append_column(
                    name, pa.array(found[name], mask=~np.isfinite(found[name]))
                )
            yield batch.select(columns)

    def wrap(self, result: pa.Table, aligned: bool) -> Any:
        return self._inner.wrap(result, aligned)

    def _coordinates(self, geometries: pa.Array, wanted: list[str]) -> dict[str, Floats]:
        shapely = geo_library("shapely")
        points = shapely.point_on_surface(shapes_in(geometries, self._geometry))
        points[shapely.is_empty(points)] = None
        x, y = shapely.get_x(points), shapely.get_y(points)
        metres = _unit(self.crs) if hasattr(self.crs, "axis_info") else 1
        own = x * metres, y * metres
        if not self.mapped:
            return dict(zip("xy", own, strict=True))
        degrees = _project(self.crs, 4326, x, y)
        if {"x", "y"} & set(wanted):
            own = self._grid.place(self.crs, own, degrees)
        return dict(zip(("x", "y", "longitude", "latitude"), (*own, *degrees), strict=True))


def shapes_in(geometries: pa.Array, name: str) -> Any:
    """Shapely's, with None for what cannot be read."""
    stored = getattr(geometries, "storage", geometries)
    if pa.types.is_null(stored.type) or pa.types.is_binary_view(stored.type):
        stored = stored.cast(pa.binary())
    if not (pa.types.is_binary(stored.type) or pa.types.is_large_binary(stored.type)):
        raise DataError(f"Column '{name}' is not WKB. Save the file with that encoding.")
    wkb = stored.to_numpy(zero_copy_only=False)
    return geo_library("shapely").from_wkb(wkb, on_invalid="ignore")


def with_geometry(parquet: Reader, metadata: bytes, grid: Grid) -> Reader:
    """GeoParquet is in degrees unless it says otherwise."""
    try:
        described = json.loads(metadata)
        name = described["primary_column"]
        crs = described["columns"][name].get("crs", "OGC:CRS84")
    except (ValueError, KeyError, TypeError):
        return parquet
    return Mapped(parquet, name, crs, grid)


def _with_points(reader: Reader, geometry: str, crs: Any, grid: Grid) -> Reader:
    """Without the `geo` extra, or with an unknown CRS, the column is left for the core to read."""
    if not (find_spec("shapely") and find_spec("pyproj")):
        return reader
    try:
        return Mapped(reader, geometry, crs, grid, keep=True)
    except geo_library("pyproj.exceptions").CRSError:
        return reader


def with_geometry_type(parquet: Reader, layout: Any, grid: Grid) -> Reader:
    """For Parquet's own GEOMETRY and GEOGRAPHY types, which are in degrees unless they say
    otherwise. `layout` is the file's metadata."""
    for column in map(layout.schema.column, range(layout.num_columns)):
        is_shape = str(column.logical_type).startswith(("Geometry", "Geography"))
        if is_shape and column.path in parquet.names:
            crs = json.loads(column.logical_type.to_json()).get("crs") or "OGC:CRS84"
            if str(crs).startswith("projjson:"):  # which names a key of the file's metadata
                crs = (layout.metadata or {}).get(crs[9:].encode(), b"").decode()
            if str(crs).startswith("srid:"):
                crs = None if crs == "srid:0" else f"EPSG:{crs[5:]}"
            return _with_points(parquet, column.path, crs, grid)
    return parquet


def open_geo_frame(frame: Any, grid: Grid) -> Reader:
    """Any frame. A GeoDataFrame, or an Arrow table with GeoArrow's WKB, is read as a map layer."""
    geopandas = sys.modules.get("geopandas")
    if geopandas and isinstance(frame, geopandas.GeoDataFrame):
        reader, geometry = open_frame(frame.to_wkb()), getattr(frame, "geometry", None)
        if geometry is None:
            return reader
        return _with_points(reader, geometry.name, geometry.crs, grid)
    reader = open_frame(frame)
    for field in frame.schema if isinstance(frame, pa.Table) else ():
        if extension_of(field) == "geoarrow.wkb":
            serialize = getattr(field.type, "__arrow_ext_serialize__", None)
            described = (
                serialize() if serialize else field.metadata.get(b"ARROW:extension:metadata")
            )
            return _with_points(reader, field.name, json.loads(described or "{}").get("crs"), grid)
    return reader
