"""Moves sale prices to one date, by a model's price index or by an office's own."""

import math
import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .._base.arrays import Floats, Mask
from .._base.errors import DataError, OptionError, warn
from .._base.native import core
from .._base.options import MONTHS_IN, DateLike, day_number, period_number
from .._formulas.recipe import read_months
from .._formulas.roles import Columns, roles_of
from .._formulas.where import read_sales
from .._hedonic.markets import MarketModel
from .._hedonic.model import HedonicModel
from .._scoring.load import load
from .._scoring.model import Model
from .._tables.source import Source
from .amounts import read_amounts

_MOST_YEARS_AHEAD = 20


@dataclass(frozen=True)
class _Index:
    """Levels for consecutive periods of `step` months. Periods are counted from the year 0."""

    levels: Floats
    first: int
    step: int

    def name(self, at: int) -> str:
        year, month = divmod((self.first + at) * self.step, 12)
        return str(year) + {12: "", 3: f"Q{month // 3 + 1}"}.get(self.step, f"-{month + 1:02}")


def index_levels(model: Any) -> Floats:
    """By the model's period. A land model's is that of the whole property."""
    table = model.index()
    levels = table["index" if "index" in table.column_names else "property"]
    return np.asarray(levels.to_numpy())


def time_factors(
    given: Any, source: Source, date: Columns, as_of: DateLike | None, where: str | None
) -> tuple[Floats, str]:
    """For each row, the index at the valuation date over that at its sale; and that period."""
    given = load(given) if _is_model_file(given) else given
    if isinstance(given, MarketModel):
        return _by_market(given, source, date, as_of, where)
    return _factors(given, source, date, as_of, where, True)


def _by_market(
    model: MarketModel, source: Source, date: Columns, as_of: DateLike | None, where: str | None
) -> tuple[Floats, str]:
    """Each sale by the index of its market, to one date."""
    column, last_day = model.to_dict()["options"]["market"], model._fitted.recipe.last_day
    markets = core.find_markets(model._fitted, source.read([column]))
    as_of = as_of or str(np.datetime64(last_day, "D"))
    factors, period = np.full(len(markets), np.nan), ""
    for at in np.unique(markets):
        if part := model._models[at]:
            of_market, period = _factors(part, source, date, as_of, where, markets == at)
            factors = np.where(markets == at, of_market, factors)
    return factors, period


def _factors(
    given: Any,
    source: Source,
    date: Columns,
    as_of: DateLike | None,
    where: str | None,
    counted: Mask | bool,
) -> tuple[Floats, str]:
    """Only the `counted` rows can give a warning."""
    if isinstance(given, Model):
        recipe = given._fitted.recipe
        if not hasattr(given, "index") or recipe.date < 0:
            raise OptionError(
                "--time-adjust needs a model from `hedonica fit` or `land`, with --date, or a "
                "table of an index."
            )
        index = _Index(index_levels(given), recipe.first_period, MONTHS_IN[recipe.period.name])
        date = date or recipe.sources(recipe.date)
    elif date:
        index = _read_index(given)
    else:
        raise OptionError("--time-adjust with a table needs --date. Name the sales' dates.")
    roles = roles_of(source, None, date)
    batch = read_sales(source, roles.columns, where, roles)
    periods = read_months(batch, roles.date_columns) // index.step - index.first
    if not (known := np.isfinite(periods)).any():
        raise DataError(f"Column '{roles.date}' has no date. Name the sales' dates with --date.")

    last = now = len(index.levels) - 1
    span, ahead = f"{index.name(0)} to {index.name(last)}", 12 * _MOST_YEARS_AHEAD // index.step
    if (day := day_number("as_of", as_of)) is not None:
        now = period_number(day, "month") // index.step - index.first
        if not 0 <= now <= last + ahead:
            raise OptionError(
                f"--as-of is outside the {'model' if isinstance(given, Model) else 'table'}'s "
                f"index, of {span}. Give a date in it, or at most {_MOST_YEARS_AHEAD} years later."
            )
    if isinstance(given, HedonicModel):
        levels = np.array(given._fitted.price_index(0, None, 0.9, 1, ahead)[0].index)
        beyond = "Past its end it follows the model's trend, as the model's values do."
    else:
        levels, beyond = index.levels, "Past its end it is taken to stand still."
    if now > last:
        warn(f"--as-of is in {index.name(now)}, after the index's {span}. {beyond}")
    if (outside := ((periods < 0) | (periods > last)) & counted).any():
        earlier = "Earlier ones are adjusted from its start."
        rules = [earlier] * bool((periods < 0).any()) + [beyond] * bool((periods > last).any())
        warn(
            f"{outside.sum():,} sales are outside the index's {span} (first: row "
            f"{outside.argmax() + 1}). {' '.join(rules)}"
        )
    at = np.clip(np.nan_to_num(periods), 0, len(levels) - 1).astype(int)
    return np.where(known, levels[min(now, len(levels) - 1)] / levels[at], np.nan), index.name(now)


def _is_model_file(given: Any) -> bool:
    if not isinstance(given, str | os.PathLike):
        return False
    if (path := Path(given).expanduser()).suffix == ".hedonica":
        return True
    try:
        with path.open("rb") as stream:
            return stream.read(8).upper() == b"HEDONICA"
    except OSError:
        return False  # the reader of tables says what is wrong with the path


def _read_index(table: Any) -> _Index:
    """The dates give the length of a period. One with no number is interpolated, in logs."""
    source = Source(table, {})
    names = {name.lower(): name for name in source.names}
    column = names.get("index") or names.get("property") or source.names[-1]
    dates = [name for name in source.names if name != column]
    if "period" in names or {"year", "month"} <= names.keys():
        dates = [names["period"]] if "period" in names else [names["year"], names["month"]]
    elif len(dates) != 1:
        dates = []
    if not dates or (column.lower() not in ("index", "property") and len(names) > len(dates) + 1):
        raise DataError(
            f"The table of --time-adjust has the columns {', '.join(source.names)}. Name two of "
            "them 'period' and 'index', or keep only a column of dates and then one of numbers."
        )
    if re.search("factor|multipl|adjust(?!ed)", column, re.IGNORECASE):
        raise DataError(
            f"Column '{column}' of --time-adjust may hold multipliers, which fall as prices rise. "
            "If so, give 1 over each. Name the column 'index'."
        )
    roles = roles_of(source, None, dates)
    batch = read_sales(source, [*roles.columns, column], None, roles)
    months, levels = read_months(batch, roles.date_columns), read_amounts(batch, column, False)
    present = ~np.isnan(levels)
    if (wrong := present & ~(np.isfinite(months + levels) & (levels > 0))).any():
        raise DataError(
            f"Column '{column}' of --time-adjust, row {wrong.argmax() + 1}: an index needs a date "
            "and a number above zero. Give levels such as 104.2, and not rates of change."
        )
    dated, counts = np.unique(months[present].astype(int), return_counts=True)
    if len(dated) < 2 or counts.max() > 1:
        raise DataError(
            f"Column '{roles.date}' of --time-adjust must have two or more months, quarters or "
            "years, each in one row. Give the index of one market."
        )
    step = math.gcd(12, *np.diff(dated))
    periods, logs = dated // step, np.log(levels[present][np.argsort(months[present])])
    filled = np.exp(np.interp(np.arange(periods[0], periods[-1] + 1), periods, logs))
    return _Index(filled, int(periods[0]), step)
