"""Joins a formula, the columns' roles and a table into a recipe for the core."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import pyarrow as pa

from ._errors import DataError, FormulaError, OptionError, warn
from ._formula import Formula, Operand
from ._native import core
from ._options import flag, one_of

_DRESSED_NUMBER = re.compile(r"[-+(]?\s*[$€£¥]?\s*\d[\d.,'\s]*[%$€£¥)]?")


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

    @property
    def coordinates(self) -> list[str]:
        return list(self.lonlat or self.xy or ())

    @property
    def columns(self) -> list[str]:
        return [name for name in (self.parcel, self.date, *self.coordinates) if name is not None]


def columns_of(formula: Formula, roles: Roles) -> list[str]:
    return list(dict.fromkeys([formula.price, *formula.characteristics, *roles.columns]))


def build_recipe(
    formula: Formula, roles: Roles, sales: pa.RecordBatch, *, typed: bool
) -> core.Recipe:
    """`typed` says whether the table's types mean anything, as those of a text file do not."""
    names = columns_of(formula, roles)

    def position(name: str | None) -> int:
        return -1 if name is None else names.index(name)

    recipe = core.Recipe()
    recipe.columns = names
    recipe.price, recipe.log_price = position(formula.price), formula.log_price
    recipe.parcel, recipe.date = position(roles.parcel), position(roles.date)
    recipe.period = core.Period.__members__[roles.period]
    if roles.coordinates:
        recipe.coordinates = core.Coordinates.__members__["degrees" if roles.lonlat else "metres"]
        recipe.x, recipe.y = map(position, roles.coordinates)

    def add_variable(operand: Operand) -> int:
        if roles.date is None and any(step.op == "year" for step in operand.steps):
            raise FormulaError(f"{operand.label} needs the date of each sale. Name it with --date.")
        steps = [
            core.Step(core.Op.__members__[step.op], position(step.column), step.number, step.text)
            for step in operand.steps
        ]
        return recipe.add_variable(operand.label, steps)

    def add(operand: Operand) -> tuple[bool, int]:
        category = operand.category
        if category is None and operand.column is not None:
            category = _is_category(sales, operand.column, typed=typed)
        if not category:
            return False, add_variable(operand)
        variable = -1 if operand.column else add_variable(operand)
        return True, recipe.add_factor(operand.label, position(operand.column), variable)

    parts = {operand: add(operand) for operand in formula.operands}
    for term in formula.terms:
        kind = core.BlockKind.__members__[term.kind]
        recipe.add_block(kind, term.label, [parts[operand] for operand in term.operands])
    return recipe


def _is_category(sales: pa.RecordBatch, name: str, *, typed: bool) -> bool:
    """Text is a category, unless it looks like numbers with something wrong."""
    column = sales.column(name)
    if pa.types.is_temporal(column.type):
        raise FormulaError(
            f"Column '{name}' holds dates, which cannot be a term. Name it with --date instead."
        )
    if not (pa.types.is_string(column.type) or pa.types.is_large_string(column.type)):
        return bool(pa.types.is_dictionary(column.type))
    numbers, texts, first_text = core.take_census(sales, name)
    if texts == 0:
        import pyarrow.compute as pc

        if pc.any(pc.match_substring_regex(column, r"^\s*0\d")).as_py():
            return True
        if typed and numbers > 0:
            warn(
                f"Column '{name}' is text, so its numbers are taken as categories. Write "
                f"I({name}) to use them as numbers, or C({name}) if categories are meant."
            )
        return typed
    cell = column[first_text].as_py().strip()
    if numbers > texts or _DRESSED_NUMBER.fullmatch(cell):
        raise DataError(
            f"Column '{name}', row {first_text + 1}: {cell[:60]!r} is not a plain number. Write it "
            f"like 1250000.5 or empty the cell; if the column is a category, write C({name})."
        )
    return True
