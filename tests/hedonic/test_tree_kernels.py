import hedonica_kernels as kernels
import numpy as np
import pytest

from bench.reference import trees as reference

RIDGE = 7.0


def grown(values, errors, weights, directions=None):
    directions = np.zeros(len(values), int) if directions is None else directions
    found = kernels.grow_trees(values, np.atleast_2d(errors), weights, directions, RIDGE)
    return np.array(found["codes"], np.int64), found["trees"], found["sums"]


def problem(seed, rows, levels):
    rng = np.random.default_rng(seed)
    values = np.array([rng.integers(0, count, rows) for count in levels], float)
    z = values / values.max(axis=1, keepdims=True) - 0.5
    errors = 60 * (np.sin(6 * z[0]) + 3 * z[1] * z[2] - z[-1] ** 2) + rng.normal(0, 15, rows)
    return values, errors.round().astype(int), rng.integers(1, 9, rows)


@pytest.mark.parametrize("seed", range(4))
def test_a_tree_is_the_one_that_trying_every_cut_gives(seed):
    values, errors, weights = problem(seed, 700, [64, 30, 2, 5, 17])
    codes, [(features, cuts, leaves)], _ = grown(values, errors, weights)
    assert (features.tolist(), cuts.tolist()) == reference.grow(codes, errors, weights, RIDGE)
    means = reference.means(reference.leaves_of(codes, features, cuts), errors, weights, RIDGE)
    assert np.abs(leaves - means).max() <= 0.5


@pytest.mark.parametrize("rows", [40, 64, 513, 1500])
def test_many_trees_on_fine_bins_sum_as_they_do_one_by_one(rows):
    values, errors, weights = problem(rows, rows, [5000, 100, 3, 200])
    # The sums reach both ends of a byte, in more trees than 16 bits can hold.
    targets = errors + np.repeat([0, 400, -400], [20, 300, 40])[:, None]
    codes, trees, sums = grown(values, targets, weights)
    expected = 0
    for (features, cuts, leaves), target in zip(trees, targets, strict=True):
        leaf = reference.leaves_of(codes, features, cuts)
        means = reference.means(leaf, target, weights, RIDGE)
        assert np.abs(leaves - means.clip(-127, 127)).max() <= 0.5
        expected += leaves[leaf]
    np.testing.assert_array_equal(sums, expected)


def test_bins_keep_the_order_and_are_even():
    rng = np.random.default_rng(0)
    tied = np.where(rng.random(5000) < 0.9, 0, rng.random(5000))
    blank = np.where(rng.random(5000) < 0.1, np.nan, rng.integers(0, 9, 5000))
    values = np.array([rng.lognormal(0, 3, 5000), tied, blank])
    codes, _, _ = grown(values, np.zeros(5000, int), np.ones(5000, int))
    for own, code in zip(np.nan_to_num(values, nan=-1), codes, strict=True):
        assert (np.diff(code[np.argsort(own)]) >= 0).all()
    assert [len(np.unique(code)) for code in codes] == [252, 252, 10]
    assert np.ptp(np.unique(codes[0], return_counts=True)[1]) <= 1


@pytest.mark.parametrize("seed", range(10))
def test_leaves_follow_their_features_directions(seed):
    values, errors, weights = problem(seed, 400, [300, 30, 4, 9])
    directions = np.array([1, -1, 1, 0])

    def breaches(directions_given):
        _, [(features, _, leaves)], _ = grown(values, errors, weights, directions_given)
        cube = leaves.reshape([2] * 6).T
        return sum(
            (directions[f] * np.diff(cube, axis=d) < 0).sum() for d, f in enumerate(features)
        )

    assert breaches(directions) == 0 < breaches(None)


@pytest.mark.parametrize("seed", range(6))
def test_a_code_counts_the_distinct_values_below(seed):
    """With few distinct values each has its own bin, however unevenly they lie."""
    rng = np.random.default_rng(seed)
    distinct = np.unique(rng.choice([-1, 1], 200) * rng.lognormal(0, 1 + 8 * seed, 200))
    ranks = rng.permutation(np.resize(np.arange(len(distinct)), 2500))
    codes, _, _ = grown(distinct[ranks][None], np.zeros(2500, int), np.ones(2500, int))
    np.testing.assert_array_equal(codes[0], ranks - 128)


@pytest.mark.parametrize("player_of", [[0, 1, 2, 3, 4, 5, 6, 7], [0, 1, 1, 2, 0, 3, 1, 4]])
def test_shapley_values_are_those_over_every_subset(player_of):
    rng, count = np.random.default_rng(0), 12
    # Features repeat within a tree and go together in the background. No tree has the last one.
    features, cuts = rng.integers(0, 7, (count, 6)), rng.integers(-40, 40, (count, 6))
    features[0] = range(6)
    leaves = rng.integers(-128, 128, (count, 64)) // rng.choice([1, 40], (count, 1))
    rows, background = (rng.integers(-60, 60, (8, n)) + rng.integers(-60, 60, n) for n in (70, 45))

    def predict(codes):
        each = zip(features, cuts, leaves, strict=True)
        return sum(values[reference.leaves_of(codes, *splits)] for *splits, values in each)

    base, values = kernels.shapley_values(features, cuts, leaves, player_of, rows, background)
    values = values.reshape(-1, 70)
    assert (base + values.sum(axis=0) == predict(rows)).all()
    assert not values[-1].any()
    for row in (0, 33, 69):
        exact_base, exact = reference.shapley(predict, player_of, rows[:, row], background)
        assert base == pytest.approx(exact_base, abs=count / 128)
        np.testing.assert_allclose(values[:, row], exact, atol=count / 128)
