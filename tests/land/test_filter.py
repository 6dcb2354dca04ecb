"""The filter, the search and the smoother against the paper's equations."""

import numpy as np
import pandas as pd
import pytest

import hedonica
from bench import land_market
from bench.land import periods_of
from bench.reference import land as dense

NAMES = ["lot", "distance", "area", "age", "baths"]
OPTIONS = land_market.OPTIONS | {"land": "lot + distance", "structure": "area + age + baths"}


@pytest.fixture(scope="module")
def market():
    """With no sales in two of its months."""
    sales = land_market.simulate(1500, seed=3, months=20).sales
    month = sales["sale_date"].to_numpy().astype("datetime64[M]").astype(int) % 12
    return sales.filter(month != 5)


def states(model):
    table = model.shadow_prices().to_pandas()
    return [
        table[name].to_numpy().reshape(table["period"].nunique(), -1) for name in ("estimate", "sd")
    ]


@pytest.mark.parametrize("discounts", [(0.7, 0.95), (0.9, 0.8), (1, 1)])
@pytest.mark.parametrize("start", [1, 7])
def test_states_variances_and_likelihood(market, discounts, start):
    model = hedonica.fit_land(
        market,
        **OPTIONS,
        discounts=discounts,
        noise_sd=40_000,
        start_periods=start,
        intervals="model",
    )
    periods = periods_of(market, "price", NAMES)
    run = dense.kalman(periods, 2, discounts, 40_000.0**2, start)
    mean, sd = states(model)
    np.testing.assert_allclose(mean, run.means, rtol=1e-8)
    np.testing.assert_allclose(sd**2, np.diagonal(run.covariances, axis1=1, axis2=2), rtol=1e-8)
    assert model.to_dict()["log_likelihood"] == pytest.approx(run.log_likelihood, rel=1e-10)
    assert model.to_dict()["empty_periods"] == 2

    values = model.predict(market, level=0.6826894921370859)
    variance = [np.sum((z @ p) * z, 1) for (z, _), p in zip(periods, run.covariances, strict=True)]
    margin = values["upper"].to_numpy() - values["value"].to_numpy()
    np.testing.assert_allclose(margin**2 - 40_000**2, np.concatenate(variance), rtol=1e-8)


def test_one_component_without_discounting_is_least_squares(market):
    model = hedonica.fit_land(
        market, price="price", land=" + ".join(NAMES), date="sale_date", discounts=(1, 1)
    )
    z, y = (np.concatenate(part) for part in zip(*periods_of(market, "price", NAMES), strict=True))
    estimate, (squares,), *_ = np.linalg.lstsq(z, y)
    variance = squares / (len(y) - 5)
    np.testing.assert_allclose(model.coefficients["estimate"], estimate, rtol=1e-9)
    np.testing.assert_allclose(
        model.coefficients["sd"], np.sqrt(variance * np.diag(np.linalg.inv(z.T @ z))), rtol=1e-9
    )


def test_three_steps(market):
    model = hedonica.fit_land(market, **OPTIONS, select="paper", start_periods=6)
    discounts, variance = dense.estimate(periods_of(market, "price", NAMES), 2, 6)
    assert tuple(model.discounts.values()) == discounts
    assert model.sigma["noise"] ** 2 == pytest.approx(variance, rel=1e-8)
    record = model.to_dict()
    assert sorted((g["land"], g["structure"]) for g in record["search"]["grid"]) == dense.GRID
    for factor in (0.99, 1.01):
        other = hedonica.fit_land(
            market,
            **OPTIONS,
            discounts=discounts,
            start_periods=6,
            noise_sd=factor * model.sigma["noise"],
        )
        assert other.to_dict()["log_likelihood"] < record["log_likelihood"]


@pytest.mark.parametrize("select", ["ahead", "paper", "land"])
def test_each_rule_maximises_its_own_measure(select):
    sales = land_market.simulate(3000, months=24, vacant=0.1).sales
    model = hedonica.fit_land(
        sales, **land_market.OPTIONS, vacant="bare", select=select, start_periods=8
    )
    record, frame = model.to_dict(), sales.to_pandas(date_as_object=False)
    assert record["r_squared"][select] == max(g[f"r2_{select}"] for g in record["search"]["grid"])
    if select == "ahead":
        frame = frame[frame.sale_date >= "2015-09"]
        error = (
            frame.price
            - model.predict(frame.assign(sale_date=frame.sale_date - pd.DateOffset(months=1))).value
        )
        measure = 1 - np.mean(error**2) / np.var(frame.price)
    else:
        frame = frame[frame.bare] if select == "land" else frame
        measure = np.corrcoef(frame.price, model.predict(frame).value)[0, 1] ** 2
    assert record["r_squared"][select] == pytest.approx(measure, rel=1e-9)


def test_smoother_with_one_discount_weights_sales_by_their_distance_in_time(market):
    model = hedonica.fit_land(
        market,
        price="price",
        land=" + ".join(NAMES),
        date="sale_date",
        discounts=(0.8, 0.8),
        smooth=True,
    )
    periods = periods_of(market, "price", NAMES)
    for t, (mean, sd) in enumerate(zip(*states(model), strict=True)):
        gram = sum(0.8 ** abs(t - s) * z.T @ z for s, (z, _) in enumerate(periods))
        moment = sum(0.8 ** abs(t - s) * z.T @ y for s, (z, y) in enumerate(periods))
        np.testing.assert_allclose(mean, np.linalg.solve(gram, moment), rtol=1e-8)
        np.testing.assert_allclose(
            sd, model.sigma["noise"] * np.sqrt(np.diag(np.linalg.inv(gram))), rtol=1e-8
        )


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("vacant", [0, 0.05])
def test_known_components_are_recovered(seed, vacant):
    market = land_market.simulate(24_000, seed, vacant=vacant)
    model = hedonica.fit_land(market.sales, **land_market.OPTIONS, vacant="bare")
    after_a_year = 100 * market.land_index[12:] / market.land_index[12]
    np.testing.assert_allclose(model.index(base=2016)["land"][12:], after_a_year, rtol=0.05)
    values = model.predict(market.sales, keep="price").to_pandas()
    truth = np.median(market.land / (market.land + market.structure))
    assert np.median(values.land_value / values.value) == pytest.approx(truth, abs=0.03)
    covered = values.price.between(values.lower, values.upper)
    assert covered.groupby(pd.qcut(values.value, 5, labels=False)).mean().between(0.87, 0.93).all()
