"""What a lender asks of held-out values, beside their accuracy."""

from itertools import pairwise
from typing import Any

import numpy as np
import pyarrow as pa

from .._base.arrays import Floats, Mask
from .._base.native import core
from .._base.text import section, tabulate_records
from .._hedonic.model import HedonicModel
from .._scoring.accuracy import accuracy_of_values
from .time_adjustment import index_levels

_BANDS = (0, 30, 40, 50, 60, 70, 80, 90, 100)


def indexed_last_prices(model: HedonicModel, sales: core.Sales, train: Mask) -> Floats:
    """For each sale, its parcel's last earlier price among `train`, moved by the model's index.
    Beyond its periods the index stands still. NaN without such a sale."""
    prices, parcel = np.full(len(train), np.nan), sales.parcel
    if not len(sales.day) or model.to_dict()["options"]["trend"] == "none":
        return prices
    levels, first = index_levels(model), model._fitted.recipe.first_period
    level = levels[np.clip(sales.period + sales.first_period - first, 0, len(levels) - 1)]
    order = np.lexsort((train, sales.day, parcel))  # a sale of the same day comes after
    last = order[np.maximum.accumulate(np.where(train[order], np.arange(len(order)), 0))]
    resold = ~train[order] & train[last] & (parcel[last] == parcel[order])
    prices[order[resold]] = (sales.prices / level)[last[resold]] * level[order[resold]]
    return prices


def lenders_measures(held: pa.Table, log_price: bool) -> dict[str, Any]:
    """Of one scheme's predictions."""

    def measures(chosen: Mask) -> dict[str, float]:
        own = held.filter(chosen)
        rates = {
            "hit_rate": 1 - own["value"].null_count / own.num_rows,
            "ok_rate": float(np.mean(own["status"].to_numpy() == "ok")),
        }
        found = accuracy_of_values(own, log_price)
        return (
            rates | found | ({"confidence": float(np.nanmean(own["confidence"]))} if found else {})
        )

    confidence, last = held["confidence"].to_numpy().clip(max=99.999), held["baseline"].to_numpy()
    bands = {
        f"{low} to {high}": (low <= confidence) & (confidence < high)
        for low, high in pairwise(_BANDS)
    }
    found: dict[str, Any] = {
        "all": measures(np.ones(held.num_rows, bool)),
        "bands": {name: measures(own) for name, own in bands.items() if own.any()},
    }
    if "segment" in held.column_names:
        segment = held["segment"].to_numpy()
        found["segments"] = {name: measures(segment == name) for name in np.unique(segment)}
    if (resold := np.isfinite(last + confidence)).any():
        own = held.filter(resold)
        baseline = accuracy_of_values(
            own.drop_columns("value").rename_columns({"baseline": "value"}), log_price
        )
        del baseline["coverage"]
        found["resales"] = {"model": measures(resold), "last price times index": baseline}
    return found


def lenders_lines(schemes: dict[str, dict[str, Any]], by: str | None) -> list[str]:
    columns = {"median error": "mdape", "within 10%": "within_10"}
    parts = {
        "all": ("Hit rate", {"valued": "hit_rate", "ok": "ok_rate"}),
        "bands": ("By band of confidence", {"within 10%": "within_10"}),
        "segments": (f"By {by}", {"valued": "hit_rate"} | columns | {"in interval": "coverage"}),
        "resales": ("Parcels that sold before, against a baseline", columns),
    }
    lines = []
    for key, (title, shown) in parts.items():
        rows = [
            {"": f"{scheme}, {name}" if name else scheme, "sales": f"{own['count']:,}"}
            | {label: f"{own[measure]:.1%}" for label, measure in shown.items()}
            | ({"mean confidence": f"{own['confidence']:.1f}"} if key == "bands" else {})
            for scheme, found in schemes.items()
            for name, own in ({"": found[key]} if key == "all" else found.get(key, {})).items()
            if "count" in own
        ]
        lines += section(title, tabulate_records(rows)) if rows else []
    return lines
