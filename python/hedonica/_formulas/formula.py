"""Formulas, which the core parses."""

from collections.abc import Iterable
from typing import Any

from .._base.errors import FormulaError
from .._base.native import core
from .._base.options import flag
from .._tables.columns import column_list, plain_name
from .._tables.source import Source

Formula = core.Formula
Term = core.Term
Operand = core.Operand
quoted = core.quoted_name


def parse_formula(text: str) -> Formula:
    if not isinstance(text, str):
        raise FormulaError(
            "The formula comes first, as text such as 'log(price) ~ log(area) + C(zone)'."
        )
    return core.parse_formula(text.encode(errors="replace"))


def join_terms(given: Any, present: Iterable[str]) -> Any:
    """Terms or columns that are listed in any way, as the right side of a formula. What is no such
    list is left for the parser to refuse."""
    entries = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if not all(isinstance(entry, str) for entry in entries):
        return given
    known = set(map(plain_name, present))
    terms = [
        quoted(term) if plain_name(term) in known or f"`{term}`" in entry else term
        for entry in entries
        for term in column_list(entry, known)
    ]
    return " + ".join(terms) if entries else None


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
    return tuple(terms)


def land_formula(terms: core.LandTerms, price: str, source: Source) -> Formula:
    return terms.formula(price, [name for name in source.names if isinstance(name, str)])
