"""Joins a formula, the columns' roles and a table into a recipe for the core."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import pyarrow as pa

from .._base.errors import DataError, FormulaError, OptionError, warn
from .._base.native import core
from .._base.options import flag, one_of
from .._tables.reader import is_text
from .._tables.source import Source
from .expression import Step
from .formula import Formula, Operand, Term

_Part = tuple[str, int]  # the name of its kind, and its variable or factor

_WITH_UNIT = re.compile(r"(?i)[$€£]?\d[\d.,' ]*(k|m|m2|m²|sqm|sq\.? ?ft|ft2|ft²|ha|acres?)")


@dataclass(frozen=True)
class Roles:
    """The columns that identify, date and locate a sale."""

    parcel: str | None = None
    date: str | None = None
    period: str = "month"
    lonlat: Sequence[str] | None = None
    xy: Sequence[str] | None = None

    def __post_init__(self) -> None:
        one_of("period", self.period, core.Period.__members__)
        if self.lonlat is not None and self.xy is not None:
            raise OptionError("Give either --lonlat or --xy, not both.")
        for keyword, pair in (("lonlat", self.lonlat), ("xy", self.xy)):
            if pair is not None and (isinstance(pair, str) or not len(set(pair)) == len(pair) == 2):
                raise OptionError(f"{flag(keyword)} is {pair!r}. Name two different columns.")
        for name in self.columns:
            if not isinstance(name, str):
                raise OptionError(f"Expected the name of a column, and got {type(name).__name__}.")

    def on(self, source: Source) -> "Roles":
        """A map layer needs no coordinates named."""
        unnamed = source.mapped and not self.coordinates
        return replace(self, lonlat=("longitude", "latitude")) if unnamed else self

    def is_date(self, operand: Operand) -> bool:
        return operand.category is None and operand.column == self.date

    @property
    def coordinates(self) -> list[str]:
        return list(self.lonlat or self.xy or ())

    @property
    def columns(self) -> list[str]:
        return [name for name in (self.parcel, self.date, *self.coordinates) if name is not None]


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
) -> core.Recipe:
    """`typed` says whether the table's types mean anything, as those of a text file do not."""
    builder = _Builder(
        list(dict.fromkeys([*columns_of(formula, roles), *districts, *others])), roles, sales, typed
    )
    recipe, position = builder.recipe, builder.position
    recipe.price, recipe.log_price = position(formula.price), formula.log_price
    recipe.parcel, recipe.date = position(roles.parcel), position(roles.date)
    recipe.period = core.Period.__members__[roles.period]
    recipe.districts = [position(name) for name in districts]
    if roles.coordinates:
        recipe.coordinates = core.Coordinates.__members__["degrees" if roles.lonlat else "metres"]
        recipe.x, recipe.y = map(position, roles.coordinates)
    if formula.vacant:
        builder.add_variable(formula.vacant)
        recipe.marks_vacant = True
    for term in formula.terms:
        if term is formula.structure:
            recipe.begin_structure()
        builder.add_term(term)
    return recipe


class _Builder:
    """Adds each variable, factor and block once, however many terms call for it."""

    def __init__(self, names: list[str], roles: Roles, sales: pa.RecordBatch, typed: bool) -> None:
        self.recipe = core.Recipe()
        self.recipe.columns = self._names = names
        self._roles, self._sales, self._typed = roles, sales, typed
        self._parts: dict[Operand, _Part] = {}
        self._blocks: set[tuple[str, frozenset[_Part]]] = set()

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
            if is_category(operand, self._sales, typed=self._typed):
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
        return self.recipe.add_variable(operand.label, steps)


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
    census = core.take_census(sales, name)
    if census.texts == 0:
        import pyarrow.compute as pc

        if pc.any(pc.match_substring_regex(column, r'^\s*(=")?0\d')).as_py():
            return True
        if (
            typed
            and census.numbers > 0
            and census.numbers + column.null_count == len(column)
            and not census.dressed
        ):
            warn(
                f"Column '{name}' is text, so its numbers are taken as categories. Write "
                f"I({name}) to use them as numbers, or C({name}) if categories are meant."
            )
            return True
        return False
    cell = column[census.first_text].as_py().strip()
    if census.numbers > census.texts or _WITH_UNIT.fullmatch(cell):
        raise DataError(
            f"Column '{name}', row {census.first_text + 1}: {cell[:60]!r} is not a number. Write "
            "it "
            f"like 1250000.5 or empty the cell; if the column is a category, write C({name})."
        )
    return True
