"""The check of each number against its row's others, in a fit and in a roll."""

import pickle
import re
import warnings

import numpy as np
import pandas as pd
import pytest

import hedonica
from bench import city
from bench.cities import LUCAS, MELBOURNE
from hedonica import HedonicaWarning
from support import fit_city

SQUARE_METRE = 10.764
DISTRICT = [98103, 98115, 98117]
KING_FORMULA = (
    "log(price) ~ log(sqft_living) + log(sqft_lot) + bedrooms + bathrooms + waterfront + view"
    " + condition + grade + age(yr_built)"
)


def quietly(function, *arguments, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", HedonicaWarning)
        return function(*arguments, **options)


def fit_king(sales, formula=KING_FORMULA, **options):
    roles = {"parcel": "id", "date": "date", "lonlat": ("long", "lat")}
    return quietly(hedonica.fit, formula, sales, **roles, **options)


def widths(values):
    return np.log(values.upper / values.lower).to_numpy()


@pytest.fixture(scope="module")
def king(data):
    sales = pd.read_csv(data / "king_county_sales.csv", dtype={"id": str}, parse_dates=["date"])
    sales["sqft_living"] = sales.sqft_living.astype(float)
    return sales[sales.fold > 0], sales[sales.fold == 0]


@pytest.fixture(scope="module", params=[False, pytest.param(True, marks=pytest.mark.slow)])
def king_model(king, request):
    return pickle.loads(pickle.dumps(fit_king(king[0], trees=request.param)))


def test_sound_rolls_pass_however_unlike_the_market(king, king_model):
    roll = king[1]
    assert king_model.predict(roll).status.str.startswith("unusual").mean() < 0.005
    for part in (
        roll.sqft_living > 4000,
        roll.sqft_living > 5000,
        roll.sqft_living < 800,
        roll.sqft_lot > 100_000,
        roll.waterfront == 1,
        roll.zipcode == 98103,
    ):
        king_model.predict(roll[part], findings="stop")
    one = roll[:1].assign(sqft_living=roll.sqft_living / SQUARE_METRE)
    assert king_model.predict(one).status.tolist() == ["unusual sqft_living"]


@pytest.mark.parametrize("share", [1, 0.3])
@pytest.mark.parametrize(("power", "side"), [(-1, "small"), (1, "large")])
def test_a_roll_in_another_unit(king, king_model, share, power, side):
    roll = king[1].copy()
    wrong = np.arange(len(roll)) < share * len(roll)
    roll.loc[wrong, "sqft_living"] *= SQUARE_METRE**power
    with pytest.warns(HedonicaWarning, match=f"'sqft_living' looks 10.76 times too {side}"):
        status = king_model.predict(roll).status
    assert status[wrong].str.match("unusual sqft_living|value beyond").mean() > 0.95
    assert (status[~wrong] != "ok").sum() < 0.01 * len(roll)


def test_a_roll_on_another_scale(king, king_model):
    with pytest.warns(HedonicaWarning, match="'grade' looks to be on another scale"):
        values = king_model.predict(king[1].assign(grade=np.ceil(king[1].grade * 5 / 13)))
    assert (values.status == "unusual grade").mean() > 0.5


@pytest.mark.parametrize(("column", "step"), [("waterfront", 1), ("view", 1), ("condition", -1)])
def test_a_recoded_roll(king, king_model, column, step):
    with pytest.warns(HedonicaWarning, match=f"'{column}' looks recoded"):
        king_model.predict(king[1].assign(**{column: king[1][column] + step}))


def test_a_wrong_roll_stops_once_it_is_written(sales, tmp_path):
    model, roll = fit_city(sales), sales.assign(area=sales.area * SQUARE_METRE)
    (tmp_path / "in").mkdir()
    for at in range(3):  # each is too small to show it alone
        roll[5 * at : 5 * at + 5].to_parquet(tmp_path / f"in/{at}.parquet")
    with pytest.raises(hedonica.DataError, match=r"'area' looks .* too large.* 15 of 15 parcels"):
        model.score(tmp_path / "in", tmp_path / "out", findings="stop")
    assert (tmp_path / "out/_SUCCESS").exists()
    with pytest.raises(hedonica.DataError, match=r"'area' looks 10\.76 times too large"):
        model.predict(roll, findings="stop")
    with pytest.warns(HedonicaWarning, match="'area' looks"):
        model.score(roll, tmp_path / "values.csv", strict=True)


def test_a_row_does_not_depend_on_its_batch(sales):
    sales.loc[::7, "kind"] = None
    model, roll = fit_city(sales), sales[:40].astype({"area": float})
    roll.loc[:9, "area"] *= np.geomspace(0.02, 50, 10)
    roll.loc[::6, "lot"] = np.nan
    alone = pd.concat([model.predict(roll[at : at + 1]) for at in range(40)])
    pd.testing.assert_frame_equal(quietly(model.predict, roll), alone, check_exact=True)


@pytest.mark.parametrize("trees", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_a_district_in_square_metres(king, trees):
    sales, roll = king[0].copy(), king[1][king[1].zipcode.isin(DISTRICT)]
    sales.loc[sales.zipcode.isin(DISTRICT), "sqft_living"] /= SQUARE_METRE
    model = fit_king(sales, trees=trees)
    with pytest.warns(HedonicaWarning, match="'sqft_living' is 10.76 times too small"):
        values = model.predict(roll, findings="stop")
    assert np.median(values.value / roll.price) == pytest.approx(1, abs=0.05)
    assert ((values.lower < roll.price) & (roll.price < values.upper)).mean() > 0.8


@pytest.mark.parametrize("share", [0.03, 0.35])
def test_any_share_of_the_sales_in_square_feet(sales, share):
    west = sales.x < sales.x.quantile(share)
    spoiled = sales.assign(area=sales.area * np.where(west, SQUARE_METRE, 1))
    model = quietly(fit_city, spoiled)
    with pytest.warns(HedonicaWarning, match="'area' is 10.76 times too large"):
        values = model.predict(sales[west])
    assert abs(np.median(np.log(values.value) - sales.truth[west])) < 0.05


@pytest.mark.parametrize("lot", ["log(sqft_lot)", "sqft_lot"])
def test_numbers_that_continue_the_run_are_used(king, lot):
    sales = pd.concat(king)
    model = fit_king(sales, KING_FORMULA.replace("log(sqft_lot)", lot))
    (blanked,) = (text for text in model.to_dict()["warnings"] if "taken as blank" in text)
    assert re.match(r"In row \d+, bedrooms is 33\. Such", blanked)
    smallest = sales[sales.grade == 1].iloc[[0] * 4].assign(grade=[1, 2, 3, 4])
    assert model.predict(smallest).value.is_monotonic_increasing
    assert not model.predict(sales.nlargest(9, "sqft_lot")).status.str.startswith("imputed").any()


@pytest.mark.slow
def test_no_garage_has_an_area_of_zero():
    sales, roll = LUCAS.split()
    model = quietly(hedonica.fit, None, sales.drop_columns("fold"), price="price")
    assert "garage_area" in model.to_dict()["formula"]
    assert not model.predict(roll.to_pandas()).status.str.startswith("imputed").any()


@pytest.mark.filterwarnings("ignore:In row")
@pytest.mark.parametrize("means_none", [True, False])
def test_a_zero_under_log1p_is_judged_by_its_prices(sales, means_none):
    rng = np.random.default_rng(0)
    size, zero = rng.lognormal(6, 0.3, len(sales)).round(), rng.random(len(sales)) < 0.15
    effect = np.where(zero & means_none, 0.85, (size / 400) ** 0.1)
    spoilt = sales.assign(garage=np.where(zero, 0, size), price=sales["price"] * effect)
    record = fit_city(spoilt, f"{city.FORMULA} + s(log1p(garage))").to_dict()
    assert [cells["reason"] for cells in record["blanked"]] == ["placeholder in garage"] * (
        not means_none
    )


@pytest.mark.filterwarnings("ignore::hedonica.HedonicaWarning")
def test_rooms_typed_as_the_area_are_blank_in_a_roll_too(data):
    sales, roll = MELBOURNE.split()
    mistyped = roll.filter(np.isin(roll["BuildingArea"].to_numpy(), [2, 3]))
    statuses = MELBOURNE.fit(sales).predict(mistyped)["status"].to_pylist()
    assert len(statuses) == 7
    assert all(status.startswith("imputed") for status in statuses)


@pytest.mark.slow
def test_a_flat_with_81_rooms(data):
    flats = pd.read_csv(data / "valencia_listings.csv")
    formula = "log(PRICE) ~ log(CONSTRUCTEDAREA) + ROOMNUMBER + BATHNUMBER + HASLIFT"
    model = quietly(hedonica.fit, formula, flats[flats.fold > 0], lonlat=("LONGITUDE", "LATITUDE"))
    flat = flats[flats.ROOMNUMBER == 81].iloc[[0] * 4].assign(ROOMNUMBER=[3, 20, 40, 81])
    values = model.predict(flat)
    assert values.status.tolist() == ["ok", *["unusual ROOMNUMBER"] * 3]
    assert (np.diff(widths(values)) > 0).all()


@pytest.mark.parametrize("column", ["area", "lot", "baths"])
def test_an_interval_never_narrows_beyond_the_sales(sales, column):
    sales["price"] *= np.exp(np.random.default_rng(0).normal(size=len(sales)) * 15 / sales.area)
    model = quietly(fit_city, sales)
    far = sales.iloc[[0] * 8].assign(**{column: sales[column].max() * np.geomspace(1, 30, 8)})
    width = widths(model.predict(far))
    assert (width >= width[0]).all()
    assert width[-1] > 1.2 * width[0]


@pytest.mark.parametrize("response", ["log(price)", "price"])
def test_a_row_of_totals_is_worth_no_more_than_the_sales_support(sales, response):
    model = quietly(fit_city, sales, formula=city.FORMULA.replace("log(price)", response))
    total = sales[:1].assign(area=sales.area.sum(), lot=sales.lot.sum(), baths=300)
    values = model.predict(pd.concat([sales[1:30], total]), explain=True).iloc[-1]
    assert values.status == "value beyond what the sales support"
    assert values.value < 2 * sales.price.max()
    explained = values.filter(like="effect_").sum()
    assert explained == pytest.approx(values.value if response == "price" else np.log(values.value))


@pytest.mark.parametrize(("blanks", "status"), [(5, "imputed garage"), (1000, "ok")])
def test_a_blank_that_means_none(sales, blanks, status):
    sales["garage"] = np.where(sales.index < blanks, None, np.where(sales.index % 2, "one", "two"))
    model = quietly(fit_city, sales, formula=f"{city.FORMULA} + garage")
    assert set(model.predict(sales[:5]).status) == {status}
    assert set(model.predict(sales[:5].assign(lot=np.nan)).status) == {"imputed lot"}
