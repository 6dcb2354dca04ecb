"""Settles which row of each table goes with each row of the first."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .._base.arrays import Floats, Mask
from .._base.errors import DataError, OptionError
from .._tables.columns import column_list, plain_name
from .account import Account, count_of
from .buildings import Buildings
from .ids import BETWEEN_COLUMNS, Register, Rows, read_ids
from .table import InputTable
from .versions import Versions, card_numbers, content_order

_COUNT = "buildings"
_COORDINATES = ("longitude", "latitude", "x", "y")


@dataclass
class Keys:
    parcel: list[str]
    card: str | None
    valid_from: str | None
    date: str | None
    day: int | None


class Plan:
    """A join, checked and counted. No cell is copied until `rows` asks for it."""

    def __init__(
        self,
        tables: Sequence[InputTable],
        cards: InputTable | None,
        keys: Keys,
        summed: str | Sequence[str] | None,
        *,
        typed: bool,
    ) -> None:
        self._first, self._keys, self._typed = tables[0], keys, typed
        first, everything = self._first, [*tables, *([] if cards is None else [cards])]
        if not keys.parcel:
            raise OptionError("--parcel is empty. Name the column of parcel ids.")
        passed_over = self._keep_first_in_force()
        texts = {table: read_ids(table, keys.parcel) for table in everything}
        self._copied = self._share_out_columns(everything, cards)
        self._days = self._read_days(everything[1:] if keys.day is None else everything)
        self._roll = roll = self._choose_roll(everything, cards, texts)
        order = [roll, *(table for table in everything if table is not roll)]
        self._register = Register([texts[table] for table in order])
        self._ids = dict(zip(order, self._register.tables, strict=True))
        self._account = Account(self._register)
        for table in everything:
            self._account.spelling(table, self._ids[table], roll if table is first else None)
        self._remark_on_dates()
        if passed_over:
            self._account.warnings.append(
                f"{first.label} has versions, of which {count_of(passed_over)} are not in force on "
                "the date of --as-of and are left out."
            )

        self.summary: dict[str, Any] = {"rows": len(first), "tables": []}
        # Each column of the result, and the rows to take from it unless it is already in order.
        self._columns: dict[str, tuple[pa.Array, Rows | None]] = {}
        self._add_first()
        for table in tables[1:]:
            self._add_parcels(table)
        if cards is not None:
            self._add_buildings(cards, [cards.name_of(n) for n in column_list(summed, cards.names)])
        if not typed:
            self._remark_on_decimals(everything)
        self.summary |= {"unmatched": self._account.unmatched, "warnings": self._account.warnings}

    def types(self) -> list[tuple[str, pa.DataType]]:
        return [(name, column.type) for name, (column, _) in self._columns.items()]

    def rows(self, start: int, stop: int) -> pa.RecordBatch:
        columns = {}
        for name, (column, rows) in self._columns.items():
            if rows is None:
                columns[name] = column[start:stop]
            else:
                columns[name] = column.take(pa.array(rows[start:stop], mask=rows[start:stop] < 0))
        return pa.record_batch(columns)

    def _keep_first_in_force(self) -> int:
        """With --as-of, the first table's rows may be versions too. Returns how many are left out.
        A row with a blank id is no version of anything, and stays."""
        first, keys = self._first, self._keys
        if keys.day is None or keys.valid_from is None or not first.has(keys.valid_from):
            return 0
        register, count = Register([read_ids(first, keys.parcel)]), len(first)
        (ids,) = register.tables
        versions = Versions(ids, len(register), None, first.days(keys.valid_from))
        versions.refuse_repeats(first, f"id and '{keys.valid_from}'", "Keep one of them.")
        parcels = np.arange(len(register))
        _, rows = versions.in_force(parcels, np.full(len(parcels), float(keys.day)))
        first.keep(np.union1d(rows, np.flatnonzero(ids.parcel < 0)))
        return count - len(first)

    def _share_out_columns(
        self, tables: Sequence[InputTable], cards: InputTable | None
    ) -> dict[InputTable, list[str]]:
        """The columns that each table gives. Those that only say which row is which are left."""
        keys, copied = self._keys, {}
        owners: dict[str, InputTable] = {}
        for table in tables:
            wanted = [*keys.parcel, *[keys.valid_from] * table.has(keys.valid_from)]
            wanted += [keys.card] * (table is cards)
            left = {table.name_of(name) for name in wanted if name and table is not self._first}
            if table.source.mapped:  # a layer's coordinates cannot be removed from its file
                left |= {n for n in _COORDINATES if n in owners and owners[n].source.mapped}
            copied[table] = [name for name in table.names if name not in left]
            if shared := [name for name in copied[table] if plain_name(name) in owners]:
                other = owners[plain_name(shared[0])]
                names = [repr(name) for name in shared if owners[plain_name(name)] is other]
                raise DataError(
                    f"Both {other.label} and {table.label} have {', '.join(names)}. Rename or "
                    "remove such a column in one of them, or if it is part of the id add it to "
                    "--parcel."
                )
            owners |= dict.fromkeys(map(plain_name, copied[table]), table)
        if cards is not None and _COUNT in owners:
            raise DataError(
                f"{owners[_COUNT].label} has a column '{_COUNT}', which is the name of the count "
                "that --buildings adds. Rename or remove it."
            )
        return copied

    def _read_days(self, others: Sequence[InputTable]) -> Floats | None:
        keys = self._keys
        if keys.valid_from is None:
            return None
        if not any(table.has(keys.valid_from) for table in others):
            others[-1].name_of(keys.valid_from)  # raises, with the names that it has
        if keys.date is not None:
            return self._first.days(keys.date)
        return np.broadcast_to(np.float64(keys.day), len(self._first))

    def _choose_roll(
        self,
        tables: Sequence[InputTable],
        cards: InputTable | None,
        ids: dict[InputTable, pa.Array],
    ) -> InputTable:
        """The table that lists the parcels and spells their ids. It is the second, unless the first
        looks like the roll itself: it has no dates or repeats, and either far more ids, or as many
        that are as fully spelled."""
        first, second = tables[:2]
        if self._keys.date is not None:
            return second
        if second is cards:
            return first
        listed, others = ids[first].drop_null(), pc.unique(ids[second]).drop_null()
        length, other_length = (pc.mean(pc.binary_length(t)).as_py() or 0 for t in (listed, others))
        is_roll = len(listed) >= (len(others) if length >= other_length else 3 * len(others))
        return first if is_roll and len(pc.unique(listed)) == len(listed) else second

    def _remark_on_dates(self) -> None:
        first, ids = self._first, self._ids[self._first]
        if self._days is not None:
            undated = np.flatnonzero(np.isnan(self._days))
            remedy = "No version can be chosen for such a row, so those columns are blank."
            self._account.remark(undated, ids, first, "the date is blank", remedy)

    def _remark_on_decimals(self, tables: Sequence[InputTable]) -> None:
        """Cells such as 1.250 take their meaning from their file, which they are about to leave."""
        for table in tables:
            names = [
                name for name in self._copied[table] if self._columns[name][0].type == pa.string()
            ]
            names = [name for name in names if name not in map(table.name_of, self._keys.parcel)]
            if doubtful := [repr(name) for name in names if table.needs_decimal_comma(name)]:
                self._account.warnings.append(
                    f"{table.label} has decimal commas, which the cells of {', '.join(doubtful)} "
                    "do not show. They are copied as typed, so read the result with --decimal ','."
                )

    def _add_first(self) -> None:
        first, ids = self._first, self._ids[self._first]
        names = [first.name_of(name) for name in self._keys.parcel]
        columns = first.copied([n for n in first.names if n not in names], typed=self._typed)
        columns |= first.copied(names, typed=False)
        if ids.respelled.any():
            spelled = self._register.spellings.take(pa.array(ids.parcel, mask=~ids.respelled))
            parts = pc.split_pattern(spelled, BETWEEN_COLUMNS, max_splits=len(names) - 1)
            for at, name in enumerate(names):
                columns[name] = pc.coalesce(pc.list_element(parts, at), first.labels(name))
        self._columns |= {name: (columns[name], None) for name in first.names}

    def _versions(self, table: InputTable, cards: Rows | None) -> tuple[Versions, Floats | None]:
        """A table's rows in order, and the days on which to take them if they are dated."""
        name = self._keys.valid_from
        starts = table.days(name) if name is not None and table.has(name) else None
        versions = Versions(self._ids[table], len(self._register), cards, starts)
        return versions, None if starts is None else self._days

    def _listed_in(self, table: InputTable) -> Mask:
        """For each row of the first table, whether another has its parcel on any date."""
        listed = np.zeros(len(self._register) + 1, bool)
        listed[self._ids[table].parcel] = True
        listed[-1] = False
        return listed[self._ids[self._first].parcel]

    def _account_for(self, table: InputTable, chosen: Rows) -> None:
        ids, used = self._ids[table], np.zeros(len(self._register) + 1, bool)
        used[self._ids[self._first].parcel] = used[: self._register.listed] = True
        self._account.absent(table, ids, ~used[ids.parcel], self._roll, "Such rows are not used.")
        self.summary["tables"].append(
            {"table": table.label, "rows": len(table), "matched": int((chosen >= 0).sum())}
        )

    def _add_parcels(self, table: InputTable) -> None:
        first, ids = self._first, self._ids[self._first]
        versions, days = self._versions(table, None)
        versions.refuse_repeats(
            table,
            "id" if days is None else f"id and '{self._keys.valid_from}'",
            "Remove the repeats. If the rows are buildings, give the table as --buildings"
            + (
                "; if they are versions, date them with --valid-from; and if they are sales, put "
                "the table first."
                if days is None
                else "."
            ),
        )
        asked, rows = versions.in_force(ids.parcel, days)
        chosen, listed = np.full(len(first), -1), self._listed_in(table)
        chosen[asked] = rows
        fate = "Such rows are kept, with its columns blank."
        self._account.absent(first, ids, ~listed, table, fate)
        if days is not None:
            early = np.flatnonzero(listed & (chosen < 0) & ~np.isnan(days))
            what = f"the date is before the parcel's first version in {table.label}"
            self._account.remark(early, ids, first, what, fate)
        self._account_for(table, chosen)
        copied = table.copied(self._copied[table], typed=self._typed)
        self._columns |= {name: (column, chosen) for name, column in copied.items()}

    def _add_buildings(self, table: InputTable, summed: Sequence[str]) -> None:
        first, ids = self._first, self._ids[self._first]
        if keys := [name for name in summed if name not in self._copied[table]]:
            raise OptionError(f"--sum names '{keys[0]}', which says which row is which. Remove it.")
        versions, days = self._building_versions(table)
        buildings = Buildings(*versions.in_force(ids.parcel, days), len(first))
        sizes = [table.numbers(name) for name in summed]
        chosen, totals = buildings.largest(sizes), {}
        for name, numbers in zip(summed, sizes, strict=True):
            totals[name], partial = buildings.total(numbers)
            what = f"only some of the buildings have a '{name}'"
            self._account.remark(partial, ids, first, what, "The sum is of those that do.")
        if not summed:
            remedy = "Only one is described. Name the columns to add up with --sum."
            several = np.flatnonzero(buildings.counts > 1)
            self._account.remark(several, ids, first, "there are several buildings", remedy)
        self._account_for(table, chosen)

        others = [name for name in self._copied[table] if name not in summed]
        copied = table.copied(others, typed=self._typed)
        for name in self._copied[table]:
            self._columns[name] = (totals[name], None) if name in totals else (copied[name], chosen)
        listed = self._listed_in(table)
        unknown = (ids.parcel < 0) | (ids.ambiguous & ~listed)
        if days is not None:
            unknown |= np.isnan(days) & listed
        self._columns[_COUNT] = pa.array(buildings.counts, mask=unknown), None
        counts = buildings.counts[~unknown]
        self.summary[_COUNT] = {
            "none": int((counts == 0).sum()),
            "not_yet": int((listed[~unknown] & (counts == 0)).sum()),
            "one": int((counts == 1).sum()),
            "several": int((counts > 1).sum()),
        }
        if table is self._roll and len(first) and not listed.any():
            self._account.absent(first, ids, ~listed, table, "Check that these are its parcels.")

    def _building_versions(self, table: InputTable) -> tuple[Versions, Floats | None]:
        card, valid_from = self._keys.card, self._keys.valid_from
        dated = table.has(valid_from)
        if card is None and not dated:
            return self._versions(table, content_order(table, self._ids[table]))
        versions, days = self._versions(table, card_numbers(table, card) if card else None)
        remedy = "Remove the repeats"
        if card is None:
            remedy += ", or name the column that tells a parcel's buildings apart with --card"
        elif not dated:
            remedy += ", or if they are versions of a card, date them with --valid-from"
        key = " and ".join(["id", *(repr(n) for n in (card, valid_from) if table.has(n))])
        versions.refuse_repeats(table, key, f"{remedy}.")
        if card is None and versions.replaced:
            self._account.warnings.append(
                f"Without --card a parcel has one building at a time, so {table.label} has "
                f"{count_of(versions.replaced)} that a later one replaces. If they are separate "
                "buildings, name the column that tells them apart with --card."
            )
        return versions, days
