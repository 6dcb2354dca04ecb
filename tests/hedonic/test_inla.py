"""INLA against sums over a fine box of all the hyperparameters, with dense algebra at each."""

import itertools

import numpy as np
import pytest
from scipy.stats import norm

import hedonica
from bench import city
from hedonic.dense_twin import FORMULA, Twin
from support import arrays, fit_city

SHARES = {"q025": 0.025, "q500": 0.5, "q975": 0.975}


def log_prior(twin, sigma, rate):
    """As a density in the logarithms of the hyperparameters."""
    sds = dict(sigma)
    shares = 0
    if "d" in sds:
        d, degree = sds.pop("d"), np.diag(twin.field.effect.penalties["spatial"]).mean()
        sds["spatial"] = sds["spatial"] / np.sqrt(degree + d)
        shares = np.log(degree * d / (degree + d) ** 2)
    return shares + sum(np.log(sd) - rate * sd for sd in sds.values())


def brute_force(twin, boxes, rows, rate):
    """Weights, hyperparameters, and the mean and variance of `rows` at each point. One dense fit
    serves every noise sd, because scaling all the sds together only rescales the posterior."""
    names, noises = list(boxes)[1:], boxes["noise"]
    points = []
    for ratios in itertools.product(*(boxes[name] for name in names)):
        unit = {"noise": 1.0} | dict(zip(names, ratios, strict=True))
        fit = twin.at(unit)
        mean, variance = fit.predict(rows)
        squares = fit.residual @ fit.residual + fit.mean @ fit.prior @ fit.mean
        freedom = len(twin.y) - sum(
            e.design.shape[1] for e in twin.effects.values() if not e.penalties
        )
        sigma = {
            name: value * (1 + 0 * noises if name == "d" else noises)
            for name, value in unit.items()
        }
        height = fit.log_likelihood - freedom * np.log(noises) + squares / 2 * (1 - noises**-2)
        points.append((height + log_prior(twin, sigma, rate), sigma, mean, variance))
    heights = np.array([point[0] for point in points])
    weights = np.exp(heights - heights.max())
    hyper = {name: np.array([point[1][name] for point in points]) for name in boxes}
    means, variances = (np.array([point[k] for point in points]) for k in (2, 3))
    return weights / weights.sum(), hyper, means, variances


def assert_moments(found, mean, sd):
    assert np.all(np.abs(found["estimate"] - mean) < 0.1 * sd)
    np.testing.assert_allclose(found["sd"], sd, rtol=0.1)


WIDE = np.geomspace(1e-3, 8, 48)


@pytest.mark.parametrize(
    ("options", "boxes"),
    [
        ({"spatial": "none", "parcel_effect": "none", "trend": "none"}, {}),
        (
            {"spatial": "none", "trend": "dummies", "prior": "pc"},
            {"parcel": np.geomspace(1e-3, 8, 90)},
        ),
        ({"trend": "none"}, {"parcel": WIDE, "spatial": WIDE[24:]}),
        ({"spatial": "walk", "parcel_effect": "hybrid"}, {"spatial": WIDE[18:], "trend": WIDE}),
        (
            {"spatial": "besag", "parcel_effect": "none", "trend": "none", "prior": "pc"},
            {"spatial": np.geomspace(0.05, 300, 40), "d": np.geomspace(1e-3, 1e4, 40)},
        ),
    ],
    ids=["regression", "parcels", "knn", "walk", "besag"],
)
@pytest.mark.slow
def test_marginals_match_brute_force(options, boxes):
    sales = city.simulate(110, seed=5, months=8, resold=0.35).sales
    model = fit_city(sales, FORMULA, inference="inla", **options)
    twin = Twin(model, sales)
    tables = {"fixed": model.coefficients}
    if "parcel" in twin.span:
        tables["parcel"] = model.effects("parcel").sort_by("parcel")
    if "spatial" in twin.span:
        tables["spatial"] = model.effects().sort_by([("x", "ascending"), ("y", "ascending")])
    rows = np.vstack([twin.coefficient_rows(), *map(twin.rows_of, list(tables)[1:])])
    rate = -np.log(0.01) / twin.y.std() if options.get("prior") == "pc" else 0
    noises = np.geomspace(0.06, 0.4, 150)
    weights, hyper, means, variances = brute_force(twin, {"noise": noises} | boxes, rows, rate)

    for found in model.to_dict()["hyperparameters"]:
        order = np.argsort(hyper[found["name"]], axis=None)
        values, mass = hyper[found["name"]].ravel()[order], weights.ravel()[order]
        quantiles = np.interp(list(SHARES.values()), np.cumsum(mass) - mass / 2, values)
        found_quantiles = [found[key] for key in SHARES]
        if "d" in hyper and found["name"] != "noise":
            # These two grow without bound together, and have no finite variance.
            np.testing.assert_allclose(found_quantiles, quantiles, rtol=0.25)
            continue
        sd = np.sqrt(mass @ (values - mass @ values) ** 2)
        assert_moments(found, mass @ values, sd)
        np.testing.assert_allclose(found_quantiles, quantiles, atol=0.2 * sd)

    by_point = weights.sum(axis=1)
    variances = variances * (weights @ noises**2 / (by_point + 1e-300) + 1e-300)[:, None]
    mean = by_point @ means
    sd = np.sqrt(by_point @ (variances + (means - mean) ** 2))
    keys = ("estimate", "sd", *SHARES)
    found = {key: np.concatenate([table[key] for table in tables.values()]) for key in keys}
    assert_moments(found, mean, sd)
    for key, share in SHARES.items():
        below = by_point @ norm.cdf(found[key], means, np.sqrt(variances))
        np.testing.assert_allclose(below, share, atol=0.02 if share == 0.5 else 0.005)


@pytest.mark.slow
def test_a_large_fit_takes_a_composite_design_and_agrees_with_the_mode():
    sales = city.simulate(30_000, seed=1, months=12).sales
    mode, inla = fit_city(sales), fit_city(sales, inference="inla")
    record = inla.to_dict()
    assert (record["integration"]["design"], record["integration"]["points"]) == ("ccd", 15)
    for row in record["hyperparameters"]:
        assert abs(row["estimate"] - mode.sigma[row["name"]]) < 0.5 * row["sd"]
    np.testing.assert_allclose(inla.coefficients["sd"], mode.coefficients["sd"], rtol=0.02)
    for name, values in arrays(inla.predict(sales).select(["value", "upper"])).items():
        np.testing.assert_allclose(values, mode.predict(sales)[name], rtol=0.01)
    assert record["criteria"]["waic"] == pytest.approx(
        mode.to_dict()["criteria"]["waic"], rel=0.005
    )


def test_an_improper_posterior_is_named_and_pc_priors_mend_it(sales):
    options = {"spatial": "none", "trend": "none", "inference": "inla"}
    sales["side"] = sales.x > sales.x.median()
    with pytest.warns(hedonica.HedonicaWarning, match="prior='pc'"):
        fit_city(sales, FORMULA + " + re(side)", **options)
    assert fit_city(sales, FORMULA + " + re(side)", **options, prior="pc").sigma["re(side)"] < 0.5
