"""Finds the parcel's id, and tells it from an address that a building's flats share."""

import re

import numpy as np
from numpy.typing import NDArray

from ..._base.arrays import Floats
from .columns import Column
from .dates import SALE
from .remarks import Remarks

_PARCEL = r"parcel\w*|parid|pin\d*|apn|pid|folio|bbl|uprn|prop\w* ?(id|no|number)|account|cadast\w*"
ID = rf"id|no|nr|num|number|key|index|row|order|serial|uuid|unnamed|column 1|{_PARCEL}"
_FEWEST_REPEATS = 10


def find_parcel(
    columns: list[Column],
    price: Column,
    size: Column | None,
    places: Floats | None,
    remarks: Remarks,
) -> str | None:
    """The sales of one parcel have one place and one size. Where no id repeats, it is known by its
    name, or because ids that are next in order are near on the map."""

    def is_parcel(column: Column) -> bool:
        first, second = _repeats(column, price)
        in_place = _agreement(places, first, second)
        same_size = _agreement(size.numbers if size else None, first, second)
        if same_size is not None and same_size < 0.5:
            return False
        if column.is_named(f"id|{_PARCEL}"):
            return in_place is None or in_place > 0.5
        if column.kind == "number" and len(column.labels) < column.filled / 2:
            return False
        if in_place is not None:
            return in_place > 0.9
        if places is None:
            return same_size is not None and same_size > 0.8 and _is_label(column)
        strays = np.sum((places[first] != places[second]).any(1))
        return strays <= len(first) / 2 and _is_label(column) and _is_in_map_order(column, places)

    def rank(column: Column) -> tuple[bool, bool, bool, int]:
        repeats = len(column.labels) < column.filled
        return column.is_named(_PARCEL), repeats, column.is_named("id"), len(column.labels)

    labels = [
        c
        for c in columns
        if (c.kind == "text" or c.is_whole)
        and c is not size
        and len(c.labels) > c.filled / 5 > len(c.codes) / 10
        and not c.is_named(f"{SALE}|list\\w*|area|size|sq\\w*|value")
    ]
    if not (matches := sorted(filter(is_parcel, labels), key=rank, reverse=True)):
        return None
    best = matches[0]
    if rivals := [f"'{c.name}'" for c in matches[1:] if rank(c)[:3] == rank(best)[:3]]:
        remarks.notes.append(
            f"'{best.name}' was taken as the parcel's id, which could also be "
            f"{' or '.join(rivals)}. If that is wrong, name it with --parcel."
        )
    return best.name


def _repeats(column: Column, price: Column) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Pairs of sales with one label. Those at one price may be rows of a single sale."""
    order = np.argsort(column.codes, kind="stable")
    codes = column.codes[order]
    again = (np.diff(codes) == 0) & (codes[1:] >= 0) & (np.diff(price.numbers[order]) != 0)
    return order[:-1][again], order[1:][again]


def _agreement(
    values: Floats | None, first: NDArray[np.intp], second: NDArray[np.intp]
) -> float | None:
    """The share of the pairs whose values are the same, if there are enough to tell."""
    if values is None:
        return None
    gaps = np.abs(values[first] - values[second]).reshape(len(first), values[0].size).sum(1)
    known = gaps[np.isfinite(gaps)]
    return float(np.mean(known == 0)) if len(known) >= _FEWEST_REPEATS else None


def _is_label(column: Column) -> bool:
    """Whether it looks like ids, and not like prose or measurements."""
    if column.kind == "number":
        return len(column.labels) > 0.75 * column.filled
    some = column.labels[:: len(column.labels) // 50 + 1]
    return all(re.search(r"\d", label) and len(label) <= 60 for label in some)


def _is_in_map_order(column: Column, places: Floats) -> bool:
    rows = np.flatnonzero((column.codes >= 0) & np.isfinite(places).all(1))
    if len(rows) < 2 * _FEWEST_REPEATS or len(column.labels) < 0.9 * column.filled:
        return False
    in_order = rows[np.argsort(column.codes[rows], kind="stable")]
    step, any_step = (np.median(abs(np.diff(places[o], axis=0)), 0) for o in (in_order, rows))
    return bool((step < any_step / 4).any())
