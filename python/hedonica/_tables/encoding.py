"""Finds the encoding of a file's text."""

import codecs
import re
from contextlib import suppress
from pathlib import Path

import pyarrow as pa

from .._base.errors import warn

_MARKS = (
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def unicode_encoding(start: bytes) -> str | None:
    """None if the first bytes are in a legacy code page."""
    for mark, name in _MARKS:
        if start.startswith(mark):
            return name
    for name, high, low in (
        ("utf-16-le", start[1::2], start[::2]),
        ("utf-16-be", start[::2], start[1::2]),
    ):
        if 2 * high.count(0) > len(high) and 20 * low.count(0) < len(low):
            return name
    with suppress(UnicodeError):
        codecs.getincrementaldecoder("utf-8")().decode(start)
        return "utf-8"
    return None


def legacy_encoding(sample: bytes) -> str:
    """Accents stand among plain letters, and are Western unless told otherwise: a few names give
    a detector too little to go on. Other scripts come in runs, and it can tell those."""
    runs = re.findall(rb"[\x80-\xff]+", sample)
    if sum(len(run) for run in runs if len(run) > 2) * 3 < sum(map(len, runs)):
        return "cp1252"
    from charset_normalizer import from_bytes

    words = re.findall(rb"[^\x00-\x2f;]*[\x80-\xff][^\x00-\x2f;]*", sample)
    usual = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gb18030", "cp949", "cp950"]
    best = from_bytes(b" ".join(words), cp_isolation=usual).best()
    return "cp1252" if best is None else best.encoding


class Decoder:
    """Makes text of a file's cells: as UTF-8 where they are, else by one legacy code page."""

    def __init__(self, path: Path, given: str | None) -> None:
        self._path, self._legacy = path, given

    def warn_of_guess(self, encoding: str, text: str) -> None:
        example = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text)
        warn(
            f"{self._path} is not UTF-8, and was read as {encoding}, as in "
            f"{example and example[0]!r}. If that is wrong, give --encoding."
        )

    def text(self, column: pa.Array) -> pa.Array:
        text = column.view(pa.string())
        try:
            text.validate(full=True)
        except pa.ArrowInvalid:
            coded = column.view(pa.binary()).dictionary_encode()
            cells = coded.dictionary.to_pylist()
            if not self._legacy:
                sample = b" ".join(cell for cell in cells if not cell.isascii())[: 1 << 18]
                self._legacy = legacy_encoding(sample)
                self.warn_of_guess(self._legacy, sample.decode(self._legacy, "replace"))
            return pa.array([_decode(cell, self._legacy) for cell in cells]).take(coded.indices)
        return text


def _decode(cell: bytes, legacy: str) -> str:
    try:
        return cell.decode()
    except UnicodeError:
        return cell.decode(legacy)
