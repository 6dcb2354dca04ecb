"""The two real cities, as the benchmarks and the tests of known answers use them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

import hedonica
from hedonica._cli.demo import FORMULA as LUCAS_FORMULA
from hedonica._scoring.accuracy import accuracy_of_values

from .timing import DATA


@dataclass(frozen=True)
class RealCity:
    name: str
    read: Callable[[], pa.Table]
    price: str
    formula: str
    roles: dict[str, Any]

    def split(self) -> tuple[pa.Table, pa.Table]:
        """The sales to fit, and fold 0 to test on."""
        sales = self.read()
        held_out = sales["fold"].to_numpy() == 0
        return sales.filter(~held_out), sales.filter(held_out)

    def fit(self, sales: pa.Table, **options: Any) -> hedonica.HedonicModel:
        return hedonica.fit(self.formula, sales, **self.roles | options)

    def test(self, model: hedonica.HedonicModel, sales: pa.Table) -> dict[str, float]:
        return accuracy_of_values(model.predict(sales, keep=self.price), price=self.price)

    def coverage_by_fifth(self, model: hedonica.HedonicModel, sales: pa.Table) -> list[float]:
        """Of 90% intervals, from the lowest fifth of the values to the highest."""
        values = model.predict(sales, keep=self.price).sort_by("value")
        fifths = np.array_split(np.arange(values.num_rows), 5)
        return [accuracy_of_values(values.take(f), price=self.price)["coverage"] for f in fifths]


SEATTLE = RealCity(
    "Seattle",
    lambda: hedonica.read_table(DATA / "seattle_sales.csv"),
    "sale_price",
    "log(sale_price) ~ log(tot_sf) + log(lot_sf) + bldg_grade + beds + baths + age + eff_age + wfnt"
    " + use_type",
    {"parcel": "parcel", "date": "sale_date", "lonlat": ("longitude", "latitude")},
)
LUCAS = RealCity(
    "Lucas County",
    hedonica.datasets.lucas,
    "price",
    LUCAS_FORMULA,
    {"parcel": "parcel", "date": "sale_date", "xy": ("x", "y")},
)

LME4_FORMULA = (
    "log(sale_price) ~ log(tot_sf) + log(lot_sf) + bldg_grade + baths + age + wfnt + use_type"
    " + C(area)"
)
LME4_OPTIONS: dict[str, Any] = {
    "parcel": "parcel",
    "date": "sale_date",
    "spatial": "none",
    "trend": "dummies",
    "period": "year",
}
