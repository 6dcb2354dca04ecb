import hedonica_kernels as kernels
import numpy as np
import pytest
import quadprog
import statsmodels.api as sm
from statsmodels.stats.diagnostic import compare_j, linear_reset

import hedonica
from bench import monotone as study
from bench.reference import monotone as plain
from support import arrays

pytestmark = pytest.mark.filterwarnings("ignore:The sales reject that the value is monotone")
SIGNS = np.array([1, 1, -1])


def market(seed, n=400, noise=0.3):
    """Prices that fall again at the top of `a`, so that constraints bind."""
    rng = np.random.default_rng(seed)
    z = rng.normal(size=(n, 3)) + rng.normal(size=(n, 1))
    z[:, 1] = np.round(z[:, 1])
    z[n // 2 : n // 2 + 40] = z[:40]
    zone = rng.integers(0, 3, n)
    y = 12 + 0.2 * z[:, 0] - 0.1 * z[:, 0] ** 2 + 0.02 * z[:, 1] - 0.1 * z[:, 2] + 0.3 * zone
    y += noise * rng.normal(size=n)
    sales = {"price": np.exp(y), "a": np.exp(z[:, 0]), "b": z[:, 1], "c": z[:, 2], "zone": zone}
    return sales, z, np.column_stack([plain.regressors(z), np.eye(3)[zone][:, 1:]]), y


def fit(sales, **options):
    terms = {"increasing": "log(a) + b", "decreasing": "c", "controls": "C(zone)"}
    return hedonica.fit_monotone(sales, price="price", **terms | options)


def constraints(points):
    return np.pad(np.concatenate(plain.gradients(points) * SIGNS[:, None, None]), [(0, 0), (0, 2)])


@pytest.mark.slow
def test_lucas_matches_quadprog_and_daqp():
    sales = hedonica.datasets.lucas()
    model = hedonica.fit_monotone(
        sales, price="price", increasing=study.INCREASING, doubtful="keep"
    )
    record, values = model.to_dict(), model.predict(sales)
    assert record["rss"] == pytest.approx(
        {"constrained": 4393.462959, "least_squares": 4014.113268}, rel=1e-9
    )
    assert record["least_squares_monotone"] == pytest.approx(0.775, abs=5e-4)
    first = values["value"].to_numpy()[:3]
    np.testing.assert_allclose(first, [246457.07, 72267.29, 110411.05], atol=0.005, rtol=0)
    assert set(values["status"].to_pylist()) == {"ok"}
    z, y = study.lucas_problem()
    x = plain.regressors(z)
    rows = np.concatenate(plain.gradients(z))
    beta = quadprog.solve_qp(x.T @ x, x.T @ y, rows.T.copy(), np.zeros(len(rows)))[0]
    np.testing.assert_allclose(values["value"], np.exp(x @ beta), rtol=1e-8)


@pytest.mark.parametrize("domain", ["hull", "box"])
@pytest.mark.parametrize("seed", range(5))
def test_against_the_dense_reference(seed, domain):
    sales, z, x, y = market(seed)
    model = fit(sales, domain=domain, doubtful="keep")
    beta = plain.solve(x, y, constraints(z if domain == "hull" else plain.corners(z)))
    free = sm.OLS(y, x).fit(cov_type="HC0")
    order = [0, 1, 2, 3, 10, 11, *range(4, 10)]
    actual = arrays(model.coefficients)
    assert list(actual["term"][5:8]) == ["C(zone)[T.2]", "I(log(a)**2)", "log(a):b"]
    np.testing.assert_allclose(actual["estimate"], beta[order], atol=1e-9)
    np.testing.assert_allclose(actual["least_squares"], free.params[order], atol=1e-10)
    np.testing.assert_allclose(actual["least_squares_sd"], free.bse[order], rtol=1e-8)
    np.testing.assert_allclose(model.residuals()["residual"], y - x @ beta, atol=1e-9)

    prices, values = arrays(model.imputed_prices()), model.predict(sales, imputed_prices=True)
    centre = z.mean(0, keepdims=True)
    for prefix, key, estimate in (
        ("imputed", "estimate", beta),
        ("least_squares",) * 2 + (free.params,),
    ):
        each = np.exp(x @ estimate) * (plain.gradients(z) @ estimate[:10])
        each[0] /= sales["a"]
        np.testing.assert_allclose([values[f"{prefix}_{c}"] for c in "abc"], each, 1e-7, 1e-2)
        level = np.exp(np.r_[plain.regressors(centre)[0], x[:, 10:].mean(0)] @ estimate)
        typical = (
            level * (plain.gradients(centre)[:, 0] @ estimate[:10]) / [np.exp(centre[0, 0]), 1, 1]
        )
        np.testing.assert_allclose(prices[key], typical, 1e-7, 1e-3)
    np.testing.assert_allclose(prices["least_squares_broken"], (each.T * SIGNS < 0).mean(0))


def test_the_linear_form_holds_a_wrong_sign_at_zero():
    sales, _, x, y = market(0)
    model = fit(sales, form="linear", increasing="log(a) + b + c", decreasing=None, doubtful="keep")
    beta = plain.solve(x[:, [0, 1, 2, 3, 10, 11]], y, np.eye(6)[1:4])
    np.testing.assert_allclose(model.coefficients["estimate"], beta, atol=1e-10)
    assert model.imputed_prices()["least_squares_broken"][2].as_py() == 1


@pytest.mark.slow
def test_the_multiplier_has_moments_0_1_1():
    v = kernels.wild_multipliers(4_000_000, 0)
    for power, moment in ((1, 0), (2, 1), (3, 1)):
        assert abs(np.mean(v**power) - moment) < 4 * np.std(v**power) / 2000


@pytest.mark.slow
def test_the_bootstrap_matches_a_plain_one():
    sales, z, x, y = market(1)
    rows, rng = constraints(z), np.random.default_rng(0)
    beta = plain.solve(x, y, rows)
    d1, d2 = np.sqrt(0.75 + np.array([1, -1]) * 17**0.5 / 12)
    v1, v2 = rng.normal(0, 0.5**0.5, (2, 1500, len(y)))
    samples = x @ beta + (y - x @ beta) * ((d1 + v1) * (d2 + v2) - d1 * d2)
    sds = np.sqrt(np.mean([(plain.solve(x, sample, rows) - beta) ** 2 for sample in samples], 0))
    model = fit(sales, bootstrap=3000, threads=1)
    np.testing.assert_allclose(
        model.coefficients["sd"], sds[[0, 1, 2, 3, 10, 11, *range(4, 10)]], 0.1
    )
    np.testing.assert_allclose(fit(sales).coefficients["sd"], model.coefficients["sd"], 0.2)
    assert fit(sales, bootstrap=3000, threads=3).to_dict() == model.to_dict()
    assert fit(sales, bootstrap=0).coefficients["sd"].null_count == 12


@pytest.mark.slow
def test_intervals_cover_a_true_price():
    rng, covered = np.random.default_rng(0), []
    for seed in range(200):
        a = rng.uniform(-1, 1, 300)
        a -= a.mean()
        price = np.exp(5 + 0.5 * a + 0.1 * (1.2 + a) * rng.normal(size=300))
        model = hedonica.fit_monotone(
            {"p": price, "a": a}, price="p", increasing="a", seed=seed, doubtful="keep"
        )
        (row,) = model.imputed_prices().to_pylist()
        covered.append(row["q025"] < 0.5 * np.exp(5) < row["q975"])
    assert 0.89 < np.mean(covered) < 0.99


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_reset_and_j_match_statsmodels():
    rng = np.random.default_rng(3)
    z = np.column_stack([np.exp(0.5 * rng.normal(size=(500, 2))), rng.normal(size=500)])
    dummy, logs = rng.integers(1, 3, 500), np.column_stack([np.log(z[:, :2]), z[:, 2]])
    y = logs @ [0.6, 0.3, 0.1] + 0.15 * logs[:, 0] ** 2 + 0.1 * dummy + rng.normal(0, 0.1, 500)
    sales = {"price": np.exp(y), "a": z[:, 0], "b": z[:, 1], "c": z[:, 2], "d": dummy}
    model = hedonica.fit_monotone(
        sales, price="price", increasing="log(a) + b + c + d", form="auto"
    )
    fits = [
        sm.OLS(y, np.column_stack([plain.regressors(columns)[:, :width], dummy])).fit()
        for width in (4, 10)
        for columns in (z, logs)
    ]
    for at, row in enumerate(model.to_dict()["forms"]):
        two, three = (linear_reset(fits[at], power, use_f=True) for power in (2, 3))
        expected = [two.fvalue, two.pvalue, three.fvalue, three.pvalue, fits[at].rsquared_adj]
        actual = [
            row["reset2"] ** 2,
            *(row[k] for k in ("reset2_p", "reset3", "reset3_p", "adjusted_r2")),
        ]
        np.testing.assert_allclose(actual, expected, 1e-6, 1e-12)
        np.testing.assert_allclose(
            [row["j"], row["j_p"]], compare_j(fits[at ^ 1], fits[at]), 1e-6, 1e-12
        )
    assert model.imputed_prices()["term"].to_pylist() == ["log(a)", "log(b)", "c", "d"]
    assert model.to_dict()["form"] == "quadratic"
    residuals = np.log(sales["price"] / model.predict(sales)["value"].to_numpy())
    np.testing.assert_allclose(residuals, model.residuals()["residual"], atol=1e-10)


@pytest.mark.slow
def test_partitions_match_plain_refits():
    sales, z, x, y = market(2, n=200)
    rng, errors = np.random.default_rng(0), []
    for _ in range(400):
        fitted, rest = np.split(rng.permutation(200), [100])
        free = np.linalg.lstsq(x[fitted], y[fitted])[0]
        bound = plain.solve(x[fitted], y[fitted], constraints(z[fitted]))
        errors.append([np.mean((y[rest] - x[rest] @ beta) ** 2) for beta in (free, bound)])
    half = fit(sales, partitions=400).to_dict()["out_of_sample"][2]
    actual = [half["least_squares"], half["constrained"]]
    np.testing.assert_allclose(actual, np.sqrt(np.mean(errors, 0)), 0.02)


@pytest.mark.slow
def test_the_monte_carlo_has_the_papers_pattern():
    ratios = study.relative_errors([10, 70], [0.5, 0.9], 15)
    assert ratios.min() > 1
    assert (ratios[1] > ratios[0]).all()
    assert (ratios[:, 0] > ratios[:, 1]).all()
