"""Values that an office sets by hand, each with its reason."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from .._base.arrays import Floats
from .._base.options import name_list
from .._tables.columns import find_columns
from .._tables.reader import one_batch
from .._tables.source import Source
from .cells import Rows, quoted, refuse_repeats

# What two spellings of an id may differ in: punctuation, and zeros before the id or its parts.
_SLIPS = (r"^[^\pL1-9]+|[^\pL\d]", r"^[^\pL1-9]+|[^\pL\d]+0*")


@dataclass(frozen=True)
class Overrides:
    """Each with its row of the values. Its land is NaN unless the office gave that too."""

    rows: NDArray[np.int64]
    values: Floats
    land: Floats
    reasons: pa.Array

    def within(self, start: int, count: int) -> tuple[Floats, Floats, pa.Array]:
        """The value, land and reason for each of a run of rows, blank where there is none."""
        inside = np.flatnonzero((self.rows >= start) & (self.rows < start + count))
        places = np.full(count, -1)
        places[self.rows[inside] - start] = inside
        values, land = (np.append(column, np.nan)[places] for column in (self.values, self.land))
        return values, land, self.reasons.take(pa.array(places, mask=places < 0))


def read_overrides(source: Source, parcel: Sequence[str], known: pa.ChunkedArray) -> Overrides:
    """`known` has the id of every row of the values."""
    columns = find_columns(source.names, [*parcel, "value", "reason"], ["land_value"], source.label)
    batches = source.batches(name_list(columns.values()))
    table = Rows(source, one_batch(pa.Table.from_batches(list(batches))), 0)
    id_columns = [columns[name] for name in parcel]
    ids = table.ids(id_columns)
    refuse_repeats(source, ids, id_columns, "Keep one override for each parcel.")

    values, reasons = table.amounts(columns["value"]), table.text(columns["reason"])
    table.refuse(
        ~(values >= 0),
        columns["value"],
        "the value is blank or negative. Give one of 0 or more, or remove the override.",
    )
    table.refuse(
        reasons.is_null().to_numpy(False),
        columns["reason"],
        "the reason is blank. Say why the value is overridden.",
    )
    land = np.full(len(ids), np.nan)
    if "land_value" in columns:
        land = table.amounts(columns["land_value"])
        table.refuse(
            (land < 0) | (land > values),
            columns["land_value"],
            "the land is negative or worth more than the whole. Correct it, or leave it blank.",
        )

    places = pc.index_in(known, ids).fill_null(-1).to_numpy()
    rows = np.full(len(ids), -1)
    rows[places[places >= 0]] = np.flatnonzero(places >= 0)
    if (unknown := rows < 0).any():
        first, count = unknown.argmax(), unknown.sum()
        table.refuse(
            unknown,
            ",".join(id_columns),
            f"no parcel has the id {quoted(ids, first)}"
            + f" ({count:,} ids are unknown)" * int(count > 1)
            + f". {_remedy(ids.slice(first, 1), known)}",
        )
    return Overrides(rows, values, land, reasons)


def _remedy(unknown: pa.Array, known: pa.ChunkedArray) -> str:
    for slips in _SLIPS:
        sought = pc.utf8_lower(pc.replace_substring_regex(unknown, slips, ""))[0]
        for ids in known.chunks:
            bare = pc.utf8_lower(pc.replace_substring_regex(ids, slips, ""))
            if (row := pc.index(bare, sought).as_py()) >= 0:
                return (
                    f"Did you mean {quoted(ids, row)}? Ids must match as typed, with their "
                    "dashes and leading zeros."
                )
    return "Correct the id, or remove the override."
