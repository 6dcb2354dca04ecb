"""Writes unicode_tables.inc from Python's copy of the Unicode Character Database."""

import sys
import textwrap
import unicodedata
from pathlib import Path


def table(kind: str, name: str, rows: list[tuple[int, ...]]) -> str:
    cells = " ".join("{" + ",".join(map(str, row)) + "}," for row in rows)
    body = textwrap.fill(cells, 100)
    return f"constexpr std::array<{kind}, {len(rows)}> {name}{{{{\n{body}\n}}}};\n"


decompositions: list[tuple[int, ...]] = []
classes: list[tuple[int, ...]] = [(0, 0)]
for code in range(sys.maxunicode + 1):
    parts = unicodedata.decomposition(chr(code)).split()
    if parts and not parts[0].startswith("<") and not 0xAC00 <= code <= 0xD7A3:
        decompositions.append((code, *(int(part, 16) for part in [*parts, "0"][:2])))
    if (order := unicodedata.combining(chr(code))) != classes[-1][1]:
        classes.append((code, order))
Path(__file__).with_suffix(".inc").write_text(
    f"// Written by unicode_tables.py, from Unicode {unicodedata.unidata_version}.\n"
    + table("Decomposition", "decompositions", decompositions)
    + table("Combining", "combining_classes", classes)
)
