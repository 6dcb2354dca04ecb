"""The core's indices and their standard errors, against dense regressions."""

import numpy as np
import pandas as pd
import pytest

import hedonica
from bench.reference import indices


@pytest.fixture(scope="module")
def market():
    """Parcels that sell about three times, some twice in a year, and whose prices wander."""
    rng, n = np.random.default_rng(0), 1200
    parcel, period = rng.integers(400, size=n), rng.integers(8, size=n)
    x = rng.normal(size=(400, 2))[parcel] + 0.1 * period[:, None]
    walks = rng.normal(0, 0.04, (400, 8)).cumsum(1)[parcel, period]
    log = 12 + x @ [0.3, -0.1] + 0.02 * period * (1 + x[:, 0]) + walks + rng.normal(0, 0.05, n)
    columns = {"parcel": parcel, "year": 2001 + period, "a": x[:, 0], "b": x[:, 1]}
    return pd.DataFrame(columns | {"period": period, "price": np.exp(log)})


def assert_same(sales, expected, tolerance, **options):
    roles = {"date": "year", "parcel": "parcel", "period": "year", "doubtful": "keep"}
    made = hedonica.price_index(sales, formula="log(price) ~ a + b", **roles, **options)
    table = made.table.to_pandas()
    np.testing.assert_allclose(np.log(table["index"] / 100), expected[0], atol=tolerance)
    np.testing.assert_allclose(table.sd / table["index"], expected[1], atol=tolerance)


@pytest.mark.parametrize("method", ["rolling", "laspeyres", "paasche", "fisher"])
def test_hedonic(market, method):
    x, y = market[["a", "b"]].to_numpy(), np.log(market.price.to_numpy())
    expected = indices.hedonic(x, y, market.period.to_numpy(), method, 3)
    # An imputation index gives the pooled regression a weight of 1e-7, which the twin does not.
    assert_same(market, expected, 1e-11 if method == "rolling" else 1e-7, method=method, window=3)


@pytest.mark.parametrize("method", ["repeat-sales", "weighted", "arithmetic"])
def test_repeat_sales(market, method):
    highest = market.groupby(["parcel", "period"], as_index=False).price.max()
    pairs = highest.join(highest.groupby("parcel").shift().add_suffix("_before"))
    pairs = pairs[pairs.period - pairs.period_before >= 2]
    period = pairs[["period_before", "period"]].to_numpy(int).T
    price = pairs[["price_before", "price"]].to_numpy().T
    expected = indices.repeat_sales(pairs.parcel.to_numpy(), period, price, method)
    assert_same(market, expected, 1e-11, method=method, min_hold=24)


def test_only_the_largest_linked_set_of_periods_has_an_index():
    years = [2001, 2002, 2003, 2004, 2003, 2004]
    sales = {"id": [1, 1, 2, 2, 3, 3], "year": years, "p": [1, 5, 1, 2, 1, 8]}
    with pytest.warns(hedonica.HedonicaWarning, match="2 have no index"):
        made = hedonica.price_index(
            sales, price="p", parcel="id", date="year", period="year", doubtful="keep"
        )
    assert made.table["index"].to_pylist() == [None, None, 100, pytest.approx(400)]


@pytest.mark.filterwarnings("ignore:Of .* periods")
def test_a_period_with_fewer_sales_than_columns_has_a_stable_band(market):
    thin = market[(market.period != 3) | (market.groupby("period").cumcount() < 2)]
    roles = {"date": "year", "period": "year", "doubtful": "keep", "method": "imputation"}
    one, other = (
        hedonica.price_index(thin, formula=f"log(price) ~ {terms}", **roles).table["sd"]
        for terms in ("a + b + a:b", "b + a + a:b")
    )
    np.testing.assert_allclose(one, other, 1e-6)
