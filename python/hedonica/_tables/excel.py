"""Reads a sheet of a workbook."""

import datetime
from pathlib import Path
from typing import Any

import pyarrow as pa

from .._base.errors import DataError, warn
from .header import ROWS_SEARCHED, lay_out
from .reader import Held, Reading


class Workbook(Held):
    typed = False

    def __init__(self, path: Path, options: Reading) -> None:
        rows = _sheet_rows(path, options.get("sheet"))
        searched = ROWS_SEARCHED + (options.get("header_row") or 0)
        top = [[as_text(cell) for cell in row] for row in rows[:searched]]
        names, start = lay_out(top, options, path)
        body = [row for row in rows[start:] if any(cell != "" for cell in row)]
        columns = [
            pa.array([as_text(row[c]) for row in body], pa.string()) for c in range(len(names))
        ]
        super().__init__(pa.Table.from_arrays(columns, names))


def _sheet_rows(path: Path, sheet: str | None) -> list[list[Any]]:
    import python_calamine as calamine

    try:
        with path.open("rb") as stream:
            book = calamine.CalamineWorkbook.from_filelike(stream)
        if sheet is not None and sheet not in book.sheet_names:
            raise DataError(
                f"{path} has no sheet {sheet!r}. Choose from {', '.join(book.sheet_names)}."
            )
        shown = [
            s.name for s in book.sheets_metadata if s.visible == calamine.SheetVisibleEnum.Visible
        ]
        sheets = [book.get_sheet_by_name(name) for name in (shown if sheet is None else [sheet])]
    except calamine.CalamineError as error:
        raise DataError(
            f"Cannot read {path} as a workbook: {error}. Save it again without a password, or if "
            "it is an archive, unpack it."
        ) from None
    if not (sheets := [own for own in sheets if own.start is not None]):
        raise DataError(f"{path} is empty. It needs a header row that names the columns.")
    largest = max(sheets, key=lambda own: own.height * own.width)
    if len(sheets) > 1:
        warn(
            f"{path} has {len(sheets)} sheets, and the largest, '{largest.name}', was read. To "
            "choose, give --sheet."
        )
    return largest.to_python(skip_empty_area=False)


def as_text(cell: object) -> str:
    """A cell of any type as the core reads it, whatever decimal mark the texts beside it have."""
    if isinstance(cell, float):
        text = str(int(cell)) if cell.is_integer() and abs(cell) < 1e15 else repr(float(cell))
        return f"{text}0" if text[-4:-3] == "." and "e" not in text else text
    if isinstance(cell, datetime.date):
        return cell.isoformat()
    return "" if cell is None else str(cell)
