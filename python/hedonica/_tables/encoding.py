"""Finds the encoding of a text file."""

import codecs
import re
from contextlib import suppress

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
