"""An index whose mean over a year is 100, and the note on equal weights."""

import numpy as np
import pandas as pd
import pytest
from statsmodels.formula.api import ols

import hedonica
from support import fit_city

pytestmark = pytest.mark.filterwarnings("ignore:(Left out|Found|Of .* periods|The weights)")
FORMULA = "log(price) ~ log(area)"
ROLES = {"date": "date", "parcel": "parcel", "period": "quarter", "doubtful": "keep"}


@pytest.fixture(scope="module")
def market():
    """From February 2015 to November 2018."""
    rng, n = np.random.default_rng(0), 2400
    month, parcel = rng.integers(1, 47, n), rng.integers(0, 900, n)
    area, lot = rng.lognormal(4.6, 0.3, (2, 900))[:, parcel]
    price = (1500 * area + 700 * lot) * np.exp(0.02 * month + rng.normal(0, 0.1, n))
    date = [f"{2015 + m // 12}-{m % 12 + 1:02}-15" for m in month]
    sales = pd.DataFrame({"date": date, "parcel": parcel, "area": area, "lot": lot, "price": price})
    return sales.assign(quarter=month // 3, zone=np.where(parcel % 2, "a", "b"))


def index(sales, **options):
    return hedonica.price_index(sales, **{"formula": FORMULA} | ROLES | options).table.to_pandas()


def assert_rescaled(table, plain, column="index"):
    mean = plain[column][plain.period.str.startswith("2016")].mean()
    np.testing.assert_allclose(table[column], 100 * plain[column] / mean)


@pytest.mark.parametrize(
    "method",
    ["rolling", "fisher", "laspeyres", "paasche", "repeat-sales", "weighted", "arithmetic"],
)
def test_every_method(market, method):
    table, plain = (index(market, method=method, reference=year) for year in (2016, None))
    assert_rescaled(table, plain)
    assert ((table.lower < table["index"]) & (table["index"] < table.upper)).all()


def test_bands_are_the_delta_methods(market):
    fit = ols("np.log(price) ~ 0 + C(quarter) + np.log(area)", market).fit()
    levels, covariance = fit.params.to_numpy()[:16], fit.cov_params().to_numpy()[:16, :16]

    def log_index(x):
        return x - np.log(np.exp(x[4:8]).mean())

    jacobian = (
        np.transpose([log_index(levels + step) - log_index(levels) for step in 1e-6 * np.eye(16)])
        / 1e-6
    )
    sds = np.sqrt(np.diag(jacobian @ covariance @ jacobian.T))
    model = hedonica.fit(FORMULA, market, **ROLES | {"parcel": None}, trend="dummies")
    table = model.index(reference=2016).to_pandas()
    np.testing.assert_allclose(np.log(table["index"] / 100), log_index(levels), atol=1e-5)
    np.testing.assert_allclose(np.log(table.upper / table["index"]), 1.64485 * sds, rtol=2e-3)
    pooled = index(market, window=16, reference=2016)  # it allows for each period's own noise
    np.testing.assert_allclose(pooled.sd / pooled["index"], sds, rtol=0.15)


@pytest.mark.parametrize("formula", [FORMULA, "price ~ area"])
@pytest.mark.filterwarnings("ignore:.*a price trend of their own")
def test_a_models_index(market, formula):
    model = hedonica.fit(formula, market, **ROLES | {"period": "month"})
    assert_rescaled(model.index(reference=2016).to_pandas(), model.index().to_pandas())
    for year, message in ((2018, "only part"), (2015, "only part"), (2030, "none")):
        with pytest.raises(hedonica.OptionError, match=f"{message} of that year.*2016 to 2017"):
            model.index(reference=year)
    with pytest.raises(hedonica.OptionError, match="Give one"):
        model.index(reference=2016, base=2017)


def test_local_indices(sales):
    model = fit_city(sales, "log(price) ~ log(area) + kind + local(sale_date)")
    year = int(model.index()["period"][12].as_py()[:4])
    table = model.index(by="kind", reference=year).to_pandas()
    means = table[table.period.str.startswith(str(year))].groupby("kind")["index"].mean()
    np.testing.assert_allclose(means, 100)


def test_a_land_models_indices(market):
    model = hedonica.fit_land(market, price="price", land="lot", structure="area", **ROLES)
    for column in ("land", "structure", "property", "median"):
        assert_rescaled(model.index(reference=2016).to_pandas(), model.index().to_pandas(), column)


def test_a_year_must_be_whole(market):
    for year in (2015, 2018):  # each has four quarters, but lacks a month
        with pytest.raises(hedonica.OptionError, match="2015-02 to 2018-11 and cover only part"):
            index(market, reference=year)
    by_quarter = market.assign(date=[f"{2015 + q // 4}Q{q % 4 + 1}" for q in market.quarter])
    assert index(by_quarter, reference=2018)["index"][-4:].mean() == pytest.approx(100)
    assert hedonica.fit(FORMULA, by_quarter, **ROLES).index(reference=2018)
    with pytest.raises(hedonica.DataError, match="no index in 2016Q2"):
        index(market[market.quarter != 5], reference=2016)
    with pytest.raises(hedonica.OptionError, match="has no sales"):
        index(market[market.quarter // 4 != 1], reference=2016)
    with pytest.warns(hedonica.HedonicaWarning, match="1 of the 2 strata.*'a', in 2016Q2"):
        table = index(market.query("quarter != 5 or zone == 'b'"), reference=2016, by="zone")
    assert table.groupby("zone")["index"].count().tolist() == [0, 16]


@pytest.mark.parametrize("growth", [-1, 1])
def test_equal_weights_are_noted(growth):
    rng = np.random.default_rng(1)
    first, held = rng.integers(2000, 2005, 500), rng.integers(1, 6, 500)
    resold = np.exp(rng.normal(0, 0.05 * held ** (growth / 2)))
    sales = {
        "id": [*range(500)] * 2,
        "year": np.r_[first, first + held],
        "p": np.r_[np.ones(500), resold],
    }
    made = hedonica.price_index(
        sales,
        price="p",
        parcel="id",
        date="year",
        period="year",
        method="weighted",
        doubtful="keep",
    )
    assert ("The weights came out equal" in made.summary()) == (growth < 0)
