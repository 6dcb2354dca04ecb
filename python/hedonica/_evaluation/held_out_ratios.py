"""The ratio study of a validation's held-out values."""

from typing import Any

import numpy as np
import pyarrow as pa

from .._base.arrays import Mask
from .._base.text import section, tabulate_records
from .._scoring.model import as_json
from .amounts import both_positive
from .ratio_measures import REPLICATES, measure, ranges_for
from .ratio_study import part_rows

_SEGMENT_REPLICATES = 100  # of the bootstrap, since segments may be many


def held_out_ratios(held: pa.Table) -> dict[str, Any]:
    """Of one scheme's predictions, untrimmed. It is empty if none has a value above zero."""
    held = held.sort_by([("price", "ascending"), ("value", "descending")])
    value, price = held["value"].to_numpy(), held["price"].to_numpy()
    usable, ranges = both_positive(value, price), ranges_for("residential", 1.0)

    def study(chosen: Mask, replicates: int = REPLICATES) -> dict[str, Any]:
        measures = measure(value[chosen], price[chosen], 0.95, 0, ranges, replicates)
        estimates = {row["measure"]: row["estimate"] for row in measures}
        return {"sales": int(chosen.sum()), **estimates, "measures": measures}

    if not usable.any():
        return {}
    record: dict[str, Any] = study(usable) | {"groups": []}
    if "passed" in held.column_names and (passed := usable & held["passed"].to_numpy()).any():
        record["screened"] = study(passed)
    if "segment" in held.column_names:
        names, codes = np.unique(held["segment"].to_numpy(), return_inverse=True)
        record["groups"] = [
            {"name": names[code]} | study(usable & (codes == code), _SEGMENT_REPLICATES)
            for code in np.unique(codes[usable])
        ]
    return dict(as_json(record))


def ratio_lines(studies: dict[str, dict[str, Any]], by: str | None) -> list[str]:
    overall, groups = [], []
    for scheme, study in studies.items():
        if not study:
            continue
        overall.append(study | {"name": scheme})
        if study.get("screened", study)["sales"] < study["sales"]:
            overall.append(study["screened"] | {"name": f"{scheme}, screened"})
        groups += [group | {"name": f"{scheme}, {group['name']}"} for group in study["groups"]]
    tables = {
        "Ratio study of the held-out values (* is clearly outside the range for homes)": overall,
        f"Ratio study by {by}": groups,
    }
    return [
        line
        for title, parts in tables.items()
        if parts
        for line in section(title, tabulate_records(part_rows(parts)))
    ]
