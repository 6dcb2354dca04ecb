"""Finds the header among the first rows of a sheet or a text file."""

import re
from collections.abc import Sequence

from .._base.errors import DataError, warn
from .._base.native import core
from .reader import Reading, cell_counts, texts

_NUMBER = re.compile(r"[-+$€£]?\s*\d[\d.,]*")
ROWS_SEARCHED = 200
_MOST_SUBHEADERS = 3


def filled(row: Sequence[str]) -> int:
    return sum(bool(cell.strip()) for cell in row)


def lay_out(
    rows: Sequence[Sequence[str]], options: Reading, label: object
) -> tuple[list[str], int]:
    """The columns' names, and how many of these first rows come before the data."""
    asked, names = options.get("header_row"), options.get("names")
    at = find_header(rows) if asked is None else asked - 1
    own = column_names(rows[at]) if at < len(rows) else []
    if names is not None and own and not len(own) <= len(names) <= len(rows[at]):
        raise DataError(
            f"--names gives {len(names)} names, and row {at + 1} of {label} has {len(own)} cells. "
            "Name every column, in order."
        )
    start = at + 1
    if names is not None and asked is None:  # the first rows may be sparse, but have the cells
        start = next(
            (n for n in range(at) if len(rows[n]) == len(rows[at]) and count_values(rows[n])), at
        )
    body = [number for number in range(start, len(rows)) if filled(rows[number])]
    for count, number in enumerate(body[:_MOST_SUBHEADERS], 1):
        if not _is_subheader(rows[number], [rows[later] for later in body[count:][:20]]):
            break
        shown = ", ".join(cell.strip() for cell in rows[number] if cell.strip())
        warn(f"Skipped row {number + 1} of {label}, which holds units or names: {shown[:60]!r}.")
        start = number + 1
    return list(own if names is None else column_names(names)), start


def _count_cells(cells: Sequence[str]) -> core.CellCounts:
    return cell_counts(texts(cells))


def count_values(cells: Sequence[str]) -> int:
    """Of numbers and dates."""
    counts = _count_cells(cells)
    return counts.numbers + counts.dates


def _is_subheader(row: Sequence[str], later: Sequence[Sequence[str]]) -> bool:
    """It has words where the later rows have numbers, and no number itself. One such word beside
    an id or a category is a bad cell instead."""
    if any(_NUMBER.fullmatch(cell.strip()) for cell in row) or count_values(row):
        return False
    above = [
        cell
        for at, cell in enumerate(row)
        if 2 * count_values([own[at] for own in later if at < len(own)]) > len(later)
    ]
    words = _count_cells(above).texts
    return words > 1 or words == 1 == filled(row) < len(row)


def find_header(rows: Sequence[Sequence[str]]) -> int:
    """Titles and notes fill few cells. Of the full rows before the first with a number, the
    header is the fullest."""
    counts = [0 if _is_comment(row, rows[at + 1 :]) else filled(row) for at, row in enumerate(rows)]
    widest = max(counts, default=0)
    full = [
        at
        for at, count in enumerate(counts)
        if count >= 0.6 * widest or (count == widest - 1 > 0 and not rows[at][0].strip())
    ]
    best = full[0]
    for at in full:
        if any(_NUMBER.fullmatch(cell.strip()) for cell in rows[at]):
            return best
        best = at if counts[at] > counts[best] and rows[best][0].strip() else best
    return full[0]


def _is_comment(row: Sequence[str], later: Sequence[Sequence[str]]) -> bool:
    """A line such as `# of baths,price` is none if it names the cells of a row of values."""
    if not (row and row[0].startswith("# ") and " " in row[0][2:] and filled(row) < 4):
        return False
    below = next(filter(filled, later), ())
    return filled(row) < filled(below) or not count_values(below)


def column_names(header: Sequence[str]) -> list[str]:
    """Without the blank ones at the end; others are named by their place."""
    names = [cell.strip().strip('"') for cell in header]
    while names and not names[-1]:
        names.pop()
    return [name or f"column_{at}" for at, name in enumerate(names, 1)]
