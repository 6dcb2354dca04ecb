"""Standard errors, tests and forecasts where the errors go together."""

import numpy as np
import pytest
import statsmodels.api as sm

import hedonica
from bench import panel
from bench.reference import regional as plain
from bench.regional import try_states, wald_sizes

ONE_CLASS = {name: values[:1].repeat(2) for name, values in panel.TRUTH.items()}


def fit(truth, **options):
    return hedonica.fit_regional(truth.table, **panel.ROLES, classes=1, **options)


def test_residual_tests_find_dependence_and_only_that():
    found = [
        fit(panel.simulate(0, truth=ONE_CLASS, dependence=d)).to_dict()["residual_tests"]
        for d in (0, 0.3)
    ]
    assert all(test["p_value"] > 0.05 for test in found[0])
    assert all(test["p_value"] < 0.001 and 0.15 < test["correlation"] < 0.4 for test in found[1])
    with pytest.warns(hedonica.HedonicaWarning, match="inference='robust'"):
        fit(panel.simulate(0, truth=ONE_CLASS, dependence=0.3), inference="paper")


def test_standard_errors_match_the_spread_of_the_estimates():
    found = [
        fit(panel.simulate(seed, 30, truth=ONE_CLASS, dependence=0.3)).coefficients.to_pylist()[0]
        for seed in range(60)
    ]
    spread = np.std([row["estimate"] for row in found])
    assert np.mean([row["sd"] for row in found]) == pytest.approx(spread, rel=0.25)


def test_loadings_have_the_errors_of_least_squares():
    truth = panel.simulate(1, 200, truth=ONE_CLASS)
    model = fit(truth, inference="paper")
    data = plain.regression(truth.log_price, truth.log_output, truth.log_rate, 0)
    beta, found = model.coefficients["estimate"].to_numpy()[:4], model.regions().to_pandas()
    for i in range(5):
        alone = sm.OLS(data.growth[i] - data.x[i] @ beta, data.w[i]).fit()
        np.testing.assert_allclose(found.filter(regex="loading.*_sd").iloc[i], alone.bse, rtol=0.04)


def test_the_backtest_is_that_of_fits_to_the_earlier_panels():
    truth = panel.simulate(2, 30, 14)
    table, errors = truth.table.to_pandas(), []
    with pytest.warns(hedonica.HedonicaWarning):  # noqa: PT031
        found = fit(truth, inference="paper").to_dict()["backtest"]
        for end in range(11, 16):
            early = table[table.groupby("region").cumcount() < end]
            model = hedonica.fit_regional(early, **panel.ROLES, classes=1, inference="paper")
            ahead = model.forecast(horizon=16 - end, draws=20)["price"].to_numpy()
            errors += list(np.log(ahead) - truth.log_price[:, end:].ravel())
    assert found["origins"] == 5
    assert found["model"] == pytest.approx(np.sqrt(np.mean(np.square(errors))), rel=1e-4)


def test_regions_that_drift_apart_get_warnings():
    rng = np.random.default_rng(0)
    drifts = np.linspace(-0.004, 0.004, 20)[:, None] * np.arange(60)
    walks = (0.02 * rng.normal(size=(20, 60)) + drifts).cumsum(1)
    truth = panel.Panel(walks, rng.normal(size=60).cumsum(), rng.normal(size=60), None)
    with pytest.warns(hedonica.HedonicaWarning) as caught:
        fit(truth)
    said = " ".join(str(warning.message) for warning in caught)
    assert "unit root" in said
    assert "wrong sign" in said


@pytest.mark.slow
def test_the_states_forecasts_are_honest(data):
    ours, no_change, coverage = try_states()
    assert ours < 1.05 * no_change
    assert 0.85 < coverage < 0.95


@pytest.mark.slow
def test_wald_tests_keep_their_size():
    assert np.mean(list(wald_sizes(25, 0).values())) < 0.1
