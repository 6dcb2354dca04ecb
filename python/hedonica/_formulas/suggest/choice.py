"""From a table and its column of prices to roles, a formula, and the reasons for both."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ..._base.arrays import Floats
from ..._base.native import core
from ..._tables.columns import find_columns, plain_name
from ..._tables.source import Source
from ..formula import Operand, quoted
from ..roles import Roles, on_map, roles_of
from .columns import Column, describe
from .leaks import find_leaks
from .roles import find_coordinates, find_date, find_parcel
from .sample import off_the_market, sample
from .terms import candidates, choose, why_unusable

_NEIGHBOURS = 10
_MOST_PERIODS = 24


@dataclass(frozen=True)
class Suggestion:
    formula: str
    roles: Roles
    left_out: dict[str, str]  # why, by column
    warnings: list[str]


def suggest(
    source: Source, price: str, roles: Roles, where: str | None, unwanted: Collection[str] = ()
) -> Suggestion:
    """Named roles are kept. `unwanted` has any of "parcel", "date" and "coordinates"."""
    given = find_columns(source.names, [price, *roles.columns], (), source.label)
    sales = sample(source, given[price], where, roles)
    columns = {name: describe(sales, name) for name in sales.schema.names}
    sold = columns.pop(given[price])
    if (odd := off_the_market(sold, columns.values())).any():
        sales = sales.filter(~odd)
        columns = {name: describe(sales, name) for name in sales.schema.names}
        sold = columns.pop(given[price])
    free = [column for column in columns.values() if column.name not in given.values()]
    roles = _with_roles(source, on_map(roles, source), free, columns, unwanted)

    named = set(map(plain_name, roles.columns)) | ({"x", "y"} if source.mapped else set())
    free = [column for column in free if plain_name(column.name) not in named]
    keys = source.for_core(sales, find_columns(sales.schema.names, roles.columns, (), source.label))
    times, nearest = _times(keys, roles), _nearest(keys, roles)
    leaks, valuations = find_leaks(free, sold, times, nearest)
    left_out = {c.name: reason for c in free if (reason := why_unusable(c))}
    left_out |= dict.fromkeys(leaks, "gives the price away")
    left_out |= dict.fromkeys(valuations, "looks like an existing valuation")

    years = None if times is None else np.floor(times)
    offered = [
        term
        for column in free
        if column.name not in left_out
        for term in candidates(column, years, nearest, typed=source.typed)
    ]
    terms = choose(offered, np.log(sold.numbers), _periods(times), nearest)
    used = {term.column for term in terms}
    left_out |= {term.column: "adds nothing" for term in offered if term.column not in used}
    formula = f"log({quoted(price)}) ~ {' + '.join(term.text for term in terms) or '1'}"
    return Suggestion(formula, roles, left_out, _warnings(leaks, valuations))


def _with_roles(
    source: Source,
    roles: Roles,
    free: list[Column],
    columns: dict[str, Column],
    unwanted: Collection[str],
) -> Roles:
    others = {key: value for key, value in roles.options().items() if key not in ("parcel", "date")}
    parcel, date = roles.parcel_columns, roles.date_columns
    if not date and "date" not in unwanted:
        date = find_date(free)
        if len(date) == 1 and columns[date[0]].lies_within(1900, 2100):
            others["period"] = "year"
    if not roles.coordinates and "coordinates" not in unwanted:
        others |= find_coordinates(free)
    if not parcel and "parcel" not in unwanted:
        east = columns.get(next(iter(others["lonlat"] or others["xy"] or ()), ""))
        parcel = list(filter(None, [find_parcel([c for c in free if c.name not in date], east)]))
    return roles_of(source, parcel or None, date or None, **others)


def _times(keys: pa.RecordBatch, roles: Roles) -> Floats | None:
    """In years, with NaN for a blank."""
    if roles.date is None:
        return None
    times = core.compute(
        Operand("", core.Op.time), roles.replace(period="month"), keys, lenient=True
    )
    return times if np.isfinite(times).any() else None


def _periods(times: Floats | None) -> NDArray[np.int32] | None:
    if times is None:
        return None
    count = min(_MOST_PERIODS, len(times) // 100 + 1)
    return np.searchsorted(np.nanquantile(times, np.arange(1, count) / count), times).astype(
        np.int32
    )


def _nearest(keys: pa.RecordBatch, roles: Roles) -> NDArray[np.int32] | None:
    """Each sale's nearest neighbours, without the sale itself."""
    if not roles.coordinates or keys.num_rows < 5 * _NEIGHBOURS:
        return None
    places = np.column_stack([core.read_numbers(keys, name) for name in roles.coordinates])
    places = np.clip(np.nan_to_num(places), -1e9, 1e9)
    if roles.lonlat:
        places[:, 0] *= np.cos(np.radians(np.median(places[:, 1])))
    nearest = core.nearest(places, places, _NEIGHBOURS + 1)
    self_last = np.argsort(nearest == np.arange(len(nearest))[:, None], axis=1, kind="stable")
    return np.take_along_axis(nearest, self_last, 1)[:, :-1]


def _warnings(leaks: dict[str, str], valuations: list[str]) -> list[str]:
    messages = []
    if leaks:
        listed = "; ".join(f"'{name}' ({how})" for name, how in leaks.items())
        messages.append(f"Left out what gives the price away: {listed}.")
    messages += [
        f"'{name}' looks like an existing valuation, and is left out. If it was made without "
        f"these prices and every parcel has one, add log({quoted(name)}) to the formula."
        for name in valuations
    ]
    return messages
