"""Finds the formulas of an .xlsx sheet that have no result, as when a program wrote the file.
Calamine gives only results, so this looks at the sheet's XML."""

import re
import zipfile
from pathlib import Path
from xml.etree import ElementTree

_FORMULA = re.compile(rb"[<:]f[ >/]")
_FORMULA_CELL = re.compile(
    rb"<(?:\w+:)?c (?P<attributes>[^>]*)>\s*"
    rb"<(?:\w+:)?f\b[^>]*(?:/>|>[^<]*</[\w:]+>)\s*"
    rb"(?P<stored><(?:\w+:)?(?:v|is)\b[^>]*>(?P<result>[^<]*))?"
)


def uncalculated_cells(path: Path, sheet: str) -> list[tuple[int, int, str]]:
    """The row and column of each, from 0, and its address, such as "B2"."""
    text, is_stale = _sheet_xml(path, sheet)
    formulas = list(_FORMULA_CELL.finditer(text)) if _FORMULA.search(text) else []
    # Some writers store 0 for every formula, and ask the spreadsheet to calculate on opening.
    if not (is_stale and all(cell["result"] in (None, b"", b"0") for cell in formulas)):
        formulas = [cell for cell in formulas if not _has_result(cell)]
    cells = []
    for cell in formulas:
        if address := re.search(r"\br=.(([A-Z]+)(\d+))", cell["attributes"].decode()):
            column = sum(26**at * (ord(letter) - 64) for at, letter in enumerate(address[2][::-1]))
            cells.append((int(address[3]) - 1, column - 1, address[1]))
    return cells


def _has_result(cell: re.Match[bytes]) -> bool:
    """Empty text is a result too."""
    is_text = re.search(rb"\bt=.(str|inlineStr)", cell["attributes"])
    return bool((cell["result"] or b"").strip() or (is_text and cell["stored"]))


def _sheet_xml(path: Path, sheet: str) -> tuple[bytes, bool]:
    """With whether the workbook asks to be calculated in full. Empty for another format."""
    try:
        with zipfile.ZipFile(path) as archive:
            book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
            links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
            entry = next(e for e in book.iterfind("{*}sheets/*") if e.get("name") == sheet)
            link = next(value for key, value in entry.items() if key.endswith("}id"))
            target = next(e.attrib["Target"] for e in links if e.get("Id") == link)
            text = archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
    except (zipfile.BadZipFile, ElementTree.ParseError, KeyError, StopIteration):
        return b"", False
    return text, any(e.get("fullCalcOnLoad") in ("1", "true") for e in book.iterfind("{*}calcPr"))
