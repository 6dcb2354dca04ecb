"""A seeded market whose land and structure values are known."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from .city import FIRST_MONTH, Floats

OPTIONS: dict[str, Any] = {
    "price": "price",
    "land": "lot + lot:distance",
    "structure": "area + area:age + baths",
    "date": "sale_date",
}


@dataclass(frozen=True)
class Market:
    sales: pa.Table
    land: Floats  # by sale
    structure: Floats
    land_index: Floats  # by month, from 100


def simulate(
    sales: int,
    seed: int = 0,
    *,
    months: int = 60,
    vacant: float = 0.0,
    noise: float = 0.1,
    hills: float = 0.0,
) -> Market:
    """Land rises by about 6% a year and wanders; building costs creep up by 2%. `hills` is the sd
    of the log of a smooth surface over `x` and `y` that multiplies the land's value."""
    rng = np.random.default_rng(seed)
    land_level = np.exp(np.r_[0, np.cumsum(rng.normal(0.005, 0.007, months - 1))])
    structure_level = np.exp(np.r_[0, np.cumsum(rng.normal(0.0017, 0.002, months - 1))])
    month = np.sort(rng.integers(0, months, sales))
    bare = rng.random(sales) < vacant
    lot = np.round(rng.lognormal(6.2, 0.4, sales))
    distance = np.round(rng.uniform(0, 10, sales), 1)
    area = np.round(rng.lognormal(4.9, 0.3, sales) * (lot / 500) ** 0.2)
    age = rng.integers(0, 80, sales)
    baths = 1 + rng.poisson(area / 200)
    land = land_level[month] * lot * (400 - 20 * distance)
    places = np.random.default_rng([seed, 1]).uniform(0, 10_000, (sales, 2))
    if hills:
        waves = np.random.default_rng([seed, 2]).normal(0, 1, (3, 40))
        surface = np.cos(places @ waves[:2] / 1000 + 9 * waves[2]).sum(axis=1)
        land = land * np.exp(hills * surface / surface.std())
    structure = ~bare * structure_level[month] * (area * (1200 - 6 * age) + 10_000 * baths)
    building = {"area": area, "age": age, "baths": baths}
    table = pa.table(
        {
            "sale_date": (FIRST_MONTH + month).astype("datetime64[D]") + rng.integers(0, 28, sales),
            "price": np.round((land + structure) * (1 + noise * rng.normal(size=sales))),
            "lot": lot,
            "distance": distance,
            "bare": bare,
            "x": places[:, 0],
            "y": places[:, 1],
            **{name: pa.array(values, mask=bare) for name, values in building.items()},
        }
    )
    return Market(table, land, structure, 100 * land_level)
