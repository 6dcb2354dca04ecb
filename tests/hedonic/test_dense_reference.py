import numpy as np
import pyarrow as pa
import pytest
from scipy.stats import norm

import hedonica
from bench import city
from hedonic.dense_twin import FORMULA, Twin
from support import arrays, fit_city, log_moments

CASES = {
    **{
        f"paper: {spatial}, {effect}": {
            "spatial": spatial,
            "parcel_effect": effect,
            "trend": "dummies",
        }
        for spatial in ("none", "besag", "walk")
        for effect in ("none", "hybrid", "random")
        if spatial == "none" or effect != "none"
    },
    "field": {"parcel_effect": "none", "trend": "none"},
    "default": {},
    "hybrid on knn": {"parcel_effect": "hybrid"},
    "steps by distance": {"spatial": "walk", "steps": "distance"},
    "islands": {"spatial": "besag", "radius": 90},
    "few groups": {"zones": 9},
    "many groups": {"zones": 600, "spatial": "none", "sales": 750},
    "many groups on a field": {"zones": 600, "sales": 750},
}


def zoned_city(count, zones):
    sales = city.simulate(count, seed=7, months=12, resold=0.35, parcel_sd=0.12).sales
    zone = sales["parcel"].cast(pa.int64()).to_numpy() * 7919 % zones
    effect = np.random.default_rng(0).normal(0, 0.15, zones)[zone]
    price = pa.array(sales["price"].to_numpy() * np.exp(effect))
    return sales.drop_columns("price").append_column("price", price).append_column("zone", [zone])


@pytest.fixture(scope="module", params=CASES.values(), ids=CASES)
def case(request):
    options = dict(request.param)
    count, zones = options.pop("sales", 300), options.pop("zones", 1)
    everything = zoned_city(count + 100, zones)
    sales = everything.slice(0, count)
    model = fit_city(
        sales, FORMULA + (" + re(zone)" if zones > 1 else ""), intervals="model", **options
    )
    assert zones < 100 or model.effects("re(zone)").num_rows > 400  # enough to be kept sparse
    return model, Twin(model, sales), everything


def test_coefficients(case):
    model, twin, _ = case
    mean, variance = twin.posterior.predict(twin.coefficient_rows())
    np.testing.assert_allclose(model.coefficients["estimate"], mean, rtol=0, atol=1e-8)
    np.testing.assert_allclose(model.coefficients["sd"], np.sqrt(variance), rtol=0, atol=1e-8)


def test_posterior_of_each_sale(case):
    model, twin, _ = case
    found = arrays(model.residuals())
    mean, variance = twin.posterior.predict(twin.posterior.design)
    np.testing.assert_allclose(found["residual"], twin.y - mean, rtol=0, atol=1e-8)
    np.testing.assert_allclose(found["residual_sd"], np.sqrt(variance), rtol=0, atol=1e-8)


def test_effects(case):
    model, twin, _ = case
    keys = {"spatial": ["x", "y"], "parcel": ["parcel"], "zone": None, "trend": ["period"]}
    for term in set(twin.span) & set(keys) - {"trend"} | {"trend"} & set(model.sigma):
        found = model.effects("re(zone)" if term == "zone" else term)
        found = found.sort_by([(key, "ascending") for key in keys[term]]) if keys[term] else found
        mean, variance = twin.posterior.predict(twin.rows_of(term))
        np.testing.assert_allclose(found["estimate"], mean, rtol=0, atol=1e-8)
        np.testing.assert_allclose(found["sd"], np.sqrt(variance), rtol=1e-8, atol=1e-8)
        np.testing.assert_allclose(found["q975"], mean + 1.959964 * np.sqrt(variance), atol=1e-5)


def test_criteria_match_quadrature(case):
    model, twin, _ = case
    mean, variance = twin.posterior.predict(twin.posterior.design)
    nodes, weights = np.polynomial.hermite_e.hermegauss(40)
    weights /= weights.sum()
    log_density = norm.logpdf(
        twin.y, mean + nodes[:, None] * np.sqrt(variance), model.sigma["noise"]
    )
    expected = weights @ log_density
    at_mean = norm.logpdf(twin.y, mean, model.sigma["noise"])
    penalty = weights @ (log_density - expected) ** 2
    found = model.to_dict()["criteria"]
    assert found["dic"] == pytest.approx(np.sum(2 * at_mean - 4 * expected))
    assert found["waic"] == pytest.approx(
        -2 * np.sum(np.log(weights @ np.exp(log_density)) - penalty)
    )


@pytest.mark.slow
def test_leave_one_out_equals_refits(case):
    model, twin, _ = case
    found = arrays(model.residuals())
    for times in (1, 2, 3):
        for sale in np.flatnonzero(found["times_sold"] == times)[:4]:
            residual, variance = twin.refit_without([sale])
            assert found["loo_residual"][sale] == pytest.approx(residual[0], abs=1e-8)
            assert found["loo_sd"][sale] == pytest.approx(np.sqrt(variance[0]), abs=1e-8)


@pytest.mark.slow
def test_variances_maximise_the_restricted_likelihood(case):
    model, twin, _ = case
    assert model.converged
    top = twin.posterior.log_likelihood
    for name, value in twin.sigma.items():
        for factor in (0.97, 1.03):
            assert twin.at(twin.sigma | {name: value * factor}).log_likelihood < top + 1e-6
    if "spatial" not in model.sigma:
        assert model.to_dict()["log_likelihood"] == pytest.approx(top, abs=1e-7)


def test_values_are_exact_and_widths_within_three_percent(case):
    model, twin, everything = case
    mean, variance = twin.predict(everything)
    values = model.predict(everything)
    near = ~np.isin(values["status"], ["far from any sale", "no sale within the radius"])
    assert near.mean() > (0.98 if twin.options["radius"] is None else 0.95)
    found_mean, found_sd = log_moments(values)
    np.testing.assert_allclose(found_mean[near], mean[near], rtol=0, atol=1e-8)
    miss = np.abs(found_sd[near] / np.sqrt(variance[near]) - 1)
    if twin.options["spatial"] == "besag":  # the exception in docs/spatial-model.md
        assert miss.max() < 0.06
        miss = np.quantile(miss, 0.99)
    assert np.all(miss < 0.03)


def test_index_and_its_band():
    sales = zoned_city(300, 1)
    model = fit_city(sales, FORMULA)
    twin = Twin(model, sales)
    rows = np.zeros((12, len(twin.posterior.mean)))
    rows[1:, twin.span["trend"]] = np.eye(11)
    mean, variance = twin.posterior.predict(rows - rows[4])
    index = model.index(base="2015-05")
    found, sd = log_moments(index.rename_columns({"index": "value"}))
    np.testing.assert_allclose(found - np.log(100), mean, atol=1e-8)
    np.testing.assert_allclose(sd, np.sqrt(variance), atol=1e-8)
    assert index["period"].to_pylist()[::11] == ["2015-01", "2015-12"]
    assert sum(index["sales"].to_pylist()) == 300


@pytest.mark.parametrize("parcel_effect", ["random", "hybrid", "none"])
def test_a_sale_is_left_out_with_its_copies(parcel_effect):
    sales = zoned_city(200, 1)
    sales = pa.concat_tables([sales, sales.slice(0, 10), sales.slice(0, 3)])
    with pytest.warns(hedonica.HedonicaWarning, match="13 duplicate rows.*row 201"):
        model = fit_city(
            sales, FORMULA, doubtful="keep", parcel_effect=parcel_effect, intervals="model"
        )
    found, twin = arrays(model.residuals()), Twin(model, sales)
    for sale in range(10):
        copies = [sale, 200 + sale] + [210 + sale] * (sale < 3)
        residual, variance = twin.refit_without(copies)
        np.testing.assert_allclose(found["loo_residual"][copies], residual, atol=1e-8)
        np.testing.assert_allclose(found["loo_sd"][copies], np.sqrt(variance), atol=1e-8)
