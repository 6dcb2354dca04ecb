import json

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import hedonica
from bench import city
from hedonica import OptionError
from hedonica._cli.judging import _validate
from support import ROOT

FORMULA = "log(price) ~ log(area)"


def market(count=4000, noise=0.2, growth=0.0, seed=0):
    random = np.random.default_rng(seed)
    area, days = np.exp(random.normal(5, 0.5, count)), random.integers(0, 1800, count)
    price = 2000 * area * np.exp(growth * days / 365 + random.normal(0, noise, count))
    sold = pd.Timestamp("2015-01-01") + pd.to_timedelta(days, "D")
    return pd.DataFrame({"area": area, "price": price, "sold": sold, "kind": days % 2})


def factors(model, parcels, **options):
    equitable = model.predict(parcels, statistic="equitable", **options)
    return equitable.value / model.predict(parcels, **options).value


@pytest.fixture(scope="module")
def model():
    return hedonica.fit(FORMULA, market(), date="sold")


@pytest.mark.parametrize("formula", [FORMULA, "price ~ area"])
def test_new_sales_are_less_regressive_and_the_parts_still_sum(formula):
    model, later = hedonica.fit(formula, market(), doubtful="keep"), market(seed=1)
    plain = model.predict(later, keep="price")
    values = model.predict(later, keep="price", statistic="equitable", explain=True)
    before, after = (
        hedonica.ratio_study(table, value="value", price="price").to_dict()
        for table in (plain, values)
    )
    assert before["prb"] < -0.04 < -0.025 < after["prb"] < 0.01
    assert after["median"] == pytest.approx(before["median"], abs=0.01)
    assert values[["lower", "upper"]].equals(plain[["lower", "upper"]])
    total = values.filter(like="effect_").sum(axis=1)
    np.testing.assert_allclose(np.exp(total) if formula == FORMULA else total, values.value)


def test_the_record_agrees_with_the_ratio_study(model):
    equity, study = model.to_dict()["equity"], model.ratio_study().to_dict()
    for name in ("median", "cod", "prd", "prb", "vei"):
        assert equity["median"][name] == pytest.approx(study[name], abs=1e-4)
    assert equity["median"]["rmse"] == pytest.approx(model.loo["rmse"])
    assert 0 < equity["rmse_cost"] < 0.03
    assert f"{equity['equitable']['prd']:.3f}" in model.summary()


def test_the_factor_rises_and_is_bounded_and_saved(model, tmp_path):
    model.save(tmp_path / "m")
    parcels = pd.DataFrame({"area": [15, 20, 100, 200, 1000, 1200]})
    low, *middle, high = factors(hedonica.load(tmp_path / "m"), parcels, as_of="2018-01-01")
    assert middle == sorted(middle)
    assert (low, high) == pytest.approx((middle[0], middle[-1]))
    assert 0.85 < low < 0.95 < 1.05 < high < 1.15


def test_inflation_is_not_dearness(model):
    booming, parcels = hedonica.fit(FORMULA, market(growth=0.3), date="sold"), market(50)
    early, late = (factors(booming, parcels, as_of=day) for day in ("2015-02-01", "2019-11-01"))
    np.testing.assert_allclose(early, late)
    np.testing.assert_allclose(early, factors(model, parcels), rtol=0.01)


@pytest.mark.parametrize("sales", [market(25), market(noise=0.02)])
def test_few_sales_or_fair_values_are_left_alone(sales):
    np.testing.assert_allclose(factors(hedonica.fit(FORMULA, sales), sales), 1, rtol=0.003)


def test_each_market_has_its_correction_and_appraisals_sum():
    sales = market()
    model = hedonica.fit(FORMULA, sales, market="kind", date="sold")
    ones = sales[sales.kind == 1]
    np.testing.assert_allclose(factors(model, ones), factors(model.markets["1"], ones))
    assert model.summary().count(" equitable ") == 3
    subject = ones.nlargest(1, "area")
    record = model.appraise(subject, sales, statistic="equitable").to_dict()
    assert record["value"] > 1.05 * model.predict(subject).value.item()
    assert sum(part["amount"] for part in record["parts"]) == pytest.approx(record["value"])


def test_an_old_model_must_be_refitted():
    saved = ROOT / "tests/scoring/released/format-1/knn.hedonica"
    with pytest.raises(OptionError, match="Refit"):
        hedonica.load(saved).predict(saved.parent / "parcels.csv", statistic="equitable")


def test_validate_studies_and_writes_its_values(sales, tmp_path):
    sales.assign(half=sales.index % 2).to_csv(tmp_path / "sales.csv", index=False)
    flags = "--parcel parcel --date sale_date --scheme random --folds 2 --by half --json"
    words = [str(tmp_path / "sales.csv"), "--formula", city.FORMULA, *flags.split()]
    records = {}
    for statistic in ("median", "equitable"):
        more = ["--statistic", statistic, "-o", str(tmp_path / "held.csv")]
        result = CliRunner().invoke(_validate, words + more, catch_exceptions=False)
        records[statistic] = json.loads(result.stdout)["ratios"]["random"]
    assert records["equitable"]["prb"] > records["median"]["prb"] + 0.02
    held = pd.read_csv(tmp_path / "held.csv", dtype={"parcel": str})
    assert list(held.parcel.astype(str)) == list(sales.parcel.astype(str)[held.row - 1])
    assert list(held.sale_date) == list(sales.sale_date.astype(str)[held.row - 1])
    study = hedonica.ratio_study(held, value="value", price="price", by="segment").to_dict()
    assert records["equitable"]["vei"] == pytest.approx(study["vei"])
    for ours, theirs in zip(records["equitable"]["groups"], study["groups"], strict=True):
        assert ours["median"] == pytest.approx(theirs["measures"][0]["estimate"])
