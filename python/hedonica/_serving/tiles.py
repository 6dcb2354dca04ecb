"""Draws the parcels in one square of the map, and finds the one under a click."""

import io

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from .._base.arrays import Floats
from .colours import UNKNOWN, Colouring

SIDE = 256  # pixels
MOST_ZOOM = 22
_TOWN_ZOOM, _MOST_RADIUS = 11, 6  # past that zoom, a dot's radius grows by a pixel at each
_REACH = 12  # pixels from a click


class Dots:
    """Points on the unit square. They are sorted by y, so any strip of the map is one slice."""

    def __init__(self, points: Floats) -> None:
        rows = np.flatnonzero(((points >= 0) & (points <= 1)).all(axis=1))
        self._rows = rows[np.argsort(points[rows, 1], kind="stable")]
        self._x, self._y = (points[self._rows, axis] for axis in (0, 1))

    def __len__(self) -> int:
        return len(self._rows)

    def bounds(self) -> list[list[float]]:
        """Two corners of the first view. A few stray places do not shrink the rest to a speck."""
        sides = []
        for axis in (self._x, self._y):
            low, high = np.quantile(axis, (0.01, 0.99), method="nearest")
            near = axis[(axis >= low - (high - low) / 2) & (axis <= high + (high - low) / 2)]
            sides.append([near.min(), near.max()])
        return [list(map(float, corner)) for corner in zip(*sides, strict=True)]

    def nearest(self, x: float, y: float, zoom: float) -> int | None:
        """The row of the parcel that a click means."""
        reach = _REACH / (SIDE * 2**zoom)
        near = self._within(x - reach, y - reach, 2 * reach)
        if not len(near):
            return None
        return int(self._rows[near[np.argmin(np.hypot(self._x[near] - x, self._y[near] - y))]])

    def tile(self, colouring: Colouring, zoom: int, column: int, line: int) -> bytes:
        """A PNG image. Its size does not grow with the number of parcels."""
        scale = SIDE * 2**zoom
        least = 1 if colouring.is_ordered else 2  # so that a rare status is seen
        radius = min(max(zoom - _TOWN_ZOOM, least), _MOST_RADIUS)
        side, left, top = SIDE + 2 * radius, column * SIDE - radius, line * SIDE - radius
        near = self._within(left / scale, top / scale, side / scale)
        across = (self._x[near] * scale - left).astype(np.int64).clip(0, side - 1)
        down = (self._y[near] * scale - top).astype(np.int64).clip(0, side - 1)
        centres = _shades(
            down * side + across, colouring.classes[self._rows[near]], colouring, side
        )
        image = np.zeros((SIDE, SIDE), np.uint8)
        steps = range(-radius, radius + 1)
        # Each pixel takes the shade of its nearest centre, or of the last class within reach.
        for distance, dx, dy in sorted((dx * dx + dy * dy, dx, dy) for dx in steps for dy in steps):
            if distance <= radius * radius + radius - 1:
                shifted = centres[radius + dy :, radius + dx :][:SIDE, :SIDE]
                image = (
                    image + shifted * (image == 0)
                    if colouring.is_ordered
                    else np.maximum(image, shifted)
                )
        picture, stream = Image.fromarray(image), io.BytesIO()
        palette = ["#ffffff", UNKNOWN, *colouring.colours]
        picture.putpalette(bytes.fromhex("".join(colour[1:] for colour in palette)))
        picture.save(stream, "png", transparency=0, compress_level=1)
        return stream.getvalue()

    def _within(self, left: float, top: float, side: float) -> NDArray[np.int64]:
        start, stop = np.searchsorted(self._y, (top, top + side))
        x = self._x[start:stop]
        return np.flatnonzero((x >= left) & (x < left + side)) + int(start)


def _shades(
    pixels: NDArray[np.int64], classes: NDArray[np.uint8], colouring: Colouring, side: int
) -> NDArray[np.uint8]:
    """For each pixel 0 if it has no parcel, 1 if none with a class, and otherwise 2 + its class."""
    shades = np.zeros(side * side, np.uint8)
    shades[pixels] = 1
    known = classes < len(colouring.colours)
    pixels, classes = pixels[known], classes[known]
    if colouring.is_ordered:
        counts = np.bincount(pixels)
        filled = np.flatnonzero(counts)
        shades[filled] = 2 + np.rint(np.bincount(pixels, classes)[filled] / counts[filled])
    else:
        np.maximum.at(shades, pixels, classes + 2)
    return shades.reshape(side, side)
