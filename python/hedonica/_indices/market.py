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
from .._scoring.exclusions import screening_warnings


@dataclass(frozen=True)
class Market:
    """`sales` describes the readable rows, and `passed` marks those that pass screening."""

    fitter: Fitter
    formula: Formula
    sales: core.Sales
    passed: Mask
    warnings: list[str]
    findings: list[dict[str, Any]]

    @classmethod
    def screened(cls, fitter: Fitter, formula: Formula, *, by_period: bool) -> "Market":
        """`by_period` screens each period's sales among themselves, so that no later sale can
        change which of them count."""
        options = core.FitOptions(fitter.roles, missing="drop" if by_period else "impute")
        options.censors, options.audit_only = False, by_period
        sales = fitter.screen(formula, options)
        warnings, findings = screening_warnings(sales, ""), sales.record["findings"]
        passed = np.ones(fitter.sales.num_rows, bool)
        if by_period and fitter.roles.doubtful == "exclude":
            options = core.FitOptions(fitter.roles.replace(findings="warn"), missing="drop")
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
        return cls(fitter, formula, sales, passed[sales.rows], warnings, findings)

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
