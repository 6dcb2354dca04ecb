"""The posterior of the random effects: as a table, from the arrays of a model file."""

import re
from statistics import NormalDist
from typing import Any

import numpy as np
import pyarrow as pa

from .._base.arrays import Floats
from .._base.errors import OptionError
from .._base.native import core

_QUANTILES = {"q025": 0.025, "q500": 0.5, "q975": 0.975}


def _with_quantiles(columns: dict[str, Floats]) -> dict[str, Floats]:
    """The core leaves out the quantiles of marginals that are normal."""
    return columns | {
        name: columns["estimate"] + NormalDist().inv_cdf(share) * columns["sd"]
        for name, share in _QUANTILES.items()
        if name not in columns
    }


def effect_table(fitted: core.Model, name: str) -> pa.Table:
    stored = fitted.array_names
    names = [
        key[len("effect/") : -len("/sd")] for key in stored if re.fullmatch("effect/.*/sd", key)
    ]
    if name not in names:
        choices = f"Choose from {', '.join(names)}" if names else "It has only fixed ones"
        raise OptionError(f"The model has no effects named {name!r}. {choices}.")
    keys = {column: f"effect/{name}/{column}" for column in ("estimate", "sd", *_QUANTILES)}
    columns = {column: fitted.get_array(key) for column, key in keys.items() if key in stored}
    table = pa.table(_labels(fitted, name) | _with_quantiles(columns))
    return table.sort_by("step") if "step" in table.column_names else table


def _axis(fitted: core.Model, key: str, values: Floats) -> tuple[str, Any]:
    kind, _, label = key.partition("/")
    if kind == "knots":
        return label, values
    return label, np.array(fitted.effect_labels(label), dtype=object)[values.astype(int)]


def _labels(fitted: core.Model, name: str) -> dict[str, Any]:
    if name == "trend":
        return {"period": fitted.price_index(0, None, 0.5, 1, 0)[0].periods[1:]}
    if name == "season":
        return {"period_of_year": 1 + np.arange(len(fitted.get_array("effect/season/sd")))}
    if keys := [key for key in fitted.array_names if key.startswith(f"axis/{name}/")]:
        return dict(
            _axis(fitted, key.removeprefix(f"axis/{name}/"), fitted.get_array(key)) for key in keys
        )
    if name != "spatial":
        # The last level of "shared site" stands for every other site, and has no effect.
        count = len(fitted.get_array(f"effect/{name}/sd"))
        return {"parcel" if name == "parcel" else "group": fitted.effect_labels(name)[:count]}
    labels: dict[str, Any] = {axis: fitted.get_array(f"site/{axis}") for axis in "xy"}
    if "site/step" in fitted.array_names:
        labels["step"] = fitted.get_array("site/step").astype(np.int64)
    return labels
