"""The columns that identify, date, locate and weigh a sale, and whether to take their word."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from .._base.errors import OptionError
from .._base.native import core
from .._base.options import flag, one_of
from .._tables.columns import plain_name
from .._tables.source import Source
from .formula import Operand

Columns = str | Sequence[str] | None


@dataclass(frozen=True)
class Roles:
    """An id or a date made of several columns goes by their names with commas between them."""

    parcel: str | None = None
    date: str | None = None
    period: str = "month"
    lonlat: Sequence[str] | None = None
    xy: Sequence[str] | None = None
    weights: str | None = None
    sale_id: str | None = None
    doubtful: str = "exclude"
    joined: dict[str, list[str]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        one_of("period", self.period, core.Period.__members__)
        one_of("doubtful", self.doubtful, ("exclude", "keep"))
        if self.lonlat is not None and self.xy is not None:
            raise OptionError("Give either --lonlat or --xy, not both.")
        for keyword, pair in (("lonlat", self.lonlat), ("xy", self.xy)):
            if pair is not None and (isinstance(pair, str) or not len(set(pair)) == len(pair) == 2):
                raise OptionError(f"{flag(keyword)} is {pair!r}. Name two different columns.")
        for name in self.columns:
            _check_name(name)
        if len(self.sources(self.date)) > 3:
            raise OptionError("--date takes at most three columns: the year, month and day.")

    @classmethod
    def of(cls, source: Source, parcel: Columns, date: Columns, **others: Any) -> "Roles":
        """From the options as a user gives them."""
        present, joined = set(map(plain_name, source.names)), {}

        def one_name(given: Columns) -> str | None:
            if given is None or (isinstance(given, str) and plain_name(given) in present):
                return given
            parts = given.split(",") if isinstance(given, str) else given
            if not isinstance(parts, list | tuple) or not parts:
                return _check_name(given)
            parts = [_check_name(part).strip() for part in parts]
            if len(parts) > 1:
                joined[",".join(parts)] = parts
            return ",".join(parts)

        return cls(one_name(parcel), one_name(date), joined=joined, **others)

    def on_map(self, source: Source) -> "Roles":
        """A map layer needs no coordinates named."""
        unnamed = source.mapped and not self.coordinates
        return replace(self, lonlat=("longitude", "latitude")) if unnamed else self

    def is_date(self, operand: Operand) -> bool:
        return operand.category is None and operand.column == self.date

    def sources(self, name: str | None) -> list[str]:
        """The columns of a table that make up the id or the date."""
        return [] if name is None else self.joined.get(name, [name])

    @property
    def coordinates(self) -> list[str]:
        return list(self.lonlat or self.xy or ())

    @property
    def columns(self) -> list[str]:
        keys = [*self.sources(self.parcel), *self.sources(self.date)]
        return [*keys, *self.coordinates, *self.sources(self.weights), *self.sources(self.sale_id)]

    def options(self) -> dict[str, Any]:
        """As keywords of `fit`."""
        found = {name: value for name, value in vars(self).items() if name != "joined"}
        return found | {key: list(found[key]) for key in ("lonlat", "xy") if found[key] is not None}


def _check_name(name: object) -> str:
    if not isinstance(name, str):
        raise OptionError(f"Expected the name of a column, and got {type(name).__name__}.")
    return name
