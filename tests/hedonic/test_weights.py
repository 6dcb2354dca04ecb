import numpy as np
import pytest
from statsmodels.formula.api import wls

import hedonica
from bench import city
from support import estimates, fit_city

FORMULA = "log(price) ~ log(area) + baths"


@pytest.fixture
def sales(sales):
    sales["w"] = 10.0 * (1 + sales.year_built % 7) ** 2 / (1 + sales.index % 3)
    noise = np.random.default_rng(0).normal(size=len(sales))
    return sales.assign(price=sales.price * np.exp(noise / np.sqrt(sales.w)))


def test_weighted_least_squares(sales):
    theirs = wls("np.log(price) ~ np.log(area) + baths", sales, weights=sales.w).fit()
    ours = hedonica.fit(FORMULA, sales, weights="w")
    np.testing.assert_allclose(ours.coefficients["estimate"], theirs.params, rtol=1e-9)
    np.testing.assert_allclose(ours.coefficients["sd"], theirs.bse, rtol=1e-9)
    assert ours.sigma["noise"] == pytest.approx(np.sqrt(theirs.scale))
    np.testing.assert_allclose(ours.residuals()["weight"], sales.w)


def test_lme4(sales):
    """lme4 1.1-31: lmer(log(price) ~ log(area) + baths + (1 | parcel), sales, weights = w)."""
    model = hedonica.fit(FORMULA, sales, parcel="parcel", weights="w")
    assert list(estimates(model).values()) == pytest.approx(
        [8.894536, 0.750885, 0.022781], abs=2e-6
    )
    assert model.coefficients["sd"].to_pylist() == pytest.approx(
        [0.119527, 0.026497, 0.009774], abs=2e-6
    )
    assert model.sigma == pytest.approx({"noise": 1.450013, "parcel": 0.237357}, rel=1e-5)
    assert model.to_dict()["log_likelihood"] == pytest.approx(-346.128092, abs=1e-3)


@pytest.mark.parametrize("effect", ["random", "hybrid"])
def test_leave_one_out_equals_a_dense_solve(sales, effect):
    sales = sales[sales.parcel.astype(int) < 100].reset_index(drop=True)
    model = hedonica.fit(
        FORMULA, sales, parcel="parcel", weights="w", parcel_effect=effect, intervals="model"
    )
    x, y = np.c_[np.ones(len(sales)), np.log(sales.area), sales.baths], np.log(sales.price)
    same = sales.parcel.to_numpy()[:, None] == sales.parcel.to_numpy()
    found = model.residuals().to_pandas()
    for i in range(len(sales)):
        rest = sales.index != i
        # A fixed effect is a random one of enormous variance, for a parcel that keeps two sales.
        own = model.sigma.get("parcel", 1e3 * (same[:, rest].sum(1) > 1)[:, None]) ** 2
        v = same * own + np.diag(model.sigma["noise"] ** 2 / sales.w) + 1e5 * x @ x.T
        gain = np.linalg.solve(v[rest][:, rest], v[rest, i])
        assert found.loo_residual[i] == pytest.approx(y[i] - gain @ y[rest], abs=1e-4)
        assert found.loo_sd[i] == pytest.approx(np.sqrt(v[i, i] - gain @ v[rest, i]), rel=1e-3)


@pytest.mark.parametrize("options", [{}, {"noise": "student"}, {"inference": "inla"}])
def test_the_weights_unit_changes_only_the_noise(sales, options):
    options = options | {"doubtful": "keep"}
    one, other = (fit_city(sales.assign(w=k * sales.w), weights="w", **options) for k in (1, 100))
    np.testing.assert_allclose(one.predict(sales).upper, other.predict(sales).upper, rtol=1e-6)
    assert other.sigma["noise"] == pytest.approx(10 * one.sigma["noise"])
    assert (
        one.to_dict()["criteria"]["waic"] < fit_city(sales, **options).to_dict()["criteria"]["waic"]
    )


def test_a_sale_without_a_positive_weight_is_left_out(sales):
    sales.loc[:2, "w"] = [0, -1, np.nan]
    with pytest.warns(hedonica.HedonicaWarning, match="2 for zero or negative w.*1 for missing w"):
        assert hedonica.fit(city.FORMULA, sales, **city.ROLES, weights="w").rows_used == 1497
