"""The descriptive statistics in each model's record and report."""

import numpy as np
import pandas as pd
import pytest

import hedonica

pytestmark = pytest.mark.filterwarnings("ignore::hedonica.HedonicaWarning")
FORMULA = "log(price) ~ log(area) + log(lot) + kind"
FITS = {
    "fit": lambda sales: hedonica.fit(FORMULA, sales, doubtful="keep"),
    "drop": lambda sales: hedonica.fit(FORMULA, sales, doubtful="keep", missing="drop"),
    "gibbs": lambda sales: hedonica.fit_gibbs(
        FORMULA, sales, doubtful="keep", draws=50, burn_in=20, chains=1
    ),
    "land": lambda sales: hedonica.fit_land(
        sales, price="price", land="lot + kind", structure="area", date="date", doubtful="keep"
    ),
    "monotone": lambda sales: hedonica.fit_monotone(
        sales, price="price", increasing="log(area) + log(lot)", controls="kind", doubtful="keep"
    ),
}


@pytest.fixture(scope="module")
def sales():
    rng = np.random.default_rng(0)
    area, lot, noise = rng.lognormal([[4.6], [6], [0]], [[0.3], [0.4], [0.1]], (3, 402))
    sales = pd.DataFrame({"area": area, "lot": lot, "price": (1500 * area + 200 * lot) * noise})
    sales["kind"] = rng.choice(["<b>flat", "house"], 402, p=[0.3, 0.7])
    sales["date"] = rng.choice(["2020-01-05", "2020-02-05", "2020-03-05", "2020-04-05"], 402)
    sales.loc[:9, "area"], sales.loc[10:14, "kind"], sales.loc[15, "price"] = None, None, -1
    return sales


def assert_as_pandas(numbers, frame):
    assert {row["column"] for row in numbers} == set(frame)
    for row in numbers:
        np.testing.assert_allclose(list(row.values())[1:], frame[row["column"]].describe())


@pytest.mark.parametrize("method", FITS)
def test_the_sales_used_in_any_order(sales, method):
    model = FITS[method](sales)
    described, used = model.to_dict()["descriptives"], sales[sales.price > 0]
    used = used.dropna() if method == "drop" else used
    assert_as_pandas(described["numbers"], used[["price", "area", "lot"]])
    shares = {row["level"]: row["share"] for row in described["categories"][0]["commonest"]}
    assert shares == pytest.approx(
        used.kind.fillna("(blank)").value_counts(normalize=True).to_dict()
    )
    assert FITS[method](sales.sample(frac=1, random_state=1)).to_dict()["descriptives"] == described
    assert "Descriptive statistics" in [section.title for section in model._page().sections()]


def test_many_levels_on_the_page(sales, tmp_path):
    zoned = sales.assign(zone=[f"z{i % 20}" for i in range(402)])
    hedonica.fit(FORMULA + " + re(zone)", zoned).report(tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text()
    assert "(8 more)" in page
    assert "<td>&lt;b&gt;flat</td>" in page


def test_a_panel(data):
    panel = pd.read_csv(data / "us_state_prices.csv")
    model = hedonica.fit_regional(
        panel,
        price="price",
        date="year",
        region="state",
        benchmark="CA",
        gdp="national_income",
        classes=1,
    )
    assert_as_pandas(
        model.to_dict()["descriptives"]["numbers"], panel[["price", "national_income"]]
    )
