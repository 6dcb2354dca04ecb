"""Compiles one factor of a formula into steps for the core. Nothing is ever evaluated here."""

import ast
import keyword
import re
from dataclasses import dataclass

from .._base.errors import FormulaError

_FUNCTIONS = {name: (name, 1) for name in "log log1p log2 log10 exp sqrt abs floor".split()} | {  # noqa: SIM905
    "min": ("minimum", 2),
    "max": ("maximum", 2),
    "minimum": ("minimum", 2),
    "maximum": ("maximum", 2),
}
_OPERATORS: dict[type, str] = {
    ast.Add: "add",
    ast.Sub: "subtract",
    ast.Mult: "multiply",
    ast.Div: "divide",
    ast.Pow: "power",
    ast.BitAnd: "logical_and",
    ast.And: "logical_and",
    ast.BitOr: "logical_or",
    ast.Or: "logical_or",
    ast.USub: "negate",
    ast.Not: "logical_not",
    ast.Invert: "logical_not",
    ast.Lt: "less",
    ast.LtE: "less_equal",
    ast.Eq: "equal",
    ast.NotEq: "not_equal",
}
_NAME_KEYWORDS = set(keyword.kwlist) - {"and", "or", "not", "in", "True", "False"}
_MIRRORED: dict[type, str] = {ast.Gt: "less", ast.GtE: "less_equal"}


@dataclass(frozen=True)
class Step:
    op: str
    column: str | None = None
    number: float = 0.0
    text: str = ""


SPACES = (
    "For a space in a column's name, write an underscore. Put a name with other signs in "
    "`backticks`, and in a shell the whole formula in 'single quotes'."
)


class Names:
    """Swaps names that Python's grammar would refuse for stand-ins, and back."""

    def __init__(self) -> None:
        self._hidden: list[str] = []

    def hide(self, text: str) -> str:
        """Replace names in backticks, and keywords such as `class`, outside quoted text."""

        def stand_in(match: re.Match[str]) -> str:
            word = match[0]
            if not word.startswith("`") and word not in _NAME_KEYWORDS:
                return word
            if (name := word.strip("`")) not in self._hidden:
                self._hidden.append(name)
            return f"_quoted_{self._hidden.index(name)}_"

        return re.sub(r"`[^`]*`|'[^']*'|\"[^\"]*\"|\w+", stand_in, text)

    def restore(self, text: str, *, quote: bool) -> str:
        def original(match: re.Match[str]) -> str:
            name = self._hidden[int(match[1])] if int(match[1]) < len(self._hidden) else match[0]
            return f"`{name}`" if quote and not name.isidentifier() else name

        return re.sub(r"_quoted_(\d+)_", original, text)


class Expression:
    """One factor, from text in which awkward names are hidden."""

    def __init__(self, text: str, names: Names) -> None:
        self._names = names
        self.text = names.restore(text, quote=True)
        try:
            self.root = ast.parse(text, mode="eval").body
        except SyntaxError:
            raise FormulaError(f"Cannot read {self.text}. {SPACES}") from None

    def source(self, node: ast.expr) -> str:
        """A part of the expression as its user would write it."""
        return self._names.restore(ast.unparse(node), quote=True)

    def column(self, node: ast.expr) -> str | None:
        """The column that a node names, if it is only a name."""
        match node:
            case ast.Name(id=name):
                return self._names.restore(name, quote=False)
            case ast.Attribute(value=value, attr=last) if first := self.column(value):
                return f"{first}.{last}"
        return None

    def call(self, node: ast.expr) -> tuple[str, list[ast.expr]]:
        """A call's function and arguments; for any other node, an empty name."""
        if not isinstance(node, ast.Call):
            return "", []
        name = re.sub(r"^(np|numpy|math)\.", "", self.source(node.func))
        if node.keywords:
            raise FormulaError(f"In {self.text}, {name}() takes no named arguments. Remove them.")
        return name, node.args

    def steps(self, node: ast.expr) -> list[Step]:
        """The steps that leave a node's value on the stack."""
        if column := self.column(node):
            return [Step("column", column)]
        match node:
            case ast.Constant(value=int() | float() as number) if abs(number) < 1e300:
                return [Step("constant", number=float(number))]
            case ast.UnaryOp(op=ast.UAdd(), operand=operand):
                return self.steps(operand)
            case ast.UnaryOp(op=op, operand=operand):
                return self._apply(_OPERATORS[type(op)], operand)
            case ast.BinOp(op=ast.BitXor()):
                raise FormulaError(f"In {self.text}, write a power with ** instead of ^.")
            case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
                return self._apply(_OPERATORS[type(op)], left, right)
            case ast.BoolOp(op=op, values=values):
                return _fold(_OPERATORS[type(op)], [self.steps(value) for value in values])
            case ast.Compare(left=left, ops=ops, comparators=rights):
                pairs = zip([left, *rights], ops, rights, strict=False)
                return _fold("logical_and", [self._compare(*pair) for pair in pairs])
            case ast.Call():
                return self._function(*self.call(node))
        raise FormulaError(
            f"In {self.text}, {self.source(node)} is not allowed. "
            "Use columns, numbers, arithmetic, comparisons and functions such as log()."
        )

    def _apply(self, op: str, *operands: ast.expr) -> list[Step]:
        return [*(step for operand in operands for step in self.steps(operand)), Step(op)]

    def _compare(self, left: ast.expr, op: ast.cmpop, right: ast.expr) -> list[Step]:
        match op, right:
            case ast.In() | ast.NotIn(), ast.List(elts=items) | ast.Tuple(elts=items) if items:
                steps = _fold("logical_or", [self._compare(left, ast.Eq(), i) for i in items])
            case ast.Eq() | ast.NotEq(), ast.Constant(value=str() as text) if self.column(left):
                steps = [Step("matches", self.column(left), text=text.strip())]
            case _ if type(op) in _MIRRORED:
                return self._apply(_MIRRORED[type(op)], right, left)
            case _ if type(op) in _OPERATORS:
                return self._apply(_OPERATORS[type(op)], left, right)
            case _:
                raise FormulaError(f"In {self.text}, compare with <, <=, ==, !=, >=, > or in [].")
        return [*steps, Step("logical_not")] if isinstance(op, ast.NotEq | ast.NotIn) else steps

    def _function(self, name: str, arguments: list[ast.expr]) -> list[Step]:
        op, count = {"I": ("", 1), "age": ("", 1), **_FUNCTIONS}.get(name, ("", 0))
        if count == 0:
            raise FormulaError(
                f"In {self.text}, {name}() is not a function that gives a number. "
                f"Choose from {', '.join(['I', 'age', *_FUNCTIONS])}."
            )
        if len(arguments) != count:
            raise FormulaError(
                f"In {self.text}, {name}() takes {'one argument' if count == 1 else 'two'}."
            )
        if name == "age":
            return [Step("year"), *self._apply("subtract", *arguments)]
        return self._apply(op, *arguments) if op else self.steps(arguments[0])


def _fold(op: str, operands: list[list[Step]]) -> list[Step]:
    return [*operands[0], *(step for operand in operands[1:] for step in [*operand, Step(op)])]
