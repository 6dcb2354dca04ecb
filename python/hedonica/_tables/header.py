"""Finds the header among the first rows of a sheet or a text file."""

import re
from collections.abc import Sequence

_NUMBER = re.compile(r"[-+$€£]?\s*\d[\d.,]*")
ROWS_SEARCHED = 200


def filled(row: Sequence[str]) -> int:
    return sum(bool(cell.strip()) for cell in row)


def find_header(rows: Sequence[Sequence[str]]) -> int:
    """Titles and notes fill few cells. Of the full rows before the first with a number, the
    header is the fullest."""
    counts = [0 if _is_comment(row) else filled(row) for row in rows]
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


def _is_comment(row: Sequence[str]) -> bool:
    return bool(row) and row[0].startswith("# ") and " " in row[0][2:] and filled(row) < 4


def column_names(header: Sequence[str]) -> list[str]:
    """Without the blank ones at the end; others are named by their place."""
    names = [cell.strip().strip('"') for cell in header]
    while names and not names[-1]:
        names.pop()
    return [name or f"column_{at}" for at, name in enumerate(names, 1)]
