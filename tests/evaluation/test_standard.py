"""Ratio studies and tests for sales chasing, against the package ratio-study and honest rolls."""

import numpy as np
import pandas as pd
import pytest
import ratio_study as peer

import hedonica

PAIR = {"value": "value", "price": "price"}


def measures(sales, **options):
    record = hedonica.ratio_study(sales, **PAIR, **options).to_dict()
    return record, {row["measure"]: row for row in record["measures"]}


def market(n, tilt=-0.15):
    rng = np.random.default_rng(n)
    price = rng.lognormal(12, 0.5, n)
    return {"price": price, "value": price * (price / 1.6e5) ** tilt * rng.lognormal(0, 0.15, n)}


@pytest.mark.parametrize("level", [0.9, 0.95])
@pytest.mark.parametrize("n", [6, 11, 17, 25, 29, 30, 31, 32, 100, 777])
def test_intervals_are_the_packages(n, level):
    sales = market(n)
    value, price, ratio = sales["value"], sales["price"], sales["value"] / sales["price"]
    expected = {
        "median": peer.median_ci_distribution(ratio, level),
        "mean": peer.mean_ci(ratio, level),
        "weighted_mean": peer.weighted_mean_ci(value, price, level),
        "cod": 100 * np.array(peer.cod_ci(ratio, level)),
        # The package takes log 2 as 0.693.
        "prb": np.log(2) / 0.693 * np.array(peer.prb(price, value, ratio, ci_conf_level=level)[2]),
    }
    rows = measures(sales, level=level)[1]
    for name, ends in expected.items():  # its table for a small sample's median has four decimals
        assert [rows[name]["lower"], rows[name]["upper"]] == pytest.approx(ends, abs=2e-5), name


@pytest.mark.parametrize("n", [20, 50, 51, 500, 501, 1234])
def test_vei_is_the_packages(n):
    sales = market(n, -0.4)
    ratio = sales["value"] / sales["price"]
    proxy = peer.market_value_proxy(sales["price"], sales["value"])
    expected = peer.vei_analysis(ratio, proxy, vei_use_log_normal_delta=False, print_settings=False)
    test = measures(sales)[0]["vei_test"]
    assert test["vei"] == pytest.approx(expected["vei"])
    assert test["significance"] == pytest.approx(abs(expected["vei_sig"] or 0))
    assert [(g["sales"], g["lower"], g["upper"]) for g in test["groups"]] == [
        pytest.approx((g["sales"], g["lower_ci"], g["upper_ci"])) for g in expected["pg_stats"]
    ]


def test_prb_has_the_range_of_the_packages_presets():
    prb = measures(market(5000, -0.15))[1]["prb"]
    assert (-0.1 < prb["estimate"] < prb["upper"] < -0.05, prb["verdict"]) == (True, "meets")


def test_verdicts_rest_on_intervals_of_90_percent():
    sales = market(200, 0)
    ends = [measures(sales, level=level)[1]["mean"]["upper"] for level in (0.9, 0.95)]
    sales["value"] *= 0.9 / np.mean(ends)
    mean = measures(sales)[1]["mean"]
    assert (mean["upper"] > 0.9, mean["verdict"]) == (True, "low")
    assert "verdict at 90%" in hedonica.ratio_study(sales, **PAIR).summary()


def roll(rng, sold, parcels=2000, level=0.85, error=0.1):
    """The values are still the prior ones."""
    worth = rng.lognormal(12, 0.4, parcels)
    prior = level * worth * rng.lognormal(0, error, parcels)
    price = np.where(np.arange(parcels) < sold, worth, np.nan)
    return pd.DataFrame({"prior": prior, "value": prior, "price": price})


def review(parcels):
    return hedonica.review(parcels, prior="prior", **PAIR).to_dict()


@pytest.mark.parametrize("factor", [1, 1.03])
@pytest.mark.parametrize("level", [0.7, 0.85, 0.95, 1])
def test_a_part_of_the_sold_set_to_their_prices(level, factor):
    parcels = roll(np.random.default_rng(0), 100, level=level)
    parcels["value"] = parcels.price.where(parcels.index < 30, factor * parcels.prior)
    assert review(parcels)["chased"]


def test_a_pile_at_the_price_away_from_the_median():
    parcels = roll(np.random.default_rng(0), 400, level=0.7)[:400]
    parcels["value"] = parcels.price.where(parcels.index < 160, parcels.prior)
    assert review(parcels)["chased"]


@pytest.mark.parametrize(
    ("sold", "unsold", "noise", "chased"),
    [
        (0.04, 0, 0, True),
        (0.04, 0, 0.02, True),
        (0.12, 0.08, 0.02, False),
        (0.15, 0.08, 0.02, True),
        (0.02, 0, 0.02, False),
    ],
)
def test_changes_are_judged_as_by_the_package(sold, unsold, noise, chased):
    rng = np.random.default_rng(1)
    parcels = roll(rng, 200)
    parcels["sold"] = parcels.price.notna()
    parcels["value"] *= 1 + np.where(parcels.sold, sold, unsold) + rng.normal(0, noise, 2000)
    record, expected = review(parcels), peer.sc_value_change(parcels, "sold", "prior", "value")
    test = record["chasing"]["changes"]
    assert record["chased"] == test["flagged"] == expected["flag"] == chased
    assert (test["statistic"], test["tolerance"]) == (expected["statistic"], expected["tolerance"])
    assert (test["sold"], test["unsold"], test["p_value"]) == pytest.approx(
        (expected["sold_statistic"], expected["unsold_statistic"], expected["mannwhitney_p"])
    )


@pytest.mark.parametrize("error", [0.02, 0.04, 0.05, 0.1])
@pytest.mark.parametrize("sold", [30, 300])
def test_concentration_is_judged_as_by_the_package(sold, error):
    parcels = roll(np.random.default_rng(2), sold, sold, error=error)
    test, expected = (
        review(parcels)["chasing"]["ratios"],
        peer.sc_concentration(parcels.value / parcels.price),
    )
    assert test["flagged"] == expected["flag"]
    assert (test["share"], test["p_value"]) == pytest.approx(
        (expected["observed_proportion"], expected["p_value"])
    )


@pytest.mark.parametrize("sold", [20, 25, 30])
def test_honest_small_samples_are_rarely_flagged(sold):
    rng = np.random.default_rng(3)
    rolls = (roll(rng, sold, sold, level=1, error=0.0625) for _ in range(200))
    assert np.mean([bool(review(parcels)["chased"]) for parcels in rolls]) <= 0.025
