"""Sales that have been read, ready for one fit or several."""

import json
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import ArrayLike

from .._base.errors import DataError
from .._base.native import core
from .._formulas.directions import operand_directions
from .._formulas.formula import Formula, Term, quoted
from .._formulas.recipe import build_recipe, is_local_trend
from .._formulas.roles import Roles
from .._scoring.exclusions import rows_of
from .._tables.source import Source
from .effects import effect_arrays
from .model import HedonicModel
from .outliers import value_rows
from .record import by_sale, make_record
from .settings import Settings

_MOST_DISTRICTS = 1000  # values of one column
_MOST_GROUPINGS = 30  # columns; each adds to the model file


@dataclass(frozen=True)
class Fitter:
    sales: pa.RecordBatch
    typed: bool
    roles: Roles
    threads: int
    show: Callable[[str], None]
    districts: tuple[str, ...] = ()
    screened: bool = False

    def fit(self, formula: Formula, settings: Settings, **more: Any) -> HedonicModel:
        """Warnings are left in the model's record, to which `more` is added."""
        return self.fit_and_screen(formula, settings, **more)[0]

    def fit_and_screen(
        self, formula: Formula, settings: Settings, **more: Any
    ) -> tuple[HedonicModel, dict[str, Any]]:
        """With what the core says of the rows."""
        options = settings.for_core(self.roles)
        final = self._made_flexible(formula, settings) if settings.flexible else formula
        local = any(is_local_trend(term, self.roles) for term in final.terms)
        recipe = self._recipe(final, settings, self.districts if local else ())
        fitted, used, result = core.fit(recipe, self.sales, options, self.threads, self.show)
        arrays = by_sale(used, result)
        doubted = value_rows(fitted, self.sales, rows_of(used, "doubtful"), self.threads)
        record = make_record(final, self.roles, settings, self.sales, used, result, arrays, doubted)
        record["plain_formula"] = formula.text if settings.flexible else None
        record["warnings"] = [*more.pop("warnings", ()), *record["warnings"]]
        fitted.record = json.dumps(record | {"where": None, "chosen": None} | more)
        for name, values in (arrays | effect_arrays(result)).items():
            fitted.set_array(name, values, name.startswith(("effect/", "residual", "loo_")))
        return HedonicModel(fitted), used

    def screen(self, formula: Formula, settings: Settings) -> dict[str, Any]:
        """The rows that a fit would use, with their prices, periods, sites and copies."""
        return core.screen_sales(
            self._recipe(formula, settings), self.sales, self.threads, self.show
        )

    def only(self, formula: Formula, rows: ArrayLike, prices: ArrayLike) -> "Fitter":
        """With the other rows' prices blank, which keeps every row's number."""
        column = np.full(self.sales.num_rows, np.nan)
        column[np.asarray(rows)] = prices
        at = self.sales.schema.get_field_index(formula.price)
        return replace(self, sales=self.sales.set_column(at, formula.price, pa.array(column)))

    def trusting(self) -> "Fitter":
        """For which screening mends cells and ids, but leaves no sale out."""
        return replace(self, screened=True)

    def labelled(self, label: str) -> "Fitter":
        return replace(self, show=lambda stage: self.show(f"{label}: {stage}"))

    def with_districts(self, source: Source, formula: Formula) -> "Fitter":
        """With every column that has few enough values to give local indices by."""
        sales, taken = self.sales, {formula.price, core.selection_name, *self.roles.columns}
        others = [n for n in source.names if isinstance(n, str) and n not in sales.schema.names]
        try:
            more = source.read(others)
        except DataError:  # no reason to refuse a fit that does not need them
            more = sales.select([])
        found: list[str] = []
        for batch in (sales, more):
            for field, column in zip(batch.schema, batch.columns, strict=True):
                name, kind = field.name, field.type
                if name in taken or not _can_label(kind) or len(found) == _MOST_GROUPINGS:
                    continue
                count = core.read_codes(batch, name).max(initial=-1) + 1
                if 2 <= count <= min(_MOST_DISTRICTS, len(column) // 10):
                    found.append(name)
                    if name not in sales.schema.names:
                        sales = sales.append_column(field, column)
        return replace(self, sales=sales, districts=tuple(found))

    def _recipe(
        self, formula: Formula, settings: Settings, districts: tuple[str, ...] = ()
    ) -> core.Recipe:
        directed = dict.fromkeys(settings.increasing, 1) | dict.fromkeys(settings.decreasing, -1)
        directions = operand_directions(formula, self.roles, self.sales, directed, self.typed)
        recipe = build_recipe(
            formula,
            self.roles,
            self.sales,
            typed=self.typed,
            districts=districts,
            directions=directions,
        )
        recipe.directed = [recipe.columns.index(name) for name in directed]
        recipe.imputes = settings.missing == "impute"
        if self.screened and self.roles.doubtful == "exclude":
            recipe.screening = core.Screening.__members__["cells"]
        return recipe

    def _made_flexible(self, formula: Formula, settings: Settings) -> Formula:
        """A curve takes the place of its straight line; the other terms follow."""
        options = settings.for_core(self.roles)
        chosen = core.choose_smooths(
            self._recipe(formula, settings), self.sales, options, self.threads, self.show
        )
        text = {operand.label: operand.text for operand in formula.operands}
        text |= {self.roles.date: quoted(self.roles.date)} if self.roles.date else {}
        added = [
            f"{'local' if local else 's' if len(labels) == 1 else 'te'}"
            f"({', '.join(text[label] for label in labels)})"
            for local, labels in chosen
        ]
        if self.roles.date and "none" not in (options.spatial.name, options.trend.name):
            added.append(f"local({quoted(self.roles.date)})")
        labels = [f"s({t.text})" if f"s({t.text})" in added else None for t in formula.terms]
        terms = [
            t if s is None else Term("s", s, t.operands)
            for t, s in zip(formula.terms, labels, strict=True)
        ]
        return formula.with_terms(tuple(terms), [label for label in added if label not in labels])


def _can_label(kind: pa.DataType) -> bool:
    kind = kind.value_type if pa.types.is_dictionary(kind) else kind
    tests = (
        "is_integer",
        "is_floating",
        "is_decimal",
        "is_boolean",
        "is_string",
        "is_large_string",
    )
    return any(getattr(pa.types, test)(kind) for test in tests)
