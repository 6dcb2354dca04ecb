"""The spatial model with trees, on markets whose values are known."""

import os
import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import hedonica
from bench import cities, city
from support import estimates, fit_city

pytestmark = pytest.mark.filterwarnings("ignore::hedonica.HedonicaWarning")
NOISE = 0.1


def bent(seed=3, count=5000):
    """Prices with a step and an interaction that the formula lacks."""
    market = city.simulate(count, seed, months=36, noise_sd=NOISE, parcel_sd=0.04)
    sales = market.sales.to_pandas(date_as_object=False)
    extra = 0.3 * ((sales.kind == "house") & (sales.area > 110)) + 0.15 * np.sin(
        sales.year_built / 9
    )
    return sales.assign(price=(sales.price * np.exp(extra)).round(), truth=market.log_value + extra)


def rms(errors):
    return np.sqrt(np.mean(np.square(errors)))


def covered(values, price):
    return ((values.lower <= price) & (price <= values.upper)).mean()


@pytest.fixture(scope="module")
def split():
    sales = bent()
    return sales[:3000], sales[3000:]


@pytest.fixture(scope="module")
def boosted(split):
    return fit_city(split[0], trees=True)


def test_trees_learn_what_the_formula_lacks(split, boosted):
    train, test = split
    plain, found = (
        rms(np.log(m.predict(test).value) - test.truth) for m in (fit_city(train), boosted)
    )
    assert found < 0.7 * plain


def test_the_reported_errors_are_those_of_unseen_sales(split, boosted):
    train, test = split
    values = boosted.predict(test)
    unseen = rms(np.log(test.price / values.value))
    plain = covered(fit_city(train).predict(test), test.price)  # shares the sample's luck
    assert covered(values, test.price) == pytest.approx(plain, abs=0.012)
    assert 0.97 < boosted.loo["rmse"] / unseen < 1.1  # the mean of five boosters beats each one
    assert rms(np.log(train.price / boosted.predict(train).value)) < 0.8 * unseen

    held_out = boosted.residuals().to_pandas().dropna()
    assert rms(held_out.loo_residual) == pytest.approx(boosted.loo["rmse"])
    ratios = np.exp(-held_out.loo_residual)
    cod = 100 * np.mean(np.abs(ratios / ratios.median() - 1))
    assert boosted.ratio_study().to_dict()["cod"] == pytest.approx(cod)
    assert f"to {boosted.loo['rmse']:.4g}" in boosted.summary()


def test_a_parcel_that_sold_has_an_honest_interval_for_its_next_sale(split, boosted):
    train = split[0]
    again = np.exp(train.truth + np.random.default_rng(0).normal(0, NOISE, len(train)))
    assert 0.87 < covered(boosted.predict(train), again) < 0.93


def test_explanations_sum_to_the_value(split, boosted):
    values = boosted.predict(split[1], explain=True)
    np.testing.assert_allclose(
        values.filter(like="effect_").sum(axis=1), np.log(values.value), 1e-12
    )
    assert values.effect_trees.std() > 0.05


def test_comparables_are_adjusted_by_the_whole_model(split, boosted):
    train, test = split
    found = boosted.comparables(test[:20], train, count=3)
    sale = boosted.predict(train, as_unsold=True).value.to_numpy()[found.sale_row - 1]
    subject = boosted.predict(test[:20], as_unsold=True).value.to_numpy()[found.row - 1]
    np.testing.assert_allclose(found.adjusted_price, found.price * subject / sale)


def test_values_follow_the_index_and_the_drift(split, boosted):
    unsold = split[1].assign(parcel="new", year_built=split[1].year_built.clip(upper=2000))
    index = boosted.index().to_pandas().set_index("period")["index"]

    def rise(model, start, end):
        return np.log(
            model.predict(unsold, as_of=end).value / model.predict(unsold, as_of=start).value
        )

    expected = np.log(index["2017-11"] / index["2017-02"])
    assert rise(boosted, "2017-02", "2017-11").mean() == pytest.approx(expected, abs=0.015)
    later = [rise(m, "2018-02", "2018-12").mean() for m in (boosted, fit_city(split[0]))]
    assert later[0] == pytest.approx(later[1], abs=0.015)


def test_one_seed_gives_one_model_and_a_row_one_value(split, boosted):
    train, test = split
    values = boosted.predict(test)
    for threads in (1, 3):
        assert pickle.dumps(fit_city(train, trees=True, threads=threads)) == pickle.dumps(boosted)
    assert not fit_city(train, trees=True, seed=1).predict(test).value.equals(values.value)
    again = pickle.loads(pickle.dumps(boosted))
    for rows in (test[::-1], test[7:8], pd.concat([test, test])):
        pd.testing.assert_frame_equal(again.predict(rows), values.loc[rows.index], check_exact=True)


def test_values_are_the_same_without_avx512(split, boosted, tmp_path):
    boosted.save(tmp_path / "model")
    split[0][:-1].to_parquet(tmp_path / "in.parquet")
    command = [sys.executable, "-m", "hedonica", "score", "model", "in.parquet", "-o", "a.parquet"]
    subprocess.run(command, cwd=tmp_path, env=os.environ | {"HEDONICA_AVX512": "0"}, check=True)
    np.testing.assert_allclose(
        pd.read_parquet(tmp_path / "a.parquet").value, boosted.predict(split[0][:-1]).value, 1e-12
    )


def test_a_parcel_with_no_place_gets_the_spatial_models_value(split, boosted):
    lost = split[1][:50].assign(x=np.nan, parcel="new")
    values = boosted.predict(lost, explain=True)
    assert (values.effect_trees == 0).all()
    assert (values.status != "ok").all()
    assert covered(values, lost.price) > 0.85


def test_values_go_on_rising_beyond_the_sales(split, boosted):
    house = split[0].nsmallest(1, "truth").assign(parcel="new")
    areas = 1000 * 1.05 ** np.arange(120)
    values = boosted.predict(pd.concat([house.assign(area=area) for area in areas]))
    capped = values.status == "value beyond what the sales support"
    assert capped.any()
    slope = np.diff(np.log(values.value[~capped]))[-1] / np.log(1.05)
    assert slope == pytest.approx(estimates(boosted)["log(area)"])


def test_blanks_and_new_categories():
    sales = bent(4)
    sales["area"] = sales.area.mask(sales.index % 5 == 0)
    sales["kind"] = sales.kind.mask(sales.index % 11 == 0)
    train, test = sales[:3000], sales[3000:]
    model = fit_city(train, trees=True)
    values = model.predict(test)
    for rows in (test.area.isna(), test.area.notna()):
        assert 0.86 < covered(values[rows], test.price[rows]) < 0.94
    castles = model.predict(test.assign(kind="castle"))
    assert covered(castles, test.price) > 0.85
    assert (castles.status != "ok").all()


@pytest.mark.parametrize(
    "options",
    [
        {"spatial": "none"},
        {"spatial": "walk", "parcel_effect": "hybrid"},
        {"noise": "student"},
        {"inference": "inla"},
        {"weights": "baths", "missing": "drop", "doubtful": "keep"},
        {"formula": "price ~ area + lot + year_built + kind"},
        {
            "parcel": None,
            "date": None,
            "xy": None,
            "formula": "log(price) ~ area + year_built + kind",
        },
    ],
    ids=str,
)
def test_trees_go_with_the_other_options(split, options):
    train, test = split[0][:1500], split[1]
    plain, found = (fit_city(train, **options, trees=own).predict(test) for own in (False, True))
    assert rms(test.price - found.value) < rms(test.price - plain.value)
    assert 0.86 < covered(found, test.price) < 0.94


@pytest.mark.parametrize("metres", [250, 1000])
@pytest.mark.parametrize("terms", ["log(area) + kind", "kind", "kind + re(zone)", "C(zone)"])
def test_like_sales_do_not_give_away_their_own_prices(terms, metres):
    """With a few places or classes, leave-one-out values differ only by the price left out."""
    sales = bent().drop_duplicates("parcel")
    sales[["x", "y"]] = sales[["x", "y"]] // metres * metres
    sales["zone"] = sales.groupby(["x", "y"]).ngroup()
    train, test = sales[:2000], sales[2000:]
    options = {"doubtful": "keep"} | ({"xy": None} if "zone" in terms else {})
    plain, model = (
        fit_city(train, f"log(price) ~ {terms}", **options, trees=own) for own in (False, True)
    )
    before, after = (rms(np.log(test.price / m.predict(test).value)) for m in (plain, model))
    assert after < 1.02 * before
    assert model.loo["rmse"] / after > 0.96 * plain.loo["rmse"] / before
    assert covered(model.predict(test), test.price) > 0.87


def test_too_few_sales_get_no_trees(split):
    model = fit_city(split[0][:60], trees=True)
    assert model.to_dict()["trees"] is None
    assert "so the model has none" in model.summary()
    assert "effect_trees" not in model.predict(split[1], explain=True)


def test_the_normal_models_intervals_are_refused(split):
    with pytest.raises(hedonica.OptionError, match="`trees` needs intervals='calibrated'"):
        fit_city(split[0], trees=True, intervals="model")


@pytest.fixture(scope="module")
def flips():
    """A tenth of the parcels are bought 30% cheap, and resold at their value within months."""
    sales = bent(5).drop_duplicates("parcel").reset_index(drop=True)
    resales = sales[(sales.index % 10 == 0) & (sales.sale_date > "2015-05")]
    rng = np.random.default_rng(0)
    purchases = resales.assign(
        sale_date=resales.sale_date - pd.to_timedelta(rng.integers(95, 120, len(resales)), "D"),
        price=np.exp(resales.truth + np.log(0.7) + rng.normal(0, NOISE, len(resales))).round(),
    )
    train = pd.concat([sales.drop(resales.index[:100]), purchases.drop(resales.index[100:150])])
    return fit_city(train, trees=True, doubtful="keep"), resales, purchases


def test_a_parcel_that_has_just_sold_gets_no_premium(flips):
    sales = bent(5)
    sold = sales[sales.sale_date > "2017-09"]
    values, unsold = (
        flips[0].predict(sold, as_of="2017-12-31", as_unsold=flag) for flag in (False, True)
    )
    assert abs(np.median(np.log(values.value / unsold.value))) < 0.02


@pytest.mark.slow
@pytest.mark.parametrize("trees", [False, True])
def test_king_countys_last_quarter_is_valued_near_its_prices(data, trees):
    sales = cities.KING.split()[0].to_pandas().sort_values("date")
    model, roll = cities.KING.fit(sales, trees=trees), sales.drop_duplicates("id", keep="last")
    values, unsold = (
        model.predict(roll, as_of="2015-05-27", as_unsold=flag).value for flag in (False, True)
    )
    prices = roll.price.where(pd.to_datetime(roll.date) >= "2015-03")
    assert (values / prices).median() == pytest.approx(1, abs=0.03)
    assert values.sum() / unsold.sum() == pytest.approx(1, abs=0.01)
    table = {"value": values, "prior": unsold, "price": prices}
    review = hedonica.review(pd.DataFrame(table), value="value", prior="prior", price="price")
    assert not review.to_dict()["chased"]


def test_a_later_sale_gives_no_discount(flips):
    model, _, purchases = flips
    unseen = purchases[100:150]
    known, unsold = (
        model.predict(own, explain=True) for own in (unseen, unseen.assign(parcel="new"))
    )
    assert abs(np.log(known.value / unsold.value).mean()) < 0.03
    assert np.mean(np.log(known.value) - unseen.truth) > -0.08


@pytest.mark.slow
@pytest.mark.parametrize("signal", [0, 0.2], ids=["placebo", "bends"])
def test_real_houses_with_simulated_prices(signal):
    sales = hedonica.datasets.lucas().to_pandas().sample(8000, random_state=0)
    size = np.log(sales.living_area)
    truth = 6 + 0.7 * size + 0.2 * np.sin(sales.x / 2000) * np.cos(sales.y / 1500)
    truth += signal * np.sign(size - size.median()) * (sales.garage == "attached")
    sales["price"] = np.exp(truth + np.random.default_rng(0).normal(0, 0.15, len(sales))).round()
    train, test = sales[:5000], sales[5000:]
    plain, found = (cities.LUCAS.fit(train, trees=own).predict(test) for own in (False, True))
    before, after = (rms(np.log(test.price / own.value)) for own in (plain, found))
    assert after < (0.93 if signal else 1.005) * before
    assert 0.88 < covered(found, test.price) < 0.92


@pytest.mark.slow
@pytest.mark.parametrize(
    ("place", "best_peer"),
    list(zip(cities.CITIES, [0.1675, 0.2297, 0.1556, 0.1768, 0.1700], strict=True)),
    ids=lambda own: getattr(own, "name", ""),
)
def test_real_sales_are_valued_better_than_by_catboost(data, place, best_peer):
    train, test = place.split()
    model = place.fit(train, trees=True)
    found = place.test(model, test)
    assert found["rmse"] < best_peer
    assert 0.88 < found["coverage"] < 0.92
    assert all(0.86 < own < 0.94 for own in place.coverage_by_fifth(model, test))
