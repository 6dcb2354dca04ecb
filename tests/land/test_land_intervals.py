"""The calibration of a land model's intervals."""

import numpy as np
import pandas as pd
import pytest

import hedonica
from bench import land_market
from support import ROOT

RELEASED = ROOT / "tests/scoring/released"


@pytest.mark.parametrize("kind", ["market", "paper"])
def test_skewed_errors_are_missed_equally_on_both_sides(kind):
    market = land_market.simulate(12_000, months=12)
    truth = market.land + market.structure
    noise = np.random.default_rng(0).exponential(0.2, len(truth)) - 0.2
    sales = market.sales.to_pandas().assign(price=truth * (1 + noise))
    model = hedonica.fit_land(sales[::2], **land_market.OPTIONS, filter=kind, doubtful="keep")
    values = model.predict(sales[1::2], keep="price")
    assert 0.035 < (values.price < values.lower).mean() < 0.065
    assert 0.035 < (values.price > values.upper).mean() < 0.065


@pytest.mark.filterwarnings("ignore::hedonica.HedonicaWarning")
@pytest.mark.parametrize("name", ["format-1/land", "format-2/land", "format-2/land-map"])
@pytest.mark.parametrize("count", [10, 1000])
def test_a_released_model_is_updated_and_keeps_its_intervals(name, count, tmp_path):
    path = RELEASED / f"{name}.hedonica"
    old, parcels = hedonica.load(path), pd.read_csv(path.parent / "parcels.csv")
    rng = np.random.default_rng(0)
    later = parcels[old.predict(parcels).status == "ok"].sample(count, replace=True, random_state=0)
    later = later.assign(
        parcel=[f"later {i}" for i in range(count)],
        sale_date=(pd.Period(old.to_dict()["periods"][1]) + 1).start_time,
        area=later.area.to_numpy() * rng.uniform(0.9, 1.1, count),
    )
    later["price"] = old.predict(later).value.to_numpy() * rng.lognormal(0, 0.1, count)
    old.update(later).save(tmp_path / "m")
    new = hedonica.load(tmp_path / "m")
    columns, first = ["value", "lower", "upper"], old.to_dict()["periods"][0]
    before, after = (model.predict(parcels, as_of=first)[columns] for model in (old, new))
    assert after.equals(before)
    values = new.predict(later, keep="price")
    covered = values.price.between(values.lower, values.upper).mean()
    assert 0.87 < covered < 0.93 if count > 200 else covered >= 0.8
