"""Reads map layers through GDAL."""

import re
import zipfile
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import chain
from pathlib import Path

import numpy as np
import pyarrow as pa

from .._base.errors import DataError, warn
from .._base.native import core
from .encoding import Decoder
from .places import Grid, Mapped, geo_library
from .reader import BATCH_ROWS, Reader, Reading, cell_counts, no_rows, raw_bytes

SUFFIXES = (".gpkg", ".shp", ".geojson", ".json", ".fgb", ".gdb")
_SHAPEFILE = "ESRI Shapefile"


def in_archive(path: Path) -> list[str]:
    """The shapefiles, geodatabases and other layers in a zip file, at any depth."""
    with zipfile.ZipFile(path) as archive:
        names = [name for name in archive.namelist() if not re.search(r"(^|/)(\.|__MACOSX)", name)]
    pattern = r"(?i).*\.(gdb(?=/)|(shp|gpkg|geojson|fgb)$)|(?=\w+\.gdbtable$)"
    return sorted({found[0] for name in names if (found := re.match(pattern, name))})


def _choose(path: Path, asked: str | None) -> tuple[str, str]:
    """A layer's name, and the address at which GDAL finds it."""
    whole = str(path.resolve())
    is_archive = path.suffix.lower() not in SUFFIXES
    addresses = (
        [f"/vsizip/{{{whole}}}/{own}" for own in in_archive(path)] if is_archive else [whole]
    )
    layers: dict[str, tuple[str, str]] = {}
    for address in addresses:
        for name, _ in geo_library("pyogrio").list_layers(address):
            layers[address.partition("}/")[2] if name in layers else name] = name, address
    chosen = asked or next(iter(layers), None)
    if chosen not in layers:
        raise DataError(f"{path} has no layer {chosen!r}. Choose from {', '.join(layers)}.")
    if len(layers) > 1 and not asked:
        warn(f"{path} has {len(layers)} layers, and '{chosen}' was read. To choose, give --sheet.")
    return layers[chosen]


class _Layer(Reader):
    def __init__(self, path: Path, options: Reading) -> None:
        pyogrio = geo_library("pyogrio")
        self._layer, self._address = _choose(path, options.get("sheet"))
        info = pyogrio.read_info(self._address, layer=self._layer)
        self.crs = info["crs"]
        self.rows = info["features"] if info["features"] >= 0 else None
        self.geometry = info["geometry_type"] and (info["geometry_name"] or "wkb_geometry")
        # A shapefile's text is in the code page that it states, or else in any. Latin-1 carries its
        # bytes through GDAL unchanged. Other formats are in UTF-8, though their makers may err.
        given = options.get("encoding")
        self._as_bytes = info["driver"] == _SHAPEFILE and bool(given or info["encoding"] != "UTF-8")
        self._decoder = Decoder(path, given)
        self._opening = {"layer": self._layer}
        if self._as_bytes:
            self._opening["encoding"] = "ISO-8859-1"
            info = pyogrio.read_info(self._address, **self._opening)
        self._like_dates: list[str] = []
        if info["driver"].startswith("GeoJSON"):  # else GDAL reads whatever it can as a date
            self._opening["DATE_AS_STRING"] = "YES"
            kinds = zip(info["fields"], info["dtypes"], strict=True)
            self._like_dates = [name for name, kind in kinds if "date" in kind]
        fields = list(info["fields"])
        names = self._text(pa.array(fields, pa.string())).to_pylist()
        self._fields = dict(zip(names, fields, strict=True))
        self._key = info["fid_column"] if info["fid_column"] not in names else ""
        self.names = [*names, *filter(None, (self._key, self.geometry))]

    def _text(self, column: pa.Array) -> pa.Array:
        if column.type != pa.string():
            return column
        if self._as_bytes and not raw_bytes(column).isascii():
            cells = [
                None if cell is None else cell.encode("latin-1") for cell in column.to_pylist()
            ]
            column = pa.array(cells, pa.binary())
        return self._decoder.text(column)

    @cached_property
    def _dates(self) -> set[str]:
        """The columns of text in which every cell is an ISO date or time."""
        dates = set(self._like_dates)
        for batch in self._read(self._like_dates, ()):
            dates = {name for name in dates if _holds_iso_dates(batch[name])}
        return dates

    def batches(self, columns: Sequence[str]) -> Iterator[pa.RecordBatch]:
        return self._read(
            columns, [n for n in columns if n in self._like_dates and n in self._dates]
        )

    def _read(self, columns: Sequence[str], dates: Sequence[str]) -> Iterator[pa.RecordBatch]:
        with geo_library("pyogrio").open_arrow(
            self._address,
            columns=[self._fields[name] for name in columns if name in self._fields],
            read_geometry=self.geometry in columns,
            return_fids=bool(self._key) and self._key in columns,
            batch_size=BATCH_ROWS,
            use_pyarrow=True,
            **self._opening,
        ) as (_, reader):
            done = 0
            for batch in chain([no_rows(reader.schema)], reader):
                cells = {name: self._text(batch[self._fields.get(name, name)]) for name in columns}
                for name in dates:
                    cells[name] = _as_dates(cells[name])
                if self.geometry in cells:
                    cells[self.geometry] = self._straightened(cells[self.geometry], done)
                done += len(batch)
                yield pa.record_batch(cells)

    def _straightened(self, geometries: pa.Array, first: int) -> pa.Array:
        """Shapely takes no arcs, and pyogrio makes short lines of them only outside Arrow."""
        stored = getattr(geometries, "storage", geometries)
        if not _may_curve(stored):
            return stored
        shapes = geo_library("pyogrio.raw").read(
            self._address,
            layer=self._layer,
            columns=[],
            skip_features=first,
            max_features=len(stored),
        )[2]
        return pa.array(shapes, pa.binary())


def _holds_iso_dates(column: pa.Array) -> bool:
    import pyarrow.compute as pc

    if column.type != pa.string():
        return False
    is_iso = pc.match_substring_regex(column, r"^((19|20)\d\d-\d\d-\d\d([T ]\d\d:.*)?)?$")
    return bool(pc.all(is_iso, min_count=0).as_py()) and (
        (counts := cell_counts(column)).dates == counts.texts
    )


def _as_dates(column: pa.Array) -> pa.Array:
    """Each by the day that it shows, whatever its offset."""
    days = core.read_days(pa.record_batch({"": column}), "")
    return pa.array(days, from_pandas=True).cast(pa.int32()).cast(pa.date32())


def _may_curve(wkb: pa.Array) -> bool:
    """Whether any geometry's type is past 6, the multipolygon. Thousands add z and m."""
    if wkb.null_count == len(wkb):
        return False
    width = np.int64 if pa.types.is_large_binary(wkb.type) else np.int32
    ends = np.frombuffer(wkb.buffers()[1], width)[wkb.offset :][: len(wkb) + 1].astype(int)
    raw, starts = np.frombuffer(wkb.buffers()[2], np.uint8), ends[:-1][np.diff(ends) >= 5]
    low, high = (np.where(raw[starts], raw[starts + 1 + at], raw[starts + 4 - at]) for at in (0, 1))
    return bool(((low + 256 * high.astype(int)) % 1000 > 6).any())


def open_layer(path: Path, options: Reading, grid: Grid) -> Reader:
    errors = geo_library("pyogrio.errors")
    try:
        layer = _Layer(path, options)
    except (errors.DataSourceError, errors.DataLayerError):
        raise DataError(
            f"Cannot read {path} as a map layer. Check that it is whole, and that a shapefile has "
            "its .shx and .dbf beside it."
        ) from None
    return Mapped(layer, layer.geometry, layer.crs, grid) if layer.geometry else layer
