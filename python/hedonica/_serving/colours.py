"""Divides the parcels into the classes that the map colours."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from .._base.arrays import Floats

_RISING = ["#440154", "#443983", "#31688e", "#21918c", "#35b779", "#90d743", "#f1d91c"]
_DIVERGING = ["#1b4f9c", "#4a8fc6", "#9cc7e0", "#d9d4bd", "#f2ac7d", "#db5f45", "#9e1127"]
_STATUSES = ["#a9c9b2", "#0072b2", "#e69f00", "#cc79a7", "#56b4e9", "#d55e00", "#5e3c99", "#222222"]
_CHANGES = np.array([-0.3, -0.15, -0.05, 0.05, 0.15, 0.3])
UNKNOWN = "#8d949e"


class Colouring(NamedTuple):
    title: str
    classes: NDArray[np.uint8]  # of each parcel; one past the colours for an unknown number
    colours: list[str]
    labels: list[str]
    is_ordered: bool = True  # if so parcels on one pixel show their mean class, and else the last

    def legend(self) -> list[dict[str, object]]:
        counts = np.bincount(self.classes, minlength=len(self.labels) + 1).tolist()
        lines = zip([*self.colours, UNKNOWN], [*self.labels, "unknown"], counts, strict=True)
        return [{"colour": colour, "label": text, "count": n} for colour, text, n in lines if n]


def by_size(title: str, numbers: Floats, form: str = ",.10g") -> Colouring:
    """Classes of about equal counts, with round limits."""
    known = numbers[np.isfinite(numbers)]
    cuts = np.quantile(known, np.arange(1, len(_RISING)) / len(_RISING)) if len(known) else [0]
    for digits in (2, 3):
        limits = np.unique([float(f"{cut:.{digits}g}") for cut in cuts])
        if len(limits) == len(cuts):
            break
    shades = np.linspace(0, len(_RISING) - 1, len(limits) + 1).round().astype(int)
    return _between(title, numbers, limits, [_RISING[shade] for shade in shades], form)


def by_change(title: str, changes: Floats) -> Colouring:
    return _between(title, changes, _CHANGES, _DIVERGING, "+.0%")


def by_status(statuses: pa.Array) -> Colouring:
    """First `ok`, and then the commonest, so that a rare status is drawn over the others."""
    counts = {row["values"]: row["counts"] for row in pc.value_counts(statuses).to_pylist()}
    named = ["ok", *sorted(counts.keys() - {"ok"}, key=lambda name: (-counts[name], name))]
    named = named[: len(_STATUSES) - 1]
    classes = pc.index_in(statuses, pa.array(named)).fill_null(len(named)).to_numpy()
    colours = _STATUSES[: len(named) + 1]
    return Colouring("Status", classes.astype(np.uint8), colours, [*named, "another"], False)


def _between(
    title: str, numbers: Floats, limits: Floats, colours: list[str], form: str
) -> Colouring:
    classes = np.where(np.isfinite(numbers), np.digitize(numbers, limits), len(colours))
    texts = [format(limit, form) for limit in limits]
    middle = [f"{low} to {high}" for low, high in pairwise(texts)]
    labels = [f"under {texts[0]}", *middle, f"{texts[-1]} or more"]
    return Colouring(title, classes.astype(np.uint8), colours, labels)
