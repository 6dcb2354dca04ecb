"""Reads map layers, with a point for each geometry."""

import importlib
import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from .._base.errors import DataError, warn
from .columns import plain_name
from .reader import BATCH_ROWS, Reader, Reading

SUFFIXES = (".gpkg", ".shp", ".geojson", ".json", ".fgb", ".gdb")


def _extra(name: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError:
        raise DataError(
            f"Reading a map layer needs {name}. In Hedonica's folder, run: pip install '.[geo]'"
        ) from None


class Mapped(Reader):
    """Swaps a reader's column of geometries for `longitude` and `latitude`, and if they are on a
    flat map, its `x` and `y` in metres. A column that has such a name already is left alone."""

    def __init__(self, inner: Reader, geometry: str, crs: Any) -> None:
        self._inner, self._geometry, self._crs = inner, geometry, crs
        self.mapped = crs is not None
        own = [name for name in inner.names if name != geometry]
        flat = crs is None or (crs != "OGC:CRS84" and _extra("pyproj").CRS(crs).is_projected)
        made = ["longitude", "latitude"] * self.mapped + ["x", "y"] * flat
        self._made = [name for name in made if name not in map(plain_name, own)]
        self.names = own + self._made

    def batches(self, columns: Sequence[str]) -> Iterator[pa.RecordBatch]:
        own = [name for name in columns if name not in self._made]
        if len(own) == len(columns):
            yield from self._inner.batches(columns)
            return
        for batch in self._inner.batches([*own, self._geometry]):
            found = {name: batch[name] for name in own} | self._coordinates(batch[self._geometry])
            yield pa.record_batch({name: found[name] for name in columns})

    def _coordinates(self, geometries: pa.Array) -> dict[str, pa.Array]:
        shapely = _extra("shapely")
        stored = getattr(geometries, "storage", geometries)
        if not (pa.types.is_binary(stored.type) or pa.types.is_large_binary(stored.type)):
            raise DataError(
                f"Column '{self._geometry}' is not WKB. Save the file with that encoding."
            )
        shapes = shapely.from_wkb(stored.to_numpy(zero_copy_only=False), on_invalid="ignore")
        points = shapely.point_on_surface(shapes)
        points[shapely.is_empty(points)] = None
        x, y = shapely.get_x(points), shapely.get_y(points)
        found = {"x": x, "y": y}
        if self._crs is not None:
            pyproj = _extra("pyproj")
            metres = pyproj.CRS(self._crs).axis_info[0].unit_conversion_factor
            east, north = pyproj.Transformer.from_crs(self._crs, 4326, always_xy=True).transform(
                x, y
            )
            found = {"x": x * metres, "y": y * metres, "longitude": east, "latitude": north}
        return {name: pa.array(values, mask=~np.isfinite(values)) for name, values in found.items()}


def with_geometry(parquet: Reader, metadata: bytes) -> Reader:
    """GeoParquet is in degrees unless it says otherwise."""
    try:
        described = json.loads(metadata)
        name = described["primary_column"]
        crs = described["columns"][name].get("crs", "OGC:CRS84")
    except (ValueError, KeyError, TypeError):
        return parquet
    return Mapped(parquet, name, crs)


class _Layer(Reader):
    def __init__(self, path: Path, options: Reading) -> None:
        pyogrio = _extra("pyogrio")
        self._path = path.resolve()
        layers = [name for name, _ in pyogrio.list_layers(self._path)]
        layer = options.get("sheet") or next(iter(layers), None)
        if layer not in layers:
            raise DataError(f"{path} has no layer {layer!r}. Choose from {', '.join(layers)}.")
        if len(layers) > 1 and not options.get("sheet"):
            warn(
                f"{path} has {len(layers)} layers, and '{layer}' was read. To choose, give --sheet."
            )
        self._choice = {"layer": layer, "encoding": options.get("encoding")}
        info = pyogrio.read_info(self._path, **self._choice)
        self.crs = info["crs"]
        self.geometry = info["geometry_type"] and (info["geometry_name"] or "wkb_geometry")
        self.names = [*info["fields"], *([self.geometry] if self.geometry else [])]

    def batches(self, columns: Sequence[str]) -> Iterator[pa.RecordBatch]:
        with _extra("pyogrio").open_arrow(
            self._path,
            columns=[name for name in columns if name != self.geometry],
            read_geometry=self.geometry in columns,
            batch_size=BATCH_ROWS,
            use_pyarrow=True,
            **self._choice,
        ) as (_, reader):
            yield pa.RecordBatch.from_pylist([], reader.schema)
            yield from reader


def open_layer(path: Path, options: Reading) -> Reader:
    errors = _extra("pyogrio.errors")
    try:
        layer = _Layer(path, options)
    except (errors.DataSourceError, errors.DataLayerError):
        raise DataError(
            f"Cannot read {path} as a map layer. Check that it is whole, and that a shapefile has "
            "its .shx and .dbf beside it."
        ) from None
    return Mapped(layer, layer.geometry, layer.crs) if layer.geometry else layer
