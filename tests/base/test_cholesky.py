import os
import subprocess
import sys

import hedonica_kernels as kernels
import numpy as np
import pytest
import scipy.sparse as sp
from scipy.spatial import cKDTree


def random_system(seed, head, tail, *, neighbours=5, hubs=0):
    """A neighbour graph bordered by a dense tail; `hubs` vertices also join distant ones."""
    rng = np.random.default_rng(seed)
    places = rng.normal(size=(head, 2)) * rng.choice([1, 20], size=(head, 1))
    dense = np.zeros((head + tail,) * 2)
    if head > 1:
        near = cKDTree(places).query(places, min(head, neighbours + 1))[1][:, 1:]
        dense[np.arange(head)[:, None], near] = rng.normal(size=near.shape)
    dense[:hubs, :head] = rng.random((hubs, head)) < 0.2
    dense[:head, head:] = rng.normal(size=(head, tail)) * (rng.random((head, tail)) < 0.2)
    dense[head:, head:] = rng.normal(size=(tail, tail))
    dense += dense.T
    dense += np.diag(np.abs(dense).sum(axis=1) + 0.1)
    return dense, places


def factorise(dense, head, places, threads=2):
    upper = sp.csr_array(np.triu(dense))
    cholesky = kernels.Cholesky(upper.indptr, upper.indices, head, places, threads)
    assert cholesky.factor(upper.data, threads)
    return cholesky, upper.nonzero()


@pytest.mark.parametrize("on_map", [True, False], ids=["dissection", "minimum-degree"])
@pytest.mark.parametrize(
    ("head", "tail", "options"),
    [
        (1, 0, {}),
        (0, 1, {}),
        (0, 450, {}),
        (2, 3, {}),
        (60, 0, {"neighbours": 1}),
        (1500, 30, {}),
        (700, 250, {"neighbours": 40}),
        (900, 5, {"hubs": 30}),
    ],
)
def test_agrees_with_dense_algebra(head, tail, options, on_map):
    dense, places = random_system(head + tail, head, tail, **options)
    cholesky, pattern = factorise(dense, head, places if on_map else None)
    inverse = np.linalg.inv(dense)
    assert cholesky.log_determinant() == pytest.approx(np.linalg.slogdet(dense)[1], rel=1e-12)
    np.testing.assert_allclose(cholesky.selected_inverse(2), inverse[pattern], atol=1e-12)
    for width in (1, 7):
        b = np.random.default_rng(0).normal(size=(len(dense), width))
        np.testing.assert_allclose(cholesky.solve(b, 2), inverse @ b, atol=1e-11)
    given_tail = np.zeros_like(dense)
    given_tail[:head, :head] = np.linalg.inv(dense[:head, :head])
    np.testing.assert_allclose(cholesky.selected_head_inverse(2), given_tail[pattern], atol=1e-12)
    w = np.random.default_rng(0).normal(size=(40, head))
    w = sp.csr_array(w * (w > 2))
    np.testing.assert_allclose(
        cholesky.tail_on_head(w.indptr, w.indices, w.data),
        dense[head:, :head] @ given_tail[:head, :head] @ w.toarray().T,
        atol=1e-12,
    )


@pytest.mark.parametrize("seed", range(40))
def test_solves_random_systems_wherever_their_vertices_lie(seed):
    rng = np.random.default_rng(seed)
    head, tail = rng.integers(1, 400), rng.integers(0, 12)
    dense, places = random_system(seed, head, tail, neighbours=rng.integers(1, 12))
    places = [places, places * 0, places * [1, 0], rng.permutation(places)][seed % 4]
    b = rng.normal(size=(len(dense), 2))
    np.testing.assert_allclose(dense @ factorise(dense, head, places)[0].solve(b, 2), b, atol=1e-10)


@pytest.mark.slow
def test_eigens_kernels_pass_too_where_avx512_would_replace_them():
    command = [sys.executable, "-m", "pytest", "-q", __file__, "-k", "dense_algebra and dissection"]
    environment = os.environ | {"HEDONICA_AVX512": "0"}
    assert subprocess.run(command, env=environment, check=False).returncode == 0


def test_every_thread_count_gives_the_same_bits():
    dense, places = random_system(3, 1500, 420, neighbours=12)
    first, *others = (factorise(dense, 1500, places, t)[0].selected_inverse(t) for t in (1, 2, 7))
    assert all(np.array_equal(first, other) for other in others)


def test_reports_a_matrix_that_is_not_positive_definite():
    cholesky = kernels.Cholesky([0, 2, 3], [0, 1, 1], 2, None, 1)
    assert not cholesky.factor([1.0, 2.0, 1.0], 1)
    assert not cholesky.factor([1.0, np.nan, 1.0], 1)
    assert cholesky.factor([1.0, 0.5, 1.0], 1)


def test_dissection_reaches_the_known_order_of_work_on_a_grid():
    side = 120
    path = sp.diags_array([1.0, 1.0], offsets=[0, 1], shape=(side, side))
    upper = sp.csr_array(sp.kronsum(path, path))
    upper.sort_indices()
    places = np.indices((side, side)).reshape(2, -1).T
    # George's nested dissection takes 829 n^3 / 42 flops; a banded order takes n^4.
    assert kernels.Cholesky(upper.indptr, upper.indices, side**2, places, 2).flops < 25 * side**3
