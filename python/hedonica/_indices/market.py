"""The screened sales that an index is made from."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Floats, Mask
from .._base.errors import DataError
from .._base.native import core
from .._formulas.formula import Formula
from .._formulas.recipe import build_recipe
from .._hedonic.fitter import Fitter
from .._hedonic.settings import Settings
from .._scoring.exclusions import screening_warnings


@dataclass(frozen=True)
class Market:
    """`sales` is what the core says of the readable rows, of which `passed` pass the screen."""

    fitter: Fitter
    formula: Formula
    sales: dict[str, Any]
    passed: Mask
    warnings: list[str]

    @classmethod
    def screened(cls, fitter: Fitter, formula: Formula, *, by_period: bool) -> "Market":
        """`by_period` screens each period's sales among themselves, so that no later sale can
        change which of them count."""
        if not by_period:
            sales = fitter.screen(formula, Settings())
            return cls(
                fitter,
                formula,
                sales,
                np.ones(len(sales["rows"]), bool),
                screening_warnings(sales, ""),
            )
        trusting = replace(fitter, roles=replace(fitter.roles, doubtful="keep"))
        sales = trusting.screen(formula, Settings(missing="drop"))
        passed, warnings = np.ones(fitter.sales.num_rows, bool), screening_warnings(sales, "")
        if fitter.roles.doubtful == "exclude":
            recipe = build_recipe(formula, fitter.roles, fitter.sales, typed=fitter.typed)
            order = np.lexsort((sales["rows"], sales["period"]))
            ends = np.flatnonzero(np.diff(sales["period"][order])) + 1
            for rows in np.split(sales["rows"][order], ends):
                with suppress(DataError):  # too few to judge
                    own = core.screen_sales(
                        recipe, fitter.sales.take(rows), fitter.threads, fitter.show
                    )
                    passed[np.delete(rows, own["rows"])] = False
        if not passed.all():
            warnings.append(
                f"Left out {np.sum(~passed):,} doubtful or duplicate sales (first: row "
                f"{passed.argmin() + 1}). To use them, give --doubtful keep."
            )
        return cls(fitter, formula, sales, passed[sales["rows"]], warnings)

    def sums(self, strata: NDArray[np.int32], count: int) -> Floats:
        """The cross products of the design and the log price, by stratum and period. `strata` is
        by sale, and negative for one to leave out."""
        fitter, by_row = self.fitter, np.full(self.fitter.sales.num_rows, -1)
        by_row[self.sales["rows"]] = np.where(self.passed, strata, -1)
        roles = replace(fitter.roles, doubtful="keep")
        recipe = build_recipe(self.formula, roles, fitter.sales, typed=fitter.typed)
        sums = core.sum_periods(
            recipe, fitter.sales, by_row.tolist(), count, fitter.threads, fitter.show
        )
        size = round(sums.shape[1] ** 0.5)
        return sums.reshape(count, -1, size, size)
