"""The pilot model and the outlier rule agree with their dense twins."""

from dataclasses import replace

import hedonica_kernels
import numpy as np
import pytest

from bench.reference import screening as dense


def simulate(n, seed, noise=0.1, wrong=0.04):
    """A town with flats, resales, blanks, a rough district and the share `wrong` of bad prices."""
    random = np.random.default_rng(seed)
    parcel = random.integers(0, n, n)
    places = np.round(random.normal(0, 2000, (n, 2)), 1)  # on the grid to which the core snaps
    places[: n // 10] = places[random.integers(0, 6, n // 10)]  # blocks of flats
    places = places[parcel]
    area, age = random.normal(5, 0.35, n), random.uniform(1, 90, n)
    garage = np.where(random.random(n) < 0.3, 0, random.uniform(15, 50, n))
    auction = 1.0 * (random.random(n) < 0.04)
    kind, zone = random.choice(4, n, p=[0.5, 0.3, 0.16, 0.04]), random.integers(0, 25, n)
    days = random.integers(16_000, 17_500, n)
    value = 8 + 0.8 * area - 0.004 * age + 0.003 * garage + 0.1 * kind + 0.1 * np.sin(zone)
    value += 0.3 * np.sin(places[:, 0] / 1500) + 1e-4 * (days - 16_000)
    rough = places[:, 1] > 1800
    errors = random.standard_t(5, n) * noise * np.where(rough, 3, 1)
    # Wrong prices: single ones, those of whole parcels, and those common in a class.
    sizes = random.choice([-1, 1], n) * np.exp(random.uniform(np.log(0.5), np.log(3.5), n))
    errors += np.where(random.random(n) < wrong, sizes, 0)
    errors += np.where(random.random(n) < wrong / 2, sizes, 0)[parcel]
    errors -= np.where((kind == 3) & (random.random(n) < 9 * wrong), random.uniform(1.4, 2.8, n), 0)
    errors += np.where(
        (auction == 1) & (random.random(n) < 9 * wrong), random.uniform(1.4, 2.8, n), 0
    )
    numbers = np.array([area, age, garage, auction])
    numbers[0, random.random(n) < 0.05] = np.nan
    numbers[1, :3] = np.nan
    return dense.Sales(
        log_price=value + errors,
        numbers=numbers,
        masked=(random.random(numbers.shape) < 0.01) & ~np.isnan(numbers),
        codes=np.array([kind, zone]),
        parcel=np.where(random.random(n) < 0.1, -1, parcel),
        prior_weight=np.where(random.random(n) < 0.08, 0.1, 1.0),
        weight=random.choice([0.5, 1, 1, 1, 2], n),
        dates=days.astype("M8[D]"),
        places=places,
    )


def run_core(sales):
    dated = sales.dates is not None
    return hedonica_kernels.screen_outliers(
        np.exp(sales.log_price),
        sales.numbers,
        sales.codes,
        sales.dates.astype(int) if dated else [],
        sales.dates.astype("M8[M]").astype(int) if dated else [],
        np.empty((0, 2)) if sales.places is None else sales.places,
        sales.parcel,
        [] if sales.weight is None else sales.weight,
        sales.prior_weight,
        [np.flatnonzero(rows) for rows in sales.masked],
    )


CASES = {
    "town": simulate(1000, 1),
    "no map, dates or weights": replace(simulate(1000, 3), places=None, dates=None, weight=None),
    "village": simulate(150, 4),
}


@pytest.mark.parametrize("case", CASES)
def test_the_pilot_model_matches_its_twin(case):
    core, pilot = run_core(CASES[case]), dense.fit_pilot(CASES[case])
    # The core keeps its regressors in single precision.
    for name in ("residual", "before_location", "sd"):
        np.testing.assert_allclose(core[name], getattr(pilot, name), rtol=0, atol=1e-6)


# Few wrong prices leave the decision to the false discovery rate, and many to the other clauses.
@pytest.mark.parametrize("wrong", [0, 0.003, 0.02, 0.06])
@pytest.mark.parametrize("noise", [0.04, 0.12, 0.25])
def test_the_outlier_rule_matches_its_twin(noise, wrong):
    town = simulate(4000, round(1000 * (noise + wrong)), noise, wrong)
    left_out = 0
    for sales in (town, replace(town, places=None)):
        core = run_core(sales)
        pilot = dense.Pilot(core["residual"], core["before_location"], core["sd"])
        for side, name in ((-1, "too_low"), (1, "too_high")):
            assert core[name] == dense.outliers(sales, pilot, side).tolist()
            left_out += len(core[name])
    assert left_out > 0 or wrong == 0
