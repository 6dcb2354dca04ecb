"""Writes a workbook of one sheet, a row at a time."""

from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any

import pyarrow as pa
import xlsxwriter

from .._base.errors import OutputError, warn

_COLUMNS, _CHARACTERS = 1 << 14, (1 << 15) - 1  # the most in a sheet, and in a cell
_DAY_MS = 86_400_000
# Excel's numbers for 1970-01-01, and for the first and last days that it counts rightly.
_EPOCH, _FIRST_DAY, _LAST_DAY = 25_569, 61, 2_958_465


def write_workbook(
    path: Path, schema: pa.Schema, batches: Iterable[pa.RecordBatch], metadata: dict[str, str]
) -> None:
    """Its scratch files go in the path's folder."""
    if len(schema) > _COLUMNS:
        raise OutputError(f"An Excel sheet holds {_COLUMNS:,} columns. Write .csv or .parquet.")
    options = {"constant_memory": True, "tmpdir": str(path.parent), "use_zip64": True}
    try:
        with xlsxwriter.Workbook(path, options) as book:
            book.set_properties({"comments": metadata.get("hedonica", "")})
            _Sheet(book).fill(schema, batches)
    except xlsxwriter.exceptions.FileCreateError as error:
        raise error.args[0] from None  # the OSError


class _Sheet:
    def __init__(self, book: Any) -> None:
        self._book, self._sheet = book, book.add_worksheet()
        self._cut: list[tuple[int, int]] = []

    def fill(self, schema: pa.Schema, batches: Iterable[pa.RecordBatch]) -> None:
        sheet, row = self._sheet, 0
        sheet.set_row(0, None, self._book.add_format({"bold": True}))
        for at, field in enumerate(schema):
            least = 19 if field.type == pa.string() or pa.types.is_timestamp(field.type) else 12
            sheet.set_column(at, at, min(max(len(field.name) + 3, least), 40))
            self._text(0, at, field.name)
        writers = [self._writer(kind) for kind in schema.types]
        for batch in batches:
            for cells in zip(*map(_cells, batch.columns), strict=True):
                row += 1
                for at, cell in enumerate(cells):
                    if cell is not None:
                        writers[at](row, at, cell)
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, row, len(schema) - 1)
        if self._cut:
            row, at = self._cut[0]
            warn(
                f"Excel holds {_CHARACTERS:,} characters in a cell, so longer text was cut short "
                f"(first: '{schema.names[at][:60]}', row {row}). Other formats keep it whole."
            )

    def _writer(self, kind: pa.DataType) -> Callable[[int, int, Any], object]:
        """Never XlsxWriter's `write`, which makes formulas and links of text."""
        if kind == pa.string():
            return self._text
        if pa.types.is_temporal(kind):
            pattern = "yyyy-mm-dd" + " hh:mm:ss" * pa.types.is_timestamp(kind)
            return partial(self._date, self._book.add_format({"num_format": pattern}))
        write = self._sheet.write_boolean if kind == pa.bool_() else self._sheet.write_number
        return write  # type: ignore[no-any-return]

    def _date(self, style: Any, row: int, at: int, cell: float | str) -> None:
        if isinstance(cell, str):
            self._text(row, at, cell)
        else:
            self._sheet.write_number(row, at, cell, style)

    def _text(self, row: int, at: int, text: str) -> None:
        if 2 * len(text) > _CHARACTERS and len(units := text.encode("utf-16-le")) > 2 * _CHARACTERS:
            text = units[: 2 * _CHARACTERS].decode("utf-16-le", "ignore")
            self._cut.append((row, at))
        if text.startswith("<r>") and text.endswith("</r>"):
            # XlsxWriter would copy such text into the sheet as XML, unless it comes in pieces.
            self._sheet.write_rich_string(row, at, text[0], text[1], text[2:])
        else:
            self._sheet.write_string(row, at, text)


def _cells(column: pa.Array) -> list[Any]:
    """A date is Excel's number for it, or text if it has none, as before March 1900."""
    if not pa.types.is_temporal(column.type):
        return list(column.to_pylist())
    moments = column.cast(pa.timestamp("ms")).cast(pa.int64()).to_pylist()
    days = (None if moment is None else moment / _DAY_MS + _EPOCH for moment in moments)
    return [
        day if day is None or _FIRST_DAY <= day < _LAST_DAY + 1 else text
        for day, text in zip(days, column.cast(pa.string()).to_pylist(), strict=True)
    ]
