"""Reads the sales that meet a condition."""

import ast
import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from .._base.arrays import Floats, Mask
from .._base.errors import DataError, FormulaError
from .._base.native import core
from .._tables.columns import blanked, is_date_column
from .._tables.source import Source
from .expression import Expression, Names
from .formula import Operand
from .recipe import compute
from .roles import Roles

_EXAMPLE = "kind == 'house' and sale_date >= '2015-01'"


def read_sales(
    source: Source,
    columns: Sequence[str],
    where: str | None,
    roles: Roles | None = None,
    optional: Sequence[str] = (),
) -> pa.RecordBatch:
    """Every row keeps its number. Those that fail `where` are emptied, so that nothing in them can
    be an error, and a last column tells the core of them."""
    batch = source.read(columns, optional)
    if where is None:
        return batch
    kept = select(source, where, roles)
    return blanked(batch, ~kept).append_column(core.selection_name, pa.array(kept))


def select(source: Source, where: str, roles: Roles | None = None) -> Mask:
    """As in SQL, a test of a blank cell is neither true nor false."""
    if not isinstance(where, str) or len(where) > 20_000:
        raise FormulaError(f'--where needs a condition, such as "{_EXAMPLE}".')
    names = Names()
    try:
        condition = Expression(names.hide(where.strip()), names)
        truth = _Condition(condition, source, roles or Roles()).truth(condition.root)
    except (FormulaError, RecursionError) as error:
        raise FormulaError(f'--where: {error} Write it like "{_EXAMPLE}".') from None
    if not (kept := truth == 1).any():
        raise DataError(f"No row of {source.label} meets --where {where!r}. Check its spelling.")
    return np.asarray(kept)


class _Condition:
    def __init__(self, expression: Expression, source: Source, roles: Roles) -> None:
        self._expression, self._roles = expression, roles
        steps = [step for name in self._names(expression.root) for step in expression.steps(name)]
        columns = [step.column for step in steps if step.column is not None]
        if not columns:
            raise FormulaError(f"{expression.text} names no column.")
        try:
            self._sales = source.read(list(dict.fromkeys(columns + roles.sources(roles.date))))
        except DataError as error:
            raise DataError(f'--where: {error} Text goes in quotes: "{_EXAMPLE}".') from None

    def _names(self, node: ast.AST) -> list[ast.expr]:
        if isinstance(node, ast.expr) and self._expression.column(node):
            return [node]
        children = node.args if isinstance(node, ast.Call) else ast.iter_child_nodes(node)
        return [name for child in children for name in self._names(child)]

    def truth(self, node: ast.expr) -> Floats:
        """1 for true, 0 for false and a half for unknown, so that `and` is a minimum."""
        match node:
            case ast.BoolOp(op=op, values=values):
                return self._join(isinstance(op, ast.And), values)
            case ast.BinOp(left=left, op=ast.BitAnd() | ast.BitOr() as op, right=right):
                return self._join(isinstance(op, ast.BitAnd), [left, right])
            case ast.UnaryOp(op=ast.Not() | ast.Invert(), operand=operand):
                return 1 - self.truth(operand)
            case ast.Compare(left=left, ops=ops, comparators=rights) if len(ops) > 1:
                pairs = zip([left, *rights], ops, rights, strict=False)
                return self._join(True, [ast.Compare(a, [op], [b]) for a, op, b in pairs])
            case ast.Compare(left=left, ops=[op], comparators=[right]):
                for column, date, sign in ((left, right, 1), (right, left, -1)):
                    if (side := self._against_date(column, date)) is not None:
                        return _compare(sign * side, op, self._expression.text)
        test = Operand(self._expression.text, tuple(self._expression.steps(node)))
        found = compute(test, self._roles, self._sales)
        return np.where(np.isnan(found), 0.5, found != 0)

    def _join(self, every: bool, nodes: list[ast.expr]) -> Floats:
        return np.asarray((np.min if every else np.max)([self.truth(node) for node in nodes], 0))

    def _against_date(self, column: ast.expr, date: ast.expr) -> Floats | None:
        """-1, 0 or 1 as each date is before, in or after a day, month, quarter or year."""
        name = self._expression.column(column)
        if not (name and isinstance(date, ast.Constant) and is_date_column(self._sales, name)):
            return None
        if (first := core.parse_date(text := str(date.value).strip())) is None:
            raise FormulaError(f"{text!r} is not a date such as '2016-02-04', '2016-02' or 2016.")
        days = core.read_days(self._sales, name)
        return np.where(np.isnan(days), np.nan, (days >= _end(text, first)) * 1.0 - (days < first))


def _end(text: str, first: int) -> int:
    """The day after the period that some text names."""
    parts = re.findall(r"\d+|[a-z]{3,}", text.lower())
    if len(parts) > 2 or len(parts[0]) in (5, 8):
        return first + 1
    months = 3 if "q" in text.lower() else 12 if len(text) == 4 else 1
    after = np.datetime64(first, "D").astype("datetime64[M]") + months
    return int(after.astype("datetime64[D]").astype(int))


def _compare(side: Floats, op: ast.cmpop, text: str) -> Floats:
    sides = {
        ast.Lt: [-1],
        ast.LtE: [-1, 0],
        ast.Eq: [0],
        ast.NotEq: [-1, 1],
        ast.GtE: [0, 1],
        ast.Gt: [1],
    }.get(type(op))
    if sides is None:
        raise FormulaError(f"In {text}, compare dates with <, <=, ==, !=, >= or >.")
    return np.where(np.isnan(side), 0.5, np.isin(side, sides))
