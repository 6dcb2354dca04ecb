"""What a join tells its user: counts, and examples of the ids that need a look."""

from typing import Any

import numpy as np
import pyarrow.compute as pc

from .._base.arrays import Mask
from .ids import Ids, Register, Rows, show_id
from .table import InputTable

_EXAMPLES = 5


def count_of(count: int, noun: str = "row") -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


class Account:
    def __init__(self, register: Register) -> None:
        self._register = register
        self.warnings: list[str] = []
        self.unmatched: list[dict[str, Any]] = []

    def remark(self, rows: Rows, ids: Ids, table: InputTable, what: str, remedy: str) -> None:
        """Says that something is so in these rows, if there are any."""
        if len(rows):
            self.warnings.append(
                f"In {count_of(len(rows))} of {table.label} {what}, as in row "
                f"{table.row_number(rows[0])} ({show_id(ids.text[rows[0]])!r}). {remedy}"
            )

    def spelling(self, table: InputTable, ids: Ids, roll: InputTable | None) -> None:
        """`roll` is the table whose spelling replaces this one's in the result."""
        if (blank := np.flatnonzero(ids.parcel < 0)).size:
            self.warnings.append(
                f"The id is blank in {count_of(len(blank))} of {table.label}, as in row "
                f"{table.row_number(blank[0])}. A blank id matches nothing."
            )
        if (rows := np.flatnonzero(ids.respelled)).size:
            given, matched = ids.text[rows[0]], self._register.spellings[ids.parcel[rows[0]]]
            self.warnings.append(
                f"In {count_of(len(rows))} of {table.label} the id matches only without regard to "
                f"separators, case or leading zeros, as {show_id(given)!r} does "
                f"{show_id(matched)!r}."
                + (f" The result spells these ids as {roll.label} does." if roll else "")
            )
        self.remark(
            np.flatnonzero(ids.ambiguous),
            ids,
            table,
            "the id is ambiguous without its separators and leading zeros",
            "Such ids were not matched. Spell them alike in all the tables.",
        )

    def absent(self, table: InputTable, ids: Ids, rows: Mask, other: InputTable, fate: str) -> None:
        """Counts the rows of a table whose ids another lacks."""
        rows = rows & (ids.parcel >= 0)
        if not rows.any():
            return
        distinct = pc.unique(ids.text.filter(rows))
        examples = [show_id(text) for text in distinct[:_EXAMPLES]]
        counts = {"rows": int(rows.sum()), "ids": len(distinct)}
        self.unmatched.append(
            {"table": table.label, "not_in": other.label, **counts, "examples": examples}
        )
        self.warnings.append(
            f"{other.label} has no match for {count_of(len(distinct), 'id')} in "
            f"{count_of(counts['rows'])} of {table.label}: {', '.join(map(repr, examples))}"
            f"{', ...' if len(distinct) > _EXAMPLES else '.'} {fate}"
        )
