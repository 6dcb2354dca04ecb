import itertools

import numpy as np
import pytest

from bench import tsplib
from bench.reference import routes
from bench.reference.fields import distances
from hedonica import DataError, OptionError, route

METHODS = [*routes.CONSTRUCTIONS, "arbitrary-insertion", "two-opt", "lin-kernighan", "best"]


def clustered(seed, count):
    rng = np.random.default_rng(seed)
    return rng.normal(size=(5, 2))[rng.integers(0, 5, count)] * 8 + rng.normal(size=(count, 2))


def assert_is_tour(found, points):
    assert sorted(found.order) == list(range(len(points)))
    assert found.length == pytest.approx(routes.length(points, found.order))


@pytest.mark.parametrize("method", routes.CONSTRUCTIONS)
@pytest.mark.parametrize(("seed", "count"), [(0, 4), (1, 9), (2, 60), (3, 250)])
def test_constructions_match_the_textbook(method, seed, count):
    points = clustered(seed, count)
    expected = routes.CONSTRUCTIONS[method](points)
    assert list(route(points, method).order) in (expected, [0, *expected[:0:-1]])


@pytest.mark.parametrize("seed", range(6))
def test_two_opt_leaves_no_exchange_that_gains(seed):
    points = clustered(seed, 100 + 150 * seed)
    stops = points[route(points, "two-opt").order]
    apart = distances(stops, stops)
    edges = np.diag(np.roll(apart, -1, axis=1))
    gains = edges[:, None] + edges - apart - np.roll(apart, (-1, -1), axis=(0, 1))
    assert np.triu(gains, 1).max() < 1e-9


@pytest.mark.parametrize("seed", range(20))
def test_lin_kernighan_solves_tiny_cases_exactly(seed):
    points = clustered(seed, 4 + seed % 5)
    orders = itertools.permutations(range(1, len(points)))
    shortest = min(routes.length(points, [0, *order]) for order in orders)
    assert route(points, "lin-kernighan").length == pytest.approx(shortest)


def test_best_is_the_shortest_of_all():
    points = clustered(0, 400)
    *others, best = (route(points, method, effort=0).length for method in METHODS)
    assert best == pytest.approx(min(others))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("points", "length"),
    [
        (np.zeros((0, 2)), 0),
        ([[3, 4]], 0),
        ([[0, 0], [3, 4]], 10),
        ([[0, 0], [3, 4], [3, 0]], 12),
        (np.ones((5000, 2)), 0),
        (np.tile([[0, 0], [0, 1], [1, 1], [1, 0]], (300, 1)), 4),
        (np.outer(np.r_[0, np.random.default_rng(0).permutation(600) + 1], [3, 4]), 6000),
        (np.c_[np.full(300, 5), np.arange(300) * 1e-12], 598e-12),
    ],
)
def test_degenerate_points(method, points, length):
    found = route(points, method)
    assert_is_tour(found, np.asarray(points))
    assert found.length == pytest.approx(length, rel=1e-12, abs=0)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_gives_a_fair_tour_of_a_large_grid(method):
    points = np.random.default_rng(0).permutation(np.indices((70, 70)).reshape(2, -1).T)
    found = route(points, method, effort=0.05)
    assert_is_tour(found, points)
    assert found.length < 4900 * (1.01 if method in ("lin-kernighan", "best") else 1.45)


def test_a_seed_gives_one_tour():
    points = clustered(1, 1500)
    tours = [
        route(points, effort=0.3, seed=s, threads=t).order for s, t in [(1, 1), (1, 3), (2, 1)]
    ]
    assert np.array_equal(tours[0], tours[1])
    assert not np.array_equal(tours[0], tours[2])


@pytest.mark.parametrize("name", tsplib.OPTIMA)
@pytest.mark.slow
def test_lin_kernighan_is_near_the_optimum(data, name):
    order = route(tsplib.read(name), "lin-kernighan").order
    assert 0 <= tsplib.excess(name, order) <= (0.02 if name == "fl3795" else 0.01)


@pytest.mark.parametrize(
    ("points", "options", "error", "message"),
    [
        ([[0, 0], [1, np.nan]], {}, DataError, "Row 2 has the coordinates 1, nan"),
        ([[np.inf, 0]], {}, DataError, "Row 1"),
        ([[1, 2, 3]], {}, DataError, "two columns"),
        ([["a", "b"]], {}, DataError, "two numbers"),
        ([[0, 0]], {"method": "concorde"}, OptionError, "lin-kernighan"),
        ([[0, 0]], {"effort": -1}, OptionError, "effort is -1"),
    ],
)
def test_bad_input(points, options, error, message):
    with pytest.raises(error, match=message):
        route(points, **options)
