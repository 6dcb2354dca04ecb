import hedonica_kernels as kernels
import numpy as np
import pytest
import statsmodels.api as sm
from scipy.spatial.distance import pdist

import hedonica
from bench import panel
from bench.regional import unit_root_sizes
from hedonica._base.native import core

pytestmark = pytest.mark.filterwarnings("ignore:.*(ever further out|wrong sign|unit root)")


def walks(rng, regions, periods, common=0.0, ragged=False):
    steps = rng.normal(size=(regions, periods)) + common * rng.normal(size=periods)
    prices = panel.Panel(0.02 * steps.cumsum(1), np.zeros(periods), np.zeros(periods), None)
    table = prices.table.to_pandas()
    if ragged:
        first, cut = (
            rng.integers(0, periods // 4, (2, regions, 1)) * (np.arange(regions) > 0)[:, None]
        )
        table = table[
            ((np.arange(periods) >= first) & (np.arange(periods) < periods - cut)).ravel()
        ]
    roles = {key: panel.ROLES[key] for key in ("region", "date", "price", "benchmark")}
    return hedonica.fit_regional(table, **roles, classes=1, threads=1), prices.log_price


def statistics(model, **options):
    return model.pretests(**options).to_pandas().set_index(["series", "test"])


def test_the_states_match_plm(states):
    # pcdtest(log(price)); cipstest(log(price), 2, type);
    # purtest(log(price), exo = "trend", lags = 2)
    found = statistics(states, lags=2)["statistic"]
    assert found["price", "cd_raw"] == pytest.approx(53.2625, abs=1e-4)
    assert found["growth", "cd_raw"] == pytest.approx(71.5357, abs=1e-4)
    assert found["price", "cips"] == pytest.approx(-2.22991, abs=1e-5)
    assert found["price", "llc"] == pytest.approx(-1.257343, abs=1e-6)
    assert found["price", "ips"] == pytest.approx(0.766217, abs=1e-6)
    found = statistics(states, lags=2, deterministic="intercept")["statistic"]
    assert found["price", "cips"] == pytest.approx(-2.034152, abs=1e-6)


def test_the_adjusted_lm_matches_its_dense_formula():
    model, prices = walks(np.random.default_rng(0), 6, 30, common=0.5)
    fits = [
        sm.OLS(np.diff(y)[1:], np.c_[np.ones(28), np.arange(28), y[1:-1], np.diff(y)[:-1]]).fit()
        for y in prices
    ]
    makers = [np.eye(28) - fit.model.exog @ np.linalg.pinv(fit.model.exog) for fit in fits]
    m, total = 24, 0
    a2 = 3 * (((m - 8) * (m + 2) + 24) / ((m + 2) * (m - 2) * (m - 4))) ** 2
    for i, j in zip(*np.triu_indices(6, 1), strict=True):
        both, rho = makers[i] @ makers[j], np.corrcoef(fits[i].resid, fits[j].resid)[0, 1]
        variance = np.trace(both) ** 2 * (a2 - 1 / m**2) + 2 * np.trace(both @ both) * a2
        total += (m * rho**2 - np.trace(both) / m) / np.sqrt(variance)
    found = statistics(model, lags=1)["statistic"]
    assert found["price", "lm_adjusted"] == pytest.approx(total / np.sqrt(15), rel=1e-8)


@pytest.mark.parametrize(("ragged", "most"), [(False, 0.075), (True, 0.1)])
@pytest.mark.slow
def test_the_adjusted_lm_has_its_nominal_size(ragged, most, monkeypatch):
    monkeypatch.setattr(core, "test_gaps", lambda *_: 0)  # which would take most of the time
    rng = np.random.default_rng(1)
    panels = [walks(rng, 25, 80, ragged=ragged)[0]._fitted for _ in range(400)]
    for lags in (1, None):  # of the growth, which is stationary
        assert 0.025 < np.mean([kernels.adjusted_lm(own, lags) > 1.645 for own in panels]) < most
    assert kernels.adjusted_lm(walks(rng, 25, 80, common=0.5)[0]._fitted, None) > 5


def test_cips_has_the_critical_value_that_the_paper_quotes():
    found = statistics(walks(np.random.default_rng(2), 70, 70, common=1)[0], lags=0)
    assert found["critical_5"]["price", "cips"] == pytest.approx(-2.58, abs=0.03)
    assert found["p_value"]["price", "cips"] > 0.05 > found["p_value"]["growth", "cips"]


def test_scaling_is_classical():
    model, prices = walks(np.random.default_rng(3), 40, 60, common=1)
    centring = np.eye(40) - 1 / 40
    values, vectors = np.linalg.eigh(centring @ np.corrcoef(np.diff(prices)) @ centring)
    found = np.array(model.scaling().select(["growth_x", "growth_y"]))
    np.testing.assert_allclose(pdist(found), pdist(vectors[:, -2:] * values[-2:] ** 0.5), atol=1e-6)


@pytest.mark.slow
def test_unit_root_tests_keep_their_size_in_a_short_panel():
    found = unit_root_sizes(150, 5, 22)
    assert all(0.01 < found["price", test] < 0.1 for test in ("llc", "ips", "cips")), found
    assert all(found["growth", test] > 0.7 for test in ("llc", "ips", "cips")), found
