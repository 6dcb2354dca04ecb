"""Intervals and statuses far from the sales, in time and on the map."""

import numpy as np
import pandas as pd
import pytest

import hedonica
from bench import city
from bench.cities import CITIES, KING, SEATTLE
from bench.intervals import a_year_ahead, forecast_sds
from support import fit_city, log_moments

pytestmark = pytest.mark.filterwarnings("ignore::hedonica.HedonicaWarning")
FAR = "far from any sale"


def reloaded(model, tmp_path):
    model.save(tmp_path / "m.hedonica")
    return hedonica.load(tmp_path / "m.hedonica")


@pytest.mark.parametrize(
    "options", [{}, {"trees": True}, {"trend": "none"}, {"trend": "dummies"}], ids=str
)
def test_an_interval_widens_with_every_month_past_the_last_sale(sales, options, tmp_path):
    model = reloaded(fit_city(sales, **options), tmp_path)
    months = np.datetime64("2016-12") + np.arange(49)
    sds = np.array([log_moments(model.predict(sales[:40], as_of=str(m)))[1] for m in months])
    assert (np.diff(sds, axis=0) > 0).all()
    added = np.median(sds**2 - sds[0] ** 2, axis=1)
    assert added[12] > 0.06**2
    assert added[24] > 2.2 * added[12]  # a random walk would give twice


def test_a_price_in_levels_widens_in_proportion(sales):
    model = fit_city(sales, "price ~ area + lot", trend="none")
    now, later = (model.predict(sales[:99], as_of=day) for day in ("2016-12", "2017-12"))
    added = ((later.upper - later.lower) ** 2 - (now.upper - now.lower) ** 2) / now.value**2
    np.testing.assert_allclose(np.sqrt(added), 3.29 * 0.085, rtol=0.15)


@pytest.mark.slow
def test_seattle_a_year_past_its_last_sale(data):
    coverage, widening = a_year_ahead(SEATTLE, "2011-07", 7, 9).T
    assert coverage.mean() > 0.87
    assert 1.05 < widening.min() < widening.max() < 1.3


@pytest.mark.slow
def test_a_district_without_sales(data):
    sales, roll = (table.to_pandas() for table in KING.split())
    district = [98004, 98039]
    values = KING.fit(sales[~sales.zipcode.isin(district)]).predict(roll)
    inside = roll.zipcode.isin(district)
    assert (values.status[inside] == FAR).mean() > 0.9
    assert (values.status[~inside] == FAR).mean() < 0.005


def test_parcels_between_ten_cities(tmp_path):
    def moved(k):
        table = city.simulate(300, seed=k, months=6).sales.to_pandas()
        return table.assign(
            parcel=table.parcel + f"-{k}", x=table.x + k * 600e3, price=table.price * 1.1**k
        )

    sales = pd.concat(map(moved, range(10)), ignore_index=True)
    model = reloaded(fit_city(sales), tmp_path)
    roll = sales[::10].assign(parcel="new")
    near, far = (model.predict(roll.assign(x=roll.x + metres)) for metres in (10, 200e3))
    assert (near.status == "ok").mean() > 0.98
    assert (far.status == FAR).all()
    assert (log_moments(far)[1] > 1.5 * log_moments(near)[1]).all()


@pytest.mark.parametrize("trees", [False, True])
def test_stray_geocodes_do_not_bring_the_country_near(sales, trees):
    rng = np.random.default_rng(0)
    strays = sales.index[~sales.parcel.duplicated(keep=False)][:30]
    sales.loc[strays, ["x", "y"]] += rng.uniform(600e3, 900e3, (30, 2))
    parcel = sales.drop(strays).nlargest(1, "x").assign(parcel="new")
    roll = pd.concat([parcel.assign(x=parcel.x + metres) for metres in (20, 3e3, 20e3)])
    values = fit_city(sales, trees=trees).predict(roll)
    assert values.status.tolist() == ["ok", FAR, FAR]
    near, *far = log_moments(values)[1]
    assert min(far) > 1.3 * near


@pytest.mark.slow
@pytest.mark.parametrize("real", CITIES, ids=lambda real: real.name)
def test_a_sound_roll_is_neither_far_nor_too_wide(data, real):
    sales, roll = real.split()
    statuses = real.fit(sales).predict(roll)["status"].to_pandas()
    assert statuses.isin([FAR, "interval too wide to use"]).mean() < 0.003


@pytest.mark.parametrize(("sd", "status"), [(0.4, "ok"), (1, "interval too wide to use")])
def test_an_interval_too_wide_to_use_has_a_status_at_every_level(sales, sd, status, tmp_path):
    sales["price"] *= np.random.default_rng(0).lognormal(0, sd, len(sales))
    model = reloaded(fit_city(sales, doubtful="keep"), tmp_path)
    for level in (0.1, 0.9, 0.999):
        assert set(model.predict(sales[:100], level=level).status) == {status}


@pytest.mark.parametrize("parcel_effect", ["random", "none"])
def test_only_a_parcel_that_may_have_sold_is_rebuilt(sales, parcel_effect, tmp_path):
    model = reloaded(fit_city(sales, parcel_effect=parcel_effect), tmp_path)
    alone = sales.drop_duplicates(["x", "y"], keep=False)
    house = alone[pd.to_datetime(alone.sale_date) < "2016"][:1].assign(year_built=2016)
    roll = pd.concat([house, house.assign(parcel=None), house.assign(parcel="never sold")])
    statuses = model.predict(roll, as_of="2016-12").status
    assert statuses.tolist() == ["rebuilt since its sale", "rebuilt since its sale", "ok"]


@pytest.mark.slow
def test_the_fsd_describes_the_sales_that_screening_keeps(data):
    fsd, kept, _ = forecast_sds(SEATTLE)
    assert fsd == pytest.approx(kept, rel=0.1)
