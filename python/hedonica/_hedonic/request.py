"""What `fit`, `screen` and `validate` are asked for, checked, and with the sales read."""

import dataclasses
import shlex
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from .._base.errors import OptionError
from .._base.options import column_name, flag, thread_count
from .._formulas.directions import directed_columns
from .._formulas.formula import Formula, parse_formula
from .._formulas.recipe import columns_of, is_local_trend
from .._formulas.roles import Roles
from .._formulas.where import read_sales
from .._tables.reader import Reading
from .._tables.source import Source
from .fitter import Fitter
from .settings import Settings

_SWITCHES = {"parcel": "parcel_effect", "date": "trend", "coordinates": "spatial"}


@dataclass(frozen=True)
class Request:
    """`chosen` is what the record says of a formula that was not given."""

    source: Source
    formula: Formula
    roles: Roles
    settings: Settings
    where: str | None
    threads: int
    chosen: dict[str, Any] | None = None

    @classmethod
    def of(cls, command: str, formula: Any, sales: Any, options: dict[str, Any]) -> "Request":
        """From the arguments of `fit`. With `price`, the sales may come first."""
        rest = dict(options)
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
        named = {f.name: rest.pop(f.name) for f in dataclasses.fields(Roles) if f.name in rest}
        directed = {name: rest.pop(name, None) for name in ("increasing", "decreasing")}
        settings, source = Settings(**rest), Source(sales, reading)
        roles = Roles.of(source, **{"parcel": None, "date": None} | named).on_map(source)
        chosen = None
        if parsed is None:
            from .._formulas.suggest.choice import suggest

            unwanted = [role for role, own in _SWITCHES.items() if getattr(settings, own) == "none"]
            found = suggest(source, column_name("price", price), roles, where, unwanted)
            parsed, roles = parse_formula(found.formula), found.roles
        spare = () if formula is not None else list(map(str, source.names))
        columns: dict[str, Any] = {
            keyword: directed_columns(keyword, given, parsed, roles, spare)
            for keyword, given in directed.items()
        }
        settings = dataclasses.replace(settings, **columns)
        if formula is None:
            shown = {"formula": found.formula} | roles.options() | {"where": where} | rest
            shown |= columns | reading
            chosen = {
                "command": _command_line(command, source.label, shown),
                "left_out": found.left_out,
                "warnings": found.warnings,
            }
        settings.for_core(roles)  # a bad option is named before a large file is read
        return cls(source, parsed, roles, settings, where, thread_count(threads), chosen)

    def for_record(self) -> dict[str, Any]:
        warnings = self.chosen["warnings"] if self.chosen else []
        return {"where": self.where, "chosen": self.chosen, "warnings": warnings}

    def fitter(self, show: Callable[[str], None], *, districts: bool = False) -> Fitter:
        """With `districts`, a model with local trends can give indices by the sales' columns."""
        batch = read_sales(
            self.source, columns_of(self.formula, self.roles), self.where, self.roles
        )
        fitter = Fitter(batch, self.source.typed, self.roles, self.threads, show)
        local = any(is_local_trend(term, self.roles) for term in self.formula.terms)
        if districts and (self.settings.flexible or local):
            return fitter.with_districts(self.source, self.formula)
        return fitter


def _command_line(command: str, label: str, options: dict[str, Any]) -> str:
    defaults = dataclasses.asdict(Settings()) | dataclasses.asdict(Roles())
    words = ["hedonica", command, "SALES" if label == "the table" else label]
    for keyword, value in options.items():
        if value is None or value == defaults.get(keyword):
            continue
        if keyword in ("names", "increasing", "decreasing") and not isinstance(value, str):
            value = ",".join(value)
        given = [] if value is True else value if isinstance(value, list | tuple) else [value]
        words += [flag(keyword), *map(str, given)]
    return " ".join(map(_for_shell, words))


def _for_shell(word: str) -> str:
    """A condition with quotes of its own reads best inside the other kind."""
    return f'"{word}"' if "'" in word and not set(word) & set('"$`\\!') else shlex.quote(word)
