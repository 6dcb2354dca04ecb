"""The little Markdown that both reference pages need."""

import re
from collections.abc import Iterable, Sequence


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def line(cells: Sequence[str]) -> str:
        return "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |"

    return "\n".join([line(header), "|---" * len(header) + "|", *map(line, rows)])


def link(heading: str) -> str:
    """To a heading of the same page."""
    anchor = re.sub(r"[^\w-]", "", heading.lower().replace(" ", "-"))
    return f"[`{heading}`](#{anchor})"


def page(blocks: Iterable[str]) -> str:
    notice = "<!-- Written by `python -m manual`. Edit the source, not this page. -->"
    return "\n\n".join([notice, *filter(None, blocks)]) + "\n"
