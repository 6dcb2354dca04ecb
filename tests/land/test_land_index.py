import itertools

import numpy as np
import pytest

import hedonica
from bench import land_market
from bench.land import periods_of
from bench.reference import land as dense
from support import arrays

CHOICES = list(itertools.product(["plutocratic", "democratic"], ["chained", "fixed"]))


def test_worked_example():
    """Land goes from 100 to 150 a unit and buildings from 200 to 220, with no noise."""
    sales = {
        "year": [2020, 2020, 2020, 2021, 2021, 2021],
        "lot": [1, 3, 2, 2, 1, 4],
        "area": [2, 1, 2, 1, 3, 1],
        "price": [500, 500, 600, 520, 810, 820],
    }
    model = hedonica.fit_land(
        sales,
        price="price",
        land="lot",
        structure="area",
        date="year",
        period="year",
        discounts=(1e-9, 1e-9),
        noise_sd=1,
    )
    # The first year's houses would cost 590, 670 and 740; the second's cost 400, 700 and 600.
    expected = {
        "plutocratic": (2000 / 1600, 2150 / 1700),
        "democratic": (
            (590 / 500 + 670 / 500 + 740 / 600) / 3,
            3 / (400 / 520 + 700 / 810 + 600 / 820),
        ),
    }
    for weights, (laspeyres, paasche) in expected.items():
        for method, level in [
            ("laspeyres", laspeyres),
            ("paasche", paasche),
            ("fisher", np.sqrt(laspeyres * paasche)),
        ]:
            row = model.index(method=method, weights=weights).to_pylist()[1]
            assert row == pytest.approx(
                {
                    "period": "2021",
                    "land": 150,
                    "structure": 110,
                    "property": 100 * level,
                    "median": 162,
                    "land_share": 300 / 520,
                    "sales": 3,
                }
            )


@pytest.fixture(scope="module")
def market():
    sales = land_market.simulate(2400, seed=2, months=12).sales
    sales = sales.append_column("near", [10 - sales["distance"].to_numpy()])
    options = land_market.OPTIONS | {"land": "lot + near", "structure": "area + baths"}
    return sales, hedonica.fit_land(sales, **options)


@pytest.mark.parametrize(("weights", "linking"), CHOICES)
def test_against_sums_over_the_sales(market, weights, linking):
    sales, model = market
    periods = periods_of(sales, "price", ["lot", "near", "area", "baths"])
    prices = model.shadow_prices()["estimate"].to_numpy().reshape(12, 4)
    index = arrays(model.index(weights=weights, linking=linking))
    for name, mask in [("land", [1, 1, 0, 0]), ("structure", [0, 0, 1, 1]), ("property", 1)]:
        baskets = [(z * mask, y if weights == "plutocratic" else None) for z, y in periods]
        links = []
        for t in range(1, 12):
            s = t - 1 if linking == "chained" else 0
            laspeyres = dense.laspeyres(*baskets[s], prices[s], prices[t])
            links.append(np.sqrt(laspeyres * dense.paasche(*baskets[t], prices[s], prices[t])))
        levels = np.cumprod(links) if linking == "chained" else np.array(links)
        np.testing.assert_allclose(index[name][1:], 100 * levels, rtol=1e-10)


@pytest.mark.parametrize(("weights", "linking"), CHOICES)
def test_only_fisher_passes_time_reversal(market, weights, linking):
    def there_and_back(method, name):
        there = market[1].index(base="2015-02", method=method, weights=weights, linking=linking)
        back = market[1].index(base="2015-11", method=method, weights=weights, linking=linking)
        return there[name][10].as_py() * back[name][1].as_py() / 1e4

    for name in ("land", "structure", "property"):
        assert there_and_back("fisher", name) == pytest.approx(1, abs=1e-12)
    if linking == "fixed":
        assert there_and_back("laspeyres", "property") != pytest.approx(1, abs=1e-6)


def test_an_empty_period_carries_the_level_and_cannot_be_the_base(market):
    sales = market[0].filter(
        market[0]["sale_date"].to_numpy().astype("datetime64[M]") != np.datetime64("2015-04")
    )
    model = hedonica.fit_land(sales, **land_market.OPTIONS, filter="paper")
    before, empty, after = model.index().to_pylist()[2:5]
    assert empty == before | {"period": "2015-04", "median": None, "land_share": None, "sales": 0}
    assert after["land"] != before["land"]
    with pytest.raises(hedonica.OptionError, match="no sales in 2015-04"):
        model.index(base="2015-04")
    with pytest.raises(hedonica.OptionError, match="from 2015-01 to 2015-12"):
        model.index(base=2019)
