"""The screened sales that an index is made from."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._base.arrays import Mask
from .._base.errors import DataError
from .._base.native import core
from .._formulas.formula import Formula
from .._formulas.recipe import build_recipe
from .._hedonic.fitter import Fitter
from .._scoring.exclusions import screening_warnings


@dataclass(frozen=True)
class Market:
    """`sales` describes the readable rows, and `passed` marks those that pass screening."""

    fitter: Fitter
    formula: Formula
    sales: core.Sales
    passed: Mask
    warnings: list[str]

    @classmethod
    def screened(cls, fitter: Fitter, formula: Formula, *, by_period: bool) -> "Market":
        """`by_period` screens each period's sales among themselves, so that no later sale can
        change which of them count."""
        if not by_period:
            sales = fitter.screen(formula, core.FitOptions(fitter.roles))
            return cls(
                fitter,
                formula,
                sales,
                np.ones(len(sales.rows), bool),
                screening_warnings(sales, ""),
            )
        unscreened = core.FitOptions(fitter.roles.replace(doubtful="keep"), missing="drop")
        sales = fitter.screen(formula, unscreened)
        passed, warnings = np.ones(fitter.sales.num_rows, bool), screening_warnings(sales, "")
        if fitter.roles.doubtful == "exclude":
            options = core.FitOptions(fitter.roles, missing="drop")
            order = np.lexsort((sales.rows, sales.period))
            ends = np.flatnonzero(np.diff(sales.period[order])) + 1
            for rows in np.split(sales.rows[order], ends):
                with suppress(DataError):  # the period has too few sales to screen
                    kept = replace(fitter, sales=fitter.sales.take(rows)).screen(formula, options)
                    passed[np.delete(rows, kept.rows)] = False
        if not passed.all():
            warnings.append(
                f"Left out {np.sum(~passed):,} doubtful or duplicate sales (first: row "
                f"{passed.argmin() + 1}). To use them, give --doubtful keep."
            )
        return cls(fitter, formula, sales, passed[sales.rows], warnings)

    @cached_property
    def history(self) -> core.SaleHistory:
        sales = self.sales
        return core.SaleHistory(
            sales.parcel, sales.month, sales.period, sales.prices, len(sales.periods)
        )

    def recipe(self) -> core.Recipe:
        """For reading the sales again, without screening them."""
        fitter = self.fitter
        roles = fitter.roles.replace(doubtful="keep")
        return build_recipe(self.formula, roles, fitter.sales, typed=fitter.typed)
