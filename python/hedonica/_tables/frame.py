"""Reads a data frame, and gives results back as the same kind."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import pyarrow as pa

from .excel import as_text
from .failures import explained
from .reader import Held, Reader

_converting = partial(
    explained,
    "the table",
    "Give a path, a data frame or a dict of columns, with one type of value in each column.",
)


def open_frame(frame: Any) -> Reader:
    if isinstance(frame, pa.Table):
        return Held(frame)
    import narwhals as nw

    with _converting():
        wrapped = nw.from_native(frame, pass_through=True)
        if isinstance(wrapped, nw.DataFrame):
            return _Frame(wrapped)
        if isinstance(frame, Mapping) or hasattr(frame, "__arrow_c_stream__"):
            return Held(pa.table(frame))
        if isinstance(wrapped, nw.LazyFrame):
            return _Frame(wrapped.collect())
        raise TypeError(f"it is a {type(frame).__name__}")


class _Frame(Reader):
    def __init__(self, frame: Any) -> None:
        self._frame, self.names = frame, frame.columns

    def batches(self, columns: Sequence[str]) -> Iterator[pa.RecordBatch]:
        with _converting():
            try:
                table = self._frame.select(columns).to_arrow()
            except (pa.ArrowInvalid, pa.ArrowTypeError):
                table = pa.table({name: self._column(name) for name in columns})
        return Held(table).batches(columns)

    def _column(self, name: str) -> Any:
        """A column that mixes numbers and text, as from a spreadsheet, comes as text."""
        column = self._frame.get_column(name)
        try:
            return column.to_arrow()
        except (pa.ArrowInvalid, pa.ArrowTypeError):
            return pa.array([as_text(cell) for cell in column.to_list()])

    def wrap(self, result: pa.Table, aligned: bool) -> Any:
        import narwhals as nw

        with explained("the table", "Leave the columns of unusual types out of `keep`."):
            frame = nw.from_arrow(result, backend=self._frame.implementation).to_native()
        if aligned and (index := nw.maybe_get_index(self._frame)) is not None:
            frame.index = index
        return frame
