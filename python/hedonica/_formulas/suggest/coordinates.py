"""Finds the coordinates: the two columns in whose plane neighbours have like prices."""

from itertools import combinations, product

import numpy as np
import pyarrow as pa

from ..._base.arrays import Floats
from ..._base.native import core
from ..roles import Roles
from .columns import Column
from .remarks import Remarks
from .statistics import (
    correlation,
    curve,
    follows_map,
    nearest_others,
    residuals,
    spread,
    standardised,
    winsorised,
)

_LONGITUDE = r"lon|lng|long|longt?itud\w*"
_LATITUDE = r"lat|latt?itud\w*"
_EAST = r"x|east|easting|xcoord\w*|coordx"
_NORTH = r"y|north|northing|ycoord\w*|coordy"
_MOST_COLUMNS = 8
_MOST_PLACES = 3000
_NEIGHBOURS = 5

Pair = tuple[Column, Column]


def find_coordinates(
    sales: pa.RecordBatch, columns: list[Column], unexplained: Floats, remarks: Remarks
) -> dict[str, tuple[str, ...]]:
    """The columns, under the keyword of `fit` that names them."""
    numbers = [c for c in columns if c.kind == "number" and len(c.labels) > 2]
    for usable, patterns in (
        (list(filter(_is_degrees, numbers)), (_LONGITUDE, _LATITUDE)),
        (numbers, (_EAST, _NORTH)),
    ):
        easts, norths = ([c for c in usable if c.is_named(pattern)] for pattern in patterns)
        if named := [(a, b) for a, b in product(easts, norths) if a is not b]:
            best = max(named, key=lambda p: _clustering(p, unexplained) if named[1:] else 0)
            return _role(*best)

    if pairs := [c for c in columns if c.kind == "place"]:
        name = max(pairs, key=lambda c: len(c.labels)).name
        places = core.read_places(sales, Roles(lambda _: True, xy=(name,)))
        return {"lonlat" if np.nanmedian(np.abs(places), 0).max() <= 360 else "xy": (name,)}

    precise = sorted(filter(_may_be_coordinate, numbers), key=lambda c: -len(c.labels))
    shortlist = [c for c in numbers if any(c is other for other in precise[:_MOST_COLUMNS])]
    scored = [(_score(pair, unexplained), pair) for pair in combinations(shortlist, 2)]
    score, pair = max(scored, key=lambda scored_pair: scored_pair[0], default=(0, None))
    if pair is None or score <= 0:
        return {}
    if not all(map(_is_degrees, pair)):
        return _role(*pair)
    east, north = sorted(pair, key=_as_latitude)
    if abs(np.median(east.known)) <= 90:
        remarks.notes.append(
            f"'{east.name}' was taken as the longitude and '{north.name}' as the latitude, though "
            "their values would allow the reverse. If that is wrong, name them with --lonlat."
        )
    return _role(east, north)


def _role(east: Column, north: Column) -> dict[str, tuple[str, ...]]:
    return {"lonlat" if _is_degrees(east) and _is_degrees(north) else "xy": (east.name, north.name)}


def _as_latitude(column: Column) -> tuple[bool, float]:
    """A key that ranks the likelier latitude last. Most cities lie from 20 to 65 degrees north."""
    middle = float(np.median(column.known))
    return (True, middle) if 20 < middle < 65 else (False, -abs(middle))


def _is_degrees(column: Column) -> bool:
    """A market spans a few degrees at most, and needs their decimals."""
    if not column.lies_within(-180, 360) or column.is_whole or len(column.labels) < 10:
        return False
    return bool(np.ptp(np.quantile(column.known[column.known != 0], [0.1, 0.9])) < 15)


def _has_decimals(column: Column, decimals: int) -> bool:
    known = column.known[column.known != 0]
    return bool(np.mean(np.abs(np.round(known, decimals) - known) > 1e-9) > 0.5)


def _offset(column: Column) -> float:
    """How many times its spread a column lies from zero."""
    return float(abs(np.median(column.known)) / (spread(column.known) or np.inf))


def _may_be_coordinate(column: Column) -> bool:
    """A map has its origin anywhere, while sizes and amounts rise from zero with a long tail."""
    if len(column.labels) < min(column.filled / 10, 200) or not 0 < spread(column.known) < np.inf:
        return False
    if _is_degrees(column):
        return _has_decimals(column, 2)
    low, middle, high = np.quantile(column.known, [0.05, 0.5, 0.95])
    is_even = low < 0 or high - middle < 1.3 * (middle - low)
    return spread(column.known) > 100 and not column.is_year and (_offset(column) > 3 or is_even)


def _score(pair: Pair, unexplained: Floats) -> float:
    """Above zero for a map. Degrees count for more, since little else looks like them."""
    a, b = pair
    in_degrees = _is_degrees(a)
    if in_degrees != _is_degrees(b) or a.is_whole != b.is_whole:
        return 0
    if not 1 / 20 < spread(a.known) / spread(b.known) < 20:
        return 0
    clustering = _clustering(pair, unexplained)
    # Few sales may not show that prices cluster, and the numbers must then speak for themselves.
    if in_degrees and all(_has_decimals(c, 3) for c in pair):
        offsets = sorted(map(_offset, pair))
        if offsets[0] > 30 or (offsets[1] > 100 and offsets[0] > 3):
            return 3 + clustering
    elif all(_offset(c) > 10 and abs(np.median(c.known)) > 1e4 for c in pair):
        is_flat = abs(correlation(a.numbers, b.numbers)) < 0.9  # as two serial numbers are not
        clustering = max(clustering, 0.01 * (is_flat and len(unexplained) < 1000))
    # Distances from two landmarks also make a map, but a poorer one.
    return clustering and clustering + in_degrees + min(_offset(a), _offset(b), 10) / 20


def _clustering(pair: Pair, unexplained: Floats) -> float:
    """The correlation of prices among neighbours in the plane of two columns, after a curve in
    each. It is zero if chance, or neighbours in one column alone, would give as much."""
    places = np.column_stack([column.numbers for column in pair])
    rows = np.flatnonzero(np.isfinite(places).all(1) & (places != 0).all(1))[:_MOST_PLACES]
    # The sales of one place are alike in any two columns.
    rows = rows[np.unique(places[rows], axis=0, return_index=True)[1]]
    if len(rows) < 8 * _NEIGHBOURS:
        return 0
    places, prices = places[rows].clip(-1e12, 1e12), unexplained[rows]
    left = winsorised(residuals(prices, np.column_stack([curve(axis) for axis in places.T])))
    together = follows_map(left, nearest_others(places, _NEIGHBOURS))
    along = [left[np.argsort(axis, kind="stable")] for axis in places.T]
    alone = max(correlation(run[1:-1], run[2:] + run[:-2]) for run in map(standardised, along))
    # An area and a price per area leave nothing of the price to explain.
    is_product = together > 0.95 or left.var() < 0.1 * prices.var()
    return 0 if is_product or together < max(0.1, 4 / np.sqrt(len(rows)), 1.2 * alone) else together
