"""Opens a file or a frame, and gives its columns to the core or to the user."""

import os
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, Unpack

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from .._base.errors import DataError, OptionError, warn
from .._base.native import core
from .._base.options import name_list
from .columns import NAME_THEM, column_list, find_columns, for_core, is_headless
from .failures import explained
from .folders import open_path
from .notation import Notation
from .places import Grid, Place, open_geo_frame
from .reader import RAGGED, PathLike, Reader, Reading, check_reading, one_batch


class Source:
    """A table that gives chosen columns in batches. `near` is where a model's sales lie in x and y,
    and `reader` is that of a file that is open already."""

    def __init__(
        self, table: Any, options: Reading, near: Place | None = None, reader: Reader | None = None
    ) -> None:
        options = check_reading(options)
        self._table, self._options = table, options
        is_path = isinstance(table, str | os.PathLike)
        self.label = str(table) if is_path else "the table"
        self.grid = Grid(near)
        with explained(self.label):
            self._reader = reader or (
                open_path(Path(table).expanduser(), options, self.grid)
                if is_path
                else open_geo_frame(table, self.grid)
            )
        self.names, self.typed, self.mapped = (
            self._reader.names,
            self._reader.typed,
            self._reader.mapped,
        )
        self.copies_text = self._reader.copies_text
        self.has_shapes, self.crs = self._reader.has_shapes, self._reader.crs
        if options.get("names") is not None and self.typed:
            raise OptionError(f"{self.label} names its own columns. Remove --names.")
        self.lenient = options.get("unreadable") == "missing"
        self._asked: list[str] = []
        self._ragged: list[str] = []
        self._notation = Notation(options, self._reader.delimiter, self._scan)

    @property
    def is_layer(self) -> bool:
        """Or a folder of them."""
        return self.mapped or self.has_shapes

    def leniently(self) -> "Source":
        """The same table, in which an unreadable cell is blank."""
        return Source(self._table, self._options | {"unreadable": "missing"}, reader=self._reader)

    def _scan(self) -> Iterator[pa.RecordBatch]:
        with explained(self.label):
            yield from self._reader.batches(
                self._asked if self.typed else name_list(self.names) + self._ragged
            )

    def batches(self, columns: Sequence[str], *, ragged: bool = False) -> Iterator[pa.RecordBatch]:
        """At least one batch, though it may be empty. With `ragged`, a line with the wrong number
        of cells is no error, and a text file's batches have the column RAGGED."""
        self._ragged = [RAGGED] if ragged and self._reader.gives_ragged else []
        self._asked = list(columns) or self.names[:1]
        with explained(self.label):
            self._reader.vet(self._asked)
            yield from self._reader.batches(self._asked + self._ragged)

    def count_rows(self, enough: int) -> int:
        """It may stop counting at `enough`."""
        if self._reader.rows is not None:
            return self._reader.rows
        rows = 0
        with warnings.catch_warnings(action="ignore"):  # the real reading gives them
            for batch in Source(self._table, self._options).batches([], ragged=True):
                if (rows := rows + len(batch)) >= enough:
                    break
        return rows

    def expect_categories(self, columns: Sequence[str]) -> None:
        """These have few labels, and only the core will see them."""
        self._reader.categories = columns

    def has_ambiguous_dates(self, name: str) -> bool:
        """Whether a column, as far as it has been read, leaves the order of day and month open."""
        return name in self._notation.ambiguous_dates

    def for_core(self, batch: pa.RecordBatch, found: dict[str, str]) -> pa.RecordBatch:
        """Some columns of one of its batches, each under the name that `found` has for it."""
        with explained(self.label):
            return self._notation.marked(for_core(batch, found), found)

    def read(self, names: Sequence[str], optional: Sequence[str] = ()) -> pa.RecordBatch:
        """The whole of some columns, ready for the core."""
        found = find_columns(self.names, names, optional, self.label)
        with explained(self.label):
            batches = list(self.batches(name_list(found.values())))
            return self.for_core(one_batch(pa.Table.from_batches(batches)), found)

    def table(self, text: Iterable[str] = ()) -> pa.Table:
        """All of it, with a type for each column but those in `text`."""
        find_columns(self.names, self.names, (), self.label)  # refuses a repeated name
        if not self.typed and is_headless(self.names):
            warn(
                f"The first row of {self.label} holds numbers, and was taken as names. {NAME_THEM}"
            )
        as_typed = find_columns(self.names, column_list(text, self.names), (), self.label).values()
        with explained(self.label):
            table = pa.Table.from_batches(list(self.batches(self.names))).select(self.names)
        columns = [
            column if field.name in as_typed else self.with_type(field, column)
            for field, column in zip(table.schema, table.columns, strict=True)
        ]
        fields = [
            field.with_type(own.type) for field, own in zip(table.schema, columns, strict=True)
        ]
        return pa.Table.from_arrays(columns, schema=pa.schema(fields))

    def with_type(self, field: pa.Field, column: pa.ChunkedArray) -> pa.ChunkedArray | pa.Array:
        """As `from_text`, for an untyped column."""
        is_untyped = not self.typed and pa.types.is_string(column.type)
        return self.from_text(field, column) if is_untyped else column

    def from_text(self, field: pa.Field, column: pa.ChunkedArray) -> pa.ChunkedArray | pa.Array:
        """Numbers, truth values or dates, if every cell of a column of text is one. Digits with
        leading zeros, or too many for a double, stay text: they are ids."""
        import pyarrow.compute as pc

        name, cells = field.name, pa.record_batch([column.combine_chunks()], pa.schema([field]))
        batch = self.for_core(cells, {name: name})
        counts, trimmed = core.count_cells(batch, name), pc.utf8_trim_whitespace(column)
        missing = pc.match_substring_regex(trimmed, r"(?i)^(|na|n/a|#n/a|nan|null|<na>)$")
        is_id = pc.any(
            pc.match_substring_regex(trimmed, r'^(="|[-+]?(0\d+$|0[xX]|\d{16,}$))')
        ).as_py()
        with suppress(DataError):  # what has two readings stays text, until a fit needs it
            # A unit stays in its cells, where a model can check it.
            is_plain = not is_id and not counts.units
            if counts.numbers > counts.texts and (self.lenient or not counts.texts) and is_plain:
                numbers = pa.array(core.read_numbers(batch, name), from_pandas=True)
                if pc.any(pc.match_substring_regex(trimmed, "(?i)^(true|false)$")).as_py():
                    return numbers.cast(pa.bool_())
                if len(numbers) - numbers.null_count >= counts.numbers:
                    if counts.formatted or not pc.any(pc.match_substring(trimmed, ".")).as_py():
                        with suppress(pa.ArrowInvalid):
                            return numbers.cast(pa.int64())
                    return numbers
            # A month or a quarter is left as it is written.
            whole_dates = counts.dates == counts.texts > 0 and not counts.numbers
            if (
                whole_dates
                and pc.any(pc.match_substring_regex(trimmed, r"\d\D+\w+\W+\d|\d{8}|\d, \d")).as_py()
            ):
                days = core.read_days(batch, name)
                if np.isfinite(days).sum() == counts.dates:
                    return pa.array(days, from_pandas=True).cast(pa.int32()).cast(pa.date32())
        return pc.if_else(missing, None, column)

    def wrap(self, result: pa.Table, *, aligned: bool = True) -> Any:
        """A table as the source's kind of frame. If `aligned`, it has the source's rows."""
        return self._reader.wrap(result, aligned)

    def wrap_rows(self, result: pa.Table, rows: NDArray[np.int64]) -> Any:
        """Likewise for a table of some of its rows, which in pandas keep their index."""
        frame = self.wrap(result, aligned=False)
        if hasattr(frame, "iloc"):
            frame.index = self._table.index[rows]
        return frame


def read_table(
    path: PathLike, *, text: str | Iterable[str] = (), **reading: Unpack[Reading]
) -> pa.Table:
    """Read a file or folder, of any kind that the commands read, as an Arrow table.

    In a CSV file or a workbook, each column's type is settled by all its rows. The keywords after
    `text` are taken by every function that reads a table, and the layout is detected without them.

    Args:
        path: The file or folder.
        text: Columns to keep as typed. Ids with leading zeros or over 15 digits always are.
        encoding: A text file's encoding, such as "cp1250".
        delimiter: The field separator, such as ";" or "tab".
        decimal: The decimal mark, "." or ",".
        date_format: "dmy", "mdy", "ymd" or a pattern, for a date such as 04/02/2016.
        header_row: The row that names the columns, from 1.
        sheet: The sheet of a workbook, or the layer of a map file.
        names: The columns' names, for a file with no header.
        unreadable: With "missing", a cell that is not the number or date it should be is null.
    """
    return Source(path, reading).table(name_list(text))
