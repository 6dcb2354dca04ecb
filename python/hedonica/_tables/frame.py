"""Reads a data frame, and gives results back as the same kind."""

import sys
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa

from .failures import explained
from .mixed import as_text, text_column
from .reader import Held, Reader, is_text

_FEW_ROWS = 100
_NUMBERS = {np.dtype(np.float64): pa.float64(), np.dtype(np.int64): pa.int64()}
_converting = partial(
    explained,
    "the table",
    "Give a path, a data frame or a dict of columns, with one type of value in each column.",
)


def open_frame(frame: Any) -> Reader:
    if isinstance(frame, pa.Table):
        return Held(frame)
    is_pandas = type(frame) is getattr(sys.modules.get("pandas"), "DataFrame", None)
    if is_pandas and 0 < len(frame) <= _FEW_ROWS:
        short = _FewRows(frame)
        if len({name for name in short.names if isinstance(name, str)}) == len(short.names):
            return short
    if type(frame) is dict:
        with _converting():
            return Held(_in_local_time(pa.table(frame), frame))
    return _any_frame(frame)


def _any_frame(frame: Any) -> Reader:
    import narwhals as nw

    with _converting():
        wrapped = nw.from_native(frame, pass_through=True)
        if isinstance(wrapped, nw.DataFrame):
            return _Frame(wrapped)
        if isinstance(frame, Mapping):
            return Held(_in_local_time(pa.table(frame), frame))
        if hasattr(frame, "__arrow_c_stream__"):
            return Held(pa.table(frame))
        if isinstance(wrapped, nw.LazyFrame):
            return _Frame(wrapped.collect())
        raise TypeError(f"it is a {type(frame).__name__}")


def _in_local_time(table: pa.Table, frame: Any) -> pa.Table:
    """Arrow has one zone for a column, and moves every time into the first cell's, which may change
    its day. So Python's times in several zones become text, each with its offset."""
    for at, field in enumerate(table.schema):
        kind = field.type.value_type if pa.types.is_dictionary(field.type) else field.type
        if not pa.types.is_timestamp(kind):
            continue
        given = frame[field.name]
        if isinstance(given, list | tuple) or str(getattr(given, "dtype", "")) in (
            "object",
            "category",
        ):
            present = table.column(at).is_valid().to_pylist()
            times = [time if kept else None for time, kept in zip(given, present, strict=True)]
            if len({str(getattr(time, "tzinfo", None)) for time in times if time is not None}) > 1:
                cells = pa.array([None if time is None else as_text(time) for time in times])
                table = table.set_column(at, field.name, cells)
    return table


class _Frame(Reader):
    def __init__(self, frame: Any) -> None:
        self._frame, self.names = frame, frame.columns

    def batches(self, columns: Sequence[str]) -> Iterator[pa.RecordBatch]:
        with _converting():
            try:
                table = self._frame.select(columns).to_arrow()
            except (pa.ArrowInvalid, pa.ArrowTypeError):
                fields, arrays = zip(*map(self._column, columns), strict=True)
                table = pa.Table.from_arrays(arrays, schema=pa.schema(fields))
            table = _in_local_time(table, self._frame.to_native())
        return Held(table).batches(columns)

    def _column(self, name: str) -> tuple[pa.Field, Any]:
        """A column that mixes numbers and text, as from a spreadsheet, comes as text."""
        column = self._frame.get_column(name)
        try:
            cells = column.to_arrow()
        except (pa.ArrowInvalid, pa.ArrowTypeError):
            return text_column(name, column.to_list())
        return pa.field(name, cells.type), cells

    def wrap(self, result: pa.Table, aligned: bool) -> Any:
        import narwhals as nw

        with explained("the table", "Leave the columns of unusual types out of `keep`."):
            frame = nw.from_arrow(result, backend=self._frame.implementation).to_native()
        if aligned and (index := nw.maybe_get_index(self._frame)) is not None:
            frame.index = index.copy()
        return frame


class _FewRows(Reader):
    """A short pandas frame. Its usual conversions take several times as long as valuing a parcel,
    so plain columns go cell by cell, and only the others that way."""

    def __init__(self, frame: Any) -> None:
        self._frame, self.names = frame, frame.columns.tolist()

    def batches(self, columns: Sequence[str]) -> Iterator[pa.RecordBatch]:
        try:
            cells, kinds = self._frame.to_numpy(object).T, self._frame.dtypes.tolist()
            arrays = [
                self._column(at, cells[at], kinds[at]) for at in map(self.names.index, columns)
            ]
        except (pa.ArrowException, TypeError, ValueError, OverflowError):
            return _any_frame(self._frame).batches(columns)
        table = pa.Table.from_arrays(arrays, list(columns))
        return Held(_in_local_time(table, self._frame)).batches(columns)

    def _column(self, at: int, cells: Any, kind: Any) -> pa.Array:
        if kind in _NUMBERS or kind.name == "object":
            return pa.array(cells, _NUMBERS.get(kind), from_pandas=True)
        if kind.name == "str":
            return pa.array(cells, pa.large_string(), from_pandas=True)
        return pa.Array.from_pandas(self._frame.iloc[:, at])

    def wrap(self, result: pa.Table, aligned: bool) -> Any:
        columns = result.columns
        if not aligned or not all(
            own.type in _NUMBERS.values() or (is_text(own.type) and not own.null_count)
            for own in columns
        ):
            return _any_frame(self._frame).wrap(result, aligned)
        arrays = {n: own.to_numpy() for n, own in zip(result.column_names, columns, strict=True)}
        return type(self._frame)(arrays, index=self._frame.index.copy())
