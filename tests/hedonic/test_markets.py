"""A model for each market, in one file."""

import json
import pickle

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import hedonica
from bench import city
from hedonica import DataError, HedonicaWarning, ModelFileError
from hedonica._base.native import core
from support import fit_city

pytestmark = pytest.mark.filterwarnings("ignore:These markets|.*Left out 1 of|.*id is repeated")

LOTS = "log(price) ~ log(lot)"


@pytest.fixture(scope="module")
def county(town):
    """Houses in two districts, vacant lots, and five mills."""
    sales, rng = town.to_pandas(), np.random.default_rng(0)
    parcel = sales.parcel.astype(int)
    sales["class"] = np.where(parcel % 6 == 0, "vacant", np.where(parcel % 2, "odd", "even"))
    sales.loc[[3, 40, 700, 701, 1400], "class"] = "mill"
    vacant = sales["class"] == "vacant"
    sales["price"] = np.where(vacant, 900 * sales.lot**0.6, sales.price)
    sales["price"] *= np.where(vacant, rng.lognormal(0, 0.1, len(sales)), 1)
    building = [name for name in sales if name in city.FORMULA and name not in ("price", "lot")]
    building = [name for name in building if len(name) > 1]
    return sales.assign(**{name: sales[name].mask(vacant) for name in building})


@pytest.fixture(scope="module")
def markets(county):
    with pytest.warns(HedonicaWarning, match="fewer than 30 sales.*'mill'"):
        return fit_city(county, market="class")


def test_each_market_is_valued_as_if_fitted_alone(county, markets):
    options = {"explain": True, "confidence": True, "statistic": "mean"}
    values = markets.predict(county, **options)
    assert list(markets.markets) == ["even", "odd", "vacant"]
    assert markets.markets["vacant"].formula == LOTS
    for name, rows in county.groupby("class"):
        if name != "mill":
            model = hedonica.fit(LOTS if name == "vacant" else city.FORMULA, rows, **city.ROLES)
            alone = model.predict(rows, **options)
            pd.testing.assert_frame_equal(
                values.loc[rows.index, alone.columns], alone, check_exact=True
            )
    np.testing.assert_allclose(values.filter(like="effect_").sum(axis=1), np.log(values.value))


@pytest.mark.parametrize("name", ["mill", "never sold", None])
def test_a_market_without_a_model_falls_back_and_says_so(county, markets, name):
    houses = county[county["class"] == "odd"]
    values = markets.predict(houses.assign(**{"class": name}))
    assert set(values.status) == {"valued by the model of all markets"}
    assert abs(np.log(values.value / houses.price).median()) < 0.1


def test_a_market_that_fails_does_not_stop_the_rest(county, markets):
    row = county.index[county["class"] == "even"][100]
    spoiled = county.assign(lot=county.lot.astype(str).mask(county.index == row, "large"))
    with pytest.warns(HedonicaWarning, match=f"'even' has no model.*row {row + 1}: 'large'"):
        model = fit_city(spoiled, market="class")
    values, odd = model.predict(county), county["class"] == "odd"
    assert set(values.status[county["class"] == "even"]) == {"valued by the model of all markets"}
    np.testing.assert_array_equal(values.value[odd], markets.predict(county).value[odd])


def test_what_is_wrong_for_every_market_is_an_error(county):
    with pytest.raises(DataError, match="no column 'zone'"):
        fit_city(county, market="zone")
    with pytest.raises(DataError, match="No market could be fitted"):
        fit_city(county.assign(price=0), market="class")


def test_threads_and_the_order_of_rows_change_nothing(county, markets):
    model = fit_city(county.sample(frac=1, random_state=1), market="class", threads=3)
    roll = pd.concat([county] * 4, ignore_index=True)
    expected = markets.predict(roll, threads=1, as_of="2016-01-01")
    pd.testing.assert_frame_equal(model.predict(roll, threads=3, as_of="2016-01-01"), expected)


def test_rows_have_their_numbers_in_the_whole_table(county):
    row = county.index[county["class"] == "odd"][200]
    spoiled = county.assign(price=county.price.mask(county.index == row, 1))
    with pytest.warns(HedonicaWarning, match=f"Market 'odd'.*first: row {row + 1}\\)"):
        model = fit_city(spoiled, market="class")
    residuals = model.residuals().to_pandas()
    np.testing.assert_array_equal(residuals.price, spoiled.price[residuals.row - 1])
    np.testing.assert_array_equal(residuals.market, spoiled["class"][residuals.row - 1])
    assert model.markets["odd"].to_dict()["excluded"][0]["rows"] == [row + 1]
    assert model.loo["rmse"] == pytest.approx(np.sqrt(np.mean(residuals.loo_residual**2)))
    outcomes = hedonica.screen(city.FORMULA, spoiled, market="class", **city.ROLES)
    assert outcomes.reason[row] == "nominal price"
    assert set(residuals.row) == set(
        outcomes.row[(outcomes.outcome == "used") & (outcomes["class"] != "mill")]
    )
    assert outcomes.expected.notna().all()


def test_a_constraint_holds_where_its_column_applies(county):
    model = fit_city(county, market="class", increasing="area,lot")
    directed = {name: m.to_dict()["options"]["increasing"] for name, m in model.markets.items()}
    assert directed == {"even": ["area", "lot"], "odd": ["area", "lot"], "vacant": ["lot"]}


def test_markets_that_are_numbers_match_by_value(county):
    numbered = county.assign(**{"class": county["class"].factorize()[0] + 1})
    model = fit_city(numbered, market="class")
    for kind in (float, str, "category"):
        roll = numbered.astype({"class": kind})
        pd.testing.assert_frame_equal(model.predict(roll), model.predict(numbered))


def test_a_warning_of_the_run_names_the_market(county, markets):
    roll = county.assign(area=county.area.mask(county["class"] == "odd", county.area * 10.76))
    with pytest.warns(HedonicaWarning, match="Market 'odd'.*'area'") as caught:
        markets.predict(roll)
    assert len(caught) == 1


def test_one_file_holds_them_all(county, markets, tmp_path):
    markets.save(path := tmp_path / "markets.hedonica")
    for copy in (hedonica.load(path), pickle.loads(pickle.dumps(markets))):
        assert type(copy) is hedonica.MarketModel
        pd.testing.assert_frame_equal(copy.predict(county), markets.predict(county))
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.raises(ModelFileError, match="truncated"):
        hedonica.load(path)


def test_indices_and_time_adjustment_are_by_market(county, markets):
    index = markets.index().to_pandas()
    for name, model in markets.markets.items():
        expected = model.index()["index"]
        np.testing.assert_array_equal(index["index"][index.market == name], expected)
    odd = county[county["class"] == "odd"].assign(value=200_000)
    studies = [
        hedonica.ratio_study(odd, value="value", price="price", time_adjust=m, as_of="2015-06-01")
        for m in (markets, markets.markets["odd"])
    ]
    assert studies[0].table.equals(studies[1].table)


def test_comparables_and_appraisals_stay_in_the_market(county, markets):
    parcels = county.drop_duplicates("parcel").drop(columns=["price", "sale_date"])
    parcels = parcels.groupby("class").head(3).reset_index(drop=True)
    near = markets.comparables(parcels, county)
    classes = parcels["class"][near.row - 1].to_numpy()
    assert list(near.row) == sorted(list(range(1, 13)) * 5)
    assert ((county["class"][near.sale_row - 1] == classes) | (classes == "mill")).all()
    np.testing.assert_array_equal(near.price, county.price[near.sale_row - 1])
    for parcel in markets.predict(parcels).itertuples():
        record = markets.appraise(parcels, county, id=parcel.parcel).to_dict()
        assert (record["value"], record["status"]) == (parcel.value, parcel.status)


def test_validation_holds_out_every_sale_and_reports_by_market(county):
    options = {"scheme": "random", "folds": 3, **city.ROLES}
    validation = hedonica.validate(city.FORMULA, county, market="class", **options)
    held = validation.predictions.to_pandas().sort_values("row")
    assert list(held.row) == list(range(1, len(county) + 1))
    assert list(held.segment) == list(county["class"])
    alone = hedonica.validate(city.FORMULA, county[county["class"] == "odd"], **options)
    expected = alone.predictions.sort_by("row")["value"]
    np.testing.assert_array_equal(held.value[held.segment == "odd"], expected)
    assert "random, vacant" in validation.summary()


@pytest.mark.slow
def test_the_commands_work_on_it(cli, county, tmp_path):
    county.replace({"class": {"odd": "<b>odd"}}).to_csv(tmp_path / "sales.csv", index=False)
    fitted = cli("fit", "sales.csv", "--price", "price", "--market", "class", "-o", "m.hedonica")
    assert all(text in fitted.stdout for text in ("--market class", "<b>odd", "of all markets"))
    assert len(json.loads(cli("export", "m.hedonica", "table", "--json").stdout)["table"]) == 4
    assert "vacant" in cli("index", "m.hedonica").stdout
    cli("report", "m.hedonica", "-o", "m.html")
    page = (tmp_path / "m.html").read_text()
    assert "vacant: Price index" in page
    assert "<b>odd" not in page


def test_a_block_of_one_age_is_not_extrapolated_on_the_next_lien_date(county):
    block = county[county["class"] == "odd"].assign(year_built=2005)
    model = fit_city(block, market="class")
    parcels = block.drop_duplicates("parcel")
    assert "extrapolated age(year_built)" not in set(
        model.predict(parcels, as_of="2017-01-01").status
    )


def test_coordinates_in_one_cell_keep_their_order(county):
    north, east = 47 + (county.y - 5e5) / 11e4, -122 + (county.x - 5e5) / 75e3
    sales = county.assign(place=list(map("{:.6f},{:.6f}".format, north, east)))
    model = fit_city(sales, market="class", xy=None, lonlat="place")
    places = core.read_places(pa.record_batch(sales[["place"]]), model._fitted.recipe)
    np.testing.assert_allclose(places, np.column_stack([east, north]), atol=1e-6)


def test_shares_of_a_building_stop_the_fit_of_every_market(county):
    sales = county.assign(share=np.where(county["class"] == "odd", 0.025, 1))
    with pytest.raises(DataError, match=r"Market 'odd'.*do not sum to one property"):
        fit_city(sales, market="class", share="share")
