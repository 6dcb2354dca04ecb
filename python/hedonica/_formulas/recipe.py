"""Joins a formula, the columns' roles and a table into a recipe for the core."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
import pyarrow as pa

from .._base.arrays import Floats
from .._base.errors import DataError, FormulaError, warn
from .._base.native import core
from .._tables.reader import is_text
from .._tables.source import Source
from .expression import Step
from .formula import Formula, Operand, Term
from .roles import Columns, Roles

_Part = tuple[str, int]  # the name of its kind, and its variable or factor

_BETWEEN = " | "  # the labels of a joined id or category
_WITH_UNIT = re.compile(r"(?i)[$€£]?\d[\d.,' ]*(k|m|m2|m²|sqm|sq\.? ?ft|ft2|ft²|ha|acres?)")


def is_local_trend(term: Term, roles: Roles) -> bool:
    return term.kind in ("local", "te") and any(map(roles.is_date, term.operands))


def columns_of(formula: Formula, roles: Roles) -> list[str]:
    return list(dict.fromkeys([formula.price, *formula.characteristics, *roles.columns]))


def build_recipe(
    formula: Formula,
    roles: Roles,
    sales: pa.RecordBatch,
    *,
    typed: bool,
    districts: Sequence[str] = (),
    others: Sequence[str] = (),
    directions: Mapping[Operand, int] | None = None,
) -> core.Recipe:
    """`typed` says whether the table's types mean anything, as those of a text file do not."""
    builder = _Builder(
        list(dict.fromkeys([*columns_of(formula, roles), *districts, *others])), roles, sales, typed
    )
    recipe, position = builder.recipe, builder.position
    recipe.price, recipe.log_price = position(formula.price), formula.log_price
    recipe.parcel, recipe.weights = builder.key(roles.parcel), position(roles.weights)
    recipe.sale_id = position(roles.sale_id)
    recipe.screening = core.Screening.__members__[roles.doubtful]
    recipe.districts = [position(name) for name in districts]
    if roles.coordinates:
        recipe.coordinates = core.Coordinates.__members__["degrees" if roles.lonlat else "metres"]
        recipe.x, recipe.y = map(position, roles.coordinates)
    if formula.vacant:
        builder.add_variable(formula.vacant)
        recipe.marks_vacant = True
    if formula.lot_area:
        builder.add_variable(formula.lot_area)
    for term in formula.terms:
        if term is formula.structure:
            recipe.begin_structure()
        builder.add_term(term)
    recipe.directions = [(directions or {}).get(operand, 0) for operand in builder.variables]
    return recipe


def compute(
    operand: Operand, roles: Roles, sales: pa.RecordBatch, *, lenient: bool = False
) -> Floats:
    """A number for each row of a table, or NaN. A cell that cannot be read is an error, unless
    `lenient`."""
    timed = any(step.op in ("year", "time") for step in operand.steps)
    builder = _Builder(sales.schema.names, roles if timed else Roles(), sales, typed=True)
    builder.add_variable(operand)
    return core.compute_variable(builder.recipe, sales, lenient)


class _Builder:
    """Adds each variable, factor and block once, however many terms call for it."""

    def __init__(self, names: list[str], roles: Roles, sales: pa.RecordBatch, typed: bool) -> None:
        self.recipe = core.Recipe()
        self.recipe.columns = self._names = list(names)
        self._roles, self._sales, self._typed = roles, sales, typed
        self.variables: list[Operand] = []
        self._parts: dict[Operand, _Part] = {}
        self._blocks: set[tuple[str, frozenset[_Part]]] = set()

        self.recipe.date = self.key(roles.date)
        self.recipe.period = core.Period.__members__[roles.period]

    def key(self, name: str | None) -> int:
        """The position of the id or the date, which may be made of several columns."""
        if name is None or name not in self._roles.joined:
            return self.position(name)
        parts = self._roles.joined[name]
        return self._join(
            name, *(_as_date(parts, self._sales) if name == self._roles.date else (parts, _BETWEEN))
        )

    def _join(self, name: str, parts: list[str], separator: str) -> int:
        if name not in self._names:
            self.recipe.columns = self._names = [*self._names, name]
            self.recipe.add_joined(self.position(name), list(map(self.position, parts)), separator)
        return self.position(name)

    def position(self, name: str | None) -> int:
        return -1 if name is None else self._names.index(name)

    def add_term(self, term: Term) -> None:
        if term.kind == "local":
            self._add_local(term)
        elif term.kind == "s":
            self._number(term)
            self._add_curve(term.operands[0])
        elif term.kind == "te":
            # The trend is time's own curve, and the core wants time last.
            timeless = [o for o in term.operands if not self._roles.is_date(o)]
            axes = [self._add_curve(operand) for operand in timeless]
            self._add_block("smooth", term.label, axes + self._time(term))
        elif term.kind == "offset":
            self._add_block("offset", term.label, [self._number(term)])
        else:
            kind = "group" if term.kind == "re" else "product"
            self._add_block(kind, term.label, [self._part(operand) for operand in term.operands])

    def _add_curve(self, operand: Operand) -> _Part:
        """A straight line and the curve about it; for a category, its fixed effects."""
        kind, index = part = self._part(operand)
        label = operand.text if kind == "factor" else f"s({operand.text})"
        self._add_block("product", label, [part])
        if kind == "factor":
            return part
        self._add_block("smooth", label, [("spline", index)])
        return "spline", index

    def _add_local(self, term: Term) -> None:
        if not self._roles.coordinates:
            raise FormulaError(f"{term.label} needs coordinates. Name them with --lonlat or --xy.")
        (operand,) = term.operands
        parts: list[_Part] = [("east", 0), ("north", 0)]
        if is_local_trend(term, self._roles):
            parts += self._time(term)
        elif term.columns:
            parts.append(self._number(term))
            self._add_block("product", operand.text, parts[2:])
        self._add_block("smooth", term.label, parts)

    def _time(self, term: Term) -> list[_Part]:
        """The date as an axis, if the term has it."""
        if not is_local_trend(term, self._roles):
            return []
        return [("spline", self._part(Operand(str(self._roles.date), (Step("time"),)))[1])]

    def _number(self, term: Term) -> _Part:
        if (part := self._part(term.operands[0]))[0] == "factor":
            raise FormulaError(
                f"{term.label} needs a number, and {term.operands[0].label} is a category. "
                "Use a condition such as kind == 'flat', or make the column a term of its own."
            )
        return part

    def _add_block(self, kind: str, label: str, parts: list[_Part]) -> None:
        if (key := (kind, frozenset(parts))) not in self._blocks:
            self._blocks.add(key)
            typed_parts = [(core.PartKind.__members__[role], index) for role, index in parts]
            self.recipe.add_block(core.BlockKind.__members__[kind], label, typed_parts)

    def _part(self, operand: Operand) -> _Part:
        if self._roles.is_date(operand):
            raise FormulaError(
                f"'{operand.label}' is the date, which the model already follows. Remove it, or "
                f"for local price trends in `fit` write local({operand.text})."
            )
        if operand not in self._parts:
            if crossed := operand.crossed:
                column = self._join(":".join(crossed), crossed, _BETWEEN)
                self._parts[operand] = "factor", self.recipe.add_factor(operand.label, column, -1)
            elif is_category(operand, self._sales, typed=self._typed):
                variable = -1 if operand.column else self.add_variable(operand)
                index = self.recipe.add_factor(
                    operand.label, self.position(operand.column), variable
                )
                self._parts[operand] = "factor", index
            else:
                self._parts[operand] = "number", self.add_variable(operand)
        return self._parts[operand]

    def add_variable(self, operand: Operand) -> int:
        if self._roles.date is None and any(step.op == "year" for step in operand.steps):
            raise FormulaError(f"{operand.label} needs the date of each sale. Name it with --date.")
        steps = [
            core.Step(core.Op.__members__[s.op], self.position(s.column), s.number, s.text)
            for s in operand.steps
        ]
        self.variables.append(operand)
        return self.recipe.add_variable(operand.label, steps)


def _as_date(parts: list[str], sales: pa.RecordBatch) -> tuple[list[str], str]:
    """In the order of year, month and day, as far as their values tell, and what goes between."""
    most = {name: np.nan_to_num(core.read_numbers(sales, name)) for name in parts}
    high = {name: np.quantile(own[own > 0], 0.9) if own.any() else 0 for name, own in most.items()}
    if sum(top > 1000 for top in high.values()) != 1:
        raise DataError(
            f"Of the columns {', '.join(parts)}, exactly one must be a year such as 2016. Name "
            "the year and the month with --date."
        )
    year, *rest = sorted(parts, key=lambda n: (high[n] < 1000, high[n] > 12 or "day" in n.lower()))
    quarters = len(rest) == 1 and re.search(r"(?i)quart|qtr|trim|(\b|_)q(\b|_)", rest[0])
    return [year, *rest], "Q" if quarters else "-"


def is_category(operand: Operand, sales: pa.RecordBatch, *, typed: bool) -> bool:
    """A bare column of text is one, unless it looks like numbers with something wrong."""
    if operand.category is not None or (name := operand.column) is None:
        return bool(operand.category)
    column = sales.column(name)
    if pa.types.is_temporal(column.type):
        raise FormulaError(
            f"Column '{name}' holds dates, which cannot be a term. Name it with --date instead."
        )
    if not is_text(column.type):
        return bool(pa.types.is_dictionary(column.type))
    counts = core.count_cells(sales, name)
    if counts.texts == 0:
        import pyarrow.compute as pc

        if pc.any(pc.match_substring_regex(column, r'^\s*(=")?0\d')).as_py():
            return True
        if (
            typed
            and counts.numbers > 0
            and counts.numbers + column.null_count == len(column)
            and not counts.formatted
        ):
            warn(
                f"Column '{name}' is text, so its numbers are taken as categories. Write "
                f"I({name}) to use them as numbers, or C({name}) if categories are meant."
            )
            return True
        return False
    if counts.numbers > counts.texts:
        return False  # and the core names the bad cells, with those of the other columns
    cell = column[counts.first_text].as_py().strip()
    if _WITH_UNIT.fullmatch(cell):
        raise DataError(
            f"Column '{name}', row {counts.first_text + 1}: {cell[:60]!r} is not a number. Write "
            f"it like 1250000.5 or empty the cell; if the column is a category, write C({name})."
        )
    return True


def read_months(
    source: Source, batch: pa.RecordBatch, date: Columns, *, lenient: bool = False
) -> Floats:
    """Each row's month, counted from the year 0, or NaN."""
    roles = Roles.of(source, None, date)
    return np.round(
        12 * compute(Operand(str(roles.date), (Step("time"),)), roles, batch, lenient=lenient)
    )
