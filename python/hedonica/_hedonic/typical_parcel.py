"""The typical parcel among some sales, and how far each of its characteristics ranges."""

from collections import Counter
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from .._base.native import core
from .._formulas.formula import Formula
from .._formulas.roles import Roles

_SAMPLE = 2000  # sales: enough for the 1st and 99th percentiles
_MOST_LEVELS = 12  # as many as a small plot can name


def typical_parcel(
    formula: Formula, roles: Roles, sales: pa.RecordBatch, rows: NDArray[np.int32]
) -> dict[str, Any]:
    sample = sales.take(np.sort(rows)[:: len(rows) // _SAMPLE + 1])
    categories = {operand.column for operand in formula.operands if operand.category}
    categories |= {name for operand in formula.operands for name in operand.crossed}
    columns: dict[str, Any] = {}
    for name in formula.characteristics:
        if name == roles.date:
            continue
        numbers = core.read_numbers(sample, name)
        numbers = numbers[np.isfinite(numbers)]
        if name in categories or len(numbers) <= core.count_cells(sample, name).texts:
            codes, labels = core.read_groups(sample, name)
            labels[-1] = ""
            common = [code for code, _ in Counter(codes.tolist()).most_common(_MOST_LEVELS)]
            columns[name] = {
                "typical": labels[common[0]],
                "levels": [labels[c] for c in sorted(common)],
            }
            continue
        low, typical, high = np.quantile(numbers, [0.01, 0.5, 0.99], method="nearest").tolist()
        levels = np.unique(numbers).tolist()
        few = len(levels) <= _MOST_LEVELS
        columns[name] = {"typical": typical} | (
            {"levels": levels} if few else {"range": [low, high]}
        )
    if coordinates := roles.coordinates:
        places = np.column_stack([core.read_numbers(sample, name) for name in coordinates])
        central = places[np.argmin(np.abs(places - np.median(places, 0)).sum(1))].tolist()
        columns |= {name: {"typical": at} for name, at in zip(coordinates, central, strict=True)}
    return columns
