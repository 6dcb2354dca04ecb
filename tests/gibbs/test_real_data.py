"""Cells of real shapes, heavy tails, and errors of uncertain size."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import hedonica
from bench.gibbs import AGES, blank_cells, slope_errors

pytestmark = pytest.mark.filterwarnings("ignore:.*R-hat")
QUICK = {"chains": 2, "draws": 500, "thin": 1, "doubtful": "keep"}


def line(n, seed, noise):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=n)
    return pd.DataFrame({"x": x, "price": np.exp(12 + 0.3 * x + noise(rng, n))}), rng


def normal(rng, n):
    return 0.2 * rng.normal(size=n)


def heavy(rng, n):
    return 0.15 * rng.standard_t(3, n)


def slope(model):
    return model.coefficients.to_pylist()[1]


@pytest.mark.slow
def test_blank_years_do_not_bias_the_slopes_of_real_prices():
    found, paper = (
        slope_errors(samples, doubtful="keep", **options)["Gibbs"]
        for samples, options in ((10, {}), (2, {"cells": "normal", "noise": "normal"}))
    )
    assert np.abs(found.mean(0)).max() < 0.7
    assert np.abs(paper.mean(0)).max() > 2


def test_completed_cells_are_possible_and_have_their_columns_shape(tmp_path):
    full = hedonica.datasets.lucas().take(np.arange(0, 25_000, 8))
    holed = blank_cells(full, ["year_built", "garage_area"], 0.5)
    model = hedonica.fit_gibbs(f"{AGES} + garage_area", holed, date="sale_date", **QUICK)
    full, holed, done = (
        t.to_pandas(date_as_object=False) for t in (full, holed, model.complete(holed))
    )
    years, garages = done[holed.year_built.isna()], done.garage_area[holed.garage_area.isna()]
    assert years.year_built.between(holed.year_built.min(), years.sale_date.dt.year).all()
    assert garages.isin(holed.garage_area).all()
    assert (garages == 0).mean() == pytest.approx((full.garage_area == 0).mean(), abs=0.04)
    model.save(tmp_path / "m")
    assert hedonica.load(tmp_path / "m").predict(holed).equals(model.predict(holed))


def test_a_model_that_is_right_is_left_alone():
    frame, rng = line(3000, 0, normal)
    model = hedonica.fit_gibbs(
        "log(price) ~ x", frame.assign(x=frame.x.mask(rng.random(3000) < 0.3)), **QUICK
    )
    assert (model.to_dict()["noise_df"], model.to_dict()["tilted"]) == (None, [])


@pytest.mark.parametrize("cap", [np.inf, 12.3])
def test_student_noise_matches_its_exact_likelihood(cap):
    frame, _ = line(3000, 1, heavy)
    y, over = np.log(frame.price), frame.price > np.exp(cap)
    sales = frame.assign(price=frame.price.mask(over), least=np.exp(min(cap, 20)))
    model = hedonica.fit_gibbs("log(price) ~ x", sales, at_least="least", **QUICK)

    def cost(p):
        t = stats.t(p[3], p[0] + p[1] * frame.x, p[2])
        return -np.where(over, t.logsf(min(cap, 20)), t.logpdf(y)).sum()

    best = optimize.minimize(cost, [12, 0.3, 0.15, 3], method="Nelder-Mead").x
    step = np.array([0, 0.003, 0, 0])
    sd = 0.003 / np.sqrt(cost(best + step) + cost(best - step) - 2 * cost(best))
    assert slope(model)["estimate"] == pytest.approx(best[1], abs=0.3 * sd)
    assert slope(model)["sd"] == pytest.approx(sd, rel=0.15)
    assert (model.sigma["noise"], model.to_dict()["noise_df"]) == pytest.approx(best[2:], rel=0.12)
    values = model.predict(fresh := line(5000, 2, heavy)[0])
    assert fresh.price.between(values.lower, values.upper).mean() == pytest.approx(0.9, abs=0.015)


def test_doubt_about_an_errors_size_reaches_the_slope():
    frame, rng = line(2000, 3, normal)
    frame["x"] += 0.5 * rng.normal(size=2000)
    about, exact = (
        hedonica.fit_gibbs(
            "log(price) ~ x", frame, classical="x=0.5", error_size=size, chains=2, draws=400
        )
        for size in ("about", "exact")
    )
    sizes = about.draws()["sigma_error(x)"]
    assert (np.median(sizes), np.log(sizes).std()) == pytest.approx((0.5, 0.15), rel=0.15)
    # Given τ, the slope is the plain one over the share of x's variance that is true.
    implied = np.cov(frame.x, np.log(frame.price))[0, 1] / (frame.x.var() - sizes**2)
    assert slope(about)["sd"] == pytest.approx(
        np.hypot(implied.std(), slope(exact)["sd"]), rel=0.25
    )
    assert slope(about)["sd"] > 2 * slope(exact)["sd"]


@pytest.mark.parametrize("blank", [["x"], ["twice"], ["x", "twice"]])
def test_an_aliased_column_with_blanks_is_dropped(blank):
    frame, rng = line(1000, 4, normal)
    frame["twice"] = 2 * frame.x
    for name in blank:
        frame[name] = frame[name].mask(rng.random(1000) < 0.2)
    with pytest.warns(hedonica.HedonicaWarning, match=f"aliased.*{blank[-1]}"):
        model = hedonica.fit_gibbs("log(price) ~ x + twice", frame, **QUICK)
    assert model.coefficients.num_rows == 2
    assert slope(model)["estimate"] == pytest.approx(0.15 if blank == ["x"] else 0.3, rel=0.08)
