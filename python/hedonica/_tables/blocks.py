"""Cuts a text file into blocks of whole rows, in UTF-8, whose quotes can swallow no row."""

import codecs
import re
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pyarrow as pa

from .._base.errors import DataError, warn
from .._base.native import core

_BLOCK = 1 << 22  # bytes read at a time
_LONGEST_LINE = 1 << 25


class Blocks:
    def __init__(self, path: Path, compression: str | None, encoding: str) -> None:
        self._path, self._compression, self._encoding = path, compression, encoding
        self._warned = False

    def after(self, lines: int, delimiter: str, valued: Sequence[bool]) -> Iterator[pa.Buffer]:
        """The rows that follow the first `lines`. `valued` marks the columns of numbers and
        dates, by which a line inside quotes is known for a row."""
        blocks = self._mended(lines, delimiter, valued)
        with ThreadPoolExecutor(1) as ahead:
            found = next(blocks, None)
            while found is not None:
                block, start, strays, doubtful = found
                # The next is read and mended while this is parsed.
                coming = ahead.submit(next, blocks, None)
                self._tell(start, strays, doubtful)
                if block.size:
                    yield block
                found = coming.result()

    def _mended(
        self, lines: int, delimiter: str, valued: Sequence[bool]
    ) -> Iterator[tuple[pa.Buffer, int, list[int], int]]:
        """Each block, where it starts, and its strays and doubtful line."""
        pieces = self._pieces()
        text = next(pieces, b"")
        head = re.match(rb"(?>[^\r\n]*(?:\r\n|\r|\n)?){%d}" % lines, text)
        start = head.end() if head else 0
        text, last = text[start:], False
        while True:
            used, mended, strays, doubtful = core.mend_quotes(text, delimiter, valued, last)
            block = pa.py_buffer(text)[:used] if mended is None else pa.py_buffer(mended)
            yield block, start, strays, doubtful
            if last:
                return
            start += used
            if len(text) - used > _LONGEST_LINE:
                raise DataError(
                    f"{self._path}, line {self._line_at(start)}: it is over {_LONGEST_LINE >> 20} "
                    "MB long. Save the table with a line for each row."
                )
            piece = next(pieces, None)
            text, last = text[used:] + (piece or b""), piece is None

    def _pieces(self) -> Iterator[bytes]:
        """UTF-8 passes unchecked, since a legacy code page may first show far into a file."""
        decoder, mark = codecs.getincrementaldecoder(self._encoding)(), codecs.BOM_UTF8
        with pa.input_stream(str(self._path), self._compression) as stream:
            while piece := stream.read(_BLOCK):
                if self._encoding != "utf-8":
                    piece = decoder.decode(piece).encode()
                piece, mark = piece.removeprefix(mark), b""
                yield piece.replace(b"\0", b" ") if b"\0" in piece else piece
        yield decoder.decode(b"", final=True).encode()

    def _tell(self, start: int, strays: list[int], doubtful: int) -> None:
        if doubtful >= 0:
            raise DataError(
                f"{self._path}, line {self._line_at(start + doubtful)}: a quote there may open a "
                "cell of several lines, or be a stray that hides the rows after it. Remove it, or "
                "save the table as Parquet or Excel."
            )
        if strays and not self._warned:
            self._warned = True
            warn(
                f"{self._path}, line {self._line_at(start + strays[0])}: a quote opens a cell and "
                "does not close it. It was read as text, like any others of its kind."
            )

    def _line_at(self, offset: int) -> int:
        line, before = 1, b""
        for piece in self._pieces():
            piece = piece[:offset]
            line += len(re.findall(rb"\r\n|\r|\n", piece)) - (before + piece[:1] == b"\r\n")
            offset, before = offset - len(piece), piece[-1:]
            if not offset:
                break
        return line
