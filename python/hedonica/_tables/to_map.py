"""Writes GeoPackage and GeoJSON through GDAL, and GeoParquet."""

import json
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from .._base.errors import warn
from .geometry import map_library
from .reader import SHAPE
from .spool import Spool

# By shapely's numbers for them.
_KINDS = (
    *("Point", "LineString", "LineString", "Polygon"),
    *("MultiPoint", "MultiLineString", "MultiPolygon", "GeometryCollection"),
)


def write_map(path: Path, layer: str, spool: Spool, crs: Any, metadata: dict[str, str]) -> None:
    schema, shapely = spool.schema(), map_library("shapely")
    kinds = {
        _KINDS[number]
        for batch in spool.stored()
        for number in np.unique(shapely.get_type_id(_shapes(batch)))
        if number >= 0
    }
    names = [name for name in schema.names if name != SHAPE]
    geometry = _unused("geom" if path.suffix == ".gpkg" else "geometry", names)
    batches: Iterable[pa.RecordBatch] = spool.batches(schema)
    if path.suffix.endswith("parquet"):
        described = {"encoding": "WKB", "geometry_types": sorted(kinds), "crs": crs.to_json_dict()}
        geo = {"version": "1.0.0", "primary_column": geometry, "columns": {geometry: described}}
        names = [geometry if name == SHAPE else name for name in schema.names]
        _write_parquet(path, _renamed(schema, names), batches, metadata | {"geo": json.dumps(geo)})
        return
    # Many programs open only a layer of one kind.
    if kinds == {"Polygon", "MultiPolygon"}:
        kinds, batches = {"MultiPolygon"}, map(_as_multipolygons, batches)
    names = _distinct(schema.names)
    settings: dict[str, Any] = {"geometry_type": "Unknown" if len(kinds) > 1 else "Point"}
    if len(kinds) == 1:
        settings["geometry_type"] = kinds.pop()
    if path.suffix == ".gpkg":
        settings |= {
            "crs": crs.to_wkt(),
            "layer_options": {"FID": _unused("fid", names), "GEOMETRY_NAME": geometry},
            "layer_metadata": metadata or None,
        }
        # GeoPackage and SQLite keep some names for themselves.
        if layer.lower().startswith(("gpkg", "sqlite_", "rtree_")) or not layer[0].isalnum():
            layer = f"layer_{layer}"
    else:
        batches = _in_degrees(batches, crs)
        settings |= {"crs": "EPSG:4326", "layer_options": {"RFC7946": "YES"}}
    _write_layer(path, _renamed(schema, names), batches, layer=layer, **settings)


def _write_parquet(
    path: Path, schema: pa.Schema, batches: Iterable[pa.RecordBatch], metadata: dict[str, str]
) -> None:
    import pyarrow.parquet as pq

    with pq.ParquetWriter(path, schema.with_metadata(metadata)) as writer:
        for batch in batches:
            writer.write_batch(batch.rename_columns(schema.names))


def _write_layer(
    path: Path, schema: pa.Schema, batches: Iterable[pa.RecordBatch], **settings: Any
) -> None:
    pyogrio, errors = map_library("pyogrio"), map_library("pyogrio.errors")
    failures: list[BaseException] = []

    def named() -> Iterator[pa.RecordBatch]:
        try:
            yield from (batch.rename_columns(schema.names) for batch in batches)
        except (Exception, KeyboardInterrupt, SystemExit) as failure:  # GDAL would hide it
            failures.append(failure)

    reader = pa.RecordBatchReader.from_batches(schema, named())
    try:
        pyogrio.write_arrow(reader, path, geometry_name=SHAPE, **settings)
    except (errors.DataSourceError, errors.DataLayerError) as error:
        raise OSError(str(error)) from None
    if failures:
        raise failures[0]


def _shapes(batch: pa.RecordBatch) -> Any:
    return map_library("shapely").from_wkb(batch[SHAPE].to_numpy(zero_copy_only=False))


def _with_shapes(batch: pa.RecordBatch, shapes: Any) -> pa.RecordBatch:
    wkb = pa.array(map_library("shapely").to_wkb(shapes), pa.binary())
    return batch.set_column(batch.schema.get_field_index(SHAPE), SHAPE, wkb)


def _as_multipolygons(batch: pa.RecordBatch) -> pa.RecordBatch:
    shapely, shapes = map_library("shapely"), _shapes(batch)
    single = shapely.get_type_id(shapes) == _KINDS.index("Polygon")
    if single.any():
        shapes[single] = shapely.multipolygons(shapes[single, None])
    return _with_shapes(batch, shapes)


def _in_degrees(batches: Iterable[pa.RecordBatch], crs: Any) -> Iterator[pa.RecordBatch]:
    """A shape that lies outside its system's range has no place."""
    shapely = map_library("shapely")
    project = map_library("pyproj").Transformer.from_crs(crs, 4326, always_xy=True).transform
    for batch in batches:
        shapes = shapely.transform(_shapes(batch), lambda xy: np.column_stack(project(*xy.T)))
        shapes[~np.isfinite(shapely.bounds(shapes)).all(axis=1)] = None
        yield _with_shapes(batch, shapes)


def _renamed(schema: pa.Schema, names: list[str]) -> pa.Schema:
    return pa.schema(zip(names, schema.types, strict=True))


def _unused(name: str, names: Iterable[str]) -> str:
    taken, candidate, number = {other.lower() for other in names}, name, 1
    while candidate.lower() in taken:
        number += 1
        candidate = f"{name}_{number}"
    return candidate


def _distinct(names: list[str]) -> list[str]:
    """GDAL takes no notice of case. The later column keeps its name, since results come last."""
    distinct = list(names)
    for at, name in enumerate(names):
        if name.lower() in map(str.lower, names[at + 1 :]):
            distinct[at] = _unused(name, distinct)
            warn(f"'{name}' differs from another column only in case, so it is '{distinct[at]}'.")
    return distinct
