"""The sampler against exact posteriors, other software and known truth."""

import hedonica_kernels as kernels
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.formula.api import mixedlm, ols

import hedonica
from bench.gibbs import FORMULA as LUCAS_FORMULA
from bench.reference import gibbs as plain

FORMULA = "log(price) ~ a + b + c"
TRUTH = np.array([0.3, -0.2, 0.1])


def regression(n, seed=0):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(n, 3)) + 0.7 * rng.normal(size=(n, 1))
    frame = pd.DataFrame(x, columns=list("abc"))
    return frame.assign(price=np.exp(12 + x @ TRUTH + 0.25 * rng.normal(size=n))), rng


def with_holes(frame, rng):
    which = np.where(rng.random(len(frame)) < 0.4, rng.integers(0, 4, len(frame)), -1)
    return frame.mask(which[:, None] == np.arange(4))


def table(model):
    return model.coefficients.to_pandas().set_index("term")


@pytest.mark.parametrize(
    "ends",
    [
        (-np.inf, np.inf),
        (0.3, np.inf),
        (-np.inf, -10),
        (-0.5, 0.7),
        (-3, 1),
        (2, 2.1),
        (1, 3),
        (40, 41),
    ],
)
def test_truncated_normals(ends):
    assert (
        stats.kstest(kernels.draw_normals(*ends, 100_000, 1), stats.truncnorm(*ends).cdf).pvalue
        > 0.001
    )


def test_the_normal_has_its_tails():
    draws = kernels.draw_normals(-np.inf, np.inf, 4_000_000, 2)
    edges = np.r_[-np.inf, np.arange(-4, 4.1, 0.125), np.inf]
    assert (
        stats.chisquare(
            np.histogram(draws, edges)[0], len(draws) * np.diff(stats.norm.cdf(edges))
        ).pvalue
        > 0.001
    )


@pytest.mark.parametrize(("memory", "apart"), [(0, 0), (0.9, 0), (-0.4, 0), (0.5, 0.3)])
def test_diagnostics_match_arviz(arviz, memory, apart):
    draws = np.random.default_rng(0).standard_t(4, size=(4, 600))
    for t in range(1, 600):
        draws[:, t] += memory * draws[:, t - 1]
    draws += apart * np.arange(4)[:, None]
    found = kernels.diagnose(draws)
    assert found["r_hat"] == pytest.approx(float(arviz.rhat(draws)), rel=1e-6)
    assert found["ess_bulk"] == pytest.approx(float(arviz.ess(draws, method="bulk")), rel=0.01)
    assert found["ess_tail"] == pytest.approx(float(arviz.ess(draws, method="tail")), rel=0.01)


def test_complete_data_give_the_conjugate_posterior():
    frame, _ = regression(30)
    model = hedonica.fit_gibbs(FORMULA, frame, draws=20_000)
    exact = ols("np.log(price) ~ a + b + c", frame).fit()
    shape, scale = 2 + exact.df_resid / 2, exact.scale + exact.ssr / 2
    draws = model.draws()
    assert (
        stats.kstest(
            draws["sigma_noise"][:, ::5].ravel() ** 2, stats.invgamma(shape, scale=scale).cdf
        ).pvalue
        > 0.001
    )
    for term in exact.params.index:
        marginal = stats.t(
            2 * shape, exact.params[term], exact.bse[term] * np.sqrt(scale / shape / exact.scale)
        )
        assert stats.kstest(draws[term][:, ::5].ravel(), marginal.cdf).pvalue > 0.001


def test_censoring_matches_survreg():
    """survreg(Surv(log(pmin(price, 150000)), price < 150000) ~ ..., dist = "gaussian")"""
    sales = hedonica.datasets.lucas().to_pandas().assign(cap=150_000)
    model = hedonica.fit_gibbs(
        LUCAS_FORMULA,
        sales.assign(price=sales.price.mask(sales.price >= 150_000)),
        at_least="cap",
        doubtful="keep",
        noise="normal",
    )
    estimate, sd = np.array(
        [[0.761898, 0.199708, 0.0133453, -0.012056], [0.011359, 0.004742, 0.0001306, 0.008887]]
    )
    assert (np.abs(table(model).estimate[1:] - estimate) < 0.2 * sd).all()
    np.testing.assert_allclose(table(model).sd[1:], sd, rtol=0.05)
    assert model.sigma["noise"] == pytest.approx(0.470192, abs=0.0004)
    assert model.imputations().num_rows == 2489


def test_a_bound_far_out_does_not_stall():
    frame, _ = regression(3000)
    frame.loc[0, ["a", "b", "c", "price", "least"]] = [0, 0, 0, np.nan, np.exp(12 + 10 * 0.25)]
    (cell,) = hedonica.fit_gibbs(FORMULA, frame, at_least="least").imputations().to_pylist()
    assert frame.least[0] <= cell["q025"] < cell["q975"] < 1.15 * frame.least[0]


@pytest.mark.slow
def test_against_the_plain_sampler():
    frame, rng = regression(120)
    frame = with_holes(frame, rng).dropna(subset="price")
    low = np.log(frame.price.clip(upper=2e5)).to_numpy()
    draws = plain.sample(
        frame[list("abc")].to_numpy(), low, np.where(frame.price > 2e5, np.inf, low), 2000
    )
    model = hedonica.fit_gibbs(
        FORMULA, frame.assign(price=frame.price.mask(frame.price > 2e5), cap=2e5), at_least="cap"
    )
    assert (np.abs(table(model).estimate - draws.mean(0)[:4]) < 0.2 * table(model).sd).all()
    np.testing.assert_allclose(table(model).sd, draws.std(0)[:4], rtol=0.1)


@pytest.mark.parametrize("groups", [25, 700])
@pytest.mark.slow
def test_group_effects_match_statsmodels(groups):
    frame, rng = regression(1500)
    frame["zone"] = rng.integers(0, groups, 1500)
    frame["price"] *= np.exp(0.2 * rng.normal(size=groups)[frame.zone])
    model = hedonica.fit_gibbs(FORMULA + " + re(zone)", frame)
    exact = mixedlm("np.log(price) ~ a + b + c", frame, groups="zone").fit()
    assert (np.abs(table(model).estimate - exact.fe_params) < 0.1 * exact.bse_fe).all()
    np.testing.assert_allclose(table(model).sd, exact.bse_fe, rtol=0.08)
    effects = model.effects("re(zone)").to_pandas()
    np.testing.assert_allclose(
        effects.estimate, [exact.random_effects[int(g)].iloc[0] for g in effects.group], atol=0.02
    )
    gaussian = hedonica.fit(FORMULA + " + re(zone)", frame, intervals="model")
    parcels = frame[:200].assign(zone=[*frame.zone[:199], -1])
    np.testing.assert_allclose(
        *(m.predict(parcels)[["lower", "upper"]] for m in (model, gaussian)), rtol=0.03
    )


@pytest.mark.filterwarnings("ignore:The chains have not mixed")
@pytest.mark.slow
def test_intervals_cover_and_beat_deletion():
    covered, widths, cells = [], [], []
    for seed in range(200):
        full, rng = regression(250, seed)
        holed = with_holes(full, rng)
        model = hedonica.fit_gibbs(
            FORMULA, holed, chains=1, draws=600, burn_in=50, seed=seed, doubtful="keep"
        )
        found = table(model)[1:]
        covered.append((found.q025 <= TRUTH) & (found.q975 >= TRUTH))
        deleted = ols("np.log(price) ~ a + b + c", holed.dropna()).fit().conf_int()[1:]
        widths.append((found.q975 - found.q025) / (deleted[1] - deleted[0]))
        filled = model.imputations().to_pandas()
        truth = full.to_numpy()[filled.row - 1, full.columns.get_indexer(filled.column)]
        cells.append(((filled.q025 <= truth) & (truth <= filled.q975)).mean())
    assert np.mean(covered) == pytest.approx(0.95, abs=0.025)
    assert np.mean(cells) == pytest.approx(0.95, abs=0.01)
    assert (np.mean(widths, 0) < 0.95).all()


@pytest.mark.slow
def test_classical_error_no_longer_attenuates():
    frame, rng = regression(4000)
    frame["a"] += 0.7 * rng.normal(size=4000)
    assert table(hedonica.fit_gibbs(FORMULA, frame)).estimate["a"] < 0.23
    model = hedonica.fit_gibbs(FORMULA, frame, classical={"a": 0.7})
    assert (np.abs(table(model).estimate[1:] - TRUTH) < 3 * table(model).sd[1:]).all()
    assert table(model).estimate["a"] == pytest.approx(0.3, abs=0.02)
    values = model.predict(frame)
    assert frame.price.between(values.lower, values.upper).mean() == pytest.approx(0.9, abs=0.015)


@pytest.mark.slow
def test_berkson_error_leaves_the_slope_and_lowers_the_noise():
    frame, rng = regression(3000)
    frame["price"] *= np.exp(0.3 * 0.6 * rng.normal(size=3000))
    model = hedonica.fit_gibbs(FORMULA, frame, berkson="a=0.6")
    assert table(model).estimate["a"] == pytest.approx(0.3, abs=0.015)
    assert model.sigma["noise"] == pytest.approx(0.25, abs=0.015)
