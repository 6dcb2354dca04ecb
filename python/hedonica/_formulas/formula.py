"""Parses a formula into terms, with formulaic's grammar."""

import ast
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

from .._base.errors import FormulaError
from .._base.options import flag
from .expression import SPACES, Expression, Names, Step

_EXAMPLE = "log(price) ~ log(area) + C(zone)"
_MOST_CHARACTERS = 20_000
_MOST_DEPTH = 30
_MOST_TERMS = 2000
_CROSSED = "_crossed_re_"
# The functions that make a whole term, and how many arguments each takes.
_SPECIAL = {"re": 1, "s": 1, "te": 2, "local": 1, "offset": 1}


@dataclass(frozen=True)
class Operand:
    """A number or a category. A bare column may be either, as its contents decide."""

    label: str
    steps: tuple[Step, ...]
    category: bool | None = False

    @property
    def column(self) -> str | None:
        only = self.steps[0]
        return only.column if len(self.steps) == 1 and only.op == "column" else None

    @property
    def crossed(self) -> list[str]:
        """The columns of a category with a level for each combination of theirs."""
        return [s.column for s in self.steps if s.column] if self.steps[-1].op == "cross" else []

    @property
    def text(self) -> str:
        return quoted(self.label) if self.category is None else self.label


@dataclass(frozen=True)
class Term:
    kind: str  # "product", or the function that makes it
    label: str
    operands: tuple[Operand, ...]

    @property
    def columns(self) -> list[str]:
        named = (step.column for operand in self.operands for step in operand.steps)
        return [name for name in named if name is not None]

    @property
    def is_bare(self) -> bool:
        return len(self.operands) == 1 and self.operands[0].category is None

    @property
    def text(self) -> str:
        if self.kind != "product":
            return self.label
        return ":".join(operand.text for operand in self.operands)


@dataclass(frozen=True)
class Formula:
    text: str
    price: str
    log_price: bool
    terms: tuple[Term, ...]
    structure: Term | None = None  # the first term that describes the building
    vacant: Operand | None = None  # what marks bare land
    lot_area: Operand | None = None  # what a land value is divided by

    @property
    def operands(self) -> list[Operand]:
        return list(dict.fromkeys(operand for term in self.terms for operand in term.operands))

    @property
    def characteristics(self) -> list[str]:
        marks = [Term("product", "", (own,)) for own in (self.vacant, self.lot_area) if own]
        return list(dict.fromkeys(name for term in (*self.terms, *marks) for name in term.columns))

    def with_terms(self, terms: tuple[Term, ...], more: Sequence[str] = ()) -> "Formula":
        left = f"log({quoted(self.price)})" if self.log_price else quoted(self.price)
        right = [term.text for term in terms if term.operands]
        if len(right) == len(terms):
            right.insert(0, "0")
        return parse_formula(f"{left} ~ {' + '.join([*right, *more]) or '1'}")


def quoted(name: str) -> str:
    return name if name.isidentifier() else f"`{name}`"


def parse_terms(keyword: str, text: str | None, price: str) -> tuple[Term, ...]:
    """The right side of a formula, given as an option. Only products are allowed."""
    if text is None:
        return ()
    if not isinstance(text, str) or not text.strip() or "~" in text:
        raise FormulaError(f"{flag(keyword)} is {text!r}. Give terms such as 'lot_size + baths'.")
    terms = parse_formula(f"{quoted(price)} ~ 0 + {text}").terms
    if special := next((term for term in terms if term.kind != "product"), None):
        raise FormulaError(
            f"{flag(keyword)} cannot hold {special.label}. Use columns, arithmetic and categories."
        )
    return terms


def drop_terms(formula: Formula, terms: str) -> Formula:
    """Without each of some terms. A bare column stands for every term that uses it."""
    kept = formula.terms
    for unwanted in parse_formula(f"`{formula.price}` ~ 0 + {terms}").terms:
        column = unwanted.operands[0].column if unwanted.is_bare else None
        found = [
            term
            for term in formula.terms
            if (term.kind, set(term.operands)) == (unwanted.kind, set(unwanted.operands))
            or column in term.columns
        ]
        if not found:
            raise FormulaError(
                f"There is no term {unwanted.label} to leave out. "
                f"Choose from {', '.join(term.label for term in formula.terms)}."
            )
        kept = tuple(term for term in kept if term not in found)
    return formula.with_terms(kept)


def parse_formula(text: str) -> Formula:
    if not isinstance(text, str):
        raise FormulaError(f"The formula comes first, as text such as '{_EXAMPLE}'.")
    if len(text) > _MOST_CHARACTERS:
        raise FormulaError(
            f"The formula has {len(text):,} characters, and the limit is {_MOST_CHARACTERS:,}. "
            "Use a category for many dummies."
        )
    names = Names()
    try:
        left, right = _sides(text, names)
        terms = tuple(_term(_factors(term, names)) for term in right)
        response = [factor for term in left for factor in _factors(term, names)]
        formula = Formula(text, *_response(response), terms)
    except RecursionError:
        raise FormulaError("The formula is nested too deeply. Simplify it.") from None
    if formula.price in formula.characteristics:
        raise FormulaError(f"'{formula.price}' is on both sides of ~. Remove it from the right.")
    if not formula.terms:
        raise FormulaError(f"The formula has no terms. Write it like {_EXAMPLE}.")
    return formula


def _sides(text: str, names: Names) -> tuple[Any, Any]:
    import formulaic

    # The grammar wants Python inside a call, so re(a:b) goes through it as re(a, b).
    hidden = re.sub(
        r"\bre\(\s*[\w.]+(\s*:\s*[\w.]+)+\s*\)",
        lambda call: call[0].replace(":", ",").replace("re(", f"{_CROSSED}(", 1),
        names.hide(text),
    )
    unquoted = re.sub(r"'[^']*'|\"[^\"]*\"", "0", hidden)
    if max(accumulate((c in "([{") - (c in ")]}") for c in unquoted), default=0) > _MOST_DEPTH:
        raise FormulaError(
            f"The formula is nested too deeply: the limit is {_MOST_DEPTH} brackets. Simplify it."
        )
    grammar = _outside_calls(unquoted)
    if power := re.search(r"[~+]\s*([\w.]+)\s*(?:\^|\*\*)\s*(\d+)", grammar):
        name = names.restore(power[1], quote=True)
        raise FormulaError(f"For a power of {name}, write I({name}**{power[2]}).")
    if re.search(r"[~+]\s*\.\s*($|[-+])", grammar):
        raise FormulaError("The formula cannot use '.' for all columns. Name each one.")
    if "|" in grammar or re.search(r"\(\s*1\s*\|", hidden):
        raise FormulaError("The formula cannot use |. For a random intercept, write re(group).")
    if re.search(r"(\*\*|\^)[\s(+]*(0*[1-9]\d\d|\d+[\s)]*(\*\*|\^))", grammar):
        raise FormulaError(
            "The formula has too high a power of terms. Write (a + b)**2, or I(a**2)."
        )
    if _count_terms(unquoted.rpartition("~")[2]) > _MOST_TERMS:
        raise FormulaError(
            f"The formula multiplies out to more than the limit of {_MOST_TERMS:,} terms. Write "
            "fewer interactions."
        )
    try:
        parsed = formulaic.Formula(hidden)
    except RecursionError:
        raise
    except Exception as error:  # on some texts the grammar trips over its own code
        explained = isinstance(error, formulaic.errors.FormulaicError)
        cause = str(error).splitlines()[0].rstrip(".") if explained else "it is not well formed"
        raise FormulaError(
            f"Cannot read the formula {text!r}: {cause}. Write it like {_EXAMPLE}. {SPACES}"
        ) from None
    left, right = getattr(parsed, "lhs", None), getattr(parsed, "rhs", None)
    if left is None or right is None:
        raise FormulaError(f"The formula needs a price, then ~, then terms, like {_EXAMPLE}.")
    return left, right


def _outside_calls(text: str) -> str:
    """The text with its brackets emptied, where signs are arithmetic and not grammar."""
    while (emptied := re.sub(r"\([^()]*\)|\{[^{}]*\}", "#", text)) != text:
        text = emptied
    return text


def _count_terms(text: str) -> float:
    """About how many terms the grammar would make, without making them."""

    def count(flat: str) -> float:
        total = 0.0
        for summand in re.split(r"[-+]", flat):
            crossed = 1.0
            for operand in re.split(r"(?<!\*)\*(?!\*)", summand):
                sizes = re.findall(r"#(\d+)#\s*(?:(?:\*\*|\^)\s*(\d{1,9}))?", operand)
                crossed *= 1 + math.prod(
                    _choices(int(size), int(order or 1)) for size, order in sizes
                )
            total += crossed - 1
        return min(total, 1e6)

    def collapse(group: re.Match[str]) -> str:
        return "call" if group[1] or group[0][-1] == "}" else f"#{count(group[2]):.0f}#"

    while (flatter := re.sub(r"(\w\s*)?[({]([^(){}]*)[)}]", collapse, text)) != text:
        text = flatter
    return count(text)


def _choices(size: int, order: int) -> float:
    """The terms of (a + b + ...)**order. The grammar walks through size**order products."""
    if order * math.log(max(size, 1)) > math.log(1e6):  # the grammar lists every ordered choice
        return 1e6
    walked = float(size) ** min(order, 30) / 100
    return max(sum(math.comb(size, k) for k in range(1, min(order, 12) + 1)), walked)


def _factors(term: Any, names: Names) -> list[Expression]:
    """None for the intercept."""
    return [
        Expression(names.hide(f"`{f.expr}`") if _is_odd_name(f) else f.expr, names)
        for f in term.factors
        if f.expr != "1"
    ]


def _is_odd_name(factor: Any) -> bool:
    """Such as 2nd_floor, which the grammar takes as a name and Python does not."""
    return factor.eval_method.value == "lookup" and not factor.expr.isidentifier()


def _response(factors: list[Expression]) -> tuple[str, bool]:
    match [factor.steps(factor.root) for factor in factors]:
        case [[Step("column", str() as price)]]:
            return price, False
        case [[Step("column", str() as price), Step("log")]]:
            return price, True
    raise FormulaError(
        f"The left of ~ is '{' + '.join(factor.text for factor in factors)}'. Use log(price) or "
        "price, with the name of your price column, so that values come out in currency."
    )


def _term(factors: list[Expression]) -> Term:
    label = ":".join(factor.text for factor in factors) or "Intercept"
    for factor in factors:
        name, arguments = factor.call(factor.root)
        if name == _CROSSED and len(factors) == 1:
            label = f"re({':'.join(map(factor.source, arguments))})"
            steps = [step for argument in arguments for step in factor.steps(argument)]
            if any(step.op != "column" for step in steps):
                raise FormulaError(f"In {label}, each part must be a column.")
            return Term("re", label, (Operand(label, (*steps, Step("cross")), True),))
        if name == _CROSSED:
            raise FormulaError("re() cannot be part of an interaction.")
        if name not in _SPECIAL:
            continue
        if len(factors) > 1:
            raise FormulaError(f"In {label}, {name}() cannot be part of an interaction.")
        if len(arguments) != _SPECIAL[name]:
            example = f"{name}({', '.join('xz'[: _SPECIAL[name]])})"
            raise FormulaError(f"In {label}, {name}() has the wrong arguments. Write {example}.")
        if name == "re":
            return Term(name, label, (Operand(label, tuple(factor.steps(arguments[0])), True),))
        operands = tuple(_operand(factor, argument) for argument in arguments)
        if len(set(operands)) < len(operands):
            raise FormulaError(f"In {label}, the arguments are the same. Write s() instead.")
        return Term(name, label, operands)
    return Term("product", label, tuple(_operand(factor, factor.root) for factor in factors))


def _operand(factor: Expression, node: ast.expr) -> Operand:
    name, arguments = factor.call(node)
    text = factor.source(node)
    if name == "C":
        if len(arguments) != 1:
            raise FormulaError(f"In {factor.text}, C() takes one column.")
        return Operand(text, tuple(factor.steps(arguments[0])), category=True)
    if bare := factor.column(node):
        return Operand(bare, tuple(factor.steps(node)), None)
    return Operand(text if name else f"I({text})", tuple(factor.steps(node)))
