import json

import numpy as np
import pandas as pd
import pytest

import hedonica
from bench import city, panel
from support import fit_city


@pytest.fixture(scope="module")
def truth():
    return panel.simulate(0, regions=20, observations=58)


@pytest.fixture
def table(truth):
    return truth.table.to_pandas()


def fit(table, **options):
    return hedonica.fit_regional(table, **panel.ROLES | {"classes": 2, "starts": 10} | options)


def test_row_order_threads_and_saving_change_nothing(table, tmp_path):
    model = fit(table, threads=1)
    fit(table.sample(frac=1, random_state=0), threads=3).save(tmp_path / "m.hedonica")
    other = hedonica.load(tmp_path / "m.hedonica")
    assert other.to_dict() == model.to_dict()
    assert other.forecast(threads=3) == model.forecast(threads=1)


def test_the_first_responses_follow_from_the_coefficients(table):
    model = fit(table, inference="paper")
    beta = model.coefficients.to_pandas().pivot(index="class", columns="term", values="estimate")
    own = model.membership().to_pandas().filter(like="class_").to_numpy() @ beta
    regions, last = model.regions().to_pandas(), table["price"][59::60].to_numpy()
    national = np.log1p(0.1 * last[0] / last.sum()) * regions["loading_national"]
    moved = np.where(np.arange(20) == 0, 1 + own["adjustment"], -own["ripple"])
    expected = {
        "gdp": np.log(1.1) * (own["output"] + regions["loading_output"]),
        "rate": np.log(1.1) * regions["loading_rate"],
        "benchmark": np.log(1.1) * moved + national,
    }
    for shock, response in expected.items():
        found = model.forecast(shock=shock).to_pandas().query("period == '2000Q1'")
        np.testing.assert_allclose(np.log1p(found["response"]), response, atol=1e-6)
        assert (found["lower"] < found["upper"]).all()


@pytest.mark.slow
def test_forecast_bands_hold_the_future():
    inside = []
    for seed in range(40):
        table = panel.simulate(seed, regions=20).table.to_pandas()
        model = fit(table[table["quarter"] < "2004Q3"], classes=None, max_classes=2)
        future, price = (
            model.forecast(horizon=4, draws=300).to_pandas(),
            table.query("quarter >= '2004Q3'")["price"].to_numpy(),
        )
        inside += list((future["lower"] < price) & (price < future["upper"]))
    assert 0.85 < np.mean(inside) < 0.94


def test_the_order_of_output_is_chosen_on_a_hold_out(table):
    cycle = np.exp(np.cumsum(0.01 + 0.02 * np.sin(np.arange(60) * 0.9)))
    assert fit(table.assign(gdp=np.tile(cycle, 20))).to_dict()["output_orders"][0] >= 2


def test_regions_may_start_late_or_end_early(table):
    late, early = (table["region"] == name for name in ("R0003", "R0007"))
    ragged = table[~(late & (table["quarter"] < "1990") | early & (table["quarter"] > "1998"))]
    model = fit(ragged)
    assert model.to_dict()["observations"] == 20 * 58 - 20 - 8
    future = model.forecast().to_pandas().query("period == '2000Q1'")
    np.testing.assert_allclose(future["price"], table["price"][59::60], 0.2)
    whole = fit(table).forecast().to_pandas().query("period == '2000Q1'")
    assert (
        np.argmax(
            np.log(future["upper"] / future["lower"]) / np.log(whole["upper"] / whole["lower"])
        )
        == 7
    )
    assert np.isfinite(model.pretests()["statistic"]).all()
    with pytest.warns(hedonica.HedonicaWarning, match="Left out 40 rows at the start or end"):
        assert (
            fit(table.assign(gdp=table["gdp"].where(table["quarter"] < "1999Q3"))).rows_used == 1160
        )


def test_a_deflator_and_a_season_are_taken_out(table):
    cpi, season = np.tile(1.01 ** np.arange(60), 20), np.tile([1.1, 1, 0.95, 1], 300)
    plain = fit(table, seasonal=True)
    model = fit(
        table.assign(price=table["price"] * cpi * season, cpi=cpi), deflator="cpi", seasonal=True
    )
    assert model.log_likelihood == pytest.approx(plain.log_likelihood, abs=0.05)
    ratio = model.forecast()["price"].to_numpy() / plain.forecast()["price"].to_numpy()
    np.testing.assert_allclose(ratio, season[:240], 1e-3)


def test_output_and_rate_are_optional_and_may_be_regional(table):
    bare = fit(table, gdp=None, rate=None, log_rate=False)
    assert set(bare.coefficients["term"].to_pylist()) == {"growth", "ripple", "share"}
    with pytest.raises(hedonica.OptionError, match="no gdp to shock"):
        bare.forecast(shock="gdp")
    regional = fit(table.assign(gdp=table["gdp"] * np.repeat(np.arange(1, 21), 60)))
    assert regional.log_likelihood == pytest.approx(fit(table).log_likelihood)
    np.testing.assert_allclose(regional.forecast()["price"], fit(table).forecast()["price"], 1e-5)


def test_a_flat_region_and_surplus_classes_are_survived(table):
    with pytest.warns(hedonica.HedonicaWarning, match="R0005 are fitted almost|no standard errors"):
        flat = fit(
            table.assign(price=table["price"].where(table["region"] != "R0005", 100)), classes=3
        )
    assert np.isfinite(flat.log_likelihood)
    assert "R0005" in flat.to_dict()["warnings"][0]
    with pytest.warns(hedonica.HedonicaWarning, match="no standard errors"):
        many = fit(table, classes=12)
    assert many.coefficients["sd"].null_count == many.coefficients.num_rows
    assert np.isfinite(many.forecast()["upper"]).all()


@pytest.mark.parametrize(
    ("spoil", "options", "message"),
    [
        (lambda t: t.drop(index=70), {}, "gap: region 'R0001' in 1987Q3 has no row"),
        (lambda t: t.assign(price=t["price"].mask(t.index == 70)), {}, "has no 'price' .row 71."),
        (
            lambda t: pd.concat([t, t[70:71]]),
            {},
            "Rows 71 and 1201 are duplicates.*'R0001' in 1987Q3",
        ),
        (
            lambda t: t.assign(price=t["price"].mask(t.index == 70, 0)),
            {},
            "'price', row 71.*not positive",
        ),
        (lambda t: t.assign(rate=t["rate"] - 99), {}, "Remove `log_rate`"),
        (lambda t: t, {"benchmark": "Paris"}, "'Paris' is not a region.*R0000, R0001"),
        (
            lambda t: t.replace({"quarter": {"1985Q2": "spring"}}),
            {},
            "row 2: 'spring' is not a date",
        ),
        (lambda t: t[t["quarter"] < "1987"], {}, "has 8 with every column"),
        (lambda t: t[:120], {"classes": 3}, "only 2 regions"),
        (lambda t: t[:0], {}, "no rows"),
    ],
)
def test_errors_name_their_cause(table, spoil, options, message):
    with pytest.raises(hedonica.HedonicaError, match=message):
        fit(spoil(table), **options)


@pytest.mark.slow
def test_local_indices_feed_it(cli, sales, tmp_path):
    sales["district"] = pd.qcut(sales["x"], 6, labels=list("ABCDEF")).astype(str)
    fit_city(sales, city.FORMULA + " + local(sale_date)").save(tmp_path / "m.hedonica")
    assert cli("index", "m.hedonica", "--by", "district", "-o", "local.csv").returncode == 0
    roles = ("--region", "district", "--date", "period", "--price", "index", "--benchmark", "A")
    printed = json.loads(cli("regional", "local.csv", *roles, "--json", "-o", "r.hedonica").stdout)
    assert list(printed["membership"]) == list("ABCDEF")
    assert len(printed["membership"]["A"]) == printed["classes"]
    assert cli("forecast", "r.hedonica", "-o", "ahead.csv").stdout.startswith("Wrote 216 rows")
    assert "a model of parcels" in cli("score", "r.hedonica", "local.csv", "-o", "v.csv").stderr


@pytest.mark.filterwarnings("ignore:.*(ever further out|unit root)")
def test_a_region_too_short_for_a_season_is_counted(table):
    months = table[table.groupby("region").cumcount() < 24].copy()
    step = months.groupby("region").cumcount()
    months[panel.ROLES["date"]] = [f"{2000 + k // 12}-{k % 12 + 1:02}" for k in step]
    with pytest.warns(hedonica.HedonicaWarning, match="left 20 regions unadjusted"):
        fit(months, seasonal=True, classes=1)


@pytest.mark.filterwarnings("ignore::hedonica.HedonicaWarning")
def test_output_that_the_rate_explains_wholly_is_dropped(table):
    step = table.groupby("region").cumcount()
    model = fit(table.assign(gdp=1.01**step, rate=step), log_rate=False, classes=1)
    assert "output" not in model.coefficients["term"].to_pylist()
    assert model.forecast(draws=20).num_rows == 20 * 12
