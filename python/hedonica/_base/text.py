"""Tables and sections as lines of text."""

import textwrap
from collections.abc import Iterable, Mapping, Sequence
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


def with_findings(lines: list[str], record: Mapping[str, Any], remarks: Sequence[str]) -> str:
    """A summary, with the audit's findings after its first paragraph and other remarks last."""
    findings = [finding["message"] for finding in record.get("findings", ())]
    end = [*lines, ""].index("")
    others = [remark for remark in remarks if remark not in findings]
    return "\n".join(lines[:end] + notes(findings, "Findings") + lines[end:] + notes(others))


def bullets(remarks: Sequence[str]) -> list[str]:
    wrapped = (textwrap.wrap(r, 96, initial_indent="- ", subsequent_indent="  ") for r in remarks)
    return [line for remark in wrapped for line in remark]


def notes(remarks: Sequence[str], title: str = "Notes") -> list[str]:
    return section(title, bullets(remarks)) if remarks else []
