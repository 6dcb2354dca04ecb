"""Monotone least squares: speed against DAQP, and the paper's Monte Carlo study."""

import warnings
from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any

import numpy as np

import hedonica

from . import peers
from .reference import monotone as plain
from .reference.gmrf import Floats
from .timing import report, run_process, timed

INCREASING = "log(living_area) + log(lot_size) + year_built + baths + garage_area"


def a_million() -> Callable[[], object]:
    """The fit of a million simulated sales with ten characteristics."""
    rng = np.random.default_rng(0)
    shared = rng.normal(size=10**6)
    sales = {f"z{j}": shared + rng.normal(size=10**6) for j in range(10)}
    terms, signal = " + ".join(sales), 0.1 * sum(map(np.tanh, sales.values()))
    sales["price"] = np.exp(12 + signal + rng.normal(0, 0.2, 10**6))
    return partial(hedonica.fit_monotone, sales, price="price", increasing=terms, doubtful="keep")


def lucas_problem() -> tuple[Floats, Floats]:
    """The standardised characteristics, and the log prices."""
    sales = hedonica.datasets.lucas()
    names = ("living_area", "lot_size", "year_built", "baths", "garage_area")
    z = np.column_stack([sales[name].to_numpy() for name in names]).astype(float)
    z[:, :2] = np.log(z[:, :2])
    return (z - z.mean(0)) / z.std(0), np.log(sales["price"].to_numpy())


def speed() -> None:
    """Lucas County, quadratic in five characteristics; and a million sales with ten."""
    fit = partial(
        hedonica.fit_monotone,
        hedonica.datasets.lucas(),
        price="price",
        increasing=INCREASING,
        doubtful="keep",
    )
    ours, model = timed(fit, 15)
    report("hedonica, from the raw columns", f"{ours:.4f} s")
    report("without standard errors", f"{timed(partial(fit, bootstrap=0), 15)[0]:.4f} s")
    many = timed(partial(fit, bootstrap=2500), 3)[0]
    report("with 2,500 replicates", f"{many:.2f} s")
    peak = run_process(["-c", f"import {__name__} as bench; bench.a_million()()"])[1]
    report("a million sales", f"{timed(a_million(), 3, warm=False)[0]:.1f} s, {peak:,.0f} MB")

    z, y = lucas_problem()
    x, rows = plain.regressors(z), np.concatenate(plain.gradients(z))
    seconds, beta = timed(lambda: plain.solve(x, y, rows), 1, warm=False)
    report("NumPy and SciPy", f"{seconds:.2f} s; {seconds / ours:,.0f}x")
    daqp = peers.need("daqp")
    gram, limits = x.T @ x, (np.full(len(rows), 1e30), np.zeros(len(rows)))
    sense = np.zeros(len(rows), np.intc)

    def solve(target: Floats) -> Any:
        return daqp.solve(gram, -x.T @ target, rows, *limits, sense)[0]

    seconds, beta = timed(partial(solve, y), 15)
    gap = abs(np.sum((y - x @ beta) ** 2) / model.to_dict()["rss"]["constrained"] - 1)
    report(
        "DAQP's solve alone", f"{seconds:.4f} s; {seconds / ours:.1f}x; RSS differs by {gap:.0e}"
    )
    rng, fitted = np.random.default_rng(0), x @ beta
    samples = [fitted + (y - fitted) * rng.normal(size=len(y)) for _ in range(100)]
    seconds = 25 * timed(lambda: [solve(sample) for sample in samples], 1, warm=False)[0]
    report("DAQP in a loop, 100 solves x 25", f"{seconds:.0f} s; {seconds / many:,.0f}x")


def with_condition(z: Floats, condition: float) -> Floats:
    """Section IV: the singular values keep their relative places, and span this ratio."""
    lengths = np.linalg.norm(z, axis=0)
    u, s, vt = np.linalg.svd(z / lengths, full_matrices=False)
    t = 1 + (s - s[-1]) / (s[0] - s[-1]) * (condition - 1)
    return np.asarray(u * (t * np.sqrt(len(t)) / np.linalg.norm(t)) @ vt * lengths)


def relative_errors(conditions: list[float], r2s: list[float], runs: int) -> Floats:
    """By condition number and R², the RMSE of least squares' imputed prices over that of the
    constrained ones, averaged over the characteristics and a true function for each condition."""
    rng = np.random.default_rng(0)
    z, y = lucas_problem()
    rows = rng.choice(len(y), 550, replace=False)
    z, y = z[rows] + 2, y[rows]  # like the paper's, the columns are not centred
    names = [f"z{j}" for j in range(z.shape[1])]
    tables = [dict(zip(names, with_condition(z, c).T, strict=True)) for c in conditions]

    def fit(table: dict[str, Floats], log_price: Floats) -> hedonica.MonotoneModel:
        sales = table | {"price": np.exp(log_price)}
        return hedonica.fit_monotone(
            sales,
            price="price",
            increasing=" + ".join(names),
            domain="box",
            bootstrap=0,
            threads=1,
            doubtful="keep",
        )

    def value(model: hedonica.MonotoneModel, table: dict[str, Floats]) -> Floats:
        return np.array(
            model.predict(table, imputed_prices=True).drop(["lower", "upper", "status"])
        ).T

    ratios = np.zeros((len(conditions), len(r2s)))
    truths = [fit(table, y) for table in tables]
    for truth, c, r in product(truths, range(len(conditions)), range(len(r2s))):
        exact = value(truth, tables[c])
        signal, prices = np.log(exact[0]), exact[1 : 1 + len(names)]
        sd = signal.std() * np.sqrt(1 / r2s[r] - 1)
        squares = np.zeros((2, len(names)))
        for _ in range(runs):
            imputed = value(fit(tables[c], rng.normal(signal, sd)), tables[c])[1:]
            squares += np.mean((imputed.reshape(2, *prices.shape) - prices) ** 2, 2)
        ratios[c, r] += np.sqrt(squares[1] / squares[0]).mean() / len(tables)
    return ratios


def monte_carlo() -> None:
    """The paper's 75 cases, on 550 Lucas County sales: RMSE of least squares over constrained."""
    conditions = [10.0, 20, 30, 50, 70]
    ratios = relative_errors(conditions, [0.5, 0.7, 0.9], 100)
    for condition, row in zip(conditions, ratios, strict=True):
        report(f"condition number {condition:.0f}, R² 0.5, 0.7, 0.9", str(row.round(2)))


def try_boundary(slope: float, runs: int, size: int = 550, **options: Any) -> tuple[float, float]:
    """On real houses with made prices: how often the lot's interval holds its true price, and how
    often its restriction is rejected. `slope` is for one sd of the lot's size."""
    lucas, covered, rejected = hedonica.datasets.lucas(), [], []
    names = ["living_area", "lot_size", "baths"]
    for seed in range(runs):
        rng = np.random.default_rng(seed)
        houses = lucas.take(rng.choice(lucas.num_rows, size, replace=False))
        sales = {name: houses[name].to_numpy().astype(float) for name in names}
        z = np.column_stack([*np.log([sales[name] for name in names[:2]]), sales["baths"]])
        centre, sd = z.mean(0), z.std(0)
        signal = 11 + (z - centre) / sd @ [0.25, slope, 0.05]
        noise = 0.25 * np.exp(11 - signal) ** 0.5 * rng.standard_t(5, size) * 0.6**0.5
        with warnings.catch_warnings(action="ignore", category=hedonica.HedonicaWarning):
            record = hedonica.fit_monotone(
                sales | {"price": np.exp(signal + noise)}, price="price", doubtful="keep",
                increasing="log(living_area) + log(lot_size) + baths", threads=1, **options,
            ).to_dict()  # fmt: skip
        row, truth = record["imputed_prices"][1], np.exp(11 - centre[1]) * slope / sd[1]
        covered.append(row["q025"] <= truth <= row["q975"])
        rejected.append(record["restrictions"][1]["p_value"] < 0.05)
    return float(np.mean(covered)), float(np.mean(rejected))


def boundary() -> None:
    """The coverage of 95% intervals on, near and far from the boundary, over 500 samples."""
    for form, slope in product(("linear", "quadratic"), (0, 0.005, 0.02, 0.1)):
        (ours, rejected), (papers, _) = (
            try_boundary(slope, 500, form=form, inference=kind) for kind in ("robust", "paper")
        )
        report(f"{form}, {slope}", f"{ours:.1%}; the paper's {papers:.1%}; rejected {rejected:.1%}")
