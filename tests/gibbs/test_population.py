"""An imputed cell must follow all that goes with it, or its slope is flattened."""

import numpy as np
import pandas as pd
import pytest

import hedonica

pytestmark = pytest.mark.filterwarnings("ignore:.*(R-hat|effective)")
N = 4000


def fit(formula, frame, **options):
    return hedonica.fit_gibbs(formula, frame, chains=1, draws=400, burn_in=200, thin=1, **options)


def assert_recovers(model, term, truth):
    row = next(row for row in model.coefficients.to_pylist() if row["term"] == term)
    assert row["sd"] < truth / 20
    assert abs(row["estimate"] - truth) < 3.5 * row["sd"]


def zoned(zones, rng):
    zone = rng.integers(0, zones, N)
    x = rng.normal(size=zones)[zone] + 0.5 * rng.normal(size=N)
    noise = 0.3 * rng.normal(size=zones)[zone] + 0.15 * rng.normal(size=N)
    return pd.DataFrame({"zone": zone, "x": x, "price": np.exp(11 + 0.3 * x + noise)})


def holed(frame, name, rng):
    return frame.assign(**{name: frame[name].mask(rng.random(len(frame)) < 0.4)})


@pytest.mark.parametrize(("zones", "term"), [(20, "zone"), (200, "zone"), (200, "floor(zone)")])
def test_a_number_follows_its_group(zones, term):
    frame = zoned(zones, rng := np.random.default_rng(0))
    model = fit(f"log(price) ~ x + re({term})", holed(frame, "x", rng))
    assert_recovers(model, "x", 0.3)
    full, blank = (np.log(model.predict(f)["value"]) for f in (frame, frame.assign(x=np.nan)))
    assert np.std(full - blank) < 1.1 * 0.3 * 0.5


def test_classical_error_is_undone_within_many_groups():
    frame = zoned(200, rng := np.random.default_rng(1))
    frame["x"] += 0.3 * rng.normal(size=N)
    model = fit("log(price) ~ x + re(zone)", frame, classical="x=0.3", error_size="exact")
    assert_recovers(model, "x", 0.3)


def test_a_missing_level_of_a_large_group_follows_the_numbers():
    frame = zoned(100, rng := np.random.default_rng(2))
    assert_recovers(fit("log(price) ~ x + re(zone)", holed(frame, "zone", rng)), "x", 0.3)


def test_a_number_follows_the_date():
    rng = np.random.default_rng(3)
    year = rng.integers(0, 10, N)
    x = year / 3 + 0.5 * rng.normal(size=N)
    price = np.exp(11 + 0.3 * x + 0.03 * year + 0.15 * rng.normal(size=N))
    frame = holed(pd.DataFrame({"year": 2000 + year, "x": x, "price": price}), "x", rng)
    assert_recovers(fit("log(price) ~ x", frame, date="year", period="year"), "x", 0.3)


def test_a_count_follows_another():
    rng = np.random.default_rng(4)
    beds = rng.integers(1, 6, N)
    baths = np.clip(beds - 1 + rng.integers(-1, 2, N), 1, 5)
    price = np.exp(11 + 0.05 * beds + 0.2 * baths + 0.15 * rng.normal(size=N))
    frame = pd.DataFrame({"beds": beds, "baths": baths, "price": price})
    model = fit("log(price) ~ beds + baths", holed(frame, "baths", rng))
    assert_recovers(model, "baths", 0.2)
    values = model.predict(pd.DataFrame({"beds": [1, 1, 5, 5], "baths": [1, None, 4, None]}))
    np.testing.assert_allclose(values["value"][1::2], values["value"][::2], rtol=0.03)
