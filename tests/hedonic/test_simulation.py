import numpy as np
import pytest

from bench import city
from support import arrays, fit_city, log_moments


@pytest.fixture(scope="module")
def truth():
    return city.simulate(24_000, seed=3)


@pytest.fixture(scope="module")
def fitted(truth):
    return fit_city(truth.sales.slice(0, 20_000))


def test_recovers_coefficients_and_noise(fitted):
    for row in fitted.coefficients.to_pylist()[1:]:
        assert abs(row["estimate"] - city.COEFFICIENTS[row["term"]]) < 4 * row["sd"]
    assert fitted.sigma["noise"] == pytest.approx(0.12, rel=0.04)
    assert fitted.sigma["trend"] == pytest.approx(0.01, rel=0.3)


def test_recovers_the_variances_without_a_field():
    sales = city.simulate(20_000, seed=4, location_sd=0).sales
    sigma = fit_city(sales, spatial="none").sigma
    assert (sigma["noise"], sigma["parcel"]) == pytest.approx((0.12, 0.08), rel=0.05)


def test_index_band_holds_the_true_trend(truth, fitted):
    index = arrays(fitted.index(level=0.999))
    true = 100 * np.exp(truth.trend)
    assert np.all((index["lower"] <= true) & (true <= index["upper"]))
    assert np.all(index["upper"] / index["lower"] < 1.08)


@pytest.mark.parametrize("level", [0.5, 0.9, 0.99])
def test_intervals_cover_new_sales_at_their_level(truth, fitted, level):
    values = arrays(fitted.predict(truth.sales.slice(20_000), level=level, keep="price"))
    covered = (values["lower"] <= values["price"]) & (values["price"] <= values["upper"])
    assert covered.mean() == pytest.approx(level, abs=4 * np.sqrt(level * (1 - level) / 4000))


def test_leave_one_out_error_foretells_new_sales(truth, fitted):
    new = truth.sales.slice(20_000)
    error = np.log(new["price"].to_numpy()) - log_moments(fitted.predict(new))[0]
    assert fitted.loo["rmse"] == pytest.approx(np.sqrt(np.mean(error**2)), rel=0.04)


def test_every_thread_count_gives_the_same_model(truth):
    sales = truth.sales.slice(0, 8000)
    assert len({fit_city(sales, threads=t).__getstate__() for t in (1, 2, 5)}) == 1


def test_row_order_does_not_matter(town, model):
    shuffled = town.take(np.random.default_rng(0).permutation(town.num_rows))
    values = fit_city(shuffled).predict(town)["value"]
    np.testing.assert_allclose(values, model.predict(town)["value"], rtol=1e-8)
