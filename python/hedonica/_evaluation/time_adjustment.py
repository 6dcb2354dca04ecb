"""Moves sale prices to one date, by a model's price index."""

import os
from typing import Any

import numpy as np

from .._base.arrays import Floats
from .._base.errors import DataError, OptionError, warn
from .._base.options import MONTHS_IN, DateLike, day_number, period_number
from .._formulas.recipe import read_months
from .._formulas.roles import Columns, roles_of
from .._formulas.where import read_sales
from .._scoring.load import load
from .._tables.source import Source


def index_levels(model: Any) -> Floats:
    """By the model's period. A land model's is that of the whole property."""
    table = model.index()
    levels = table["index" if "index" in table.column_names else "property"]
    return np.asarray(levels.to_numpy())


def time_factors(
    model: Any, source: Source, date: Columns, as_of: DateLike | None, where: str | None
) -> tuple[Floats, str]:
    """For each row, the index at the valuation date over that at its sale; and that period."""
    model = load(model) if isinstance(model, str | os.PathLike) else model
    if (
        not hasattr(model, "index")
        or not hasattr(model, "_fitted")
        or model._fitted.recipe.date < 0
    ):
        raise OptionError("--time-adjust needs a model from `hedonica fit` or `land`, with --date.")
    recipe, levels = model._fitted.recipe, index_levels(model)
    roles = roles_of(source, None, date or recipe.sources(recipe.date))
    batch = read_sales(source, roles.columns, where, roles)
    step, names = MONTHS_IN[recipe.period.name], recipe.period_names
    periods = read_months(batch, roles.date_columns) // step - recipe.first_period
    now = len(levels) - 1
    if (day := day_number("as_of", as_of)) is not None:
        now = period_number(day, recipe.period.name) - recipe.first_period
        if not 0 <= now < len(levels):
            raise OptionError(
                f"--as-of is outside the model's index. Give {names[0]} to {names[-1]}."
            )
    known = np.isfinite(periods)
    if not known.any():
        raise DataError(f"Column '{roles.date}' has no date. Name the sales' dates with --date.")
    if (outside := (periods < 0) | (periods >= len(levels))).any():
        warn(
            f"{outside.sum():,} sales are outside the index's {names[0]} to {names[-1]} (first: "
            f"row {outside.argmax() + 1}), and are adjusted from its nearer end."
        )
    at = np.clip(np.nan_to_num(periods), 0, len(levels) - 1).astype(int)
    return np.where(known, levels[now] / levels[at], np.nan), names[now]
