"""Writes a small model of each kind, and what it gives, to the folder of the present format.

Run it once, from the repository's root, when a release brings a new format version:

    python -m tests.scoring.released.make_models

What an earlier release wrote is never written again.
"""

from pathlib import Path

import hedonica_kernels as kernels
import numpy as np
import pandas as pd

import hedonica
from bench import city, panel

folder = Path(__file__).parent / f"format-{kernels.format_version}"
folder.mkdir()
sales = city.simulate(120, seed=7, months=12).sales.to_pandas()
sales["zone"] = np.arange(120) % 4
roles = {"parcel": "parcel", "date": "sale_date", "period": "quarter"}
formula, mapped = "log(price) ~ log(area) + age(year_built) + kind", roles | {"xy": ("x", "y")}
holed = sales.assign(area=sales["area"].mask(sales.index % 9 == 0))
curved = "log(price) ~ s(area) + local(lot) + local(sale_date) + re(zone) + I(kind == 'flat')"
rng = np.random.default_rng(0)
towers = city.simulate(500, seed=7, months=12).sales.to_pandas()
towers["price"] *= np.exp(
    towers.groupby(["x", "y"])["price"].transform(lambda own: rng.normal(0, 0.6) * (len(own) > 3))
)
stepped = city.simulate(300, seed=7, months=12).sales.to_pandas()
stepped["price"] *= np.where((stepped["area"] > 110) & (stepped["kind"] == "house"), 1.6, 1)
towers.loc[5, "year_built"] = 0
streets = city.simulate(700, seed=7, months=12).sales.to_pandas()
streets[["street", "block"]] = rng.integers(0, 240, (700, 2))
many_knots = "te(area, lot) + te(area, year_built) + te(lot, year_built) + te(area, sale_date)"
lots = city.simulate(300, seed=7, months=12).sales.to_pandas()
lots.loc[:59, "year_built"] = np.repeat([2015, 2013], 30)
lots.loc[:29, "price"] //= 4
split = {"price": "price", "land": "lot", "structure": "area:kind"}
models = {
    "screened": hedonica.fit(formula, pd.concat([towers, towers[:2].assign(area=30)]), **mapped),
    "knn": hedonica.fit(curved, sales, **mapped, noise="student"),
    "walk": hedonica.fit(formula, sales, **mapped, spatial="walk", parcel_effect="hybrid"),
    "besag": hedonica.fit(formula, sales, **mapped, spatial="besag", inference="inla", prior="pc"),
    "imputing": hedonica.fit(
        f"{formula} + re(zone:kind)",
        holed.assign(area=holed["area"].mask(holed.index % 7 == 0)),
        **mapped | {"parcel": ("parcel", "kind")},
    ),
    "trees": hedonica.fit(formula, stepped, **mapped, trees=True, increasing="area"),
    "compact": hedonica.fit(
        f"log(price) ~ {many_knots} + re(street) + re(block)", streets, **roles
    ),
    "new-lots": hedonica.fit(f"{formula} + I(age(year_built) == 0)", lots, **mapped),
    "land": hedonica.fit_land(sales, **split, **roles, filter="paper"),
    "land-map": hedonica.fit_land(sales, **split, **mapped),
    "gibbs": hedonica.fit_gibbs(
        f"{formula} + re(zone)",
        holed,
        **roles,
        chains=2,
        draws=40,
        thin=4,
        noise="normal",
        cells="normal",
    ),
    "gibbs-student": hedonica.fit_gibbs(
        formula, holed, **roles, chains=2, draws=40, noise="student"
    ),
    "regional-robust": hedonica.fit_regional(
        panel.simulate(0, 8, 30, 0.01).table, **panel.ROLES, classes=2
    ),
    "monotone": hedonica.fit_monotone(
        sales, price="price", increasing="log(area) + lot", controls="kind", **roles
    ),
    "regional": hedonica.fit_regional(
        panel.simulate(0, 8, 30, 0.01).table, **panel.ROLES, classes=2, inference="paper"
    ),
}
parcels = sales[:12].drop(columns="price").assign(street=3, block=4).astype(object)
changes = [
    ("parcel", "new"),
    ("area", None),
    ("kind", "castle"),
    ("sale_date", None),
    ("area", 2000),
    ("x", 9e5),
    ("sale_date", pd.Timestamp("2030-01-01").date()),
    ("year_built", 2015),
]
for row, (column, value) in enumerate(changes):
    parcels.loc[row, column] = value
parcels.loc[7, "parcel"], parcels.loc[7, "x"] = "new house", parcels.loc[7, "x"] + 40
parcels.to_csv(folder / "parcels.csv", index=False)
for name, model in models.items():
    model.save(folder / f"{name}.hedonica")
    found = (
        model.forecast(horizon=2)
        if name.startswith("regional")
        else model.predict(folder / "parcels.csv", explain=True)
    )
    found.to_pandas().to_csv(folder / f"{name}.csv", index=False)
