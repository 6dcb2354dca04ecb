"""From the columns that a value must rise or fall with, a direction for each of their terms."""

from collections.abc import Collection, Mapping

import numpy as np
import pyarrow as pa

from .._base.errors import FormulaError, OptionError
from .._base.native import core
from .._base.options import column_name, flag
from .._tables.columns import plain_name, take_rows
from .formula import Formula, Operand, quoted
from .recipe import compute, is_category
from .roles import Columns, Roles

_ROWS_TRIED = 200
_VALUES_TRIED = 41


def directed_columns(
    keyword: str, given: Columns, formula: Formula, roles: Roles, spare: Collection[str] = ()
) -> tuple[str, ...]:
    """As the formula spells them. `spare` are columns that a chosen formula may have left out."""
    known = {plain_name(name): name for name in formula.characteristics}
    found = []
    for entry in given if isinstance(given, list | tuple) else [] if given is None else [given]:
        whole = column_name(keyword, entry)
        for name in [whole] if plain_name(whole) in known else whole.split(","):
            own = known.get(plain_name(name))
            if own is None and plain_name(name) in map(plain_name, spare):
                continue
            if own is None or own in roles.columns:
                choices = ", ".join(own for own in known.values() if own not in roles.columns)
                raise OptionError(
                    f"{flag(keyword)} names {name.strip()!r}, which is no characteristic in the "
                    f"formula. Give one or more of its columns, with commas between: {choices}."
                )
            found.append(own)
    return tuple(dict.fromkeys(found))


def operand_directions(
    formula: Formula, roles: Roles, sales: pa.RecordBatch, columns: Mapping[str, int], typed: bool
) -> dict[Operand, int]:
    """1 for an operand that the value may only rise with, and -1 for one it may only fall with.
    `columns` has the same for some columns."""
    found: dict[Operand, int] = {}
    for operand in formula.operands:
        for name in columns.keys() & {step.column for step in operand.steps}:
            option = flag("increasing" if columns[name] > 0 else "decreasing")
            if operand.crossed or is_category(operand, sales, typed=typed):
                raise FormulaError(
                    f"{option} {name} needs numbers, and {operand.label} is a category. If its "
                    f"levels are numbers, write s({quoted(name)}); otherwise remove the option."
                )
            rises, falls = _moves(operand, name, roles, sales)
            if rises and falls:
                raise FormulaError(
                    f"{operand.label} both rises and falls with {name}, so {option} cannot hold. "
                    "Use a curve, s(), in place of such terms."
                )
            direction = columns[name] * (-1 if falls else 1)
            if found.setdefault(operand, direction) != direction:
                raise FormulaError(
                    f"{operand.label} would have to raise the value for one of its columns and "
                    "lower it for another. Remove that term, or one of those columns from "
                    "--increasing or --decreasing."
                )
    return found


def _moves(operand: Operand, name: str, roles: Roles, sales: pa.RecordBatch) -> tuple[bool, bool]:
    """Whether it ever rises, and ever falls, as one column of some sales runs over its range."""
    cells = core.read_numbers(sales, name)
    if np.isnan(cells).all():
        raise FormulaError(
            f"Column '{name}' holds no numbers. Remove it from --increasing or --decreasing."
        )
    values = np.nanquantile(cells, np.linspace(0, 1, _VALUES_TRIED), method="nearest")
    values = np.union1d(values, np.linspace(values[0], values[-1], _VALUES_TRIED))
    rows = np.linspace(0, sales.num_rows - 1, _ROWS_TRIED).astype(np.int64)
    swept = take_rows(sales, np.repeat(rows, len(values))).set_column(
        sales.schema.get_field_index(name), name, pa.array(np.tile(values, len(rows)))
    )
    with np.errstate(invalid="ignore"):
        steps = np.diff(compute(operand, roles, swept, lenient=True).reshape(len(rows), -1))
    return bool((steps > 0).any()), bool((steps < 0).any())
