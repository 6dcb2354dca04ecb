"""Plain records, which are dicts of single values, and the Arrow type of each cell."""

import datetime
import decimal
import numbers
import re
import uuid
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from .mixed import as_text
from .notation import Notation
from .reader import Reading, texts

Record = Mapping[Any, Any]

ARROW_TYPES = {
    type(None): pa.null(),
    bool: pa.bool_(),
    int: pa.int64(),
    float: pa.float64(),
    str: pa.string(),
    datetime.date: pa.date32(),
}
_SINGLE = (*ARROW_TYPES, numbers.Number, np.generic, uuid.UUID)
_PANDAS_BLANKS = ("NAType", "NaTType")
# Other text has no decimal comma, thousands or order of day and month for a reader to settle.
shows_notation = re.compile(r"[,/]|\.\d+\.|^\s*\d\d?-").search


class Marks(NamedTuple):
    """How a cell is written, as the metadata of its field."""

    metadata: tuple[tuple[bytes, bytes], ...]
    is_ambiguous_date: bool


def is_single(cell: object) -> bool:
    return isinstance(cell, _SINGLE) or type(cell).__name__ in _PANDAS_BLANKS


def is_record(given: object) -> bool:
    """As against a dict of columns, in which no value is single."""
    return isinstance(given, Mapping) and any(map(is_single, given.values()))


def plain(cell: Any) -> Any:
    """A single value as one of `ARROW_TYPES`."""
    if type(cell).__name__ in _PANDAS_BLANKS:
        return None
    if isinstance(cell, np.datetime64):
        return cell.astype("datetime64[D]").item()
    if isinstance(cell, datetime.datetime):
        return cell.date()
    if isinstance(cell, np.bool_):
        return bool(cell)
    if isinstance(cell, numbers.Integral):
        return int(cell)
    if isinstance(cell, decimal.Decimal) and cell.is_finite() and cell == cell.to_integral():
        return int(cell)
    if isinstance(cell, numbers.Real | decimal.Decimal):
        return float(cell)
    return str.__str__(cell) if isinstance(cell, str) else as_text(cell)


def marks_of(text: str | None, reading: Reading) -> Marks:
    """Those of a column with this one cell, so that no other record bears on how it is read."""
    batch = pa.RecordBatch.from_arrays([pa.nulls(1) if text is None else texts([text])], ["cell"])
    notation = Notation(reading, None, lambda: [batch])
    metadata = notation.marked(batch, {"cell": "cell"}).schema.field(0).metadata or {}
    return Marks(tuple(metadata.items()), bool(notation.ambiguous_dates))
