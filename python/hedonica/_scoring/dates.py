"""The dates at which a run valued its parcels."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from .._base.native import core

_MONTH = "dated "  # begins the name of the core's count of the rows in a month


class Dates(NamedTuple):
    source: str  # "as_of", "last_sale" or "column"
    first: str
    last: str

    def sentence(self) -> str:
        if self.source == "column":
            months = f"from {self.first} to {self.last}"
            months = f"in {self.first}" if self.first == self.last else months
            return f"Valued each row at its own date, {months}. For one date, give --as-of."
        return f"Valued as of {self.first}{', the last sale' * (self.source == 'last_sale')}."


class Statuses(dict[str, int]):
    """The number of rows with each status, and their dates if the model has any."""

    dates: Dates | None = None
    passed_over = 0  # the rows that do not meet `where`


def dates_used(recipe: core.Recipe, as_of: str | None, summary: Mapping[str, int]) -> Dates | None:
    if recipe.date < 0:
        return None
    if months := [name.removeprefix(_MONTH) for name in summary if name.startswith(_MONTH)]:
        return Dates("column", min(months), max(months))
    day = as_of or str(np.datetime64(recipe.last_day, "D"))
    return Dates("as_of" if as_of else "last_sale", day, day)
