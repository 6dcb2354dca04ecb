"""Makes text of a column whose cells are Python objects of several types."""

import datetime
import re
from collections.abc import Sequence

import pyarrow as pa

from .reader import cell_counts, texts

_LIKE_THOUSANDS = re.compile(r"-?\d{1,3}\.\d{3}")


def as_text(cell: object) -> str:
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() and abs(cell) < 1e15 else repr(float(cell))
    if isinstance(cell, datetime.date):
        return cell.isoformat()
    return "" if cell is None else str(cell)


def text_column(name: str, cells: Sequence[object]) -> tuple[pa.Field, pa.Array]:
    """The number 100.001 may be an id, which must keep its digits, and must never be read as
    100,001. So its column states that the decimal mark is a point."""
    field, spelled = pa.field(name, pa.string()), list(map(as_text, cells))
    ambiguous = [
        at
        for at, cell in enumerate(cells)
        if isinstance(cell, float) and _LIKE_THOUSANDS.fullmatch(spelled[at])
    ]
    if ambiguous and cell_counts(texts([c for c in cells if isinstance(c, str)])).decimal == ",":
        # Beside text with decimal commas no mark holds for all, so each number shows its point.
        for at in ambiguous:
            spelled[at] += "0"
    elif ambiguous:
        field = field.with_metadata({"hedonica.decimal": ".", "hedonica.decimal_guessed": "false"})
    return field, pa.array(spelled, pa.string())
