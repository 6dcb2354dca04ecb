"""An index's revision, volatility and accuracy, after the R package hpiR."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np

from .._base.arrays import Floats, Mask
from .._hedonic.settings import Settings
from .market import Market
from .methods import Method
from .repeat_sales import Pairs

_VINTAGES = 4


def by_method(method: Method, market: Market) -> Callable[[Mask], Floats]:
    return lambda chosen: method.levels(market, np.where(chosen, 0, -1).astype(np.int32))[0].log


def by_model(market: Market) -> Callable[[Mask], Floats]:
    """The spatial hedonic model's own index."""

    def levels(chosen: Mask) -> Floats:
        sales, own = market.sales, chosen & market.passed
        fitter = market.fitter.trusting().only(
            market.formula, sales["rows"][own], sales["prices"][own]
        )
        model = fitter.labelled("model").fit(market.formula, Settings(intervals="model"))
        found, index = np.full(len(sales["periods"]), np.nan), model.index()["index"].to_numpy()
        first = model._fitted.recipe.first_period - sales["first_period"]
        found[first : first + len(index)] = np.log(index)
        return found

    return levels


def judge(
    levels: Callable[[Mask], Floats], market: Market, min_hold: int, seed: int
) -> dict[str, Any]:
    """`levels` gives the log index from some of the sales. The measures are shares."""
    sales, periods = market.sales, len(market.sales["periods"])
    ends = range(max(periods - _VINTAGES, 1), periods)
    vintages = [levels(sales["period"] <= end) for end in ends] or [np.zeros(0)]
    changes = [
        (later - earlier)[np.isfinite(later - earlier)] for earlier, later in pairwise(vintages)
    ]
    revisions = [np.abs(np.expm1(own[1:] - own[0])).mean() for own in changes if len(own) > 1]
    growth = np.expm1(np.diff(vintages[-1]))
    spread = (
        np.std([growth[:-2], growth[1:-1], growth[2:]], 0, ddof=1)
        if len(growth) > 2
        else growth[:0]
    )

    # The second sales of a fifth of the pairs are held out. The same rows are, for every method.
    pairs = Pairs.of(sales, market.passed, min_hold)
    held = (
        np.random.default_rng(seed).random(market.fitter.sales.num_rows)[
            sales["rows"][pairs.sale[1]]
        ]
        < 0.2
    )
    errors = np.zeros(0)
    if held.any():
        trained = levels(~np.isin(np.arange(len(market.passed)), pairs.sale[1, held]))
        first, second = pairs.price[:, held] / np.exp(trained[pairs.period[:, held]])
        errors = np.abs(first / second - 1)[np.isfinite(first + second)]
    return {
        "revision": np.mean(revisions) if revisions else None,
        "volatility": np.nanmean(spread) if np.isfinite(spread).any() else None,
        "median_error": np.median(errors) if len(errors) else None,
        "held_out": len(errors),
    }
