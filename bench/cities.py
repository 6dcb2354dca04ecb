"""The real cities, as the benchmarks and the tests of known answers use them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

import hedonica
from hedonica._cli.demo import FORMULA as LUCAS_FORMULA
from hedonica._scoring.accuracy import accuracy_of_values
from hedonica._scoring.parcel_model import ParcelModel

from .timing import DATA


@dataclass(frozen=True)
class RealCity:
    name: str
    read: Callable[[], pa.Table]
    price: str
    formula: str
    roles: dict[str, Any]
    increasing: tuple[str, ...]  # sizes, of which more should be worth more
    zones: tuple[str, ...] = ()  # columns that the peers get too
    where: str | None = None  # what a user would add to fit the whole file

    def split(self) -> tuple[pa.Table, pa.Table]:
        """The sales to fit, and fold 0 to test on."""
        sales = self.read()
        fold = sales["fold"].to_numpy()
        return sales.filter(fold > 0), sales.filter(fold == 0)

    def fit(self, sales: pa.Table, **options: Any) -> hedonica.HedonicModel:
        return hedonica.fit(self.formula, sales, **self.roles | options)

    def test(self, model: ParcelModel, sales: pa.Table) -> dict[str, float]:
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
    ("tot_sf", "lot_sf", "bldg_grade"),
    ("area",),
)
LUCAS = RealCity(
    "Lucas County",
    hedonica.datasets.lucas,
    "price",
    LUCAS_FORMULA,
    {"parcel": "parcel", "date": "sale_date", "xy": ("x", "y")},
    ("living_area", "lot_size", "baths"),
)
KING = RealCity(
    "King County",
    lambda: hedonica.read_table(DATA / "king_county_sales.csv"),
    "price",
    "log(price) ~ bedrooms + bathrooms + log(sqft_living) + log(sqft_lot) + floors + waterfront"
    " + view + condition + grade + log(sqft_above) + sqft_basement + yr_built + yr_renovated"
    " + log(sqft_living15) + log(sqft_lot15)",
    {"parcel": "id", "date": "date", "lonlat": ("long", "lat")},
    ("sqft_living", "sqft_lot", "grade"),
    ("zipcode",),
)
MELBOURNE = RealCity(
    "Melbourne",
    lambda: hedonica.read_table(DATA / "melbourne_sales.csv"),
    "Price",
    "log(Price) ~ Rooms + Type + Method + Distance + Bathroom + Car + log1p(Landsize)"
    " + log1p(BuildingArea) + YearBuilt",
    {"parcel": ("Address", "Suburb"), "date": "Date", "lonlat": ("Longtitude", "Lattitude")},
    ("BuildingArea", "Landsize", "Rooms"),
)
SAO_PAULO = RealCity(
    "São Paulo",
    lambda: hedonica.read_table(DATA / "sao_paulo_listings.csv"),
    "Price",
    "log(Price) ~ log1p(Condo) + log(Size) + Rooms + Toilets + Suites + Parking + Elevator"
    " + Furnished + Swimming_Pool + New + re(District)",
    {"lonlat": ("Longitude", "Latitude")},
    ("Size", "Toilets", "Parking"),
    where="Negotiation_Type == 'sale'",
)
VALENCIA = RealCity(
    "Valencia",
    lambda: hedonica.read_table(DATA / "valencia_listings.csv"),
    "PRICE",
    "log(PRICE) ~ log(CONSTRUCTEDAREA) + PERIOD + ROOMNUMBER + BATHNUMBER + HASTERRACE + HASLIFT"
    " + HASAIRCONDITIONING + AMENITYID + HASPARKINGSPACE + HASBOXROOM + HASWARDROBE"
    " + HASSWIMMINGPOOL + HASDOORMAN + HASGARDEN + ISDUPLEX + ISSTUDIO + ISINTOPFLOOR + FLOORCLEAN"
    " + FLATLOCATIONID + CADCONSTRUCTIONYEAR + CADMAXBUILDINGFLOOR + CADDWELLINGCOUNT"
    " + CADASTRALQUALITYID + BUILTTYPEID_1 + BUILTTYPEID_2",
    {"lonlat": ("LONGITUDE", "LATITUDE")},
    ("CONSTRUCTEDAREA", "BATHNUMBER"),
)
CITIES = [SEATTLE, LUCAS, KING, MELBOURNE, SAO_PAULO]
ALL_CITIES = [*CITIES, VALENCIA]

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
    "doubtful": "keep",
}
