import numpy as np
import pandas as pd
import pytest
from statsmodels.formula.api import ols

import hedonica
from bench import city
from hedonica import DataError, HedonicaWarning
from support import estimates, fit_city, log_moments


def assert_sound(model, sales):
    values = model.predict(sales)
    assert model.converged
    assert (values.status == "ok").all()
    assert np.all((values.lower < values.value) & (values.value < values.upper))
    assert np.median(np.abs(np.log(values.value / sales.price))) < 0.25


every_field = pytest.mark.parametrize("spatial", ["knn", "besag", "walk"])


@every_field
@pytest.mark.parametrize("jitter", [0, 1e-12])
def test_flats_at_one_coordinate_are_one_site(sales, jitter, spatial):
    sales.loc[:199, ["x", "y"]] = 501_000 + jitter * np.random.default_rng(0).normal(size=(200, 2))
    model = fit_city(sales, spatial=spatial, doubtful="keep")
    assert model.to_dict()["graph"]["sites"] == len(sales[200:].groupby(["x", "y"])) + 1
    assert_sound(model, sales)


@every_field
def test_points_on_a_line(sales, spatial):
    sales["y"] = 2 * sales.x
    assert_sound(fit_city(sales, spatial=spatial), sales)


@every_field
@pytest.mark.parametrize("sites", [1, 2, 5])
def test_very_few_places(sales, sites, spatial):
    sales["x"], sales["y"] = 1000.0 + 100 * (sales.baths % sites), 5000.0
    model = fit_city(sales, spatial=spatial)
    assert ("spatial" in model.sigma) == (sites > 1)
    assert_sound(model, sales)


def test_a_distant_village_is_its_own_component(sales):
    village = sales.parcel.astype(int) < 20
    sales.loc[village, ["x", "y"]] = sales[["x", "y"]] / 100 + 520_000
    sales.loc[village, "price"] *= 0.5
    model = fit_city(sales)
    assert "components: 2, islands: 0" in model.summary()
    assert_sound(model, sales[village])


def test_the_unit_of_the_coordinates_hardly_matters(sales, model):
    scaled = sales.assign(x=sales.x / 1000, y=sales.y / 1000)
    np.testing.assert_allclose(
        fit_city(scaled).predict(scaled).value, model.predict(sales).value, 0.01
    )


def test_repeated_and_constant_columns_are_dropped_and_named(sales, model):
    sales = sales.assign(twin=2 * sales.baths + 1, same=0.1, nothing=0, county="Lucas")
    with pytest.warns(HedonicaWarning, match="Dropped as aliased") as caught:
        spoilt = fit_city(sales, city.FORMULA + " + twin + same + nothing + county")
    assert {d["term"] for d in spoilt.to_dict()["dropped"]} == {"twin", "same", "nothing", "county"}
    assert "twin, same, nothing" in str(caught[0].message)
    assert estimates(spoilt) == pytest.approx(estimates(model))


def test_age_year_built_and_year_dummies_lose_a_term_and_keep_the_index(sales):
    with pytest.warns(HedonicaWarning, match="earlier terms: year_built"):
        model = fit_city(sales, city.FORMULA + " + year_built", trend="dummies", period="year")
    assert "period[T.2016]" in estimates(model)


def test_a_zone_of_one_parcel_is_dropped_and_valued_at_the_average(sales):
    sales["zone"] = np.where(
        sales.parcel == sales.parcel[0], "a", np.where(sales.baths > 1, "b", "c")
    )
    with pytest.warns(HedonicaWarning, match=r"holds one parcel: zone\[T.a\]"):
        model = fit_city(sales, "log(price) ~ log(area) + zone")
    assert list(estimates(model)) == ["Intercept", "log(area)", "zone[T.c]"]
    values = model.predict(pd.concat([sales[:1].assign(zone=zone) for zone in ("a", "new")]))
    assert values.status.tolist() == ["category of one parcel in zone", "unseen category in zone"]
    assert values.value.nunique() == 1


def test_without_repeat_sales_the_parcel_effect_is_dropped_and_said_so():
    model = fit_city(city.simulate(200_000, resold=0, months=3).sales, spatial="none")
    assert "parcel" not in model.sigma
    assert "No parcel sold twice" in model.summary()


def test_copies_are_not_repeat_sales(sales):
    once = sales.drop_duplicates("parcel")
    with pytest.warns(HedonicaWarning, match="50 duplicate rows"):
        assert "parcel" not in fit_city(pd.concat([once, once[:50]])).sigma


def test_copies_are_found_without_ids(sales):
    with pytest.warns(HedonicaWarning, match="5 duplicate rows, with the place, date and price"):
        fit_city(pd.concat([sales, sales[:5]]), parcel=None, doubtful="keep")


def test_unusable_rows_are_left_out_and_counted_by_reason(sales):
    sales.loc[[3, 4], "price"] = np.nan
    sales.loc[5, "price"] = 0
    sales.loc[6, "lot"] = 0
    sales.loc[7, "kind"] = None
    sales.loc[8, "price"] = 1
    sales.loc[9, "sale_date"] = None
    sales.loc[10, ["x", "y"]] = 0
    sales.loc[11, "area"] = np.inf
    with pytest.warns(HedonicaWarning, match="Left out 9 of 1,500 rows.*remove missing='drop'"):
        model = fit_city(sales, missing="drop")
    record = model.to_dict()
    assert {e["reason"]: e["rows"] for e in record["excluded"]} == {
        "missing price": [4, 5],
        "zero or negative price": [6],
        "undefined log(lot)": [7],
        "missing kind": [8],
        "nominal price": [9],
        "missing sale_date": [10],
        "coordinates are 0, 0": [11],
        "missing area": [12],
    }
    assert record["outliers"]["sales"][0]["row"] == 9
    assert estimates(model) == pytest.approx(estimates(fit_city(sales.drop(range(3, 12)))))


def test_a_price_ten_times_too_high_is_listed(sales):
    sales.loc[20, "price"] *= 10
    (outlier, *_) = fit_city(sales, doubtful="keep").to_dict()["outliers"]["sales"]
    assert (outlier["row"], outlier["parcel"]) == (21, sales.parcel[20])
    assert outlier["price"] / outlier["expected"] == pytest.approx(10, rel=0.5)


@pytest.mark.parametrize("trend", ["smooth", "dummies"])
def test_the_trend_bridges_a_gap_and_widens_outside_the_sales(sales, trend):
    month = pd.to_datetime(sales.sale_date).dt.strftime("%Y-%m")
    model = fit_city(sales[~month.between("2015-06", "2015-10")], trend=trend)
    index = model.index().to_pandas().set_index("period")
    assert index.sales["2015-08"] == 0
    assert index["index"]["2015-08"] ** 2 == pytest.approx(
        index["index"][["2015-05", "2015-11"]].prod()
    )

    def sd(date):
        return log_moments(model.predict(sales[:1], as_of=date))[1][0]

    assert sd("2015-08") > sd("2015-03")
    assert sd("2016-12") < sd("2017-06") < sd("2020-01")
    assert sd("2012-01") > sd("2015-01")


@pytest.fixture
def in_degrees(sales):
    return sales.assign(lon=-122.3 + (sales.x - 5e5) / 75_000, lat=47.6 + (sales.y - 5e5) / 111_200)


def test_degrees_give_the_values_that_metres_give(in_degrees, model):
    values = fit_city(in_degrees, xy=None, lonlat=("lon", "lat")).predict(in_degrees)
    assert np.abs(np.log(values.value / model.predict(in_degrees).value)).mean() < 0.002


@pytest.mark.parametrize(
    ("lonlat", "cause"), [(("lat", "lon"), "row 1.*swapped"), (("x", "y"), "not degrees.*`xy`")]
)
def test_wrong_coordinate_columns_are_named(in_degrees, lonlat, cause):
    with pytest.raises(DataError, match=cause):
        fit_city(in_degrees, xy=None, lonlat=lonlat)


def test_degrees_given_as_metres_are_named(in_degrees):
    with pytest.warns(HedonicaWarning, match="look like degrees"):
        fit_city(in_degrees, xy=("lon", "lat"))


def test_stray_coordinates_in_fitting_and_in_scoring(in_degrees):
    clean = fit_city(in_degrees, xy=None, lonlat=("lon", "lat"))
    before = log_moments(clean.predict(in_degrees[:4]))[1]
    in_degrees.loc[:3, ["lon", "lat"]] = [[47.61, -122.29], [0, 0], [5e5, 5e5], [-122.3, 52.1]]
    values = clean.predict(in_degrees[:4])
    causes = ["coordinates look swapped", "coordinates are 0, 0", "coordinates are not degrees"]
    assert values.status.tolist() == [*causes, "far from any sale"]
    assert np.all(log_moments(values)[1] > 1.5 * before)

    with pytest.warns(HedonicaWarning) as caught:
        model = fit_city(in_degrees, xy=None, lonlat=("lon", "lat"))
    assert [e["reason"] for e in model.to_dict()["excluded"]] == causes
    assert "1 sale far from the rest, the first in row 4" in str(caught[1].message)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda s: s[:0], "has no rows"),
        (lambda s: s.assign(lot=np.nan), "No sale can be used: missing lot in 1500 rows"),
        (lambda s: s.assign(price=5.0), "fits every price exactly"),
        (lambda s: s.assign(parcel="0"), "parcel '0' has 1500 sales"),
        (lambda s: s.assign(kind=s.parcel + "a"), "Every category of kind holds just one parcel"),
        (
            lambda s: s.assign(sale_date=[*["1215-06-15"] * 50, *s.sale_date[50:].astype(str)]),
            "from 1215-06-15 in row 1",
        ),
    ],
)
def test_sales_that_cannot_be_fitted(sales, spoil, message):
    with pytest.raises(DataError, match=message):
        fit_city(spoil(sales))


@pytest.mark.filterwarnings("ignore::hedonica.HedonicaWarning")
@pytest.mark.parametrize("rows", range(1, 16))
def test_tiny_tables_fit_or_say_why_not(sales, rows):
    try:
        model = fit_city(sales[:rows], "log(price) ~ log(area) + baths")
    except DataError as error:
        assert rows <= 3 and "Too few sales" in str(error)  # noqa: PT017, PT018
    else:
        assert np.isfinite(model.predict(sales[:20]).upper).all()


def test_enormous_values_are_an_error_not_a_crash(sales):
    sales["baths"] = sales.baths * 1e200
    with pytest.raises(hedonica.HedonicaError, match="baths"):
        fit_city(sales)


@pytest.mark.parametrize("stray", ["2081-03-01", "1970-01-01"])
def test_a_stray_date_is_left_out(sales, stray):
    spoilt = sales.astype({"sale_date": str})
    spoilt.loc[4, "sale_date"] = stray
    with pytest.warns(hedonica.HedonicaWarning) as caught:
        model = fit_city(spoilt)
    assert f"{stray} is far from the dates of all the other sales" in str(caught[0].message)
    assert "far from all the others (first: row 5" in str(caught[1].message)
    assert model.index().equals(fit_city(sales.drop(4)).index())


@pytest.mark.filterwarnings("ignore:Dropped as aliased")
@pytest.mark.parametrize("terms", ["kind:old", "0 + kind:old", "kind*old"])
def test_a_combination_that_never_sold(sales, terms):
    sales["old"] = np.where(sales.year_built < 1950, "yes", "no")
    unseen = (sales.kind == "flat") & (sales.old == "no")
    model = fit_city(sales[~unseen], f"log(price) ~ {terms} + log(area)", parcel=None)
    values = model.predict(sales)
    assert (values.status[unseen] == "unseen category in kind:old").all()
    assert (values.status[~unseen] == "ok").all()
    assert abs(np.log(values.value / sales.price)[unseen].mean()) < 0.3


@pytest.mark.filterwarnings("ignore:Dropped as aliased")
def test_a_category_that_fixed_parcel_effects_absorb(sales):
    chosen = sales.parcel.isin(sales.parcel[sales.duplicated("parcel")][:6])
    sales.loc[chosen, "kind"] = "penthouse"
    model = fit_city(sales, parcel_effect="hybrid")
    assert (model.predict(sales[chosen]).status == "ok").all()
    assert (
        model.predict(sales[chosen].assign(parcel="new")).status == "unseen category in kind"
    ).all()


def test_the_mean_survives_a_long_left_tail(sales):
    sales.loc[::50, "price"] *= 0.01
    with pytest.warns(hedonica.HedonicaWarning, match="make most of the error"):
        means = fit_city(sales, doubtful="keep").predict(sales, statistic="mean").value
    assert means.sum() == pytest.approx(sales.price.sum(), rel=0.1)


def test_few_sales_get_the_exact_interval_of_least_squares(sales):
    exact = ols("np.log(price) ~ np.log(area) + baths", sales[:8]).fit().get_prediction(sales[8:12])
    values = hedonica.fit("log(price) ~ log(area) + baths", sales[:8]).predict(sales[8:12])
    np.testing.assert_allclose(
        np.log(values[["lower", "upper"]]), exact.conf_int(obs=True, alpha=0.1), atol=0.01
    )


def test_values_that_need_a_flag(sales):
    in_levels = fit_city(sales, "price ~ area + age(year_built)")
    assert in_levels.predict(sales[:1].assign(year_built=1000)).status[0] == "value is not positive"
    january = sales[sales.sale_date.astype(str) < "2015-02"]
    now, later = (fit_city(january).predict(sales[:1], as_of=year) for year in (2015, 2040))
    assert later.status[0] == "date far from the sales"
    assert later.upper[0] > 1.5 * now.upper[0]


def test_a_sold_parcel_with_lost_coordinates_gets_a_wide_interval(sales):
    resold = sales[sales.duplicated("parcel")]
    values = fit_city(sales, parcel_effect="hybrid").predict(resold.assign(x=0.0, y=0.0))
    assert resold.price.between(values.lower, values.upper).mean() > 0.85


def test_a_nominal_price_is_no_comparable(model, sales):
    sales.loc[1, "price"] = 1
    assert 2 not in model.comparables(sales[1:2], sales).sale_row.tolist()
