"""A roll's counts and totals by class of change."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Floats
from .._base.text import tabulate

# What `changed_by` says, by code. The first and the last are blank in the roll itself.
CLASSES = ["unchanged", "apportion", "cap", "apportion, cap", "override", "no value"]
APPORTION, CAP, OVERRIDE, NO_VALUE = 1, 2, 4, 5


class Totals:
    def __init__(self) -> None:
        self._sums: dict[str, Floats] = {}

    def add(self, classes: NDArray[np.int64], amounts: dict[str, Floats]) -> None:
        for name, column in ({"rows": np.ones(len(classes))} | amounts).items():
            sums = np.bincount(classes, np.nan_to_num(column), len(CLASSES))
            self._sums[name] = self._sums.get(name, np.zeros(len(CLASSES))) + sums

    def to_dict(self) -> dict[str, Any]:
        changes = {
            label: {name: int(sums[code]) for name, sums in self._sums.items()}
            for code, label in enumerate(CLASSES)
            if self._sums["rows"][code]
        }
        return {name: int(sums.sum()) for name, sums in self._sums.items()} | {"changes": changes}


def summary_lines(summary: dict[str, Any]) -> list[str]:
    names = [name for name in summary if name not in ("changes", "warnings")]
    names.insert(names.index("value") + 1, "change")
    rows = []
    for label, sums in [*summary["changes"].items(), ("total", summary)]:
        cells = {name: f"{sums[name]:,}" for name in names if name in sums}
        cells["change"] = f"{sums['value'] - sums['model_value']:+,}"
        rows.append([label, *(cells[name] for name in names)])
    return tabulate(["changed_by", *names], rows)
