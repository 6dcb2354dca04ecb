"""VEI, the standards that a ratio study is held to, and the review of a roll."""

import json

import numpy as np
import pandas as pd
import pytest

import hedonica
from bench import city
from support import fit_city

PAIR = {"value": "value", "price": "price"}


def verdicts(part):
    return {row["measure"]: row["verdict"] for row in part["measures"]}


def test_the_standards_example_of_vei(data):
    record = hedonica.ratio_study(data / "ratio/vei_example.csv", **PAIR).to_dict()
    test = record["vei_test"]
    assert (record["vei"], test["significance"]) == pytest.approx((48.53, 20.61), abs=0.005)
    assert [own["sales"] for own in test["groups"]] == [14, 13, 13, 14]
    ends = [test["groups"][at][key] for at in (0, -1) for key in ("median", "lower", "upper")]
    assert ends == pytest.approx([0.728, 0.6523, 0.8438, 1.1491, 1.0227, 1.2392], abs=5e-5)
    assert verdicts(record)["vei"] == "high"


def test_ranges_follow_the_class_and_the_statutory_level():
    rng = np.random.default_rng(0)
    price = rng.lognormal(12, 0.5, 2000)
    sales = {"price": price, "value": 0.35 * price * rng.lognormal(0, 0.23, 2000)}
    sales["use"] = np.repeat(["Residential", "income"], 1000)
    record = hedonica.ratio_study(
        sales, **PAIR, by="use", property_class="use", assessment_level=0.35
    ).to_dict()
    found = {
        own["name"]: (verdicts(own)["median"], verdicts(own)["cod"]) for own in record["groups"]
    }
    assert found == {"Residential": ("meets", "high"), "income": ("meets", "meets")}
    assert verdicts(hedonica.ratio_study(sales, **PAIR).to_dict())["median"] == "low"
    with pytest.raises(hedonica.DataError, match="'use', row 1: 'farm'"):
        hedonica.ratio_study(sales | {"use": ["farm"] * 2000}, **PAIR, property_class="use")


def test_time_adjusted_prices_take_out_the_market(sales, model, tmp_path):
    index, month = (
        model.index().to_pandas().set_index("period")["index"],
        pd.to_datetime(sales.sale_date).dt.strftime("%Y-%m"),
    )
    sales["value"] = sales.price * index.iloc[5] / index[month].to_numpy()
    model.save(tmp_path / "m")
    study = hedonica.ratio_study(
        sales, **PAIR, time_adjust=tmp_path / "m", as_of=index.index[5]
    ).to_dict()
    assert (study["median"], study["cod"]) == pytest.approx((1, 0), abs=1e-9)
    assert hedonica.ratio_study(sales, **PAIR).to_dict()["cod"] > 1
    with pytest.raises(hedonica.OptionError, match="outside the model's index"):
        hedonica.ratio_study(sales, **PAIR, time_adjust=model, as_of=1990)


@pytest.fixture
def roll():
    rng = np.random.default_rng(1)
    true, zone = rng.lognormal(12, 0.4, 5000), rng.choice(["a", "b"], 5000)
    prior = true * rng.lognormal(-0.2, 0.08, 5000) / np.where(zone == "a", 1.2, 1)
    price = np.where(rng.random(5000) < 0.1, true * rng.lognormal(0, 0.1, 5000), np.nan)
    value = true * rng.lognormal(0, 0.05, 5000)
    return pd.DataFrame(
        {"id": np.arange(5000), "zone": zone, "prior": prior, "value": value, "price": price}
    )


def review(roll, **options):
    return hedonica.review(roll, prior="prior", **PAIR | options)


def flags(roll):
    return {name: test["flagged"] for name, test in review(roll).to_dict()["chasing"].items()}


def test_chasing_is_flagged_and_an_honest_roll_is_not(roll):
    assert flags(roll) == {"ratios": False, "changes": False}
    assert flags(roll.assign(value=roll.price.fillna(roll.value)))["ratios"]
    assert flags(roll.assign(value=roll.value.where(roll.price.notna(), roll.prior * 1.1)))[
        "changes"
    ]


def test_changes_and_surprises(roll):
    roll.loc[7, "value"] *= 3
    roll.loc[8, "value"] *= 4
    found = review(roll.assign(fsd=np.where(roll.index == 8, 0.6, 0.1)), by="zone", parcel="id")
    assert found.table["id"][0].as_py() == 7
    assert review(roll, by="zone", parcel="id").table["id"][0].as_py() == 8
    medians = (roll.value / roll.prior - 1).groupby(roll.zone).median()
    assert {
        own["name"]: own["median"] for own in found.to_dict()["groups"]["zone"]
    } == pytest.approx(medians.to_dict())
    assert np.abs(found.table.to_pandas().groupby("zone").surprise.median()).max() < 0.05


@pytest.mark.parametrize("options", [{}, {"parcel_effect": "none"}])
def test_as_unsold_is_the_value_without_the_parcels_sales(sales, options):
    model, often = fit_city(sales, doubtful="keep", **options), sales.parcel.value_counts()
    chosen = sales.parcel.isin([*often.index[:15], *often.index[-15:]])
    refitted = fit_city(sales[~chosen], doubtful="keep", **options).predict(sales[chosen]).value
    unsold, sold = (
        model.predict(sales[chosen], as_unsold=own, explain=True) for own in (True, False)
    )
    assert np.log(unsold.value / refitted).std() < 0.4 * np.log(sold.value / refitted).std()
    np.testing.assert_allclose(unsold.filter(like="effect_").sum(axis=1), np.log(unsold.value))
    new = sales[:5].assign(parcel="new")
    assert model.predict(new, as_unsold=True).equals(model.predict(new))


def test_as_unsold_with_trees_is_as_accurate_as_held_out_values():
    sales = city.simulate(3000, seed=2).sales.to_pandas().drop_duplicates("parcel")
    sales["price"] *= np.where((sales.area > 110) & (sales.kind == "house"), 1.5, 1)
    model = fit_city(sales, trees=True, doubtful="keep")
    sold, unsold = (
        np.log(model.predict(sales, as_unsold=own).value / sales.price).std()
        for own in (False, True)
    )
    assert unsold == pytest.approx(model.loo["rmse"], rel=0.03)
    assert sold < 0.9 * unsold


@pytest.mark.slow
def test_our_own_values_as_unsold_pass_the_review(cli, sales, tmp_path):
    parcels = sales.drop_duplicates("parcel", keep="last")
    sold = parcels.sample(frac=0.5, random_state=0).parcel
    fit_city(sales[sales.parcel.isin(sold)]).save(tmp_path / "m")
    prior = parcels.price * np.random.default_rng(0).lognormal(-0.1, 0.1, len(parcels))
    roll = parcels.assign(prior=prior, price=parcels.price.where(parcels.parcel.isin(sold)))
    roll.to_csv(tmp_path / "p.csv", index=False)
    cli(
        "score",
        "m",
        "p.csv",
        "-o",
        "v.csv",
        "--as-unsold",
        "--confidence",
        *(f"--keep={c}" for c in ("prior", "price", "kind")),
    )
    arguments = "review", "v.csv", "--value=value", "--prior=prior", "--price=price", "--by=kind"
    assert json.loads(cli(*arguments, "--json", "-o", "r.html").stdout)["chased"] is False
    assert "no sign of sales chasing" in (tmp_path / "r.html").read_text()


def test_a_total_row_is_named(roll):
    roll.loc[5000, ["value", "prior"]] = roll[["value", "prior"]].sum()
    with pytest.warns(hedonica.HedonicaWarning, match="Row 5001 holds 50%"):
        review(roll)
