"""Finds the shape of each row for a map file, and the coordinate system that it is in."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, TypedDict

import numpy as np
import pyarrow as pa

from .._base.errors import OptionError, OutputError, warn
from .._base.native import core
from .._base.options import name_list
from .columns import find_columns
from .places import shapes_in
from .reader import SHAPE, PathLike, from_extra, ragged_rows
from .source import Source

map_library = partial(from_extra, extra="geo", what="a map file", verb="Writing")
FRAME = "coordinate_system"  # its key in a model's record


class Frame(TypedDict):
    """The system of a model's x and y, which are the system's coordinates times `scale`."""

    crs: str
    scale: float


class Geometry(NamedTuple):
    columns: list[str]  # of the source
    crs: Any  # pyproj's
    of: Callable[[pa.RecordBatch], pa.Array]  # WKB, or null, from a batch with those columns


def find_geometry(
    path: PathLike,
    source: Source,
    places: core.Roles | core.Recipe | None,
    crs: str | None,
    frame: Frame | None,
) -> Geometry:
    """A layer's own shapes, or else a point at each row's coordinates."""
    for module in ("shapely", *["pyogrio"] * (not str(path).lower().endswith("parquet"))):
        map_library(module)
    given = None if crs is None else parse_crs(crs)
    names, in_degrees = coordinate_columns(places)
    if source.has_shapes and (source.crs is not None or not in_degrees):
        stated = source.crs or (frame["crs"] if frame and frame["scale"] == 1 else None)
        return Geometry([SHAPE], _settle(path, stated, given, source.label), _layer_shapes)
    if source.mapped:  # a folder of layers, whose systems may differ
        places = core.Roles(lambda _: True, lonlat=("longitude", "latitude"))
        names, in_degrees = coordinate_columns(places)
    if places is None or not names:
        remedy = (
            "The model has no coordinates, so give the parcels as a map layer"
            if isinstance(places, core.Recipe)
            else "Name their coordinates with --lonlat or --xy"
        )
        raise OutputError(
            f"Cannot write {path}: the rows have no places. {remedy}, or write .csv or .xlsx."
        )
    if not in_degrees:
        system = _settle(path, frame["crs"] if frame else None, given, "the model")
    elif given is not None and given.is_geographic:
        system = given
    else:
        system = _settle(path, "EPSG:4326", given, "longitudes and latitudes")
    columns = find_columns(source.names, names, (), source.label)
    scale = frame["scale"] if frame and not in_degrees else 1.0

    def points(batch: pa.RecordBatch) -> pa.Array:
        xy = core.read_places(source.for_core(batch, columns), places) / scale
        known = np.isfinite(xy).all(axis=1)
        if (ragged := ragged_rows(batch)) is not None:
            known &= ~ragged
        if system.is_geographic and not in_degrees and (np.abs(xy[known]) > (360, 90)).any():
            raise OptionError(
                f"--crs {crs} is in degrees, and '{names[0]}' is not. Give the system that the "
                "coordinates are in."
            )
        shapely = map_library("shapely")
        return pa.array(shapely.to_wkb(np.where(known, shapely.points(xy), None)), pa.binary())

    return Geometry(name_list(columns.values()), system, points)


def record_frame(source: Source, roles: core.Roles) -> dict[str, Frame]:
    """For a model's record: the system of the --xy columns, if they agree with a layer's shapes."""
    names, in_degrees = coordinate_columns(roles)
    if in_degrees or not names or source.crs is None or not source.mapped:
        return {}
    columns = find_columns(source.names, names, (), source.label)
    batch = next(filter(len, source.batches(name_list([*columns.values(), SHAPE]))))[:1000]
    xy = core.read_places(source.for_core(batch, columns), roles)
    shapely, pyproj = map_library("shapely"), map_library("pyproj")
    points = shapely.point_on_surface(shapes_in(batch[SHAPE], SHAPE))
    known = np.isfinite(xy).all(axis=1) & ~(shapely.is_missing(points) | shapely.is_empty(points))
    if not known.any():
        return {}
    centres = shapely.get_coordinates(points[known]).T
    for crs in map(pyproj.CRS, [source.crs, *source.grid.zones]):
        moved = pyproj.Transformer.from_crs(source.crs, crs, always_xy=True).transform(*centres)
        for scale in (1.0, crs.axis_info[0].unit_conversion_factor) * crs.is_projected:
            if np.median(np.hypot(*(np.array(moved) * scale - xy[known].T))) < 100:
                return {FRAME: Frame(crs=crs.to_string(), scale=scale)}
    return {}


def coordinate_columns(places: core.Roles | core.Recipe | None) -> tuple[list[str], bool]:
    """Their columns, and whether they are in degrees."""
    if isinstance(places, core.Recipe):
        names = name_list([*places.sources(places.x), *places.sources(places.y)])
        return names, bool(names) and places.coordinates.name != "metres"
    return (places.coordinates, bool(places.lonlat)) if places else ([], False)


def parse_crs(crs: str) -> Any:
    pyproj = map_library("pyproj")
    try:
        return pyproj.CRS(crs)
    except pyproj.exceptions.CRSError:
        raise OptionError(
            f"--crs is {crs!r}, which is not a known coordinate system. Give one such as EPSG:2285."
        ) from None


def _settle(path: PathLike, stated: Any, given: Any, owner: str) -> Any:
    """The system that the input or the model has `stated`, or else that of --crs."""
    if stated is None and given is None:
        raise OptionError(
            f"Cannot write {path}: nothing says which coordinate system the places are in. Give "
            "it with --crs, such as EPSG:2285."
        )
    system = given if stated is None else map_library("pyproj").CRS(stated)
    if given is not None and not system.equals(given, ignore_axis_order=True):
        warn(f"--crs is not used, because the coordinate system of {owner} is {system.name}.")
    if system.geodetic_crs is None and str(path).lower().endswith(".geojson"):
        raise OutputError(
            f"Cannot write {path}: GeoJSON is in degrees, and {system.name} is a local grid. "
            "Write .gpkg."
        )
    return system


def _layer_shapes(batch: pa.RecordBatch) -> pa.Array:
    shapely = map_library("shapely")
    shapes = shapes_in(batch[SHAPE], "geometry")
    shapes[shapely.is_empty(shapes)] = None
    return pa.array(shapely.to_wkb(shapes, output_dimension=2), pa.binary())
