"""Sales that are wrong as a whole, in a simulated city and in a real one."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import hedonica
from bench import city
from bench.audit import Market, kinds
from bench.cities import CITIES, LUCAS, SAO_PAULO, RealCity
from support import fit_city

pytestmark = pytest.mark.filterwarnings("ignore::hedonica.HedonicaWarning")
with_and_without_trees = pytest.mark.parametrize("trees", [False, True])


@pytest.fixture(scope="module")
def town():
    sales = city.simulate(4000, seed=5, months=36).sales.to_pandas(date_as_object=False)
    place = RealCity("", None, "price", city.FORMULA, city.ROLES, ("area",))
    return Market(place, sales[:2500], sales[2500:])


@pytest.fixture(scope="module", params=["simulated", "Lucas"])
def sound(request, town):
    if request.param == "simulated":
        return town
    lucas = Market.of(LUCAS)
    return replace(lucas, sales=lucas.sales.sample(5000, random_state=0, ignore_index=True))


def assert_right(market, model, bias=0.04, coverage=0.85):
    outcome = market.outcome(model)
    assert abs(outcome["bias"]) < bias
    assert outcome["coverage"] > coverage


@pytest.mark.parametrize(
    ("factor", "start", "end"), [(100, 0.97, 1), (0.001, 0, 0.2), (1 / 7.5, 0.6, 1), (2.5, 0.51, 1)]
)
def test_a_change_of_unit_stops_the_fit_with_its_day_and_factor(sound, factor, start, end):
    with pytest.raises(hedonica.DataError, match="findings='warn'") as error:
        sound.new_unit(factor, start, end).fit()
    day, times = re.search(r"from ([\d-]+),.* about ([\d,.]+) times", str(error.value)).groups()
    named = sound.elapsed(pd.DataFrame({"sale_date": [pd.Timestamp(day)]}))[0]
    assert named == pytest.approx(start or end, abs=0.005)
    assert float(times.replace(",", "")) == pytest.approx(max(factor, 1 / factor), rel=0.2)


def test_some_days_in_another_unit_stop_the_fit(town):
    dates = town.sales["sale_date"]
    days = dates.between("2016-03-22", "2016-04-08")
    with pytest.raises(
        hedonica.DataError, match=r"from 2016-03-2\d to 2016-04-0\d are about 100 times"
    ):
        town.scaled(lambda _: np.where(days, 100, 1)).fit()


@pytest.mark.parametrize(("factor", "share"), [(0.001, 0.05), (0.001, 0.3), (100, 0.02)])
def test_a_district_in_another_unit_stops_the_fit_with_its_place(sound, factor, share):
    spoiled = sound.district(factor, share)
    with pytest.raises(
        hedonica.DataError, match="times lower" if factor < 1 else "times higher"
    ) as error:
        spoiled.fit()
    x, y = map(float, re.search(r"x = ([\d.e+-]+), y = ([\d.e+-]+)", str(error.value)).groups())
    assert sound.in_district(pd.DataFrame({"x": [x], "y": [y]}), share)[0]


@with_and_without_trees
@pytest.mark.parametrize("share", [0.25, 0.66])
def test_nominal_deeds_are_left_out(sound, share, trees):
    model = sound.nominal_deeds(share).fit(trees=trees)
    assert kinds(model) == ["nominal_prices"]
    assert_right(sound, model)


@with_and_without_trees
@pytest.mark.parametrize(("factor", "share"), [(1 / 220, 0.2), (1 / 220, 0.4), (100, 0.08)])
def test_a_second_population_is_left_out(sound, factor, share, trees):
    model = sound.second_population(factor, share).fit(trees=trees)
    assert kinds(model) == ["two_populations"]
    assert_right(sound, model)


def test_a_formula_is_chosen_from_the_market_sales_alone(town):
    def chosen(market):
        return hedonica.fit(market.sales, price="price").formula

    for spoiled in (town.nominal_deeds(0.5), town.second_population(1 / 220, 0.2)):
        assert "log(area)" in chosen(spoiled)
        assert "year_built" in chosen(spoiled)


def test_a_cheap_class_that_a_column_names_stays_in_a_chosen_formula(town):
    garages = town.second_population(1 / 15, 0.1).sales.assign(
        use=np.where(town.some(0.1), "garage", "home")
    )
    model = hedonica.fit(garages, price="price")
    assert ("use" in model.formula, kinds(model)) == (True, [])


def test_two_large_populations_stop_the_fit(sound):
    with pytest.raises(hedonica.DataError, match=r"two groups of prices.*median of.*median of"):
        sound.second_population(1 / 220, 0.55).fit()


def test_sao_paulo_stops_with_its_rents(data):
    with pytest.raises(hedonica.DataError, match="two groups of prices"):
        SAO_PAULO.fit(SAO_PAULO.read())


@with_and_without_trees
def test_prices_at_a_cap_are_fitted_as_censored(town, trees):
    capped = town.capped(0.1)
    model = capped.fit(trees=trees)
    assert kinds(model) == ["capped_prices"]
    assert_right(capped, model, coverage=0.8)
    assert model.loo["count"] <= np.sum(capped.sales["price"] < capped.sales["price"].max())


@pytest.mark.parametrize("share", [0.02, 0.05, 0.08])
def test_a_price_that_stands_for_unknown_is_no_cap(sound, share):
    sales = sound.sales.assign(price=sound.sales["price"].mask(sound.some(share), 999_999_999))
    model = replace(sound, sales=sales).fit()
    assert "capped_prices" not in kinds(model)
    assert_right(sound, model)


def test_inflation_in_sales_dated_by_the_year_passes(town):
    year = town.sales["sale_date"].dt.year
    sales = town.sales.assign(sale_date=year, price=town.sales["price"] * 3.0 ** (year - 2015))
    assert kinds(fit_city(sales, period="year")) == []


@pytest.mark.parametrize("dtype", [int, str])
def test_one_of_many_districts_gets_its_own_trend(town, dtype):
    def coded(rows):
        return rows.assign(zone=np.where(rows["kind"] == "flat", 99, rows.index % 30).astype(dtype))

    fallen = town.scaled(
        lambda rows: np.exp(-0.5 * town.elapsed(rows) * (rows["kind"] == "flat")), truly=True
    )
    model = fit_city(coded(fallen.sales), city.FORMULA.replace("kind", "re(zone)"))
    late_flats = (town.roll["kind"] == "flat") & (town.elapsed(town.roll) > 0.8)
    assert kinds(model) == ["segment_trend"]
    assert_right(replace(fallen, roll=coded(fallen.roll)[late_flats]), model, coverage=0.8)


@pytest.mark.parametrize("days", [150, 700])
def test_a_stray_date_does_not_set_the_date_of_valuation(sound, days):
    model = sound.late_date(days).fit()
    assert kinds(model) == ["stray_dates"]
    assert model.to_dict()["periods"] == sound.fit().to_dict()["periods"]


@with_and_without_trees
def test_a_class_that_trends_apart_gets_its_own_trend(town, trees):
    fallen = town.scaled(
        lambda rows: np.exp(-0.35 * town.elapsed(rows) * (rows["kind"] == "flat")), truly=True
    )
    model = fallen.fit(trees=trees)
    assert kinds(model) == ["segment_trend"]
    assert "te(kind, sale_date)" in model.formula
    late_flats = (town.roll["kind"] == "flat") & (town.elapsed(town.roll) > 0.8)
    assert_right(replace(fallen, roll=fallen.roll[late_flats]), model, coverage=0.8)


def test_the_end_of_a_number_that_trends_apart_gets_its_own_trend(sound):
    fallen = sound.class_trend(-0.6, 0.22)
    model = fallen.fit()
    assert set(kinds(model)) == {"segment_trend"}
    assert_right(fallen, model, bias=0.06, coverage=0.8)


@with_and_without_trees
def test_vacant_lots_do_not_lower_a_house_with_a_blank(sound, trees):
    spoiled = sound.vacant_lots(0.06)
    model = spoiled.fit(trees=trees)
    assert kinds(model) == ["no_building"]
    assert_right(spoiled, model)


def test_vacant_lots_are_kept_if_the_formula_has_a_class_for_them(town):
    spoiled = town.vacant_lots(0.06)
    sales = spoiled.sales.assign(kind=spoiled.sales["kind"].mask(town.some(0.06), "lot"))
    model = fit_city(sales)
    assert kinds(model) == []
    assert_right(spoiled, model)
    lots = sales[sales["kind"] == "lot"]
    assert_right(replace(town, roll=lots), model, bias=0.1)


@with_and_without_trees
@pytest.mark.parametrize("term", ["log(excise)", "log(ratio) + log(assessed)", "rank", "C(band)"])
def test_a_column_that_gives_the_price_away_is_found(town, term, trees):
    price, rng = town.sales["price"], np.random.default_rng(0)
    assessed = price * rng.lognormal(0, 0.15, len(price))
    sales = town.sales.assign(
        excise=(0.0178 * price).round(2),
        assessed=assessed,
        ratio=(assessed / price).round(3),
        rank=price.rank(),
        band=pd.qcut(price, 8, labels=False),
    )
    model = fit_city(sales, f"{city.FORMULA} + {term}", trees=trees)
    assert "error_too_small" in kinds(model)
    assert not (model.predict(sales)["status"] == "ok").any()


def test_prices_of_no_one_market_are_found(town):
    noise = np.random.default_rng(0).lognormal(0, 2, len(town.sales))
    assert kinds(town.scaled(lambda _: noise).fit()) == ["error_too_large"]


def test_a_boom_and_a_rich_district_pass_in_silence(sound):
    for market in (sound.boom(0.1), sound.district(5, 0.08, truly=True)):
        model = market.fit()
        assert kinds(model) == []
        assert_right(market, model)


def test_flats_sold_from_a_price_list_pass_in_silence():
    rng = np.random.default_rng(0)
    flats = pd.DataFrame({"area": rng.choice([45, 60, 85], 600), "floor": rng.integers(1, 9, 600)})
    flats["price"] = (4000 * flats["area"] * 1.01 ** flats["floor"]).round(-3)
    assert kinds(hedonica.fit("log(price) ~ log(area) + floor", flats)) == []


@pytest.mark.parametrize("doubtful", ["exclude", "keep"])
def test_lots_sold_as_new_houses_are_no_trend_even_with_blank_years(doubtful):
    lucas = Market.of(LUCAS)
    sales = lucas.sales.assign(year_built=lucas.sales["year_built"].mask(lucas.some(0.2)))
    assert kinds(LUCAS.fit(sales, doubtful=doubtful)) == []


@pytest.mark.parametrize("place", CITIES, ids=lambda place: place.name)
def test_real_files_pass_in_silence(data, place):
    assert kinds(place.fit(place.read(), where=place.where)) == []


@pytest.mark.parametrize("options", [{"findings": "warn"}, {"doubtful": "keep"}])
def test_a_fit_that_goes_on_says_so_everywhere(town, options, tmp_path):
    with pytest.warns(hedonica.HedonicaWarning, match="100 times higher"):
        town.new_unit(100, 0.9).fit(**options).save(tmp_path / "model.hedonica")
    model = hedonica.load(tmp_path / "model.hedonica")
    finding = model.to_dict()["findings"][0]
    assert (finding["kind"], finding["handled"]) == ("step_in_time", False)
    with pytest.warns(hedonica.HedonicaWarning, match="100 times higher"):
        assert town.outcome(model)["ok"] == 0
    summary = model.summary()
    assert summary.index("Findings") < summary.index("100 times") < summary.index("Coefficients")
    model.report(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text()
    assert (
        page.index("100 times higher")
        < page.index("Do not rely on this model")
        < page.index("<h2>")
    )
    assert "consistent with" not in page


DATED = {"parcel": "parcel", "date": "sale_date"}
METHODS = {
    "land": lambda sales, **more: hedonica.fit_land(
        sales, price="price", land="lot", structure="area", period="quarter", **DATED, **more
    ),
    "monotone": lambda sales, **more: hedonica.fit_monotone(
        sales, price="price", increasing="area", **DATED, **more
    ),
    "gibbs": lambda sales, **more: hedonica.fit_gibbs(
        "log(price) ~ log(area)", sales, draws=50, burn_in=20, **DATED, **more
    ),
    "repeat sales": lambda sales, **more: hedonica.price_index(
        sales, price="price", **DATED, **more
    ),
    "imputation index": lambda sales, **more: hedonica.price_index(
        sales, formula="log(price) ~ log(area)", method="imputation", **DATED, **more
    ),
}


@pytest.mark.parametrize("method", METHODS)
def test_every_method_audits_its_prices_and_dates(town, method):
    fit = METHODS[method]
    assert kinds(fit(town.sales)) == []
    assert kinds(fit(town.nominal_deeds(0.5).late_date(700).sales)) == [
        "stray_dates",
        "nominal_prices",
    ]
    for spoiled, kind in (
        (town.new_unit(100, 0.9), "step_in_time"),
        (town.capped(0.1), "capped_prices"),
    ):
        with pytest.raises(hedonica.DataError, match="findings='warn'"):
            fit(spoiled.sales)
        result = fit(spoiled.sales, findings="warn")
        assert kinds(result) == [kind]
        assert "Findings" in result.summary()
