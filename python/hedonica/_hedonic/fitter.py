"""Sales that have been read, ready for one fit or several."""

import copy
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
from numpy.typing import ArrayLike

from .._base.native import core
from .._formulas.formula import Formula
from .._formulas.roles import Roles
from .model import HedonicModel


@dataclass(frozen=True)
class Fitter:
    sales: pa.RecordBatch
    typed: bool
    roles: Roles
    threads: int
    show: Callable[[str], None]
    screened: bool = False

    def fit(self, formula: Formula, options: core.FitOptions) -> HedonicModel:
        """Warnings are left in the model's record."""
        return HedonicModel(self.fit_and_screen(formula, options)[0])

    def fit_and_screen(
        self, formula: Formula, options: core.FitOptions
    ) -> tuple[core.Model, core.Sales]:
        options = self._for_rows(options)
        return core.fit(self.sales, self.typed, formula, options, self.threads, self.show)

    def screen(self, formula: Formula, options: core.FitOptions) -> core.Sales:
        """The sales that a fit would use."""
        options = self._for_rows(options)
        return core.screen(self.sales, self.typed, formula, options, self.threads, self.show)

    def only(self, formula: Formula, rows: ArrayLike, prices: ArrayLike) -> "Fitter":
        """With the other rows' prices blank, which keeps every row's number."""
        column = np.full(self.sales.num_rows, np.nan)
        column[np.asarray(rows)] = prices
        at = self.sales.schema.get_field_index(formula.price)
        return replace(self, sales=self.sales.set_column(at, formula.price, pa.array(column)))

    def trusting(self) -> "Fitter":
        """For which screening corrects cells and ids, but leaves no sale out."""
        return replace(self, screened=True)

    def labelled(self, label: str) -> "Fitter":
        return replace(self, show=lambda stage: self.show(f"{label}: {stage}"))

    def _for_rows(self, options: core.FitOptions) -> core.FitOptions:
        options = copy.copy(options)
        options.screened = self.screened
        return options
