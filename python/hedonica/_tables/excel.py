"""Reads a sheet of a workbook."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pyarrow as pa

from .._base.errors import DataError, warn
from .header import ROWS_SEARCHED, lay_out
from .mixed import as_text, text_column
from .reader import Held, Reading
from .uncalculated import uncalculated_cells


class Workbook(Held):
    typed = False

    def __init__(self, path: Path, options: Reading) -> None:
        sheet = _choose_sheet(path, options.get("sheet"))
        rows = sheet.to_python(skip_empty_area=False)
        uncalculated: dict[int, list[str]] = {}
        for row, column, address in uncalculated_cells(path, sheet.name):
            uncalculated.setdefault(column, []).append(address)
            if row < len(rows) and column < len(rows[row]):
                rows[row][column] = ""
        _fill_merged_cells(rows, sheet.merged_cell_ranges or ())
        searched = ROWS_SEARCHED + (options.get("header_row") or 0)
        top = [[as_text(cell) for cell in row] for row in rows[:searched]]
        names, start = lay_out(top, options, path)
        body = list(filter(_has_cells, rows[start:]))
        columns = [text_column(name, [row[at] for row in body]) for at, name in enumerate(names)]
        schema = pa.schema([field for field, _ in columns])
        super().__init__(pa.Table.from_arrays([cells for _, cells in columns], schema=schema))
        self._path = path
        self._uncalculated = {names[at]: uncalculated[at] for at in uncalculated if at < len(names)}

    def vet(self, columns: Sequence[str]) -> None:
        for name in columns:
            if addresses := self._uncalculated.pop(name, None):
                warn(
                    f"Column '{name}' of {self._path} has formulas that were never calculated, in "
                    f"{len(addresses):,} of its cells from {addresses[0]}. They were read as "
                    "blank. Open the workbook in a spreadsheet, recalculate it and save it."
                )


def _has_cells(row: list[Any]) -> bool:
    return any(cell != "" for cell in row)


def _fill_merged_cells(rows: list[list[Any]], ranges: Sequence[Any]) -> None:
    """A cell that is merged downwards belongs to each of its rows. A row with nothing else stays
    empty, as it only makes the row above it taller."""
    for (top, column), (bottom, _) in ranges:
        for row in filter(_has_cells, rows[top + 1 : bottom + 1]):
            if column < len(row) and row[column] == "":
                row[column] = rows[top][column]


def _choose_sheet(path: Path, sheet: str | None) -> Any:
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
    return largest
