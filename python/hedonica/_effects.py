"""The posterior of the random effects: as a model file holds it, and as a table."""

from statistics import NormalDist
from typing import Any

import numpy as np
import pyarrow as pa

from ._accuracy import Floats
from ._errors import OptionError
from ._native import core

_QUANTILES = {"q025": 0.025, "q500": 0.5, "q975": 0.975}


def with_quantiles(columns: dict[str, Floats]) -> dict[str, Floats]:
    """The core leaves out the quantiles of marginals that are normal."""
    return columns | {
        name: columns["estimate"] + NormalDist().inv_cdf(share) * columns["sd"]
        for name, share in _QUANTILES.items()
        if name not in columns
    }


def effect_arrays(result: dict[str, Any]) -> dict[str, Floats]:
    arrays = {f"site/{column}": values for column, values in result["sites"].items()}
    for name, columns in result["effects"].items():
        arrays |= {f"effect/{name}/{column}": values for column, values in columns.items()}
    return arrays


def effect_table(fitted: core.Model, name: str) -> pa.Table:
    stored = fitted.array_names
    names = [key[len("effect/") : -len("/sd")] for key in stored if key.endswith("/sd")]
    if name not in names:
        choices = f"Choose from {', '.join(names)}" if names else "It has only fixed ones"
        raise OptionError(f"The model has no effects named {name!r}. {choices}.")
    keys = {column: f"effect/{name}/{column}" for column in ("estimate", "sd", *_QUANTILES)}
    columns = {column: fitted.get_array(key) for column, key in keys.items() if key in stored}
    table = pa.table(_labels(fitted, name) | with_quantiles(columns))
    return table.sort_by("step") if "step" in table.column_names else table


def _labels(fitted: core.Model, name: str) -> dict[str, Any]:
    if name == "trend":
        return {"period": fitted.price_index(None, 0.5)["period"][1:]}
    if name != "spatial":
        return {"parcel" if name == "parcel" else "group": fitted.effect_labels(name)}
    labels: dict[str, Any] = {axis: fitted.get_array(f"site/{axis}") for axis in "xy"}
    if "site/step" in fitted.array_names:
        labels["step"] = fitted.get_array("site/step").astype(np.int64)
    return labels
