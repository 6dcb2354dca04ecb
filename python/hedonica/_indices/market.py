"""The screened sales that an index is made from."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from .._base.arrays import Mask
from .._base.errors import DataError
from .._base.native import core
from .._formulas.formula import Formula
from .._formulas.recipe import build_recipe
from .._hedonic.fitter import Fitter
from .._hedonic.settings import Settings
from .._scoring.exclusions import screening_warnings


@dataclass(frozen=True)
class Market:
    """`sales` describes the readable rows, and `passed` marks those that pass screening."""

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
                with suppress(DataError):  # the period has too few sales to screen
                    kept = core.screen_sales(
                        recipe, fitter.sales.take(rows), fitter.threads, fitter.show
                    )
                    passed[np.delete(rows, kept["rows"])] = False
        if not passed.all():
            warnings.append(
                f"Left out {np.sum(~passed):,} doubtful or duplicate sales (first: row "
                f"{passed.argmin() + 1}). To use them, give --doubtful keep."
            )
        return cls(fitter, formula, sales, passed[sales["rows"]], warnings)

    @cached_property
    def history(self) -> core.SaleHistory:
        sales = self.sales
        return core.SaleHistory(
            sales["parcel"], sales["month"], sales["period"], sales["prices"], len(sales["periods"])
        )

    def recipe(self) -> core.Recipe:
        """For reading the sales again, without screening them."""
        fitter = self.fitter
        roles = replace(fitter.roles, doubtful="keep")
        return build_recipe(self.formula, roles, fitter.sales, typed=fitter.typed)
