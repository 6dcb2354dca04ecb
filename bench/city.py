"""A seeded city of any size: clustered, with blocks of flats and repeat sales.

python -m bench.city 1000000 sales.parquet
"""

import sys
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

Floats = NDArray[np.float64]

FORMULA = "log(price) ~ log(area) + log(lot) + age(year_built) + baths + kind"
ROLES: dict[str, Any] = {"parcel": "parcel", "date": "sale_date", "xy": ("x", "y")}
COEFFICIENTS = {
    "log(area)": 0.6,
    "log(lot)": 0.1,
    "age(year_built)": -0.003,
    "baths": 0.04,
    "kind[T.house]": 0.15,
    "kind[T.terrace]": 0.05,
}
FIRST_MONTH = np.datetime64("2015-01")


@dataclass(frozen=True)
class City:
    sales: pa.Table
    trend: Floats  # by month
    location: Floats  # by sale
    log_value: Floats  # by sale, without the noise


def simulate(
    sales: int,
    seed: int = 0,
    *,
    months: int = 60,
    noise_sd: float = 0.12,
    parcel_sd: float = 0.08,
    location_sd: float = 0.25,
    resold: float = 0.2,
) -> City:
    """`resold` is the share of the sales that are of a parcel sold before."""
    rng = np.random.default_rng(seed)
    count = max(1, round(sales * (1 - resold)))
    places, is_flat = _places(rng, count)
    location = location_sd * _surface(rng, places)
    kind = np.where(is_flat, 0, rng.integers(1, 3, count))
    area = np.round(np.exp(rng.normal(4.7 - 0.4 * is_flat, 0.3)))
    lot = np.round(area * np.exp(rng.normal(1.2, 0.4, count)))
    year_built = rng.integers(1900, 2015, count)
    baths = 1 + rng.poisson(area / 150)
    lasting = (
        9
        + COEFFICIENTS["log(area)"] * np.log(area)
        + COEFFICIENTS["log(lot)"] * np.log(lot)
        + COEFFICIENTS["baths"] * baths
        + np.array([0, COEFFICIENTS["kind[T.house]"], COEFFICIENTS["kind[T.terrace]"]])[kind]
        + location
        + rng.normal(0, parcel_sd, count)
    )

    parcel = rng.permutation(np.r_[np.arange(count), rng.integers(0, count, sales - count)])
    month = rng.integers(0, months, sales)
    trend = np.r_[0, np.cumsum(rng.normal(0.003, 0.01, months - 1))]
    age = 2015 + month // 12 - year_built[parcel]
    log_value = lasting[parcel] + trend[month] + COEFFICIENTS["age(year_built)"] * age
    table = pa.table(
        {
            "parcel": _ids(parcel),
            "sale_date": (FIRST_MONTH + month).astype("datetime64[D]") + rng.integers(0, 28, sales),
            "price": np.round(np.exp(log_value + rng.normal(0, noise_sd, sales))),
            "area": area[parcel],
            "lot": lot[parcel],
            "year_built": year_built[parcel],
            "baths": baths[parcel],
            "kind": pa.array(["flat", "house", "terrace"]).take(kind[parcel]),
            "x": places[parcel, 0],
            "y": places[parcel, 1],
        }
    )
    return City(table, trend, location[parcel], log_value)


def _ids(numbers: NDArray[np.int64]) -> pa.Array:
    import pyarrow.compute as pc

    return pc.utf8_lpad(pa.array(numbers).cast(pa.string()), 10, "0")


def _places(rng: np.random.Generator, count: int) -> tuple[Floats, NDArray[np.bool_]]:
    """Towns of very different sizes over a thin countryside, at about 100 parcels a km²."""
    side = 100 * np.sqrt(count)
    towns = 3 + count // 2000
    size = rng.lognormal(0, 1, towns)
    town = rng.choice(towns, count, p=size / size.sum())
    radius = 15 * np.sqrt(count * size / size.sum())
    places = rng.uniform(0, side, (towns, 2))[town] + radius[town, None] * rng.normal(
        size=(count, 2)
    )
    rural = rng.random(count) < 0.1
    places[rural] = rng.uniform(0, side, (rural.sum(), 2))
    is_flat = ~rural & (rng.random(count) < 0.15)
    flats = np.flatnonzero(is_flat)
    places[flats] = places[flats[rng.integers(0, 1 + len(flats) // 8, len(flats))]]
    return np.round(places + 500_000, 1), is_flat


def _surface(rng: np.random.Generator, places: Floats, waves: int = 48) -> Floats:
    """A smooth surface of variance one: plane waves from 400 m to 20 km long."""
    total = np.zeros(len(places))
    for length in np.geomspace(400, 20_000, waves):
        heading, phase = rng.uniform(0, 2 * np.pi, 2)
        along = places[:, 0] * np.cos(heading) + places[:, 1] * np.sin(heading)
        total += np.cos(2 * np.pi * along / length + phase)
    return total * float(np.sqrt(2 / waves))


if __name__ == "__main__":
    import pyarrow.parquet as pq

    pq.write_table(simulate(int(sys.argv[1])).sales, sys.argv[2])
