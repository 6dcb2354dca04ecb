import json

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import hedonica
from hedonica import ratio_study


def market(rng, n, tilt=0.0):
    worth = rng.lognormal(12, 0.5, n)
    return {
        "p": worth * rng.lognormal(0, 0.08, n),
        "v": worth * (worth / 1.6e5) ** tilt * rng.lognormal(0, 0.08, n),
    }


def study(sales, **options):
    return ratio_study(sales, value="v", price="p", **options)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("iaao_table_1_1", {"cod": "29.818", "prd": "0.9833", "prb": "0.2323"}),
        ("iaao_table_1_4", {"cod": "14.524", "prd": "0.9766", "prb": "0.1355"}),
        ("iaao_table_d_1", {"cod": "7.507", "prd": "1.0269", "prb": "-0.1198"}),
        ("iaao_table_d_2", {"cod": "7.813", "prd": "1.0558", "prb": "-0.0109"}),
        ("quintos_sample", {"mki": "0.7936"}),
    ],
)
def test_the_published_examples_in_any_order(data, name, expected):
    sales = pd.read_csv(data / "ratio" / f"{name}.csv")
    first, *others = (
        ratio_study(
            sales.sample(frac=1, random_state=seed), value="estimate", price="sale_price"
        ).to_dict()
        for seed in range(4)
    )
    assert {key: f"{first[key]:.{3 if key == 'cod' else 4}f}" for key in expected} == expected
    assert others == [first] * 3


@pytest.mark.parametrize(("n", "runs"), [(49, 400), (2500, 60)])
@pytest.mark.slow
def test_intervals_cover(n, runs, monkeypatch):
    monkeypatch.setattr("hedonica._evaluation.ratio_measures._MOST_RESAMPLED", 200)
    rng = np.random.default_rng(0)
    truth = study(market(rng, 400_000)).to_dict()
    covered = [
        [
            row["lower"] < truth[row["measure"]] < row["upper"]
            for row in study(market(rng, n)).to_dict()["measures"]
        ]
        for _ in range(runs)
    ]
    assert np.mean(covered, 0).min() > 0.88
    assert 0.92 < np.mean(covered) < 0.98


def test_prb_is_the_regressions():
    sales = market(np.random.default_rng(1), 200, -0.2)
    ratio = sales["v"] / sales["p"]
    proxy = np.log2((sales["v"] / np.median(ratio) + sales["p"]) / 2)
    fit = sm.OLS(ratio / np.median(ratio) - 1, sm.add_constant(proxy)).fit()
    rows = {row["measure"]: row for row in study(sales).to_dict()["measures"]}
    np.testing.assert_allclose(
        [rows["prb"][key] for key in ("estimate", "lower", "upper")],
        [fit.params[1], *fit.conf_int()[1]],
    )
    assert [rows[name]["verdict"] for name in ("median", "prd", "prb", "mki")] == [
        "meets",
        "high",
        "low",
        "low",
    ]


def test_groups_deciles_and_trimming():
    sales = pd.DataFrame(market(np.random.default_rng(2), 600)).assign(town=["a", "b", None] * 200)
    sales.loc[sales["town"] == "b", "v"] *= 0.5
    sales.loc[0, "v"] *= 0.5  # usual in b, but not in its own town
    found = study(sales, by="town", trim=3)
    table = found.table.to_pandas().set_index(["part", "name", "measure"]).sort_index()
    assert table.loc["group", "b", "cod"]["estimate"] == study(sales[1::3], trim=3).to_dict()["cod"]
    assert table.loc["group"].xs("median", level=1)[["sales", "verdict"]].to_numpy().tolist() == [
        [200, "meets"],
        [199, "meets"],
        [200, "low"],
    ]
    assert table.loc["decile"].xs("cod", level=1)["sales"].sum() == 599 == found.to_dict()["sales"]


def test_bad_rows():
    with pytest.warns(hedonica.HedonicaWarning, match=r"Left out 2 of 4 rows.*row 2"):
        few = study({"v": [1, None, 3, 4], "p": [1, 2, 0, 2]})
    assert {row["verdict"] for row in few.to_dict()["measures"]} == {"too few sales"}
    with pytest.raises(hedonica.DataError, match="'p', row 2: 'sold'"):
        study({"v": [1, 2], "p": ["1", "sold"]})


def test_a_fits_own_study_leaves_each_sale_out(model, town):
    own, errors = model.ratio_study().to_dict(), model.residuals()["loo_residual"].to_numpy()
    assert own["median"] == pytest.approx(np.median(np.exp(-errors)))
    assert (
        own["cod"]
        > 1.2
        * ratio_study(model.predict(town, keep="price"), value="value", price="price").to_dict()[
            "cod"
        ]
    )


def test_the_command(cli, tmp_path):
    sales = pd.DataFrame(market(np.random.default_rng(3), 60)).assign(zone="=1+1")
    sales.to_csv(tmp_path / "s.csv", index=False)
    done = cli(
        "ratios", "s.csv", "--value", "v", "--price", "p", "--by", "zone", "--json", "-o", "r.csv"
    )
    assert json.loads(done.stdout)["mki"] == pytest.approx(study(sales).to_dict()["mki"])
    assert "'=1+1" in hedonica.read_table(tmp_path / "r.csv")["name"].to_pylist()


def noisy_values(count, rng):
    worth = np.exp(rng.normal(12, 0.5, count))
    return {name: worth * np.exp(rng.normal(0, 0.1, count)) for name in ("value", "price")}


def study_of(sales, **options):
    found = hedonica.ratio_study(sales, value="value", price="price", **options).to_dict()
    return found, {row["measure"]: row for row in found["measures"]}


@pytest.mark.slow
def test_bootstrap_intervals_cover_among_ten_sales():
    rng = np.random.default_rng(0)
    truth = study_of(noisy_values(100_000, rng))[0]
    runs = [study_of(noisy_values(10, rng))[1] for _ in range(200)]
    for name in ("cod", "prd"):
        assert np.mean([r[name]["lower"] < truth[name] < r[name]["upper"] for r in runs]) > 0.9


def test_a_nominal_sale_is_named_and_leaves_the_bounds_positive():
    sales = noisy_values(5000, np.random.default_rng(1))
    sales["price"][6] = 1
    with pytest.warns(hedonica.HedonicaWarning, match=r"row 7\).*trim=3"):
        cod = study_of(sales)[1]["cod"]
    assert (cod["lower"] > 0, cod["verdict"]) == (True, "high")


@pytest.mark.parametrize("values", [[1, 2], [1] * 80 + [1.1] * 20])
def test_trimming_needs_a_spread_of_ratios(values):
    assert study_of({"value": values, "price": [1] * len(values)}, trim=0.1)[0]["trimmed"] == 0
