"""An index's revision, volatility and accuracy, after the R package hpiR."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np

from .._base.arrays import Floats, Mask
from .._base.native import core
from .market import Market
from .methods import Method

_VINTAGES = 4


def by_method(method: Method, market: Market) -> Callable[[Mask], Floats]:
    def levels(chosen: Mask) -> Floats:
        return np.array(method.levels(market, np.where(chosen, 0, -1).astype(np.int32))[0].log)

    return levels


def by_model(market: Market) -> Callable[[Mask], Floats]:
    """The index of a spatial hedonic model."""

    def levels(chosen: Mask) -> Floats:
        sales, used = market.sales, chosen & market.passed
        fitter = market.fitter.trusting().only(market.formula, sales.rows[used], sales.prices[used])
        options = core.FitOptions(fitter.roles, intervals="model")
        model = fitter.labelled("model").fit(market.formula, options)
        log_index, index = np.full(len(sales.periods), np.nan), model.index()["index"].to_numpy()
        first = model._fitted.recipe.first_period - sales.first_period
        log_index[first : first + len(index)] = np.log(index)
        return log_index

    return levels


def measure_quality(
    levels: Callable[[Mask], Floats], market: Market, method: Method, seed: int
) -> dict[str, Any]:
    """`levels` gives the log index from some of the sales. The measures are shares."""
    sales, periods = market.sales, len(market.sales.periods)
    ends = range(max(periods - _VINTAGES, 1), periods)
    vintages = [levels(sales.period <= end) for end in ends] or [np.zeros(0)]
    changes = [
        (later - earlier)[np.isfinite(later - earlier)] for earlier, later in pairwise(vintages)
    ]
    revisions = [
        np.abs(np.expm1(change[1:] - change[0])).mean() for change in changes if len(change) > 1
    ]
    growth = np.expm1(np.diff(vintages[-1]))
    spread = (
        np.std([growth[:-2], growth[1:-1], growth[2:]], 0, ddof=1)
        if len(growth) > 2
        else growth[:0]
    )

    # The second sales of a fifth of the pairs are held out. Drawing for the unscreened sales, in
    # the core's order, holds out the same ones for every method and every order of the rows.
    pairs, fitter = method.pairs(market), market.fitter
    unscreened = core.FitOptions(fitter.roles.replace(doubtful="keep"))
    rows = fitter.screen(market.formula, unscreened).rows
    draws = np.ones(fitter.sales.num_rows)
    draws[rows] = np.random.default_rng(seed).random(len(rows))
    held_out = pairs[:, draws[sales.rows[pairs[1]]] < 0.2]
    errors = np.zeros(0)
    if held_out.size:
        trained = levels(~np.isin(np.arange(len(market.passed)), held_out[1]))
        first, second = sales.prices[held_out] / np.exp(trained[sales.period[held_out]])
        errors = np.abs(first / second - 1)[np.isfinite(first + second)]
    return {
        "revision": np.mean(revisions) if revisions else None,
        "volatility": np.nanmean(spread) if np.isfinite(spread).any() else None,
        "median_error": np.median(errors) if len(errors) else None,
        "held_out": len(errors),
    }
