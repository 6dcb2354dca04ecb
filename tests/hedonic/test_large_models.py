"""Models with so many knots that they take shortcuts, and are stored compactly."""

import pickle

import numpy as np
import pytest
from scipy import linalg, optimize

import hedonica
from bench.reference.gmrf import indicators
from hedonic.bent_city import bent_city
from support import fit_city, log_moments

pytestmark = pytest.mark.slow
FORMULA = (
    "log(price) ~ te(log(area), baths) + s(year_built) + local(log(lot)) + local(log(area))"
    " + local(sale_date)"
)


@pytest.fixture(scope="module")
def many():
    return bent_city(30_000, resold=0)


@pytest.fixture(scope="module")
def large(many):
    model = fit_city(many, FORMULA, intervals="model")
    assert sum(model.effects(name).num_rows for name in model.sigma if "(" in name) > 500
    return model


def test_it_keeps_its_widths(many, large):
    """Its variances come from the sketch. At its own sales, the exact ones are known."""
    exact = np.hypot(large.residuals()["residual_sd"], large.sigma["noise"])
    ratio = log_moments(large.predict(many))[1] / exact
    assert ratio.min() > 0.97
    assert np.mean(ratio < 1.03) > 0.99  # the exception in docs/spatial-model.md


def test_it_is_compact_and_the_same_once_saved(many, large):
    stored = pickle.dumps(large)
    assert b"correlations" in stored
    again, moved = pickle.loads(stored), many.assign(x=many.x + 30, lot=many.lot * 3)
    assert again.predict(moved).equals(large.predict(moved))
    assert again.index(by="side") == large.index(by="side")
    assert again.residuals() == large.residuals()


def test_rounding_leaves_its_values_the_fitted_ones(many, large):
    fitted = np.log(many.price) - large.residuals()["residual"].to_numpy()
    np.testing.assert_allclose(np.log(large.predict(many).value), fitted, atol=1e-5)


def test_exact_takes_neither_shortcut_and_gives_much_the_same_values(many, large):
    exact = fit_city(many, FORMULA, intervals="model", exact=True)
    assert b"correlations" not in pickle.dumps(exact)
    assert exact.to_dict()["search"]["tolerance"] < 0.1 < large.to_dict()["search"]["tolerance"]
    moved = np.abs(np.log(large.predict(many).value / exact.predict(many).value))
    assert moved.quantile(0.99) < 0.01


def test_the_shortcuts_end_near_the_top_of_the_dense_likelihood():
    rng, n, sds = np.random.default_rng(0), 1200, [0.5, 0.2, 0.1, 0.05, 0.02, 0]
    codes = {f"g{k}": rng.integers(0, 190, n) for k in range(len(sds))}
    y = 12 + rng.normal(0, 0.1, n)
    y += sum(rng.normal(0, sd, 190)[own] for sd, own in zip(sds, codes.values(), strict=True))
    formula = "log(price) ~ " + " + ".join(f"re({name})" for name in codes)
    model = hedonica.fit(formula, codes | {"price": np.exp(y)}, doubtful="keep")
    kernels = [np.eye(n), *(indicators(own) @ indicators(own).T for own in codes.values())]

    def deviance(variances):
        inverse = linalg.inv(covariance := np.tensordot(variances, kernels, 1))
        weight = inverse.sum(axis=0)
        projected = inverse - np.outer(weight, weight) / weight.sum()
        left = projected @ y
        slopes = [np.sum(projected * own) - left @ own @ left for own in kernels]
        return np.linalg.slogdet(covariance)[1] + np.log(weight.sum()) + y @ left, np.array(slopes)

    found = np.square(list(model.sigma.values()))
    unit = found + 1e-3
    best = optimize.minimize(
        lambda own: ((at := deviance(own * unit))[0], at[1] * unit),
        found / unit,
        jac=True,
        bounds=[(1e-6, None)] * len(found),
        options={"maxfun": 12},
    )
    search = model.to_dict()["search"]
    assert search["tolerance"] > 0.5  # as only the shortcuts have it
    assert (deviance(found)[0] - best.fun) / 2 < search["tolerance"]
