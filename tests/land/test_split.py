"""The map of land values, and what says or sets how firm the split is."""

import numpy as np
import pytest

import hedonica
from bench import land_market
from bench.cities import SEATTLE
from bench.land import SEATTLE_BUILDING, SEATTLE_OPTIONS, land_error

OPTIONS = land_market.OPTIONS | {"vacant": "bare", "doubtful": "keep"}
MAP = {"xy": ("x", "y")}


@pytest.fixture(scope="module")
def market():
    return land_market.simulate(8000, months=24, vacant=0.03, hills=0.4)


@pytest.fixture(scope="module")
def model(market):
    return hedonica.fit_land(market.sales, **OPTIONS, **MAP)


def test_land_values_follow_the_map(market):
    assert land_error(market, **MAP) < min(0.07, land_error(market) / 3)


def test_a_flat_city_gets_a_flat_map():
    flat = land_market.simulate(8000, months=24, vacant=0.03)
    assert land_error(flat, **MAP) < 0.025


def test_bare_land_anchors_the_level_when_the_terms_miss_some_of_the_building(market):
    sales = market.sales.to_pandas()
    sales["price"] += 100_000 * ~sales.bare
    values = hedonica.fit_land(sales, **OPTIONS, **MAP).predict(sales)
    assert np.median(values.land_value / market.land) == pytest.approx(1, abs=0.04)


def test_a_lot_is_worth_the_same_built_on_or_not(market, model):
    built = market.sales.to_pandas().query("not bare")[:200]
    values, cleared = (model.predict(built.assign(bare=b), explain=True) for b in (False, True))
    assert values.land_value.equals(cleared.value.rename("land_value"))
    np.testing.assert_allclose(values.land_value_per_area * built.lot.to_numpy(), values.land_value)
    np.testing.assert_allclose(values.filter(like="effect_").sum(axis=1), values.value)
    assert values.effect_location.std() > 0.2 * values.land_value.mean()


def test_a_parcel_off_the_map_gets_a_value_and_a_status(market, model):
    parcels = market.sales.to_pandas().iloc[[0] * 3].assign(x=[5000, None, 9e6])
    values = model.predict(parcels)
    assert list(values.status == "ok") == [True, False, False]
    assert (values.land_value > 0).all()
    assert ((values.upper / values.lower).diff().iloc[1]) > 0.1


def test_threads_do_not_change_the_map(market, model):
    alone = hedonica.fit_land(market.sales, **OPTIONS, **MAP, threads=1)
    assert alone.predict(market.sales).equals(model.predict(market.sales))


def test_value_per_area_without_a_map(market, tmp_path):
    hedonica.fit_land(market.sales, **OPTIONS, lot_area="lot").save(tmp_path / "m")
    values = hedonica.load(tmp_path / "m").predict(market.sales, keep="lot").to_pandas()
    np.testing.assert_allclose(values.land_value_per_area * values.lot, values.land_value)


@pytest.mark.parametrize("mapped", [{}, MAP])
def test_anchors_are_met(mapped):
    sales = land_market.simulate(6000, months=24).sales
    free = hedonica.fit_land(sales, **OPTIONS, **mapped).predict(sales)["value"].to_numpy()
    values = (
        hedonica.fit_land(sales, **OPTIONS, **mapped, land_share=0.42).predict(sales).to_pandas()
    )
    assert np.median(values.land_value / values.value) == pytest.approx(0.42, abs=0.005)
    assert np.median(abs(values.value / free - 1)) < 0.04
    model = hedonica.fit_land(sales, **OPTIONS, **mapped, building_cost=1000)
    assert model.coefficients.to_pandas().set_index("term").estimate["area"] == pytest.approx(1000)
    assert "anchored by --building-cost" in model.summary()


def test_other_terms_give_the_shares_that_their_fits_give():
    sales = land_market.simulate(8000, months=12).sales
    record = hedonica.fit_land(sales, **OPTIONS).to_dict()
    others = {other["without"]: other["land_share"] for other in record["other_terms"]}
    refitted = hedonica.fit_land(sales, **OPTIONS | {"structure": "area + baths"}).to_dict()
    assert others.keys() == {None, "baths", "area:age"}
    assert others["area:age"] == pytest.approx(refitted["land_share"]["median"], abs=0.015)


@pytest.mark.parametrize("kind", ["market", "paper"])
def test_an_absurd_split_is_named_and_gives_no_index(kind):
    sales = land_market.simulate(3000, months=12).sales.to_pandas()
    sales["price"] = np.maximum(sales.price + 3000 * sales.area - 600 * sales.lot, 1000)
    with pytest.warns(hedonica.HedonicaWarning) as caught:
        model = hedonica.fit_land(sales, **OPTIONS, filter=kind)
    said = " ".join(str(warning.message) for warning in caught)
    assert "implausible" in said
    assert "no land index" in said
    assert model.index()["land"].null_count == 12
    assert model.index()["property"].null_count == 0
    values = model.predict(sales.assign(lot=3 * sales.lot))
    assert (values.value < 0).any()
    assert ((values.lower > 0) & (values.lower < values.upper)).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"filter": "market", "discounts": (0.8, 0.9)}, "belong to filter='paper'"),
        ({"filter": "kalman"}, "market, paper"),
        ({"select": "paper", "land_share": 0.3}, "need filter='market'"),
        ({"land_share": 30}, "below 1"),
        ({"land_share": 0.3, "building_cost": 900}, "not both"),
        ({"structure": None, "land_share": 0.3}, "Give `structure`"),
    ],
)
def test_options_that_clash(market, options, message):
    with pytest.raises(hedonica.OptionError, match=message):
        hedonica.fit_land(market.sales, **OPTIONS | options)


@pytest.mark.filterwarnings("ignore::hedonica.HedonicaWarning")
@pytest.mark.slow
def test_the_map_beats_areas_in_seattle(data):
    train, test = SEATTLE.split()
    options = SEATTLE_OPTIONS | {"structure": SEATTLE_BUILDING, "parcel": "parcel"}
    zoned, mapped = (
        SEATTLE.test(hedonica.fit_land(train, **options | location), test)
        for location in ({"land": "lot_sf + wfnt + C(area)"}, {"lonlat": SEATTLE.roles["lonlat"]})
    )
    assert mapped["rmse"] < 0.9 * zoned["rmse"]
    assert 0.88 < mapped["coverage"] < 0.92
