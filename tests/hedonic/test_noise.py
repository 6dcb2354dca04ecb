import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from scipy import optimize, stats

import hedonica
from bench import city
from hedonic.dense_twin import FORMULA, Twin
from support import arrays, estimates, fit_city, log_moments


def with_noise(count, draw, **options):
    truth = city.simulate(count, seed=2, **options)
    sales = truth.sales.to_pandas()
    noise = draw(np.random.default_rng(0), sales.assign(value=truth.log_value))
    return sales.assign(price=np.exp(truth.log_value + noise))


def covered(values, sales):
    return (values.lower <= sales.price) & (sales.price <= values.upper)


@pytest.mark.parametrize("df", [3, 6])
@pytest.mark.parametrize("spatial", ["knn", "none"])
@pytest.mark.slow
def test_student_recovers_its_scale_and_degrees_of_freedom(df, spatial):
    sales = with_noise(
        10_000,
        lambda rng, s: 0.1 * rng.standard_t(df, len(s)),
        location_sd=0.25 * (spatial == "knn"),
    )
    model = fit_city(sales[:8000], spatial=spatial, noise="student", doubtful="keep")
    assert model.converged
    assert model.to_dict()["df"] == pytest.approx(df, rel=0.25)
    assert model.sigma["noise"] == pytest.approx(0.1, rel=0.08)
    assert covered(model.predict(sales[8000:]), sales[8000:]).mean() == pytest.approx(
        0.9, abs=0.025
    )


def test_student_matches_maximum_likelihood_without_random_effects():
    sales = with_noise(4000, lambda rng, s: 0.3 * rng.standard_t(4, len(s)), location_sd=0)
    model = hedonica.fit("log(price) ~ log(area)", sales, noise="student", doubtful="keep")
    x, y = np.log(sales.area), np.log(sales.price)

    def loss(p):
        return -stats.t.logpdf(y, np.exp(p[3]), p[0] + p[1] * (x - 4.7), np.exp(p[2])).sum()

    best = optimize.minimize(loss, [12, 0.7, -1, 1.5]).x
    assert estimates(model)["log(area)"] == pytest.approx(best[1], abs=1e-3)
    assert model.sigma["noise"] == pytest.approx(np.exp(best[2]), rel=0.02)
    assert model.to_dict()["df"] == pytest.approx(np.exp(best[3]), rel=0.05)


def test_student_finds_the_mode_and_the_laplace_variances():
    sales = pa.table(with_noise(300, lambda rng, s: 0.1 * rng.standard_t(3, len(s)), months=12))
    model = fit_city(sales, FORMULA, noise="student", doubtful="keep")
    twin, found = Twin(model, sales), arrays(model.residuals())
    df, scale, r = model.to_dict()["df"], model.sigma["noise"], found["residual"]
    # At the mode, a normal fit to this working response returns the same fitted values.
    working = scale**2 * (df + 3) / (df + 1)
    fitted = twin.y - r
    twin.y = fitted + working * (df + 1) * r / (df * scale**2 + r**2)
    dense = twin.at(twin.sigma | {"noise": np.sqrt(working)})
    mean, variance = dense.predict(dense.design)
    np.testing.assert_allclose(fitted, mean, atol=1e-6)
    np.testing.assert_allclose(found["residual_sd"], np.sqrt(variance), atol=1e-8)
    np.testing.assert_allclose(found["trust"], df / (df + (r / scale) ** 2))


@pytest.mark.parametrize("inference", ["mode", "inla"])
@pytest.mark.slow
def test_student_lists_wrong_prices_and_is_not_moved_by_them(sales, model, inference):
    wrong = np.arange(10, 1500, 50)
    sales.loc[wrong, "price"] *= np.where(wrong % 100 == 10, 10, 0.1)
    robust = fit_city(sales, noise="student", inference=inference, doubtful="keep")
    listed = robust.to_dict()["distrusted"]
    assert set(wrong + 1) <= {sale["row"] for sale in listed["sales"]}
    assert listed["count"] <= len(wrong) + 5
    assert "Distrusted sales" in robust.summary()

    def moved(other):
        return np.std(np.log(other.predict(sales).value / model.predict(sales).value))

    assert moved(robust) < 0.4 * moved(fit_city(sales, doubtful="keep"))


def test_normal_errors_leave_the_intervals_as_the_model_has_them():
    sales = city.simulate(5000, location_sd=0).sales
    calibrated, plain = (
        fit_city(sales, spatial="none", intervals=i) for i in ("calibrated", "model")
    )
    assert not calibrated.to_dict()["calibrated"]
    usual = sales.filter(np.array(plain.predict(sales)["status"]) == "ok")
    assert usual.num_rows > 4950
    assert calibrated.predict(usual) == plain.predict(usual)


@pytest.mark.filterwarnings(r"ignore:Left out \d of")
def test_intervals_hold_for_cheap_and_expensive_parcels_alike():
    def draw(rng, s):
        return 0.15 * np.exp(-0.9 * (s.value - s.value.mean())) * rng.normal(size=len(s))

    sales = with_noise(20_000, draw)
    shares = {}
    for intervals in ("calibrated", "model"):
        values = fit_city(sales[:12_000], intervals=intervals).predict(sales[12_000:])
        shares[intervals] = covered(values, sales[12_000:]).groupby(pd.qcut(values.value, 5)).mean()
    assert shares["calibrated"].between(0.87, 0.93).all()
    assert shares["model"].iloc[0] < 0.82


def test_with_smooth_terms_the_width_follows_kind_and_place():
    def draw(rng, s):
        return 0.1 * (1 + (s.kind == "flat")) * (1 + (s.x > s.x.median())) * rng.normal(size=len(s))

    sales = with_noise(20_000, draw)
    model = fit_city(sales[:12_000], city.FORMULA + " + s(log(area))")
    new = sales[12_000:]
    shares = covered(model.predict(new), new).groupby([new.kind, new.x > sales.x.median()]).mean()
    assert shares.between(0.85, 0.95).all()


@pytest.mark.filterwarnings(r"ignore:Left out \d of")
def test_skewed_errors_get_each_tail_and_the_mean_right():
    sales = with_noise(20_000, lambda rng, s: 0.25 - rng.exponential(0.25, len(s)), location_sd=0)
    model, new = fit_city(sales[:12_000], spatial="none"), sales[12_000:]
    values = model.predict(new, level=0.95)
    assert (new.price < values.lower).mean() == pytest.approx(0.025, abs=0.007)
    assert (new.price > values.upper).mean() == pytest.approx(0.025, abs=0.007)
    assert (new.price / model.predict(new, statistic="mean").value).mean() == pytest.approx(
        1, abs=0.007
    )


def test_drift_and_season_carry_the_trend_ahead():
    sales = city.simulate(20_000, months=60).sales.to_pandas()
    date = pd.to_datetime(sales.sale_date)
    sales["price"] *= np.exp(
        0.1 * (date.dt.year + date.dt.month / 12 - 2015) + 0.05 * np.cos(date.dt.month * np.pi / 6)
    )
    model = fit_city(sales)
    season = model.effects("season")["estimate"].to_numpy()
    assert np.std(season - 0.05 * np.cos(np.arange(1, 13) * np.pi / 6)) < 0.01
    drift = model.to_dict()["drift"]["estimate"]
    assert drift == pytest.approx(0.136, abs=0.04)

    def at(month):
        return model.predict(sales[:1], as_of=month)

    rise = log_moments(at("2020-12"))[0] - log_moments(at("2020-06"))[0]
    assert rise[0] == pytest.approx(drift / 2 + season[11] - season[5])
    assert (at("2021-06").status[0], at("2060-06").status[0]) == ("ok", "date far from the sales")
    assert at("2060-06").value[0] < 2.5 * at("2019-12").value[0]
