"""What a reader of one format provides, and the options that settle how a file is read."""

import codecs
import importlib
import os
import re
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import Any, TypedDict

import numpy as np
import pyarrow as pa

from .._base.arrays import Mask
from .._base.errors import DataError, OptionError
from .._base.native import core
from .._base.options import one_of, whole_number

PathLike = str | os.PathLike[str]
BATCH_ROWS = 1 << 17
# A column that a reader of text gives if asked: true for a line with the wrong number of cells.
RAGGED = "hedonica.ragged"
# A column that a map layer gives if asked, and a map file is written from: each row's shape as WKB.
SHAPE = "hedonica.shape"


class Reading(TypedDict, total=False):
    """Keywords of every function that reads a table. Each is found from the file if not given."""

    encoding: str | None
    delimiter: str | None
    decimal: str | None
    date_format: str | None
    header_row: int | None
    sheet: str | None
    names: str | Sequence[str] | None
    unreadable: str | None


def check_reading(given: Reading) -> Reading:
    """With the date format as an order, such as "dmy"."""
    if unknown := sorted(set(given) - set(Reading.__annotations__)):
        raise TypeError(f"got an unexpected keyword argument '{unknown[0]}'")
    found = given.copy()
    if (encoding := given.get("encoding")) is not None:
        try:
            found["encoding"] = codecs.lookup(encoding).name
            b"".decode(encoding), "".encode(encoding)
        except (LookupError, TypeError):
            raise OptionError(
                f"--encoding is {encoding!r}. Give one such as utf-8 or cp1252."
            ) from None
    if (delimiter := given.get("delimiter")) is not None:
        found["delimiter"] = mark = "\t" if delimiter in ("tab", "\\t") else str(delimiter)
        if len(mark) != 1 or not mark.isascii() or mark in '"\r\n\0':
            raise OptionError(f"--delimiter is {delimiter!r}. Give one sign, such as ';', or tab.")
    if given.get("decimal") is not None:
        one_of("decimal", given["decimal"], (".", ","))
    if (pattern := given.get("date_format")) is not None:
        date_part = re.split(r"[ t]%?h", str(pattern).lower())[0].replace("b", "m")
        found["date_format"] = order = "".join(dict.fromkeys(re.findall("[dmy]", date_part)))
        if order == "ym":  # a month, which has one reading
            found["date_format"] = None
        elif order not in ("dmy", "mdy", "ymd"):
            raise OptionError(
                f"--date-format is {pattern!r}. Give dmy, mdy or ymd, or a pattern such as "
                "%d/%m/%Y."
            )
    if given.get("header_row") is not None:
        whole_number("header_row", given["header_row"], 1, 1000)
    if (names := given.get("names")) is not None:
        listed = names.split(",") if isinstance(names, str) else names
        if not isinstance(listed, list | tuple) or not all(isinstance(own, str) for own in listed):
            raise OptionError(f"--names is {names!r}. Give every column's name, such as a,b,c.")
        found["names"] = [name.strip() for name in listed]
    if given.get("unreadable") is not None:
        one_of("unreadable", given["unreadable"], ("error", "missing"))
    return found


class Reader(ABC):
    names: list[str]
    typed = True  # whether the columns' types mean anything, as those of a text file do not
    copies_text = False  # whether, though typed, its text may be as `score` copied it from CSV
    delimiter: str | None = None
    gives_ragged = False  # whether it can be asked for RAGGED; unasked, such a line is an error
    categories: Sequence[str] = ()  # columns of few labels, which it may give as dictionaries
    mapped = False  # whether it has geometry, and so a longitude and a latitude
    has_shapes = False  # whether it can be asked for SHAPE
    crs: Any = None  # the system of those shapes, if it is known
    rows: int | None = None  # if they can be counted without reading them

    @abstractmethod
    def batches(self, columns: Sequence[str]) -> Iterator[pa.RecordBatch]:
        """Of at least these columns. There is at least one batch, though it may be empty."""

    def vet(self, columns: Sequence[str]) -> None:  # noqa: B027
        """Warns or raises if these columns, which are about to be used, cannot be trusted."""

    def wrap(self, result: pa.Table, aligned: bool) -> Any:
        return result


class Held(Reader):
    """A table in memory."""

    def __init__(self, table: pa.Table) -> None:
        self._table, self.names = table, table.schema.names
        self.rows = table.num_rows

    def batches(self, columns: Sequence[str]) -> Iterator[pa.RecordBatch]:
        table = self._table.select(columns)
        if 0 < table.num_rows <= BATCH_ROWS and len(whole := table.to_batches()) == 1:
            yield whole[0]
            return
        for start in range(0, max(table.num_rows, 1), BATCH_ROWS):
            yield one_batch(table.slice(start, BATCH_ROWS))


def one_batch(table: pa.Table) -> pa.RecordBatch:
    columns = [c.chunk(0) if c.num_chunks == 1 else c.combine_chunks() for c in table.columns]
    return pa.RecordBatch.from_arrays(columns, schema=table.schema)


def no_rows(schema: pa.Schema) -> pa.RecordBatch:
    return pa.RecordBatch.from_arrays([pa.nulls(0, kind) for kind in schema.types], schema=schema)


def from_extra(module: str, extra: str, what: str, verb: str = "Reading") -> Any:
    """A module that is installed only with one of the package's extras."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise DataError(
            f"{verb} {what} needs {module}. In Hedonica's folder, run: pip install '.[{extra}]'"
        ) from None


def texts(cells: Sequence[str]) -> pa.Array:
    """From buffers, because pa.array() imports pandas, which doubles start-up time."""
    encoded = [cell.encode(errors="replace") for cell in cells]
    ends = np.array([0, *accumulate(map(len, encoded))], np.int32)
    buffers = [None, pa.py_buffer(ends), pa.py_buffer(b"".join(encoded))]
    return pa.Array.from_buffers(pa.string(), len(cells), buffers)


def flags(mask: Mask) -> pa.Array:
    """Likewise."""
    bits = pa.py_buffer(np.packbits(mask, bitorder="little"))
    return pa.Array.from_buffers(pa.bool_(), len(mask), [None, bits])


def ragged_rows(batch: pa.RecordBatch) -> Mask | None:
    if RAGGED not in batch.schema.names:
        return None
    column = batch[RAGGED]
    bits = np.unpackbits(np.frombuffer(column.buffers()[1] or b"", np.uint8), bitorder="little")
    ragged = bits[column.offset :][: len(column)].astype(bool)
    return ragged if ragged.any() else None


def raw_bytes(text: pa.Array) -> bytes:
    """All the characters of a column of text."""
    characters = text.buffers()[2]
    return b"" if characters is None else bytes(characters.to_pybytes())


def cell_counts(column: pa.Array) -> core.CellCounts:
    return core.count_cells(pa.RecordBatch.from_arrays([column], [""]), "")


def is_text(kind: pa.DataType) -> bool:
    return bool(pa.types.is_string(kind) or pa.types.is_large_string(kind))
