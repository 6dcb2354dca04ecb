"""Helpers shared by the tests."""

from statistics import NormalDist

import numpy as np

import hedonica
from bench import city

Z90 = NormalDist().inv_cdf(0.95)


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
