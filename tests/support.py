"""Helpers shared by the tests."""

import io
import os
from pathlib import Path
from statistics import NormalDist

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from pyarrow import csv

import hedonica
from bench import city

ROOT = Path(__file__).parents[1]
Z90 = NormalDist().inv_cdf(0.95)


def unavailable(reason):
    (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)


def fit_city(sales, formula=city.FORMULA, **options):
    return hedonica.fit(formula, sales, **city.ROLES | options)


def estimates(model):
    return {row["term"]: row["estimate"] for row in model.coefficients.to_pylist()}


def log_moments(values):
    """The predictive mean and sd of log price, from values with 90% intervals."""
    value, lower, upper = (np.log(np.asarray(values[c])) for c in ("value", "lower", "upper"))
    return value, (upper - lower) / (2 * Z90)


def arrays(table):
    return {name: table[name].to_numpy() for name in table.column_names}


def assert_same_values(text, path, **options):
    """That CSV text has exactly what Python gives for a saved model and the parcels beside it."""
    expected = hedonica.load(path).predict(path.parent / "parcels.csv", **options).to_pandas()
    found = csv.read_csv(io.BytesIO(text.encode())).to_pandas()
    names = expected.columns[expected.columns.get_loc("value") :]
    pd.testing.assert_frame_equal(
        found[names], expected[names], check_exact=True, check_dtype=False
    )


def assert_as_town(source, model, town, **reading):
    assert estimates(fit_city(source, **reading)) == pytest.approx(estimates(model), rel=1e-9)
    np.testing.assert_allclose(
        pa.table(model.predict(source, **reading))["value"], model.predict(town)["value"], 1e-12
    )
