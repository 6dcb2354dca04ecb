"""Finds the header among the first rows of a sheet or a text file."""

import re
from collections import Counter
from collections.abc import Callable, Sequence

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
    if asked is None and names is None:
        at = _checked_header(rows, at, label)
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
    named = list(own if names is None else column_names(names))
    # Under blank cells at the header's end there may still be columns.
    extent = max(map(_extent, _usual_rows(rows[start:])), default=0)
    used = min(extent, len(rows[at])) if named and own else 0
    return named + [f"column_{place}" for place in range(len(named) + 1, used + 1)], start


def _usual_rows(rows: Sequence[Sequence[str]]) -> list[Sequence[str]]:
    """Those with the commonest number of cells."""
    counts = Counter(len(row) for row in rows if filled(row))
    width = max(counts, key=lambda cells: (counts[cells], cells), default=0)
    return [row for row in rows if len(row) == width and filled(row)]


def _extent(row: Sequence[str]) -> int:
    """Its number of cells, up to the last that is filled."""
    return len(column_names(row))


def _checked_header(rows: Sequence[Sequence[str]], at: int, label: object) -> int:
    """The header's row, given the likeliest. A spreadsheet pads the parts of a broken header with
    blanks, and the first part may then be a title as well, so that case only warns."""
    if message := _broken_header(rows, label, len):
        raise DataError(message)
    above = _sparse_header(rows, at)
    if message := _broken_header(rows, label, lambda row: _extent(row) * (filled(row) > 1)):
        if above is not None:
            raise DataError(message)
        warn(f"{message} If row {at + 1} is the whole header, give --header-row {at + 1}.")
    return at if above is None else above


def _broken_header(
    rows: Sequence[Sequence[str]], label: object, size: Callable[[Sequence[str]], int]
) -> str | None:
    """Short lines of words above the first row of values, which together have a row's cells. Each
    break lies between two names, or inside one, which then counts twice."""
    if not (usual := _usual_rows(rows)):
        return None
    width, extent = len(usual[0]), sorted(map(_extent, usual))[len(usual) // 2]
    first = next((at for at, row in enumerate(rows) if filled(row) and size(row) >= extent), 0)
    cells, lines = 0, 0
    for at in reversed(range(first)):
        if count_values(rows[at]) or not count_values(rows[first]):
            break
        cells, lines = cells + size(rows[at]), lines + bool(size(rows[at]))
        if lines > 1 and width <= cells < width + lines:
            return (
                f"The header of {label} seems to be broken over rows {at + 1} to {first}, none of "
                f"which names all {width} columns. Put it on one line, with quotes around a name "
                "that holds a line break."
            )
    return None


def _sparse_header(rows: Sequence[Sequence[str]], at: int) -> int | None:
    """A header that leaves many columns unnamed looks like a title, and then row `at` is the first
    of values. Unlike that row, the header has words where the later rows have values."""
    above = next((number for number in reversed(range(at)) if filled(rows[number])), None)
    if above is None or filled(rows[above]) < 2 or count_values(rows[above]):
        return None
    later = [row for row in rows[at + 1 :] if filled(row)][:20] or [rows[at]]
    is_data = count_values(rows[at]) and not _words_over_values(rows[at], later)
    return above if is_data and _words_over_values(rows[above], later) else None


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
    words = _words_over_values(row, later)
    return words > 1 or (words == 1 == _count_cells(row).texts and filled(row) < len(row))


def _words_over_values(row: Sequence[str], later: Sequence[Sequence[str]]) -> int:
    above = [
        cell
        for at, cell in enumerate(row)
        if 2 * count_values([own[at] for own in later if at < len(own)]) > len(later)
    ]
    counts = _count_cells(above)
    return counts.texts - counts.dates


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
