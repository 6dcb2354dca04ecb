"""What a screened model says of parcels."""

import pickle

import numpy as np
import pandas as pd
import pytest

import hedonica
from bench import city
from support import fit_city

pytestmark = pytest.mark.filterwarnings("ignore::hedonica.HedonicaWarning")


def through_its_file(sales, **options):
    return pickle.loads(pickle.dumps(fit_city(sales, **options)))


def error_and_coverage(model, parcels):
    values = model.predict(parcels)
    price = np.exp(parcels.truth + np.random.default_rng(0).normal(0, 0.08, len(parcels)))
    covered = (values.lower <= price) & (price <= values.upper)
    return np.median(np.log(values.value) - parcels.truth), covered.mean()


@pytest.fixture
def once(sales):
    return sales.drop_duplicates("parcel").reset_index(drop=True)


def test_resales_within_weeks_do_not_set_the_noise(once):
    again = once[-40:].assign(
        sale_date=lambda s: s.sale_date + pd.Timedelta(days=20),
        price=lambda s: s.price * np.linspace(0.97, 1.03, 40),
    )
    both = pd.concat([once, again])
    assert fit_city(both, doubtful="keep").sigma["noise"] < 0.03
    assert fit_city(both).sigma["noise"] > 0.07


def test_a_lot_sold_before_building_is_not_the_house(once):
    year = once.sale_date.dt.year[:100]
    houses = once[:100].assign(year_built=year, truth=once.truth + 0.003 * (year - once.year_built))
    once.loc[:99, ["year_built", "price"]] = np.c_[year + 1, np.exp(houses.truth).round() // 4]
    model = through_its_file(once)
    assert model.to_dict()["excluded"][0]["reason"] == "lot sold before building"
    assert abs(error_and_coverage(model, houses)[0]) < 0.03
    assert error_and_coverage(fit_city(once, doubtful="keep"), houses)[0] < -0.1
    assert model.predict(once[:100]).status.str.match("built after the valuation|rebuilt").all()


def test_a_rebuilt_house_does_not_inherit_the_old_ones_effect(sales):
    old = sales.parcel.isin(sales.parcel[sales.sale_date < "2016"][:40]) & (sales.kind != "flat")
    sales = sales[~old | (sales.sale_date < "2016")].copy()
    sales.loc[old, "price"] *= 0.75
    model, new = through_its_file(sales), sales[old[sales.index]].assign(year_built=2018)
    values = model.predict(new, as_of="2018-12")
    assert (values.status == "rebuilt since its sale").all()
    np.testing.assert_allclose(
        values.value, model.predict(new.assign(parcel=""), as_of="2018-12").value, rtol=0.02
    )


def test_a_placeholder_is_a_blank_and_widens_no_range(sales):
    sales.loc[0, "year_built"] = 0
    model = through_its_file(sales)
    parcels = sales[1:400].assign(year_built=0)
    assert (model.predict(parcels).status == "imputed year_built").all()
    error, coverage = error_and_coverage(model, parcels)
    assert abs(error) < 0.03
    assert coverage > 0.85
    assert model.predict(sales[1:2].assign(year_built=1820)).status[1] != "ok"


def test_a_tower_where_nothing_sold_has_a_wider_interval(once):
    rng = np.random.default_rng(0)
    flats = once[once.kind == "house"].iloc[np.repeat(np.arange(160), 12)].reset_index(drop=True)
    flats["parcel"], flats["x"] = [f"F{at}" for at in flats.index], flats.x + 7
    flats["truth"] += np.repeat(rng.normal(0, 0.2, 160), 12)
    flats["price"] = np.exp(flats.truth + rng.normal(0, 0.09, len(flats)))
    sales = pd.concat([once[once.kind != "flat"], flats[:960].assign(kind="tower")])
    model, unsold = through_its_file(sales), flats[960:].assign(kind="tower")
    assert model.sigma["shared site"] == pytest.approx(0.2, abs=0.04)
    assert model.effects("shared site").num_rows == 80
    assert error_and_coverage(model, unsold)[1] > 0.85
    assert error_and_coverage(fit_city(sales, doubtful="keep"), unsold)[1] < 0.8
    compared = hedonica.compare(city.FORMULA, sales[-2000:], **city.ROLES, radius=60).models
    assert [name for name, own in compared.items() if "shared site" in own.sigma] == ["Default"]


def test_a_fallback_geocode_has_a_status_and_a_wider_interval(once):
    once.loc[:499, ["x", "y"]] = once.x.median(), once.y.median()
    model, lost = through_its_file(once[250:]), once[:250]
    assert (model.predict(lost).status == "coordinates look like a fallback").all()
    assert 0.85 < error_and_coverage(model, lost)[1] < 0.97


def test_a_parcel_of_several_buildings_is_flagged_and_a_repeated_id_warned_of(once):
    rows = pd.concat([once, once[:5].assign(area=30)], ignore_index=True)
    model = through_its_file(rows)
    with pytest.warns(hedonica.HedonicaWarning, match=f"row {len(once) + 1:,}: the id is repeated"):
        status = model.predict(rows, as_of="2018-12").status
    assert (status[:5] == "parcel of several buildings").all()


@pytest.mark.filterwarnings("error::hedonica.HedonicaWarning")
def test_resales_and_trials_of_one_parcel_are_no_repeats(sales):
    model = fit_city(sales)
    assert (model.predict(sales).status == "ok").all()
    assert model.predict(
        sales.iloc[[0] * 9].assign(area=range(90, 99))
    ).value.is_monotonic_increasing


def test_one_id_far_apart_is_two_parcels(once):
    far = np.hypot(once.x - once.x[0], once.y - once.y[0]).idxmax()
    once.loc[far, "parcel"] = once.parcel[0]
    with pytest.warns(hedonica.HedonicaWarning, match="row 1: .* places over 1000 m apart"):
        assert fit_city(once).to_dict()["parcels"] == len(once)


def test_ids_rounded_by_a_spreadsheet_link_no_sales(sales):
    sales["parcel"] = [f"{17001200000000 + 3_000_000 * int(p):.5E}" for p in sales.parcel]
    with pytest.warns(hedonica.HedonicaWarning, match="looks rounded by a spreadsheet"):
        assert "parcel" not in fit_city(sales).sigma


@pytest.mark.parametrize("spread", [0, 0.06], ids=["placebo", "real"])
def test_an_index_by_groups_that_no_term_follows(sales, spread):
    sales["ward"] = sales.parcel.astype(int) % 10
    rates = np.linspace(-spread, spread, 10)
    years = (sales.sale_date - sales.sale_date.min()).dt.days / 365
    sales["price"] *= np.exp(rates[sales.ward] * years)
    model = through_its_file(sales, formula=f"{city.FORMULA} + local(sale_date)")
    last = np.log(model.index(by="ward").to_pandas().groupby("ward")["index"].last().to_numpy())
    np.testing.assert_allclose(last - last.mean(), 3.9 * rates, atol=0.06 if spread else 0.005)


@pytest.mark.parametrize(("share", "status"), [(0.25, "new, and may be valued"), (1, "ok")])
def test_a_new_house_is_not_ok_where_new_houses_sold_as_lots(once, share, status):
    once.loc[:199, "year_built"] = once.sale_date.dt.year[:200]
    once.loc[200:399, "year_built"] = once.sale_date.dt.year[200:400] - 2
    once.loc[:199, "price"] = (once.price[:200] * share).round()
    formula = "log(price) ~ log(area) + age(year_built) + I(age(year_built) == 0) + kind"
    model = pickle.loads(pickle.dumps(fit_city(once, formula)))
    assert model.predict(once[:200]).status.str.startswith(status).mean() > 0.95
    assert (model.predict(once[200:400]).status == "ok").mean() > 0.95
