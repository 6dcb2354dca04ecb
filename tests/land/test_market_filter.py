"""The market filter against a dense one, and on real houses with known prices."""

import numpy as np
import pytest

import hedonica
from bench import land_houses, land_market
from bench.land import periods_of, try_market
from bench.reference import market as dense

NAMES = ["lot", "area", "baths"]
OPTIONS = land_market.OPTIONS | {"land": "lot", "structure": "area + baths", "doubtful": "keep"}
USUAL = {"market": 0.03, "land": 0.03, "structure": 0.01, "term": 0.01, "market_drift": 0.03,
         "land_drift": 0.02, "structure_drift": 0.01, "fading": 0.2}  # fmt: skip


@pytest.fixture(scope="module")
def sales():
    """With no sales in two of its months."""
    sales = land_market.simulate(1500, seed=3, months=20).sales
    return sales.filter(sales["sale_date"].to_numpy().astype("datetime64[M]").astype(int) % 12 != 5)


@pytest.fixture(scope="module")
def houses():
    return land_houses.lucas()


def run_dense(sales, record, sd=1, **changes):
    return dense.kalman(
        periods_of(sales, "price", NAMES),
        1,
        record["shocks"] | changes,
        (sd * record["sigma"]["noise"], record["even_noise"]),
        record["options"]["start_periods"],
        record["options"]["smooth"],
    )


@pytest.mark.parametrize(("start", "smooth"), [(1, False), (7, False), (3, True)])
def test_states_variances_and_likelihood(sales, start, smooth):
    model = hedonica.fit_land(sales, **OPTIONS, start_periods=start, smooth=smooth)
    run, prices = run_dense(sales, model.to_dict()), model.shadow_prices()
    np.testing.assert_allclose(prices["estimate"], run.means.ravel(), rtol=1e-6)
    np.testing.assert_allclose(prices["sd"], run.sds.ravel(), rtol=1e-6)
    assert model.to_dict()["log_likelihood"] == pytest.approx(run.log_likelihood, abs=1e-4)


def test_the_variances_maximise_the_likelihood(sales):
    record = hedonica.fit_land(sales, **OPTIONS).to_dict()

    def height(sd=1, **changes):
        away = [np.log(size / USUAL[name]) for name, size in (record["shocks"] | changes).items()]
        return (
            run_dense(sales, record, sd, **changes).log_likelihood - np.log(np.cosh(away)).sum() / 4
        )

    others = [
        height(**{name: by * size}) for name, size in record["shocks"].items() for by in (0.6, 1.6)
    ]
    assert max(*others, height(0.99), height(1.01)) < height()


@pytest.mark.parametrize("smooth", [False, True])
@pytest.mark.parametrize("market", land_houses.MARKETS)
def test_the_land_index_of_real_houses(houses, market, smooth):
    ratio, coverage = try_market(houses, market, 0.4, 6, smooth=smooth)
    assert ratio == pytest.approx(1, abs=0.05)
    assert coverage > 0.85


def test_the_papers_filter_warns_of_its_bias(houses):
    sales, truth, _ = houses.sell("both rise by 33%", 0.15, 0)
    with pytest.warns(hedonica.HedonicaWarning, match="distorts the land index.*filter='market'"):
        model = hedonica.fit_land(sales, **houses.options, discounts=(0.8, 0.95))
    ratio = model.index()["land"].to_numpy()[-1] / truth[-1]
    assert model.to_dict()["placebo"] == pytest.approx(ratio, rel=0.1)
    assert ratio > 1.2


@pytest.mark.parametrize("mapped", [{}, {"xy": ("x", "y")}])
def test_updates_revise_nothing_and_add_up(mapped, tmp_path):
    market = land_market.simulate(4000, months=24, hills=0.3)
    sales = market.sales.to_pandas(date_as_object=False)
    late = sales.sale_date >= "2016"
    sales["view"] = 1 * (late & (sales.index % 40 == 0))
    model = first = hedonica.fit_land(sales[~late], **OPTIONS | {"land": "lot + view"}, **mapped)
    for _, month in sales[late].groupby(sales.sale_date.dt.month):
        model.save(tmp_path / "m")
        model = hedonica.load(tmp_path / "m").update(month)
    at_once = first.update(sales[late]).shadow_prices()
    np.testing.assert_allclose(model.shadow_prices()["estimate"], at_once["estimate"], rtol=1e-9)
    assert model.index().slice(0, 12).equals(first.index())
    assert model.predict(sales[~late]).equals(first.predict(sales[~late]))
    assert model.index()["land"].to_numpy()[-1] == pytest.approx(market.land_index[-1], rel=0.15)
