import hedonica_kernels as kernels
import numpy as np
import pytest

from bench.reference.fields import distances
from hedonica._base.native import core


@pytest.mark.parametrize("seed", range(30))
def test_nearest_matches_brute_force(seed):
    rng = np.random.default_rng(seed)
    points = rng.normal(size=(rng.integers(1, 900), 2)) * rng.lognormal(3, 2)
    points = [points, np.round(points / 30), points * [1, 0]][seed % 3]
    queries = np.r_[points[:50], rng.normal(size=(101, 2)) * 100]
    k = min(len(points), rng.integers(1, 13))
    found = core.nearest(points, queries, k)
    apart = distances(queries, points)
    np.testing.assert_allclose(np.take_along_axis(apart, found, 1), np.sort(apart)[:, :k], 1e-6)
    assert all(len(set(row)) == k for row in found)


def test_ties_do_not_depend_on_the_other_queries():
    grid = np.indices((20, 20)).reshape(2, -1).T.astype(float)
    queries = np.random.default_rng(0).permutation(grid + 0.5)
    alone = np.vstack([core.nearest(grid, query[None], 6) for query in queries])
    assert np.array_equal(core.nearest(grid, queries, 6), alone)


def on_ellipsoid(degrees):
    lon, lat = np.radians(degrees.T)
    radius = 6378137 / np.sqrt(1 - 6.69437999014e-3 * np.sin(lat) ** 2)
    flat = radius * np.cos(lat)
    return np.c_[flat * np.cos(lon), flat * np.sin(lon), radius * 0.99330562 * np.sin(lat)]


@pytest.mark.parametrize("centre", [(-122.3, 47.6), (151.2, -33.9), (0, 0), (179.9, -17), (19, 70)])
def test_projection_keeps_local_distances(centre):
    rng = np.random.default_rng(0)
    start = centre + rng.uniform(-1.5, 1.5, (500, 2))
    start[:, 0] = (start[:, 0] + 180) % 360 - 180
    end = start + rng.uniform(0.001, 0.01, (500, 2))
    mapped = np.linalg.norm(kernels.project(start, *centre) - kernels.project(end, *centre), axis=1)
    true = np.linalg.norm(on_ellipsoid(start) - on_ellipsoid(end), axis=1)
    np.testing.assert_allclose(mapped, true, rtol=1e-3)


def test_projection_marks_what_is_not_degrees():
    assert np.isnan(kernels.project([[47.6, -122.3], [484668.1, 10]], -122.3, 47.6)).all()
