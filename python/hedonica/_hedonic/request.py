"""What `fit`, `screen` and `validate` are asked for, checked, and with the sales read."""

import shlex
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, TypedDict

import pyarrow as pa

from .._base.errors import DataError, OptionError
from .._base.native import core
from .._base.options import column_name, flag, name_list, thread_count
from .._formulas.formula import Formula, join_terms, land_formula, parse_formula
from .._formulas.roles import Roles, on_map, roles_of
from .._formulas.where import tested_columns
from .._tables.columns import column_list, plain_name
from .._tables.reader import Reading, is_text
from .._tables.source import Source
from .fitter import Fitter

_SWITCHES = {"parcel": "parcel_effect", "date": "trend", "coordinates": "spatial"}
_COMPONENTS = ("land", "structure")
_DIRECTIONS = ("increasing", "decreasing")


class Chosen(TypedDict):
    """What the record says of a formula that was not given."""

    command: str
    left_out: dict[str, str]
    warnings: list[str]
    notes: list[str]


@dataclass(frozen=True)
class Request:
    source: Source
    formula: Formula
    options: core.FitOptions
    where: str | None
    threads: int
    chosen: Chosen | None = None

    @classmethod
    def of(cls, command: str, formula: Any, sales: Any, keywords: Mapping[str, Any]) -> "Request":
        """From the arguments of `fit`. With `price`, the sales may come first."""
        rest = dict(keywords)
        price, where, threads = (rest.pop(name, None) for name in ("price", "where", "threads"))
        if price is not None and sales is None:
            formula, sales = None, formula
        if (formula is None) == (price is None):
            raise OptionError(
                "Give either --formula, such as 'log(price) ~ log(area) + baths', or --price and "
                "the column of prices, to have one chosen."
            )
        parsed = None if formula is None else parse_formula(formula)
        reading: Any = {name: rest.pop(name) for name in Reading.__annotations__ if name in rest}
        source = Source(sales, reading)
        rest |= {key: join_terms(rest[key], source.names) for key in _COMPONENTS if key in rest}
        named = {name: rest.pop(name, None) for name in Roles().options()}
        roles, chosen = on_map(roles_of(source, **named), source), None
        tested_columns(source, where)
        if parsed is None:
            from .._formulas.suggest.choice import suggest

            unwanted = [role for role, switch in _SWITCHES.items() if rest.get(switch) == "none"]
            market = rest.get("market") and column_name("market", rest["market"])
            suggestion = suggest(
                source, column_name("price", price), roles, where, unwanted, market
            )
            parsed, roles = parse_formula(suggestion.formula), suggestion.roles
            if suggestion.needs_leniency and not source.lenient:
                reading["unreadable"] = "missing"
                source = source.leniently()
            rest |= {key: _in_formula(rest.get(key), parsed, source) for key in _DIRECTIONS}
            shown = {"formula": parsed.text} | roles.options() | {"where": where} | rest | reading
            line = _command_line(command, source.label, shown)
            remarks = suggestion.remarks
            chosen = Chosen(
                command=line,
                left_out=remarks.left_out,
                warnings=remarks.warnings,
                notes=remarks.notes,
            )
        options = core.FitOptions(roles, where=where, **rest)
        options.lacks_characteristics = bool(chosen) and not suggestion.has_characteristics
        return cls(source, parsed, options, where, thread_count(threads), chosen)

    @property
    def warnings(self) -> list[str]:
        return self.chosen["warnings"] if self.chosen else []

    def fitter(self, show: Callable[[str], None], *, districts: bool = False) -> Fitter:
        """With `districts`, a model with local trends can give indices by the sales' columns."""
        source, roles = self.source, self.options.roles
        needed = [*core.columns_of(self.formula, roles), *tested_columns(source, self.where)]
        needed += name_list(self.options.market or None)
        if terms := self.options.land:
            needed += land_formula(terms, self.formula.price, source).characteristics
        batch = source.read(name_list(needed))
        local = any(core.is_local_trend(term, roles) for term in self.formula.terms)
        if districts and (self.options.flexible or local):
            with suppress(DataError):  # no reason to refuse a fit that does not need them
                others = source.read(
                    [n for n in source.names if isinstance(n, str) and n not in needed]
                )
                for field, column in zip(others.schema, others.columns, strict=True):
                    batch = batch.append_column(field, column) if _can_label(field.type) else batch
        return Fitter(batch, source.typed, roles, self.threads, show)


def _can_label(kind: pa.DataType) -> bool:
    kind = kind.value_type if pa.types.is_dictionary(kind) else kind
    tests = (pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal, pa.types.is_boolean)
    return any(test(kind) for test in (*tests, is_text))


def _in_formula(given: object, formula: Formula, source: Source) -> object:
    """The columns of --increasing or --decreasing, less any that a chosen formula left out."""
    entries = [given] if isinstance(given, str) else given
    if not isinstance(entries, list | tuple) or not all(
        isinstance(entry, str) for entry in entries
    ):
        return given
    unused = set(map(plain_name, source.names)) - set(map(plain_name, formula.characteristics))
    names = column_list(entries, source.names)
    return [name for name in names if plain_name(name) not in unused] or None


def _command_line(command: str, label: str, keywords: Mapping[str, object]) -> str:
    defaults = core.FitOptions(Roles()).keywords | dict.fromkeys(_SWITCHES.values()) | {"seed": 0}
    words = ["hedonica", command, "SALES" if label == "the table" else label]
    for keyword, value in keywords.items():
        if value is None or value is False or value == defaults.get(keyword):
            continue
        if keyword in ("names", *_DIRECTIONS) and isinstance(value, list | tuple):
            value = ",".join(value)
        given = [] if value is True else value if isinstance(value, list | tuple) else [value]
        words += [flag(keyword), *map(str, given)]
    return " ".join(map(_for_shell, words))


def _for_shell(word: str) -> str:
    """A condition with quotes of its own reads best inside the other kind."""
    return f'"{word}"' if "'" in word and not set(word) & set('"$`\\!') else shlex.quote(word)
