import numpy as np
import pytest
import quadprog

import hedonica
from hedonica import solve_qp


def problem(rng, kind):
    n = rng.integers(1, 13)
    root = rng.normal(size=(n + 2, n)) * 10 ** rng.uniform(-1.5, 1.5, n) ** (kind == "scaled")
    m, inside = rng.integers(1, 50), rng.normal(size=n)
    g, slack = rng.normal(size=(m, n)), rng.exponential(size=m)
    if kind == "vertex":  # more constraints meet at one point than there are variables
        slack *= rng.random(m) < 0.3
    if kind == "cone":
        g, inside, slack = rng.integers(-1, 2, (m, n)).astype(float), np.zeros(n), np.zeros(m)
    if kind == "repeats":  # copies, multiples, sums, and pairs that make an equality
        slack[0] = 0
        g, slack = (np.concatenate([v, 3 * v, v + v[::-1], -v[:1]]) for v in (g, slack))
    a = rng.normal(size=(rng.integers(0, n), n))
    a = np.concatenate([a, a[:1] - 2 * a[-1:]]) if kind == "repeats" else a
    p = root.T @ root + 0.01 * np.eye(n)
    return p, 5 * rng.normal(size=n), g, g @ inside + slack, a, a @ inside


def assert_optimal(solution, p, q, g, h, a, b):
    x, z = solution.x, solution.multipliers
    size = 1 + np.abs(q).max() + np.abs(p @ x).max()
    assert np.abs(p @ x + q + g.T @ z + a.T @ solution.equality_multipliers).max() < 1e-8 * size
    assert (g @ x - h).max() < 1e-8
    assert np.abs(a @ x - b).max(initial=0) < 1e-8
    assert z.min() >= 0
    assert np.abs(z * (g @ x - h)).max() < 1e-8 * size
    assert set(np.flatnonzero(z)) <= set(solution.active)
    assert solution.objective == pytest.approx(x @ p @ x / 2 + q @ x, abs=1e-9)


@pytest.mark.parametrize("kind", ["plain", "scaled", "vertex", "cone", "repeats"])
@pytest.mark.slow
def test_random_problems(kind):
    rng = np.random.default_rng(1)
    for _ in range(1000):
        p, q, g, h, a, b = data = problem(rng, kind)
        solution = solve_qp(*data)
        assert_optimal(solution, *data)
        # quadprog cycles or gives up at a degenerate vertex, unless it is opened a little.
        opened = h + rng.uniform(1, 2, len(h)) * 1e-10
        independent = slice(np.linalg.matrix_rank(a) if len(a) else 0)
        x = quadprog.solve_qp(
            p,
            -q,
            np.vstack([a[independent], -g]).T,
            np.r_[b[independent], -opened],
            independent.stop,
        )[0]
        np.testing.assert_allclose(solution.x, x, atol=1e-6)
        for start in (solution.active, rng.permutation(len(h))[:5]):
            moved = (p, q + rng.normal(size=len(q)), g, h, a, b)
            assert_optimal(solve_qp(*moved, warm_start=start), *moved)


def test_a_worked_example():
    solution = solve_qp(np.eye(2), [-2, -2], [[1, 0], [0, 1]], [0.5, np.inf], [1, 1], 2)
    np.testing.assert_allclose(solution.x, [0.5, 1.5])
    np.testing.assert_allclose(solution.multipliers, [1, 0])
    np.testing.assert_allclose(solution.equality_multipliers, [0.5])
    assert solution.active.tolist() == [0]
    np.testing.assert_allclose(solve_qp([[2]], [4]).x, [-2])


def test_infeasible_problems_are_named():
    rng = np.random.default_rng(2)
    for kind in ["plain", "vertex", "repeats"] * 200:
        p, q, g, h, a, b = problem(rng, kind)
        mix = rng.random(len(h)) * (rng.random(len(h)) < 0.2)
        with pytest.raises(hedonica.InfeasibleError):
            solve_qp(p, q, np.vstack([g, -mix @ g]), np.r_[h, -mix @ h - 0.01], a, b)
    with pytest.raises(hedonica.InfeasibleError):
        solve_qp(np.eye(2), [0, 0], A=[[1, 1], [2, 2]], b=[1, 3])


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        (([[1, 2], [2, 1]], [0, 0]), hedonica.NotConvexError, "not positive definite"),
        (([[1, 1], [1, 1]], [0, 0]), hedonica.NotConvexError, "only singular"),
        (([[-1]], [0]), hedonica.NotConvexError, "positive diagonal"),
        (([[1, 0.5], [0, 1]], [0, 0]), hedonica.NotConvexError, "symmetric"),
        ((np.eye(2), [0, 0, 0]), hedonica.DataError, "P is 2 by 2"),
        ((np.eye(2), [0, 0], [[1, 2, 3]], [1]), hedonica.DataError, "make it 1 by 2"),
        ((np.eye(2), [0, np.nan]), hedonica.DataError, "not finite"),
        ((np.eye(2), [0, 0], np.eye(2)), hedonica.OptionError, "both G and h"),
        (("one", [0]), hedonica.DataError, "Cannot read P"),
    ],
)
def test_bad_problems(arguments, error, message):
    with pytest.raises(error, match=message):
        solve_qp(*arguments)


@pytest.mark.parametrize(("scale", "q"), [(1e6, [-1.001e-6, -1e11]), (1e12, [-2e-12, -1e13])])
def test_a_large_variable_does_not_hide_a_small_ones_bound(scale, q):
    solution = hedonica.solve_qp(np.diag([1 / scale, scale]), q, [[1, 0]], [1])
    assert solution.x[0] == pytest.approx(1, rel=1e-10)
    with pytest.raises(hedonica.InfeasibleError):
        hedonica.solve_qp(np.eye(2), [0, -1e9], [[1, 0], [-1, 0]], [0, -1e-3])
