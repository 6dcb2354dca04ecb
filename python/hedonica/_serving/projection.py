"""Puts places on the map's unit square, which is Web Mercator's, with y running south."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._base.arrays import Floats
from .._base.errors import OptionError
from .._tables.geometry import Frame, parse_crs
from .._tables.reader import from_extra

EQUATOR = 40_075_016.686  # metres
Projection = Callable[[Floats], Floats]


class Placing(NamedTuple):
    """The options that say where parcels lie. Under a background map they must be `on_earth`."""

    lonlat: Any
    xy: Any
    crs: str | None
    on_earth: bool


def projection(
    places: Floats, in_degrees: bool, placing: Placing, frame: Frame | None
) -> Projection:
    """With no background, x and y are laid on the equator, where the map's scale is true."""
    if in_degrees:
        return _from_degrees
    if not placing.on_earth:
        known = places[np.isfinite(places).all(axis=1)]
        centre = np.median(known, axis=0) if len(known) else 0
        return lambda xy: 0.5 + (xy - centre) * (1, -1) / EQUATOR
    if frame is None and placing.crs is None:
        raise OptionError(
            "--tiles needs the coordinate system of x and y. Give it with --crs, such as EPSG:2285."
        )
    pyproj = from_extra("pyproj", "geo", "x and y on a background map", "Placing")
    system, scale = (frame["crs"], frame["scale"]) if frame else (parse_crs(str(placing.crs)), 1)
    transformer = pyproj.Transformer.from_crs(system, "EPSG:4326", always_xy=True)
    return lambda xy: _from_degrees(np.column_stack(transformer.transform(*(xy / scale).T)))


def _from_degrees(places: Floats) -> Floats:
    longitude, latitude = places.T
    with np.errstate(invalid="ignore"):
        north = np.arcsinh(np.tan(np.radians(np.where(np.abs(latitude) < 85, latitude, np.nan))))
        return np.column_stack([(longitude / 360 + 0.5) % 1, 0.5 - north / (2 * np.pi)])
