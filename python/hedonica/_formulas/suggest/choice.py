"""From a table and its column of prices to roles, a formula, and the reasons for both."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa

from ..._base.arrays import Floats
from ..._base.native import core
from ..._base.options import name_list
from ..._tables.columns import find_columns
from ..._tables.source import Source
from ..formula import Operand, quoted
from ..roles import Roles, roles_of
from ..where import select, tested_columns
from .columns import Column, describe
from .coordinates import find_coordinates
from .dates import find_date
from .leaks import functions_of_price, quotients_of_price, sales_ratios
from .market import Market
from .parcels import find_parcel
from .remarks import Remarks
from .sample import has_unreadable, off_the_market, read_all, sample
from .statistics import Codes, Neighbours, nearest_others
from .terms import Candidate, candidates, choose, why_unusable
from .transactions import is_of_transaction, suggest_where
from .valuations import find_size, leave_out_valuations
from .zones import address_parts, as_zone, zone_neighbours

_NEIGHBOURS = 10
_MOST_PERIODS = 24


@dataclass(frozen=True)
class Suggestion:
    formula: str
    roles: Roles
    remarks: Remarks
    has_characteristics: bool
    needs_leniency: bool  # whether only columns that the user did not name have unreadable cells


def suggest(
    source: Source,
    price: str,
    roles: Roles,
    where: str | None,
    unwanted: Collection[str] = (),
    market_column: str | None = None,
) -> Suggestion:
    """Named roles are kept. `unwanted` has any of "parcel", "date" and "coordinates"."""
    given = find_columns(source.names, [price, *roles.columns], (), source.label)
    tested = find_columns(source.names, tested_columns(source, where), (), source.label).values()
    markets = find_columns(source.names, name_list(market_column), (), source.label).values()
    remarks = Remarks()
    table = read_all(source, [*given.values(), *tested], remarks)
    rows = sample(table, given[price], where is None or select(source, where, roles))
    choice = _Choice(source, rows, given[price], roles, remarks)

    if not roles.coordinates and "coordinates" not in unwanted:
        choice.add_coordinates()
    places = choice.places()
    nearest = _nearest(places)
    if not roles.date and "date" not in unwanted:
        choice.add_date(nearest)
    times = choice.times()
    market = choice.leave_out_leaks(times, nearest)
    if not roles.parcel and "parcel" not in unwanted:
        size = find_size(choice.free, market)
        choice.add_roles(parcel=find_parcel(choice.free, choice.price, size, places, remarks))
    for column in choice.free:
        if column.name in markets:
            continue
        if column.name not in tested:
            remarks.notes += filter(None, [suggest_where(column, market)])
        elif not why_unusable(column) and is_of_transaction(column, market):
            remarks.left_out[column.name] = "describes the sale, and not the parcel"
    terms = choice.terms(market, times, nearest)

    used = {term.column for term in terms}
    remarks.warnings += [doubt for name, doubt in remarks.doubts.items() if name in used]
    used |= set(choice.roles.columns) - set(choice.roles.parcel_columns) - set(given)
    read = {given[price], *(given[name] for name in (*roles.coordinates, *roles.date_columns))}
    return Suggestion(
        f"log({quoted(price)}) ~ {' + '.join(term.text for term in terms) or '1'}",
        choice.roles,
        remarks,
        has_characteristics=any(term.kind != "random_effect" for term in terms),
        needs_leniency=any(has_unreadable(table, choice.columns[name]) for name in used)
        and not any(has_unreadable(table, choice.columns[name]) for name in read),
    )


class _Choice:
    """A sample of the sales, whose columns are one by one given a role or left out."""

    def __init__(
        self, source: Source, sales: pa.RecordBatch, price: str, roles: Roles, remarks: Remarks
    ) -> None:
        columns = {name: describe(sales, name) for name in sales.schema.names}
        others = [column for name, column in columns.items() if name != price]
        if (odd := off_the_market(columns[price], others)).any():
            sales = sales.filter(~odd)
            columns = {name: describe(sales, name) for name in sales.schema.names}
        self._source, self._sales, self._remarks = source, sales, remarks
        self.columns, self.price, self.roles = columns, columns[price], roles

    def _role_columns(self) -> dict[str, str]:
        return find_columns(list(self.columns), self.roles.columns, (), self._source.label)

    @property
    def free(self) -> list[Column]:
        taken = {self.price.name, *self._role_columns().values(), *self._remarks.left_out}
        taken |= {"x", "y"} if self._source.mapped else set()
        return [column for name, column in self.columns.items() if name not in taken]

    def _mostly_filled(self) -> list[Column]:
        """A sale with no date or no place is left out, so a sparse column would cost too many."""
        return [column for column in self.free if 2 * column.filled > self._sales.num_rows]

    def market(self, periods: Codes | None = None, nearest: Neighbours | None = None) -> Market:
        return Market(self.price.logs, self.free, periods, nearest)

    def add_roles(self, **keywords: Any) -> None:
        roles = self.roles
        options: dict[str, Any] = {
            "parcel": roles.parcel_columns or None,
            "date": roles.date_columns or None,
        }
        self.roles = roles_of(self._source, **{**roles.options(), **options, **keywords})

    def add_coordinates(self) -> None:
        prices = self.market().unexplained
        self.add_roles(
            **find_coordinates(self._sales, self._mostly_filled(), prices, self._remarks)
        )

    def add_date(self, nearest: Neighbours | None) -> None:
        date = find_date(self._sales, self._mostly_filled(), nearest, self._remarks)
        if len(date) == 1 and self.columns[date[0]].lies_within(1900, 2100):
            self.add_roles(period="year")
        self.add_roles(date=date or None)

    def _keys(self) -> pa.RecordBatch:
        return self._source.for_core(self._sales, self._role_columns())

    def places(self) -> Floats | None:
        if not self.roles.coordinates:
            return None
        places = core.read_places(self._keys(), self.roles).clip(-1e9, 1e9)
        if self.roles.lonlat:
            places[:, 0] *= np.cos(np.radians(np.median(np.nan_to_num(places[:, 1]))))
        return places

    def times(self) -> Floats | None:
        """In years, with NaN for a blank."""
        if self.roles.date is None:
            return None
        monthly = self.roles.replace(period="month")
        times = core.compute(Operand("", core.Op.time), monthly, self._keys(), lenient=True)
        return times if np.isfinite(times).any() else None

    def leave_out_leaks(self, times: Floats | None, nearest: Neighbours | None) -> Market:
        """Returns the market of the columns that remain."""
        remarks, leaks = self._remarks, {}

        def leave_out(reasons: dict[str, str]) -> None:
            leaks.update(reasons)
            remarks.left_out |= dict.fromkeys(reasons, "gives the price away")

        leave_out(functions_of_price(self.free, self.price, remarks))
        market = self._with_zones(_periods(times), nearest)
        leave_out(quotients_of_price(self.free, market))
        leave_out_valuations(self.free, market, remarks)
        ratios = sales_ratios(self.free, self.price.logs, times, nearest)
        leave_out(dict.fromkeys(ratios, "it looks like a sales ratio"))
        if leaks:
            listed = "; ".join(
                f"'{name}' ({leaks[name]})" for name in self.columns if name in leaks
            )
            remarks.warnings.insert(0, f"Left out what gives the price away: {listed}.")
        return replace(market, columns=self.free)

    def _with_zones(self, periods: Codes | None, nearest: Neighbours | None) -> Market:
        market = self.market(periods, nearest)
        self.columns |= {column.name: as_zone(column, market) for column in self.free}
        if nearest is None:
            parts = [part for column in self.free for part in address_parts(column)]
            nearest = zone_neighbours(self.free + parts, market.unexplained, _NEIGHBOURS)
        return self.market(periods, nearest)

    def terms(
        self, market: Market, times: Floats | None, nearest: Neighbours | None
    ) -> list[Candidate]:
        left_out, free = self._remarks.left_out, self.free
        parts = [] if self.roles.coordinates else [p for c in free for p in address_parts(c)]
        left_out |= {c.name: reason for c in free if (reason := why_unusable(c))}
        years = None if times is None else np.floor(times)
        offered = [
            term
            for column in self.free + parts
            for term in candidates(column, years, market, typed=self._source.typed)
        ]
        terms = choose(offered, self.price.logs, market.periods, nearest)
        left_out |= {term.column: "adds nothing" for term in offered if term.column not in left_out}
        for term in terms:
            left_out.pop(term.column, None)
        self._remarks.warnings += [
            f"'{c.name}' mixes the units {', '.join(map(repr, c.units))}. Only its cells in "
            f"{c.units[0]!r} can be used, unless you convert the others."
            for c in free
            if len(c.units) > 1
        ]
        return terms


def _periods(times: Floats | None) -> Codes | None:
    if times is None:
        return None
    count = min(_MOST_PERIODS, len(times) // 100 + 1)
    cuts = np.nanquantile(times, np.arange(1, count) / count)
    return np.searchsorted(cuts, times).astype(np.int32)


def _nearest(places: Floats | None) -> Neighbours | None:
    if places is None or len(places) < 5 * _NEIGHBOURS:
        return None
    return nearest_others(np.nan_to_num(places), _NEIGHBOURS)
