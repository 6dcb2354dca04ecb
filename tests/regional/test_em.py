import hedonica_kernels as kernels
import numpy as np
import pytest
import statsmodels.api as sm

import hedonica
from bench import panel
from bench.reference import regional as plain
from bench.regional import recover
from hedonica._base.native import core


def fit_core(truth, classes, starts=10, seed=0):
    recipe = core.Recipe()
    recipe.columns, recipe.price, recipe.date = ["price", "quarter", "region", "gdp", "rate"], 0, 1
    roles, options = core.PanelRoles(), core.RegionalOptions()
    roles.region, roles.gdp, roles.rate, roles.benchmark, roles.log_rate = 2, 3, 4, "R0000", True
    options.classes = options.max_classes = classes
    options.starts, options.seed, options.robust = starts, seed, False
    return core.fit_regional(recipe, truth.table.to_batches()[0], roles, options, 1, None)[1]


def regression(truth):
    return plain.regression(truth.log_price, truth.log_output, truth.log_rate, 0)


def test_the_states_match_or_beat_the_known_likelihoods(states):
    one, two, three = states.criteria()["log_likelihood"].to_pylist()[:3]
    assert one == pytest.approx(2656.368, abs=1e-3)
    assert two > 2676.134 - 1e-3
    assert three > 2676.454 - 1e-3
    assert states.to_dict()["observations"] == 49 * 27


def test_against_the_papers_own_steps():
    truth = panel.simulate(1, regions=30)
    fit, data = fit_core(truth, 2), regression(truth)
    for classes in (1, 2):
        likelihood, beta = max(
            (plain.em(data, classes, s, 1e-10) for s in range(4)), key=lambda f: f[0]
        )
        assert fit.candidates[classes - 1].log_likelihood == pytest.approx(likelihood, abs=1e-6)
    np.testing.assert_allclose(fit.estimates.coefficients, beta, atol=1e-5)


@pytest.mark.parametrize("seed", range(10))
def test_the_likelihood_never_falls(seed):
    fit = fit_core(panel.simulate(seed, regions=25, observations=30), 5, starts=1, seed=seed)
    for candidate in fit.candidates[:-1]:
        assert len(kernels.likelihood_trace(candidate)) > 2
        assert np.diff(kernels.likelihood_trace(candidate)).min() > -1e-9


@pytest.mark.slow
def test_the_information_matches_finite_differences():
    truth = panel.simulate(1, regions=10, observations=40, noise=0.02)
    fit, data = fit_core(truth, 2), regression(truth)
    assert fit.estimates.membership.min(1).max() > 0.01  # so that the missing information matters
    parts = [fit.estimates.coefficients, fit.estimates.shares[:1], fit.loadings, fit.variance]
    point = np.concatenate([part.ravel() for part in parts])

    def likelihood(at):
        beta, share, alpha, variance = np.split(at, [8, 9, 39])
        joint = data.log_joint(
            beta.reshape(2, 4), np.r_[share, 1 - share], alpha.reshape(-1, 3), variance
        )
        return np.logaddexp.reduce(joint, 1).sum()

    assert likelihood(point) == pytest.approx(fit.candidates[1].log_likelihood, abs=1e-8)
    sizes = 1e-3 * np.r_[[0.003, 0.03, 0.03, 0.03] * 2, 0.3, [1, 0.03, 0.3] * 10, fit.variance]
    hessian = [
        [
            likelihood(point + a + b)
            - likelihood(point + a - b)
            - likelihood(point - a + b)
            + likelihood(point - a - b)
            for a in np.diag(sizes)
        ]
        for b in np.diag(sizes)
    ]
    covariance = np.linalg.inv(-np.array(hessian) / np.outer(2 * sizes, 2 * sizes))[:9, :9]
    scale = np.outer(*[np.sqrt(np.diag(covariance))] * 2)
    np.testing.assert_allclose(fit.estimates.covariance / scale, covariance / scale, atol=1e-4)


def test_each_region_alone_is_least_squares():
    truth = panel.simulate(4, regions=6)
    model, data = hedonica.fit_regional(truth.table, **panel.ROLES, classes=1), regression(truth)
    regions, likelihood = model.regions().to_pandas(), 0
    for i in range(6):
        kept = [0, 2, 3] if i == 0 else [0, 1, 2, 3]
        fit = sm.OLS(data.growth[i], np.c_[data.x[i][:, kept], data.w[i]]).fit()
        np.testing.assert_allclose(regions.filter(like="own_").iloc[i, kept], fit.params[:-3], 1e-8)
        likelihood += fit.llf
    pooled, apart = model.criteria().to_pylist()
    assert apart["log_likelihood"] == pytest.approx(likelihood)
    assert (pooled["parameters"], apart["parameters"]) == (4 + 6 * 4, 6 * 8 - 1)
    assert pooled["caic"] == pytest.approx(
        (28 * (np.log(480) + 1) - 2 * model.log_likelihood) / 480
    )


def test_gamma_and_wald_follow_from_the_covariance():
    truth = panel.simulate(5)
    fit, model = (
        fit_core(truth, 2, 50),
        hedonica.fit_regional(truth.table, **panel.ROLES, classes=2, inference="paper"),
    )
    covariance = fit.estimates.covariance[:8, :8] / 1e4
    draws = np.random.default_rng(0).multivariate_normal(
        fit.estimates.coefficients.ravel(), covariance, 100_000
    )
    gamma = draws[:, 3::4] / draws[:, 2::4]
    rows = model.coefficients.to_pandas().query("term == 'gamma'")
    np.testing.assert_allclose(rows["sd"], 100 * gamma.std(0), 0.01)
    wald = (np.diff(gamma).mean() / np.diff(gamma).std() / 100) ** 2
    assert model.wald()["statistic"][-1].as_py() == pytest.approx(wald, rel=0.02)


@pytest.mark.slow
def test_known_classes_are_recovered():
    rates = recover(60, starts=10, max_classes=3)
    assert rates["two classes"] > 0.8
    assert rates["classed rightly"] > 0.88
    assert np.mean([rates[term] for term in panel.TRUTH]) > 0.9
    assert min(rates[term] for term in panel.TRUTH) > 0.85 > rates["ripple, uncorrected"]
