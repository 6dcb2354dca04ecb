"""Updating, scoring, bare land and bad input."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest

import hedonica
from bench import land_market
from bench.cities import SEATTLE

OPTIONS = land_market.OPTIONS | {
    "land": "lot + lot:distance + lot:zone + view",
    "structure": "area + area:age + baths + wall",
    "vacant": "bare",
}


@pytest.fixture
def sales():
    """Zone 'a' and the view first sell in the second year, and July 2016 has no sales."""
    frame = land_market.simulate(3600, seed=5, months=24, vacant=0.1).sales.to_pandas(
        date_as_object=False
    )
    rng = np.random.default_rng(0)
    late = frame.sale_date >= "2016-03"
    frame["zone"] = np.where(
        late & (rng.random(len(frame)) < 0.1), "a", rng.choice(["b", "c"], len(frame))
    )
    frame["view"] = 1 * (late & (rng.random(len(frame)) < 0.02))
    frame["wall"] = np.where(frame.bare, None, rng.choice(["brick", "wood"], len(frame)))
    return frame[frame.sale_date.dt.to_period("M") != "2016-07"].reset_index(drop=True)


def fit(sales, **options):
    return hedonica.fit_land(sales, **OPTIONS | {"doubtful": "keep"} | options)


def test_updating_month_by_month_equals_one_run(sales, tmp_path):
    model = first = fit(sales[sales.sale_date < "2016"], filter="paper")
    for _, month in sales[sales.sale_date >= "2016"].groupby(sales.sale_date.dt.month):
        model.save(tmp_path / "m")
        model = hedonica.load(tmp_path / "m").update(month)
    whole = fit(
        sales,
        discounts=list(first.discounts.values()),
        noise_sd=first.sigma["noise"],
        start_periods=first.to_dict()["options"]["start_periods"],
    )
    by_term = [
        m.shadow_prices().to_pandas().sort_values(["period", "term"], ignore_index=True)
        for m in (model, whole)
    ]
    pd.testing.assert_frame_equal(*by_term, rtol=1e-9)
    pd.testing.assert_frame_equal(model.index().to_pandas(), whole.index().to_pandas(), rtol=1e-9)
    pd.testing.assert_frame_equal(model.predict(sales), whole.predict(sales), rtol=1e-9)
    assert model.rows_used == len(sales)

    assert model.index().slice(0, 12).equals(first.index())
    assert (
        model.shadow_prices().slice(0, first.shadow_prices().num_rows).equals(first.shadow_prices())
    )
    assert model.predict(sales, as_of="2015-09").equals(first.predict(sales, as_of="2015-09"))


def test_an_update_never_revises(sales):
    early = sales[sales.sale_date < "2016"]
    with pytest.raises(
        hedonica.DataError, match=r"'sale_date', row \d+: 2015-12-01 is not after 2015-12"
    ):
        fit(early).update(sales[sales.sale_date >= "2015-12"])
    with pytest.raises(hedonica.OptionError, match="without `smooth`"):
        fit(early, smooth=True).update(sales[sales.sale_date >= "2016"])


def test_components_sum_to_the_value(sales):
    model = fit(sales)
    values = model.predict(sales, explain=True)
    assert list(values)[:6] == [
        "value",
        "lower",
        "upper",
        "status",
        "land_value",
        "structure_value",
    ]
    assert (values.land_value + values.structure_value == values.value).all()
    np.testing.assert_allclose(values.filter(like="effect_").sum(axis=1), values.value, rtol=1e-12)
    assert (values.structure_value[sales.bare] == 0).all()
    assert (values.status == "ok").all()
    assert pickle.loads(pickle.dumps(model)).predict(sales, explain=True).equals(values)
    assert model.predict(sales[700:701], explain=True, threads=1).equals(values[700:701])
    assert fit(sales, threads=1).predict(sales, explain=True).equals(values)


def test_statuses_and_widths(sales):
    model = fit(sales, missing="drop")
    parcels = pd.concat([sales[~sales.bare].tail(1)] * 6, ignore_index=True).assign(view=0)
    parcels.loc[1, "age"], parcels.loc[2, "distance"], parcels.loc[3, "zone"] = 400, 40, "z"
    parcels.loc[4, "area"], parcels.loc[5, "sale_date"] = None, pd.Timestamp("2030-01-01")
    values = model.predict(parcels)
    assert list(values.status) == [
        "ok",
        "negative structure value",
        "negative land value",
        "unseen category in zone",
        "missing area",
        "date far from the sales",
    ]
    assert values.structure_value[1] < 0
    assert values.land_value[2] < 0
    assert np.isnan(values.land_value[4])
    widths = [
        (v.upper - v.lower)[0]
        for v in (model.predict(parcels, as_of=y) for y in ("2016-12", "2017-06", 2019))
    ]
    assert widths[0] < widths[1] < widths[2]
    assert (
        model.predict(parcels.assign(zone="a"), as_of=2015).status[0] == "unseen category in zone"
    )
    assert model.predict(parcels.assign(view=1), as_of=2015).status[0] == "extrapolated view"


@pytest.mark.parametrize("spell", [int, str, lambda bare: "Yes" if bare else "n"])
def test_spellings_of_bare_land(sales, spell):
    assert fit(sales.assign(bare=sales.bare.map(spell))).index().equals(fit(sales).index())


def test_bare_land_by_condition_ignores_its_building(sales):
    filled = sales.fillna({"area": 0, "age": 99, "baths": 3, "wall": "none"})
    assert fit(filled, vacant="area == 0").shadow_prices().equals(fit(sales).shadow_prices())


def test_a_rarely_seen_dummy_keeps_a_finite_variance():
    sales = land_market.simulate(20_000, months=400).sales.to_pandas().assign(dock=0)
    sales.loc[3, "dock"] = 1
    options = land_market.OPTIONS | {"discounts": (0.7, 0.9)}
    plain = hedonica.fit_land(sales, **options)
    model = hedonica.fit_land(sales, **options | {"land": options["land"] + " + dock"})
    sd = model.shadow_prices().to_pandas().query("term == 'dock'").sd
    assert sd.iloc[0] < sd.iloc[-1] < 11 * np.sqrt(np.mean(sales.price**2))
    np.testing.assert_allclose(
        model.predict(sales[-50:]).value, plain.predict(sales[-50:]).value, rtol=1e-6
    )


@pytest.mark.filterwarnings("ignore::hedonica.HedonicaWarning")
@pytest.mark.parametrize("period", ["month", "quarter", "year"])
def test_fewer_sales_in_a_period_than_terms(period):
    market = land_market.simulate(150, months=120)
    model = hedonica.fit_land(market.sales, **land_market.OPTIONS, period=period)
    values = model.predict(market.sales)["value"].to_numpy()
    assert np.median(np.abs(values / (market.land + market.structure) - 1)) < 0.08


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"structure": "area + log(lot)"}, hedonica.FormulaError, "'lot' is in both"),
        ({"land": "1 + lot"}, hedonica.FormulaError, "no intercept"),
        ({"land": "lot + one"}, hedonica.DataError, "one is the same for every sale.*intercept"),
        ({"land": "s(lot)"}, hedonica.FormulaError, r"cannot hold s\(lot\)"),
        (
            {"structure": "area + acres", "vacant": None},
            hedonica.DataError,
            "cannot split.*acres.*such as lot",
        ),
        ({"vacant": "zone"}, hedonica.DataError, r"'zone', row \d+: '.' is not yes or no"),
        ({"vacant": None, "select": "land"}, hedonica.OptionError, "`vacant`"),
        ({"discounts": (0.9, 1.2)}, hedonica.OptionError, "at most 1"),
        ({"select": "best"}, hedonica.OptionError, "ahead, paper, land"),
    ],
)
def test_errors_name_their_cause(sales, options, error, message):
    with pytest.raises(error, match=message):
        fit(sales.assign(one=1, acres=sales.lot / 4047), **options)


def test_warnings_name_their_cause(sales):
    with pytest.warns(hedonica.HedonicaWarning, match="aliased.*acres"):
        fit(sales.assign(acres=sales.lot / 4047), land="lot + acres")
    built = sales[~sales.bare]
    built = built.assign(plot=built.area * np.random.default_rng(0).normal(3, 0.02, len(built)))
    with pytest.warns(hedonica.HedonicaWarning) as caught:
        fit(built, land="plot", structure="area + baths")
    assert any(
        "barely identify" in str(w.message) and "plot and area" in str(w.message) for w in caught
    )


@pytest.mark.slow
def test_commands(cli, sales, tmp_path):
    sales[sales.sale_date < "2016"].to_csv(tmp_path / "early.csv", index=False)
    sales[sales.sale_date >= "2016"].to_csv(tmp_path / "late.csv", index=False)
    flags = [word for key, value in OPTIONS.items() for word in (f"--{key}", value)]
    record = json.loads(cli("land", "early.csv", *flags, "-o", "m", "--json").stdout)
    assert record["converged"]
    assert record["coefficients"][0].keys() >= {"term", "estimate", "sd"}
    assert "2015-01 to 2016-12" in cli("update", "m", "late.csv", "-o", "m").stdout
    assert cli("index", "m", "-o", "index.csv", "--method", "paasche").returncode == 0
    assert len(pd.read_csv(tmp_path / "index.csv")) == 24
    assert "zone[T.a]" in cli("export", "m", "shadow-prices").stdout
    refused = cli("index", "m", "--by", "zone")
    assert (refused.returncode, "--by does not apply" in refused.stderr) == (2, True)


@pytest.mark.filterwarnings("ignore:Found .* duplicate")
@pytest.mark.slow
def test_seattle(data):
    train, test = SEATTLE.split()
    model = hedonica.fit_land(
        train,
        doubtful="keep",
        price="sale_price",
        land="lot_sf + wfnt + C(area)",
        structure="tot_sf + tot_sf:I(bldg_grade - 7) + tot_sf:age",
        date="sale_date",
        parcel="parcel",
    )
    record, index = model.to_dict(), model.index().to_pandas()
    assert record["r_squared"]["ahead"] > 0.75
    assert 0.45 < record["land_share"]["median"] < 0.75
    assert index.property.iloc[-1] == pytest.approx(index["median"].iloc[-1], rel=0.15)
    assert 0.87 < SEATTLE.test(model, test)["coverage"] < 0.93
