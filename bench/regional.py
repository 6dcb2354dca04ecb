"""The latent-class panel: speed against NumPy, and recovery of known classes."""

import warnings
from functools import partial
from typing import Any

import numpy as np

import hedonica

from . import panel
from .reference import regional as plain
from .timing import DATA, report, timed


def speed() -> None:
    """One to five classes, with 50 starts each."""
    paper = panel.simulate(0)
    ours, model = timed(partial(hedonica.fit_regional, paper.table, **panel.ROLES))
    likelihoods = np.array(model.criteria()["log_likelihood"][:5])
    report("76 regions by 80 quarters", f"{ours:.3f} s, {likelihoods.round(2)}")
    data = plain.regression(paper.log_price, paper.log_output, paper.log_rate, 0)
    seconds, best = timed(
        lambda: [
            max(plain.em(data, classes, seed, 1e-3)[0] for seed in range(50 if classes > 1 else 1))
            for classes in range(1, 6)
        ],
        1,
        warm=False,
    )
    report("NumPy", f"{seconds:.1f} s, {np.round(best, 2)}; {seconds / ours:,.0f}x")
    table = panel.simulate(0, 3000, 198).table
    seconds, model = timed(partial(hedonica.fit_regional, table, **panel.ROLES), 1, warm=False)
    report("3,000 regions by 200 periods", f"{seconds:.1f} s, {model.classes} classes")
    report("its pretests", f"{timed(model.pretests, 1, warm=False)[0]:.0f} s")


def recover(runs: int, **options: Any) -> dict[str, float]:
    """How often BIC picks two classes, a region's class is right, and each interval covers."""
    found: dict[str, list[Any]] = {}
    for seed in range(runs):
        truth = panel.simulate(seed)
        fit = partial(hedonica.fit_regional, truth.table, **panel.ROLES | options)
        picked = (model := fit()).classes == 2
        model = model if picked else fit(classes=2)
        right = np.mean(model.membership()["class"].to_numpy() == truth.classes + 1)
        # The classes' growth rates are close, so noise may number them the other way.
        order, right = ([0, 1], right) if right > 0.5 else ([1, 0], 1 - right)
        outcomes = [("two classes", picked), ("classed rightly", right)]
        for row in model.coefficients.to_pylist():
            if row["term"] in panel.TRUTH:
                true = panel.TRUTH[row["term"]][order[row["class"] - 1]]
                outcomes += [
                    (row["term"], row["q025"] < true < row["q975"]),
                    (f"{row['term']}, uncorrected", abs(row["estimate"] - true) < 1.96 * row["sd"]),
                ]
        for name, outcome in outcomes:
            found.setdefault(name, []).append(outcome)
    return {name: float(np.mean(outcomes)) for name, outcomes in found.items()}


def recovery() -> None:
    """200 panels from the paper's table 3. For a term, the coverage of its 95% interval."""
    for name, share in recover(200).items():
        report(name, f"{share:.1%}")


STATES: dict[str, Any] = {
    "region": "state", "date": "year", "price": "price", "benchmark": "CA",
    "gdp": "national_income", "rate": "national_rate",
}  # fmt: skip


def try_states(**options: Any) -> tuple[float, float, float]:
    """From each year of 1988 to 2000, three ahead: the RMSE, no change's, and the coverage."""
    states = hedonica.read_table(DATA / "us_state_prices.csv").to_pandas()
    prices, found = states.set_index(["state", "year"])["price"], []
    for year in range(1988, 2001):
        with warnings.catch_warnings(action="ignore", category=hedonica.HedonicaWarning):
            model = hedonica.fit_regional(states[states.year <= year], **STATES | options)
        for row in model.forecast().to_pylist():
            true, last = prices[row["region"], int(row["period"])], prices[row["region"], year]
            errors = np.log([row["price"] / true, last / true])
            found.append([*errors**2, row["lower"] < true < row["upper"]])
    ours, no_change, coverage = np.mean(found, 0)
    return ours**0.5, no_change**0.5, coverage


def states() -> None:
    """The US states' backtest, with 90% bands."""
    variants = [{"inference": "paper"}, *({"benchmark": name} for name in ("CA", "NY", "TX", "IL"))]
    for options in variants:
        found = "RMSE {:.4f}, against {:.4f}; coverage {:.1%}".format(*try_states(**options))
        report(", ".join(options.values()), found)


def wald_sizes(runs: int, dependence: float, **options: Any) -> dict[str, float]:
    """How often each 5% test rejects, in panels whose two classes differ in the other terms."""
    found: dict[str, float] = {}
    apart = {"growth": [0.014, 0.008], "ripple": [-0.25, -0.1], "adjustment": [-0.2, -0.08]}
    for term in ("growth", "ripple", "adjustment", "gamma"):
        truth = panel.TRUTH | {name: np.array(pair) for name, pair in apart.items()}
        truth[term] = truth[term].mean().repeat(2)
        p_values = []
        for seed in range(runs):
            table = panel.simulate(seed, truth=truth, dependence=dependence).table
            with warnings.catch_warnings(action="ignore", category=hedonica.HedonicaWarning):
                model = hedonica.fit_regional(table, **panel.ROLES, classes=2, starts=8, **options)
            p_values += [row["p_value"] for row in model.wald().to_pylist() if row["term"] == term]
        found[term] = float(np.mean(np.array(p_values) < 0.05))
    return found


def unit_root_sizes(runs: int, regions: int, periods: int) -> dict[tuple[str, str], float]:
    """How often each 5% pre-test rejects, where the prices are random walks."""
    roles = {key: panel.ROLES[key] for key in ("region", "date", "price", "benchmark")}
    rng = np.random.default_rng(4)
    found: dict[tuple[str, str], list[bool]] = {}
    for seed in range(runs):
        walks, zeros = 0.02 * rng.normal(size=(regions, periods)).cumsum(1), np.zeros(periods)
        table = panel.Panel(walks, zeros, zeros, np.zeros(regions, int)).table
        with warnings.catch_warnings(action="ignore", category=hedonica.HedonicaWarning):
            model = hedonica.fit_regional(table, **roles, classes=1)
        for row in model.pretests(seed=seed).to_pylist():
            found.setdefault((row["series"], row["test"]), []).append(row["p_value"] < 0.05)
    return {key: float(np.mean(rejected)) for key, rejected in found.items()}


def sizes() -> None:
    """How often 5% tests reject a true null."""
    for dependence, runs in ((0, 500), (0.3, 100)):
        found = wald_sizes(runs, dependence)
        rates = ", ".join(f"{term} {rate:.1%}" for term, rate in found.items())
        report(f"Wald, errors correlated by {dependence}, {runs} panels", rates)
    walks = unit_root_sizes(500, 20, 30)
    report("unit roots", ", ".join(f"{t} {walks['price', t]:.1%}" for t in ("llc", "ips", "cips")))
