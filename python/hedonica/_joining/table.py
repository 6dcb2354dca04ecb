"""One of the tables of a join, held whole."""

import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from .._base.arrays import Floats
from .._base.errors import DataError
from .._base.native import core
from .._tables.columns import find_columns, readable, spelled
from .._tables.failures import explained
from .._tables.reader import SHAPE, Reading, cell_counts, is_text, one_batch
from .._tables.source import Source

_GLANCE = 4096  # rows
_MISSING = r"(?i)^(|na|n/a|n\.a\.|nan|null|<na>|\\n|\(null\)|#n/a|#[a-z/0]+[!?])$"


class InputTable:
    """Its `cells` are as they were typed. `label` names it in messages, if it is not a file."""

    def __init__(self, table: Any, label: str, reading: Reading) -> None:
        self.source = Source(table, reading)
        if not isinstance(table, str | os.PathLike):
            self.source.label = label
        self.label, self.names = self.source.label, self.source.names
        find_columns(self.names, self.names, (), self.label)  # refuses a repeated name
        with explained(self.label):
            batches = [_takeable(batch) for batch in self.source.batches(self.names)]
            self.cells = one_batch(pa.Table.from_batches(batches).select(self.names))
        self.kept: NDArray[np.int64] | None = None  # the rows of the source, if not all

    def keep(self, rows: NDArray[np.int64]) -> None:
        self.cells, self.kept = self.cells.take(rows), rows

    def row_number(self, at: int) -> int:
        """As a message gives it."""
        return int(at if self.kept is None else self.kept[at]) + 1

    def __len__(self) -> int:
        return int(self.cells.num_rows)

    def add_shapes(self) -> None:
        """A layer's shapes become a column like any other."""
        shapes = one_batch(pa.Table.from_batches(list(self.source.batches([SHAPE]))))
        self.cells = self.cells.append_column(SHAPE, _takeable(shapes)[SHAPE])
        self.names = [*self.names, SHAPE]

    def name_of(self, wanted: str) -> str:
        """This table's spelling of the name of a column that it must have."""
        return find_columns(self.names, [wanted], (), self.label)[wanted]

    def has(self, wanted: str | None) -> bool:
        return wanted is not None and bool(find_columns(self.names, (), [wanted], self.label))

    def labels(self, wanted: str) -> pa.Array:
        """A column of any type as trimmed text, which is null where a cell is blank."""
        name = self.name_of(wanted)
        column = readable(self.cells[name])
        if pa.types.is_dictionary(column.type):
            column = column.dictionary_decode()
        if pa.types.is_floating(column.type):
            with suppress(pa.ArrowException):  # unless some are not whole
                column = column.cast(pa.int64())
        if pa.types.is_integer(column.type):
            return column.cast(pa.string())
        if not is_text(column.type):
            with explained(self.label):
                return spelled(self.cells, name)
        text = pc.utf8_trim_whitespace(column).cast(pa.string())
        missing = pc.match_substring_regex(text, _MISSING)
        return pc.if_else(missing, None, text) if missing.true_count else text

    def numbers(self, wanted: str) -> Floats:
        return self._read(wanted, core.read_numbers, "a number like the others")

    def days(self, wanted: str) -> Floats:
        return self._read(wanted, core.read_days, "a date")

    def _read(self, wanted: str, read: Callable[[Any, str], Floats], kind: str) -> Floats:
        """NaN for a blank cell."""
        name = self.name_of(wanted)
        batch = self.source.for_core(self.cells, {name: name})
        try:
            values = read(batch, name)
        except DataError as error:
            raise DataError(f"In {self.label}: {error}") from None
        if self.source.lenient:
            return np.where(np.isfinite(values), values, np.nan)
        if read is core.read_numbers and len(units := core.count_cells(batch, name).units) > 1:
            raise DataError(
                f"Column '{name}' of {self.label} mixes the units {', '.join(map(repr, units))}. "
                "Convert it to one."
            )
        rows = np.flatnonzero(~np.isfinite(values))
        if not _any_filled(batch.take(rows)):
            return values
        while len(rows) > 1:  # bisect for the first cell that is not blank
            early, late = np.array_split(rows, 2)
            rows = early if _any_filled(batch.take(early)) else late
        raise DataError(
            f"Column '{name}' of {self.label}, row {rows[0] + 1}: "
            f"{str(batch[name][rows[0]])[:60]!r} is not {kind}. Correct it, or give "
            "--unreadable missing to take it as blank."
        )

    def needs_decimal_comma(self, name: str) -> bool:
        """Whether a column has decimal commas, though only the rest of its file says so."""
        counts = cell_counts(self.cells[name][:_GLANCE])
        if counts.decimal or not (counts.ambiguous_points or counts.ambiguous_commas):
            return False
        if cell_counts(self.cells[name]).decimal:
            return False
        marks = self.source.for_core(self.cells, {name: name}).schema.field(name).metadata or {}
        return marks.get(b"hedonica.decimal") == b","

    def copied(self, names: Sequence[str], *, typed: bool) -> dict[str, pa.Array]:
        """Some columns as they were written, or with the types that `read_table` gives them."""
        if not typed or self.source.typed:
            return {name: self.cells[name] for name in names}
        columns = {}
        for name in names:
            cells = pa.chunked_array([self.cells[name]])
            column = self.source.with_type(self.cells.schema.field(name), cells)
            columns[name] = column if isinstance(column, pa.Array) else column.combine_chunks()
        return columns


def _any_filled(batch: pa.RecordBatch) -> bool:
    counts = core.count_cells(batch, batch.schema.names[0])
    return bool(counts.texts or counts.numbers)


def _takeable(batch: pa.RecordBatch) -> pa.RecordBatch:
    """pyarrow cannot take rows from views or runs."""
    for at, field in enumerate(batch.schema):
        kind = field.type.value_type if pa.types.is_dictionary(field.type) else field.type
        if pa.types.is_string_view(kind) or pa.types.is_run_end_encoded(kind):
            batch = batch.set_column(at, field.name, readable(batch.column(at)))
        elif pa.types.is_binary_view(field.type):
            batch = batch.set_column(at, field.name, batch.column(at).cast(pa.large_binary()))
    return batch
