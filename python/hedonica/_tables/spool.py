"""Holds a table on disk until all its rows have settled the type of each column."""

from collections.abc import Iterator
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from .._base.errors import OutputError
from .columns import extension_of, plain_name, readable, spelled
from .layout import Layout
from .reader import SHAPE, is_text

_LONGEST = 1e15  # Excel and JavaScript lose the last digits of a longer whole number
_ROWS = 1 << 15


class Spool:
    """Takes batches, and gives them back with only numbers, dates, truth values and text."""

    def __init__(self, path: Path, layout: Layout) -> None:
        self._path, self._layout = path, layout
        self._writer: pa.ipc.RecordBatchStreamWriter | None = None
        self._file = pa.OSFile(str(path), "wb")
        source = layout.source
        untyped = source.names if source and (source.copies_text or not source.typed) else []
        self._untyped = {plain_name(name): name for name in untyped}
        self._ids = set(map(plain_name, layout.ids))
        self.rows = 0

    def add(self, batch: pa.RecordBatch) -> None:
        names = batch.schema.names
        batch = pa.RecordBatch.from_arrays([self._plain(batch, name) for name in names], names)
        self._writer = self._writer or pa.ipc.new_stream(self._file, batch.schema)
        for start in range(0, max(len(batch), 1), _ROWS):
            self._writer.write_batch(batch.slice(start, _ROWS))
        self.rows += len(batch)

    def close(self) -> None:
        self._file.close()

    def stored(self) -> Iterator[pa.RecordBatch]:
        with pa.OSFile(str(self._path)) as file:
            yield from pa.ipc.open_stream(file)

    def schema(self) -> pa.Schema:
        """A column is text unless all its batches agree on another type."""
        kinds: dict[str, set[pa.DataType]] = {}
        for batch in self.stored():
            for name, column in zip(batch.schema.names, batch.columns, strict=True):
                seen = kinds.setdefault(name, set())
                if pa.string() not in seen:
                    typed = self._typed(name, column)
                    if typed.type != pa.string() or typed.null_count < len(typed):
                        seen.add(typed.type)
        return pa.schema({name: _common_type(seen) for name, seen in kinds.items()})

    def batches(self, schema: pa.Schema) -> Iterator[pa.RecordBatch]:
        for batch in self.stored():
            columns = [
                _as_text(batch, field.name)
                if field.type == pa.string()
                else self._typed(field.name, column).cast(field.type)
                for field, column in zip(schema, batch.columns, strict=True)
            ]
            yield pa.RecordBatch.from_arrays(columns, schema=schema)

    def _plain(self, batch: pa.RecordBatch, name: str) -> pa.Array:
        if name == SHAPE:
            return batch[name]
        column = readable(batch[name])
        column = column.dictionary_decode() if pa.types.is_dictionary(column.type) else column
        kind = column.type
        if pa.types.is_nested(kind):
            raise OutputError(
                f"Column '{name}' holds lists. Leave it out, or write a plain .parquet file."
            )
        if is_text(kind):
            column.validate(full=True)  # bytes may not be text
            return column.cast(pa.string())
        if plain_name(name) in self._ids or extension_of(batch.schema.field(name)):
            return spelled(batch, name)
        if pa.types.is_floating(kind):
            column = column.cast(pa.float64())
            return pc.if_else(pc.is_finite(column), column, None)
        if pa.types.is_timestamp(kind):
            column = pc.local_timestamp(column) if kind.tz else column
            return column.cast(pa.timestamp("ms"), safe=False)
        if pa.types.is_date(kind):
            return column.cast(pa.date32(), safe=False)
        is_number = pa.types.is_integer(kind) or pa.types.is_decimal(kind)
        return column if is_number or pa.types.is_boolean(kind) else column.cast(pa.string())

    def _typed(self, name: str, column: pa.Array) -> pa.Array:
        kind, key, source = column.type, plain_name(name), self._layout.source
        if source and kind == pa.string() and key in self._untyped and key not in self._ids:
            typed = source.from_text(pa.field(self._untyped[key], kind), pa.chunked_array([column]))
            return typed.combine_chunks() if isinstance(typed, pa.ChunkedArray) else typed
        if pa.types.is_integer(kind) or pa.types.is_decimal(kind):
            numbers = column.cast(pa.float64(), safe=False)
            if (pc.max(pc.abs(numbers)).as_py() or 0) >= _LONGEST:
                return column.cast(pa.string())
            if pa.types.is_decimal(kind):  # by way of text, which gives the nearest double
                return column.cast(pa.string()).cast(pa.float64())
            return column.cast(pa.int64())
        return column


def _common_type(kinds: set[pa.DataType]) -> pa.DataType:
    if kinds == {pa.int64(), pa.float64()}:
        return pa.float64()
    return next(iter(kinds)) if len(kinds) == 1 else pa.string()


def _as_text(batch: pa.RecordBatch, name: str) -> pa.Array:
    column = batch[name]
    text = spelled(batch, name) if pa.types.is_decimal(column.type) else column.cast(pa.string())
    return pc.if_else(pc.equal(text, ""), None, text)
