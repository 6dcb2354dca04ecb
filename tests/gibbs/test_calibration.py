"""Simulation-based calibration: with parameters drawn from the prior and data from the model, each
true value's rank among its posterior draws is uniform."""

import hedonica_kernels as kernels
import numpy as np
import pyarrow as pa
import pytest
from scipy import stats

from hedonica._base.native import core
from hedonica._formulas.formula import parse_formula
from hedonica._formulas.recipe import build_recipe
from hedonica._formulas.roles import Roles

N, DRAWS, RUNS = 40, 19, 300
FORMULA = parse_formula("log(price) ~ 0 + kind + log(a) + b + I(b**2) + log(a):c + re(zone)")
RECORD = ["missing number", "missing square", "missing category", "missing group", "missing price"]
GAPS = [*RECORD, "censored", "berkson", "classical"]


def simulate(rng, gaps, stochastic):
    """Returns the table, the true parameters, and the true cells by column."""
    year = np.arange(N) % 3
    if stochastic:
        kind = rng.choice(2, N, p=rng.dirichlet([1, 1]))
        zone = rng.choice(3, N, p=rng.dirichlet([1, 1, 1]))
        root = np.linalg.cholesky(stats.invwishart.rvs(5, np.eye(3) / 4, random_state=rng))
        dummies = np.column_stack([np.ones(N), np.eye(2)[kind], np.eye(3)[zone], np.eye(3)[year]])
        z = (dummies @ rng.normal(size=(9, 3)) + rng.normal(size=(N, 3))) @ root.T
    else:
        kind, zone, z = rng.integers(0, 2, N), rng.integers(0, 3, N), rng.normal(size=(N, 3))
    record = z.copy()
    if "berkson" in gaps:
        z[:, 1] += 0.3 * rng.normal(size=N)
    if "classical" in gaps:
        record[:, 0] += 0.3 * rng.normal(size=N)
    beta = 0.5 * rng.normal(size=6)
    noise, spread, step = np.sqrt(0.1 / rng.gamma(2, size=3))
    trend = np.cumsum([0, *step * rng.normal(size=2)])
    x = np.column_stack([np.eye(2)[kind], z[:, 0], z[:, 1], z[:, 1] ** 2, z[:, 0] * z[:, 2]])
    price = np.exp(
        x @ beta + spread * rng.normal(size=3)[zone] + trend[year] + noise * rng.normal(size=N)
    )

    def hidden(gap):
        return (rng.random(N) < 0.25) & (gap in gaps)

    censored = np.full(N, "censored" in gaps) & (np.arange(N) % 2 == 0)
    edges = np.array([0, 0.5, 1, 2, np.inf])
    band = np.searchsorted(edges, price)
    table = {
        "price": pa.array(price, mask=censored | hidden("missing price")),
        "kind": pa.array(np.array(["p", "q"])[kind], mask=hidden("missing category")),
        "a": pa.array(np.exp(record[:, 0]), mask=hidden("missing number")),
        "b": pa.array(record[:, 1], mask=hidden("missing square")),
        "c": pa.array(record[:, 2], mask=hidden("missing number")),
        "zone": pa.array(zone, mask=hidden("missing group")),
        "year": 2020 + year,
        "low": pa.array(edges[band - 1], mask=~censored),
        "high": pa.array(edges[band], mask=~censored),
    }
    cells = {"price": price, "a": np.exp(z[:, 0]), "b": z[:, 1], "c": z[:, 2]}
    return pa.record_batch(table), [*beta, noise, step, spread], cells


def ranks_of(seed, gaps, stochastic):
    rng = np.random.default_rng(seed)
    while True:  # choosing data sets by what is observed leaves the ranks uniform
        batch, truth, cells = simulate(rng, gaps, stochastic)
        counts = [
            np.unique(batch[c].drop_null().to_numpy(zero_copy_only=False), return_counts=True)[1]
            for c in ("kind", "zone")
        ]
        logs = np.log(batch["price"].drop_null().to_numpy())
        if [len(c) for c in counts] == [2, 3] and counts[0].min() > 1 and np.ptp(logs) < 6:
            break
    recipe = build_recipe(
        FORMULA, Roles(date="year", period="year"), batch, typed=True, others=["low", "high"]
    )
    options = core.GibbsOptions()
    options.at_least, options.at_most = map(recipe.columns.index, ("low", "high"))
    options.regressors = core.Regressors.__members__["stochastic" if stochastic else "fixed"]
    options.chains, options.burn_in, options.thin, options.seed = 1, 100, 12, seed
    options.draws = options.imputations = DRAWS
    kernels.set_known_priors(options, 0.5, 0.1, 0.1)
    errors = []
    for kind, name, log in (("berkson", "b", False), ("classical", "a", True)):
        if kind in gaps:
            errors.append(error := core.MeasurementError())
            error.column, error.kind = recipe.columns.index(name), core.Mismeasure[kind]
            error.log, error.sd = log, 0.3
    options.errors = errors
    result = core.fit_gibbs(recipe, batch, options, 1, None)[2]
    draws = np.column_stack([result.draws[:, :6], result.draws[:, -3:]])
    ranks = dict(enumerate((draws < truth).sum(0)))
    filled = result.cells
    for row, column, values in zip(filled.row, filled.column, filled.draws, strict=True):
        if (name := recipe.columns[column]) in cells:
            ranks[name] = (values < cells[name][row]).sum()
    return ranks


@pytest.mark.parametrize(
    ("gaps", "stochastic"),
    [*(([gap], True) for gap in GAPS), (GAPS, True), ([*RECORD, "censored", "berkson"], False)],
    ids=[*GAPS, "all", "all, fixed regressors"],
)
@pytest.mark.slow
def test_ranks_are_uniform(gaps, stochastic):
    runs = [ranks_of(seed, gaps, stochastic) for seed in range(RUNS)]
    for name in runs[0]:
        ranks = np.array([run[name] for run in runs if name in run])
        assert stats.chisquare(np.bincount(ranks // 4, minlength=5)).pvalue > 2e-4, name
        assert abs(ranks.mean() - DRAWS / 2) < 3.7 * 5.77 / np.sqrt(len(ranks)), name
