"""The latent-class panel: speed against NumPy, and recovery of known classes."""

from functools import partial
from typing import Any

import numpy as np

import hedonica

from . import panel
from .reference import regional as plain
from .timing import report, timed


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
