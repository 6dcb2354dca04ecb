"""Indices from sales, against known answers, plain regressions and known markets."""

import json

import numpy as np
import pandas as pd
import pytest
from statsmodels.formula.api import ols

import hedonica
from bench import city
from bench.cities import SEATTLE
from bench.deliverables import METHODS, SEATTLE_INDEX, band_coverage

pytestmark = pytest.mark.filterwarnings("ignore:(Left out|Found|Of .* periods|The weights)")
FORMULA = "log(price) ~ log(area) + baths + kind"
ROLES = {"date": "sale_date", "parcel": "parcel", "period": "quarter"}


def index(sales, **options):
    return hedonica.price_index(sales, **{"formula": FORMULA} | ROLES | options).table.to_pandas()


@pytest.mark.parametrize(
    ("method", "expected"),
    [("repeat-sales", [238.1102, 125.9921]), ("arithmetic", [240, 133.3333])],
)
def test_rsmatrix(method, expected):
    sales = {"id": [1, 1, 1, 2, 2], "year": [2001, 2002, 2003, 2001, 2003], "p": [1, 3, 2, 1, 1]}
    made = hedonica.price_index(
        sales, price="p", parcel="id", date="year", period="year", method=method, doubtful="keep"
    )
    np.testing.assert_allclose(made.table["index"], [100, *expected], atol=1e-4)


@pytest.fixture(scope="module")
def seattle(data):
    return SEATTLE.read()


@pytest.mark.parametrize(
    ("options", "expected", "pairs"),
    [
        ({"method": "repeat-sales", "min_hold": 0}, 178.1384, 4823),
        ({"method": "arithmetic", "min_hold": 0}, 171.8447, 4823),
        ({"method": "repeat-sales", "min_hold": 12}, 160.7020, 3795),
        ({"method": "arithmetic", "min_hold": 12}, 159.1517, 3795),
        ({"method": "laspeyres", "linking": "fixed", "period": "quarter"}, 148.7544, None),
        ({"method": "paasche", "linking": "fixed", "period": "quarter"}, 148.2251, None),
        ({"method": "imputation", "period": "quarter"}, 147.2098, None),
        ({"method": "rolling", "period": "quarter"}, 148.0247, None),
    ],
)
def test_seattle(seattle, options, expected, pairs):
    table = hedonica.price_index(seattle, **SEATTLE_INDEX, doubtful="keep", **options).table
    assert table["index"][-1].as_py() == pytest.approx(expected, abs=2e-4)
    assert sum(table["sales"].to_pylist()) == (2 * pairs if pairs else seattle.num_rows)


def test_one_window_is_a_time_dummy_regression(sales):
    quarter = pd.to_datetime(sales.sale_date).dt.to_period("Q").astype(str)
    plain = ols("np.log(price) ~ C(q) + np.log(area) + baths + kind", sales.assign(q=quarter)).fit()
    table = index(sales, window=quarter.nunique(), doubtful="keep")[1:]
    np.testing.assert_allclose(np.log(table["index"] / 100), plain.params.filter(like="C(q)"), 1e-7)
    np.testing.assert_allclose(table.sd / table["index"], plain.bse.filter(like="C(q)"), 0.08)


@pytest.mark.parametrize("method", ["rolling", "imputation"])
def test_a_new_period_revises_nothing(sales, method):
    sales = sales.assign(sale_date=pd.to_datetime(sales.sale_date))
    cut = sales.sale_date.max().to_period("Q").start_time
    sales.loc[::40, "price"] *= 4  # for screening to find
    sales["kind"] = sales.kind.astype(str).mask(
        (sales.sale_date >= cut) & (sales.index % 3 == 0), "a new kind"
    )
    options = {"method": method, "window": 3, "xy": ("x", "y")}
    early, whole = index(sales[sales.sale_date < cut], **options), index(sales, **options)
    assert whole.sales.sum() < len(sales)
    pd.testing.assert_frame_equal(early, whole[:-1], rtol=1e-7)


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_bands_cover_on_real_houses(data, method):
    assert 0.8 < band_coverage(method, 15) < 0.98


@pytest.mark.parametrize("method", METHODS)
def test_strata_are_separate_indices_and_a_base_only_rescales(sales, method):
    sales["side"] = np.where(sales.x > sales.x.median(), "east", "west")
    options = {"method": method, "doubtful": "keep"}
    both, east = index(sales, by="side", **options), index(sales[sales.side == "east"], **options)
    np.testing.assert_allclose(
        both.query("side == 'east'")[["index", "sd"]], east[["index", "sd"]], 1e-6
    )
    later = index(sales[sales.side == "east"], base=east.period[2], **options)
    np.testing.assert_allclose(later["index"], 100 * east["index"] / east["index"][2])
    assert later.sd[0] / later["index"][0] == pytest.approx(east.sd[2] / east["index"][2])


@pytest.mark.parametrize("method", METHODS)
def test_an_empty_period_has_no_index_and_the_rest_go_on(sales, method):
    quarter = pd.to_datetime(sales.sale_date).dt.to_period("Q")
    with pytest.warns(hedonica.HedonicaWarning, match="1 have no index"):
        table = index(sales[quarter != quarter.min() + 2], method=method)
    assert list(np.flatnonzero(table["index"].isna())) == [2]


def test_the_methods_are_compared_with_the_model(sales):
    quality = hedonica.price_index(
        sales, formula=FORMULA, **ROLES, xy=("x", "y"), compare=True
    ).to_dict()["quality"]
    assert list(quality) == [*METHODS, "model"]
    assert quality["rolling"]["revision"] < 1e-9 < quality["repeat-sales"]["revision"]
    assert quality["model"]["volatility"] < quality["imputation"]["volatility"]
    assert all(0.02 < method["median_error"] < 0.3 for method in quality.values())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"formula": None, "price": "price", "method": "rolling"}, "Give `formula`"),
        ({"formula": "price ~ area"}, r"needs log\(price\)"),
        ({"formula": "log(price) ~ s(area)"}, r"no s\(\)"),
        ({"method": "weighted", "parcel": None}, "needs `parcel`"),
        ({"date": None}, "needs `date`"),
        ({"window": 99}, "smaller `window`"),
        ({"method": "arithmetic", "min_hold": 999}, "sold twice"),
        ({"base": 1990}, "outside the sales"),
    ],
)
def test_errors_name_their_cause(sales, options, message):
    with pytest.raises(hedonica.HedonicaError, match=message):
        index(sales, **options)


@pytest.mark.slow
def test_strata_feed_the_regional_model(cli, tmp_path):
    sales = city.simulate(9000, months=60).sales.to_pandas()
    sales.assign(zone=pd.qcut(sales.x, 4, labels=list("ABCD"))).to_csv(
        tmp_path / "s.csv", index=False
    )
    roles = "--date", "sale_date", "--period", "quarter"
    assert (
        "Wrote 80"
        in cli("index", "s.csv", "--formula", FORMULA, *roles, "--by", "zone", "-o", "i.csv").stdout
    )
    panel = "--region", "zone", "--date", "period", "--price", "index", "--benchmark", "A"
    assert len(json.loads(cli("regional", "i.csv", *panel, "--json").stdout)["membership"]) == 4
    made = json.loads(
        cli("index", "s.csv", "--price", "price", "--parcel", "parcel", *roles, "--json").stdout
    )
    assert (made["method"], len(made["index"])) == ("repeat-sales", 20)
    assert "needs --formula" in cli("index", "s.csv").stderr
