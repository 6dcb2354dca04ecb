"""Tables and sections as lines of text."""

import textwrap
from collections.abc import Iterable, Sequence
from typing import Any


class Text(str):
    """Text that shows as itself at a prompt, without quotes."""

    __slots__ = ()

    def __repr__(self) -> str:
        return str(self)

    def __reduce__(self) -> tuple[type[str], tuple[str]]:
        return str, (str(self),)


def tabulate(header: Sequence[str], rows: Iterable[Sequence[object]]) -> list[str]:
    """Lines of a table, with the first column to the left and the others to the right."""
    cells = [list(header), *([cell_text(value) for value in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return [
        "  ".join(
            [
                row[0].ljust(widths[0]),
                *(c.rjust(w) for c, w in zip(row[1:], widths[1:], strict=True)),
            ]
        ).rstrip()
        for row in cells
    ]


def tabulate_records(rows: Sequence[dict[str, Any]]) -> list[str]:
    return tabulate(list(rows[0]), (list(row.values()) for row in rows)) if rows else ["none"]


def cell_text(value: object) -> str:
    if not isinstance(value, float):
        return "" if value is None else "".join(c if c.isprintable() else " " for c in str(value))
    if abs(value) >= 1000:
        return f"{value:,.0f}"
    return f"{value:.4f}" if abs(value) >= 0.001 or value == 0 else f"{value:.2e}"


def section(title: str, lines: Iterable[str]) -> list[str]:
    return ["", title, *(f"  {line}" for line in lines)]


def notes(remarks: Sequence[str]) -> list[str]:
    wrapped = (textwrap.wrap(r, 96, initial_indent="- ", subsequent_indent="  ") for r in remarks)
    return section("Notes", (line for remark in wrapped for line in remark)) if remarks else []
