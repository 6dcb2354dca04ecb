"""One way in for tables, whether they are files or frames."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Protocol

import pyarrow as pa

from ._columns import find_columns, for_core
from ._csv import CsvFile, infer_type
from ._errors import DataError, HedonicaError
from ._options import name_list

PathLike = str | os.PathLike[str]

BATCH_ROWS = 1 << 17


class Source(Protocol):
    """A table that gives chosen columns in batches: at least one, though it may be empty."""

    names: list[str]
    label: str
    typed: bool

    def batches(self, columns: Sequence[str]) -> Iterator[pa.RecordBatch]: ...

    def wrap(self, result: pa.Table, *, aligned: bool = True) -> Any:
        """A table as the source's kind of frame. If `aligned`, it has the source's rows."""


class _File:
    def __init__(self, path: PathLike) -> None:
        self._path = Path(path).expanduser()
        self.label = str(path)
        with self._reading():
            with self._path.open("rb") as stream:
                self.typed = stream.read(4) == b"PAR1"
            if self.typed:
                import pyarrow.parquet as pq

                self._parquet = pq.ParquetFile(self._path, buffer_size=1 << 20, pre_buffer=False)
                self.names: list[str] = self._parquet.schema_arrow.names
            else:
                self._csv = CsvFile(self._path)
                self.names = self._csv.names

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except HedonicaError:
            raise
        except UnicodeError:
            raise DataError(f"{self.label} is not UTF-8. Save it as 'CSV UTF-8'.") from None
        except (OSError, pa.ArrowException) as error:
            cause = str(getattr(error, "strerror", None) or error).strip().rstrip(".")
            raise DataError(
                f"Cannot read {self.label}: {cause}. Give the path of a whole CSV or Parquet file."
            ) from None

    def batches(self, columns: Sequence[str]) -> Iterator[pa.RecordBatch]:
        with self._reading():
            if not self.typed:
                yield from self._csv.batches(columns)
            elif self._parquet.metadata.num_rows == 0:
                yield pa.RecordBatch.from_pylist([], schema=self._parquet.schema_arrow)
            else:
                chosen = list(columns) or self.names[:1]
                yield from self._parquet.iter_batches(BATCH_ROWS, columns=chosen, use_threads=False)

    def wrap(self, result: pa.Table, *, aligned: bool = True) -> Any:
        return result


class _Frame:
    label = "the table"
    typed = True

    def __init__(self, frame: Any) -> None:
        self._native = None
        if not isinstance(frame, pa.Table):
            import narwhals as nw

            with self._converting():
                wrapped = nw.from_native(frame, eager_only=True, pass_through=True)
                if isinstance(wrapped, nw.DataFrame):
                    self._native = wrapped
                elif isinstance(frame, Mapping) or hasattr(frame, "__arrow_c_stream__"):
                    frame = pa.table(frame)
                else:
                    raise TypeError(f"it is a {type(frame).__name__}")
        self._table = frame
        self.names: list[str] = (
            self._native.columns if self._native is not None else frame.schema.names
        )

    @contextmanager
    def _converting(self) -> Iterator[None]:
        try:
            yield
        except (TypeError, ValueError, pa.ArrowException) as error:
            raise DataError(
                f"Cannot read the table: {error}. Give a path, a data frame or a dict of columns, "
                "with one type of value in each column."
            ) from None

    def batches(self, columns: Sequence[str]) -> Iterator[pa.RecordBatch]:
        columns = list(columns) or self.names[:1]
        with self._converting():
            table = self._table if self._native is None else self._native.select(columns).to_arrow()
        table = table.select(columns)
        for start in range(0, max(table.num_rows, 1), BATCH_ROWS):
            yield _one_batch(table.slice(start, BATCH_ROWS))

    def wrap(self, result: pa.Table, *, aligned: bool = True) -> Any:
        if self._native is None:
            return result
        import narwhals as nw

        frame = nw.from_arrow(result, backend=self._native.implementation).to_native()
        if aligned and (index := nw.maybe_get_index(self._native)) is not None:
            frame.index = index
        return frame


def open_table(table: Any) -> Source:
    return _File(table) if isinstance(table, str | os.PathLike) else _Frame(table)


def _one_batch(table: pa.Table) -> pa.RecordBatch:
    columns = [c.chunk(0) if c.num_chunks == 1 else c.combine_chunks() for c in table.columns]
    return pa.RecordBatch.from_arrays(columns, names=table.schema.names)


def read_columns(
    source: Source, names: Sequence[str], optional: Sequence[str] = ()
) -> pa.RecordBatch:
    """The whole of some columns, ready for the core."""
    found = find_columns(source.names, names, optional, source.label)
    batches = source.batches(name_list(found.values()))
    return for_core(_one_batch(pa.Table.from_batches(list(batches))), found)


def read_table(path: PathLike, *, text: str | Iterable[str] = ()) -> pa.Table:
    """Read a CSV or Parquet file as an Arrow table.

    In a CSV file, each column's type is settled by all its rows. Columns named in `text`, and
    ids with leading zeros or more than 15 digits, stay as they were typed.
    """
    source = _File(path)
    find_columns(source.names, source.names, (), source.label)  # refuses a repeated name
    as_typed = find_columns(source.names, name_list(text), (), source.label).values()
    table = pa.Table.from_batches(list(source.batches(source.names)))
    if source.typed:
        return table
    columns = [
        table[name] if name in as_typed else infer_type(table[name]) for name in source.names
    ]
    return pa.Table.from_arrays(columns, names=source.names)
