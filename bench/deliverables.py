"""What lenders and statistical offices hand in: confidence scores and price indices."""

from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa

import hedonica

from . import city
from .cities import CITIES, SEATTLE, RealCity
from .reference.gmrf import Floats
from .timing import report, timed

METHODS = ("rolling", "imputation", "repeat-sales", "weighted", "arithmetic")
SEATTLE_INDEX: dict[str, Any] = {
    "formula": "log(sale_price) ~ log(tot_sf) + log(lot_sf) + bldg_grade + age",
    "date": "sale_date",
    "parcel": "parcel",
}


def confidence_gaps(real: RealCity, **options: Any) -> Floats:
    """In each fifth of confidence: the held-out percentage within 10%, less the mean confidence."""
    train, test = real.split()
    model = real.fit(train, where=real.where, **options)
    values = model.predict(test, confidence=True, keep=real.price).drop_null().to_pandas()
    values = values.sort_values("confidence")
    gaps = 100 * (abs(values.value / values[real.price] - 1) <= 0.1) - values.confidence
    return np.array([own.mean() for own in np.array_split(gaps.to_numpy(), 5)])


def confidence() -> None:
    """How often fold 0 is within 10%, less its confidence, by fifth of confidence."""
    for real in CITIES:
        for name, trees in (("", False), (", trees", True)):
            report(real.name + name, str(confidence_gaps(real, trees=trees).round(1)))


def made_market(houses: pa.Table, seed: int) -> tuple[pa.Table, Floats]:
    """Seattle's houses and dates with made prices, and the true index by quarter. Each parcel has
    its own effect, and the noise grows with age."""
    rng, quarter = np.random.default_rng(seed), houses["sale_date"].to_numpy().astype("M8[M]")
    quarter = (quarter - quarter.min()).astype(int) // 3
    level = np.append(0, rng.normal(0.015, 0.02, quarter.max()).cumsum())
    parcel = houses["parcel"].dictionary_encode().combine_chunks().indices.to_numpy()
    size, age = np.log(houses["tot_sf"].to_numpy()), houses["age"].to_numpy()
    noise = (0.08 + age / 1000) * rng.standard_t(6, len(size))
    log = 8 + 0.7 * size + level[quarter] + rng.normal(0, 0.15, len(size))[parcel] + noise
    at = houses.column_names.index("sale_price")
    return houses.set_column(at, "sale_price", [np.exp(log).round()]), 100 * np.exp(level)


def band_coverage(method: str, runs: int) -> float:
    houses, covered = SEATTLE.read(), []
    for seed in range(runs):
        sales, truth = made_market(houses, seed)
        made = hedonica.price_index(
            sales, **SEATTLE_INDEX, method=method, period="quarter", doubtful="keep"
        )
        low, high = (made.table[end].to_numpy() for end in ("lower", "upper"))
        covered.append(((low < truth) & (truth < high))[1:])
    return float(np.mean(covered))


def indices() -> None:
    """The coverage of 90% bands over 100 markets, a million sales, and the methods on Seattle."""
    million = city.simulate(1_000_000).sales
    roles = {key: city.ROLES[key] for key in ("parcel", "date")}
    for method in METHODS:
        make = partial(hedonica.price_index, million, formula=city.FORMULA, method=method, **roles)
        seconds = timed(make, 1, warm=False)[0]
        report(method, f"coverage {band_coverage(method, 100):.1%}; a million in {seconds:.1f} s")
    made = hedonica.price_index(
        SEATTLE.read(), **SEATTLE_INDEX, lonlat=SEATTLE.roles["lonlat"], compare=True
    )
    for name, own in made.to_dict()["quality"].items():
        text = "revision {revision:.2%}, volatility {volatility:.2%}, error {median_error:.1%}"
        report(f"Seattle, {name}", text.format(**own))
