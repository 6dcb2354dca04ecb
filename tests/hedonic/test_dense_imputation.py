"""The model that fills blanks agrees with its dense twin."""

from types import SimpleNamespace

import hedonica_kernels
import numpy as np
import pytest

from bench.reference import imputation as dense

SHARES = np.array([0.5, 0.3, 0.2])
COEFFICIENTS = np.array([0.7, 0.2, -0.1, 0.05])


@pytest.fixture(
    scope="module", params=[(400, True), (400, False), (24, True)], ids=["map", "no map", "tiny"]
)
def case(request):
    """Four correlated columns, one of them a count, with resales and a fifth of the cells blank."""
    n, mapped = request.param
    random = np.random.default_rng(n)
    parcel = np.unique(random.integers(0, n, n), return_inverse=True)[1]
    places = random.uniform(0, 5000, (n, 2))[parcel]
    code = random.integers(0, len(SHARES) + 1, n)
    shared = random.normal(size=n) + np.sin(places[:, 0] / 800) + 0.4 * code
    cells = np.exp(0.3 * shared[:, None] * [1, 0.8, -0.6, 1] + random.normal(1, 0.25, (n, 4)))
    cells[:, 3] = np.ceil(cells[:, 3] / 2)
    cells[random.random(cells.shape) < 0.2] = np.nan
    cells[5] = np.nan
    core = hedonica_kernels.impute(
        cells.T, code, SHARES, places if mapped else np.empty((0, 2)), parcel, COEFFICIENTS
    )
    z = np.column_stack([dense.scores_of(column) for column in cells.T])
    around = dense.neighbourhood_means(z, places, parcel) if mapped else np.zeros_like(z)
    w = dense.regressors_of(around, code, SHARES)
    first_sales = np.unique(parcel, return_index=True)[1]
    slopes, covariance = dense.learn(z[first_sales], w[first_sales])
    moments = {
        i: dense.conditional(z[i], w[i] @ slopes, covariance)
        for i in np.flatnonzero(np.isnan(z).any(axis=1))
    }
    return SimpleNamespace(
        cells=cells, core=core, slopes=slopes, covariance=covariance, moments=moments
    )


def assert_close(actual, desired):
    np.testing.assert_allclose(actual, desired, rtol=0, atol=1e-10)


def test_the_joint_model_matches_its_twin(case):
    assert_close(case.core["slopes"].reshape(-1, 4), case.slopes)
    assert_close(case.core["precision"].reshape(4, 4), np.linalg.inv(case.covariance))


def test_each_rows_conditional_moments_match_their_twin(case):
    for i, (mean, covariance) in case.moments.items():
        root = case.core["roots"][i].reshape(covariance.shape).T
        assert_close(case.core["means"][i], mean)
        assert_close(root @ root.T, covariance)


def test_filled_terms_and_the_variance_of_the_value_match_their_twin(case):
    normals = case.core["normals"].reshape(32, 4)
    assert_close(normals.mean(axis=0), 0)
    assert_close(normals.T @ normals / 32, np.eye(4))
    quantiles = np.array([dense.quantiles_of(column) for column in case.cells.T])
    filled, variance = np.log(case.cells), np.zeros(len(case.cells))
    for i, moments in case.moments.items():
        terms = np.log(dense.complete(case.cells[i], quantiles, *moments, normals))
        filled[i], variance[i] = terms.mean(axis=0), np.var(terms @ COEFFICIENTS)
    assert_close(np.transpose(case.core["filled"]), filled)
    assert_close(case.core["variance"], variance)
