"""Compiles a formula for the methods whose fit takes a recipe."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from .._base.arrays import Floats
from .._base.errors import warn
from .._base.native import core
from .._base.options import name_list
from .formula import Formula, Operand
from .roles import Roles


def build_recipe(
    formula: Formula,
    roles: Roles,
    sales: pa.RecordBatch,
    *,
    typed: bool,
    others: Sequence[str] = (),
) -> core.Recipe:
    """`typed` says whether the table's types mean anything, as those of a text file do not.
    `others` are more columns that the fit reads."""
    recipe, warnings = core.compile_recipe(formula, roles, sales, typed)
    recipe.columns = name_list([*recipe.columns, *others])
    for message in warnings:
        warn(message)
    return recipe


def read_months(batch: pa.RecordBatch, date: Sequence[str], *, lenient: bool = False) -> Floats:
    """Each row's month, counted from the year 0, or NaN. `date` has the date's columns."""
    roles = Roles(lambda _: True, date=date)
    return np.round(
        12 * core.compute(Operand(str(roles.date), core.Op.time), roles, batch, lenient=lenient)
    )
