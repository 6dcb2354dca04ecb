"""Sales that have been read, ready for one fit or several."""

import copy
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
from numpy.typing import ArrayLike, NDArray

from .._base.arrays import Mask
from .._base.errors import DataError, FitError
from .._base.native import core
from .._formulas.formula import Formula
from .._formulas.roles import Roles
from .._tables.columns import take_rows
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
        return HedonicModel(self.fit_model(formula, self._for_rows(options)))

    def fit_model(self, formula: Formula, options: core.FitOptions) -> core.Model:
        """With --market, one for each."""
        return core.fit_model(self.sales, self.typed, formula, options, self.threads, self.show)

    def parts(self, formula: Formula, options: core.FitOptions) -> "list[Part]":
        """What `fit_model` would fit. With --market, the model of all the markets comes last."""
        if not options.market:
            rows = np.arange(self.sales.num_rows, dtype=np.int32)
            return [Part(None, rows, self, formula, options)]
        return [
            Part(name, rows, replace(self, sales=self.sales.take(rows)), terms, settings)
            for name, rows, terms, settings in core.split_markets(
                self.sales, self.typed, formula, options
            )
        ]

    def fit_and_screen(
        self, formula: Formula, options: core.FitOptions
    ) -> tuple[core.Model, core.Sales]:
        options = self._for_rows(options)
        return core.fit(self.sales, self.typed, formula, options, self.threads, self.show)

    def screen(self, formula: Formula, options: core.FitOptions) -> core.Sales:
        """The sales that a fit would use."""
        options = self._for_rows(options)
        return core.screen(self.sales, self.typed, formula, options, self.threads, self.show)

    def screen_with_vacant(self, formula: Formula, options: core.FitOptions) -> core.Sales:
        """The same, but with --vacant those of the land model, which takes vacant land too."""
        if not options.keywords.get("vacant"):
            return self.screen(formula, options)
        options = self._for_rows(options)
        return core.screen_land(
            self.sales, self.typed, formula.price, options, self.threads, self.show
        )

    def only(self, formula: Formula, rows: ArrayLike, prices: ArrayLike) -> "Fitter":
        """With the other rows' prices blank, which keeps every row's number."""
        column = np.full(self.sales.num_rows, np.nan)
        column[np.asarray(rows)] = prices
        at = self.sales.schema.get_field_index(formula.price)
        return replace(self, sales=self.sales.set_column(at, formula.price, pa.array(column)))

    def whole_properties(self, rows: NDArray[np.integer]) -> pa.RecordBatch:
        """Some rows with their shares blank, so that their values compare with their prices."""
        batch = take_rows(self.sales, rows.astype(np.int64))
        if (share := self.roles.share) is None:
            return batch
        blank = pa.nulls(len(rows), pa.float64())
        return batch.set_column(batch.schema.get_field_index(share), share, blank)

    def trusting(self) -> "Fitter":
        """For which screening corrects cells and ids, but leaves no sale out."""
        return replace(self, screened=True)

    def labelled(self, label: str) -> "Fitter":
        return replace(self, show=lambda stage: self.show(f"{label}: {stage}"))

    def _for_rows(self, options: core.FitOptions) -> core.FitOptions:
        options = copy.copy(options)
        options.screened = self.screened
        return options


@dataclass(frozen=True)
class Part:
    """The sales of one market, or of all."""

    market: str | None
    rows: NDArray[np.int32]  # in the whole table
    fitter: Fitter
    formula: Formula
    options: core.FitOptions

    def about(self, message: str) -> str:
        """With the market's name, and the rows' numbers in the whole table."""
        message = core.with_table_rows(message, self.rows)
        return message if self.market is None else f"Market '{self.market}': {message}"


def for_each_part(
    parts: list[Part], work: Callable[[Part, Mask], object], messages: list[str]
) -> None:
    """Calls work(part, whether each of its rows is its own) for the parts that have such rows. The
    model of all the markets owns those of the small ones. A market that fails is passed over."""
    if len(parts) == 1:
        work(parts[0], np.ones(len(parts[0].rows), bool))
        return
    *markets, whole = parts
    unowned = ~np.isin(whole.rows, np.concatenate([part.rows for part in markets]))
    for part in parts[: len(markets) + unowned.any()]:
        try:
            work(part, unowned if part is whole else np.ones(len(part.rows), bool))
        except (DataError, FitError) as error:
            messages.append(part.about(f"Its sales are left out, as the fit failed. {error}"))
