"""Reads delimited text. Every cell arrives as text, so no type is guessed from the first rows."""

import csv as rows_of_text
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyarrow import csv

from .._base.errors import DataError, warn
from .encoding import legacy_encoding, unicode_encoding
from .header import ROWS_SEARCHED, column_names, filled, find_header
from .reader import Reader, Reading

_BLOCK = 1 << 22  # bytes parsed at a time, and so the longest row
_SAMPLE = 1 << 18  # bytes that settle the encoding, delimiter and header


class TextFile(Reader):
    """A CSV or TSV file, which may be compressed."""

    typed = False

    def __init__(self, path: Path, options: Reading, compression: str | None) -> None:
        self._path, self._compression = path, compression
        with self._stream() as stream:
            start = stream.read(_SAMPLE)
        self._given, self._legacy = options.get("encoding"), ""
        self._encoding = self._given or unicode_encoding(start) or legacy_encoding(start)
        text = start.decode(self._encoding, "replace").removeprefix("\ufeff")
        if not text.strip():
            raise DataError(f"{path} is empty. It needs a header row that names the columns.")
        if "\0" in text:
            raise DataError(
                f"{path} is not a table that Hedonica reads. Save it as CSV, Parquet or Excel."
            )
        if not self._given and not self._encoding.startswith("utf"):
            self._warn_of_guess(self._encoding, text)

        declared = re.match(r'"?sep=(.)"?[\r\n]', text)
        self.delimiter = options.get("delimiter") or (declared and declared[1]) or _delimiter(text)
        rows, ends = _first_rows(text, self.delimiter, whole=len(start) < _SAMPLE)
        rows[:1] = [[]] if declared else rows[:1]
        at = find_header(rows) if (asked := options.get("header_row")) is None else asked - 1
        self.names = column_names(rows[at]) if at < len(rows) else []
        if not self.names:
            raise DataError(
                f"Row {at + 1} of {path} names no columns. Give the right --header-row."
            )
        self._skipped = ends[at]
        body = [row for row in rows[at + 1 :] if filled(row)]
        self._bare = not body and len(start) < _SAMPLE and len(rows) < ROWS_SEARCHED
        # Rows may all end in a delimiter that the header lacks, or the reverse.
        widths = [
            len(r) for r in body if len(r) >= len(self.names) and not filled(r[len(rows[at]) :])
        ]
        self._width = Counter(widths or [len(rows[at])]).most_common(1)[0][0]

    def _stream(self) -> pa.NativeFile:
        return pa.input_stream(str(self._path), self._compression)

    def _warn_of_guess(self, encoding: str, text: str) -> None:
        example = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text)
        warn(
            f"{self._path} is not UTF-8, and was read as {encoding}, as in "
            f"{example and example[0]!r}. If that is wrong, give --encoding."
        )

    def batches(self, columns: Sequence[str]) -> Iterator[pa.RecordBatch]:
        wanted, done = [self.names.index(name) for name in columns], 0
        everything = list(range(len(self.names)))
        if not self._bare:
            # Only all its cells can tell a row of bare delimiters from a parcel with empty ones.
            for batch in self._read(wanted):
                if doubtful := _blank_rows(batch) is not None:
                    break
                done += batch.num_rows
                yield self._decoded(batch, columns)
            else:
                doubtful = False
            passed = 0
            for batch in self._read(everything) if doubtful else ():
                fresh = batch.slice(min(max(done - passed, 0), batch.num_rows))
                passed += batch.num_rows
                blank = _blank_rows(fresh)
                yield self._decoded(
                    (fresh if blank is None else fresh.filter(~blank)).select(wanted), columns
                )
            if done or doubtful:
                return
        yield pa.RecordBatch.from_pylist([], pa.schema([(name, pa.string()) for name in columns]))

    def _read(self, positions: list[int]) -> Iterator[pa.RecordBatch]:
        """As bytes, since a legacy code page may first show far into a file."""
        names, chosen = [str(at) for at in range(self._width)], [str(at) for at in positions]
        misfits: list[Any] = []

        def judge(row: Any) -> str:
            if not row.text.strip(f" \t\x1a{self.delimiter}") or row.text.startswith("# "):
                return "skip"
            misfits.append(row)
            return "error"

        try:
            with (
                self._stream() as stream,
                csv.open_csv(
                    stream,
                    csv.ReadOptions(
                        use_threads=False,
                        block_size=_BLOCK,
                        encoding=self._encoding,
                        skip_rows=self._skipped,
                        column_names=names,
                    ),
                    csv.ParseOptions(
                        delimiter=self.delimiter, newlines_in_values=True, invalid_row_handler=judge
                    ),
                    csv.ConvertOptions(
                        include_columns=chosen, column_types=dict.fromkeys(chosen, pa.binary())
                    ),
                ) as reader,
            ):
                yield from reader
        except pa.ArrowInvalid as error:
            if not misfits:
                raise DataError(
                    f"Cannot read {self._path} as CSV: {error}. Check its quotes and line ends."
                ) from None
            row = misfits[0]
            raise DataError(
                f"{self._path}, row {row.number - self._skipped}: there are {row.actual_columns} "
                f"cells where the header has {row.expected_columns}, in {row.text[:60]!r}. Put "
                f"quotes around a cell that holds {self.delimiter!r}, and remove lines that are "
                "not "
                "part of the table. If the header was mistaken, give --header-row or --delimiter."
            ) from None

    def _decoded(self, batch: pa.RecordBatch, names: Sequence[str]) -> pa.RecordBatch:
        return pa.RecordBatch.from_arrays([self._as_text(c) for c in batch.columns], list(names))

    def _as_text(self, column: pa.Array) -> pa.Array:
        text = column.view(pa.string())
        try:
            text.validate(full=True)
        except pa.ArrowInvalid:
            coded = column.dictionary_encode()
            cells = coded.dictionary.to_pylist()
            if not self._legacy:
                sample = b" ".join(cell for cell in cells if not cell.isascii())[:_SAMPLE]
                self._legacy = self._given or legacy_encoding(sample)
                self._warn_of_guess(self._legacy, sample.decode(self._legacy))
            return pa.array([_decode(cell, self._legacy) for cell in cells]).take(coded.indices)
        return text


def _decode(cell: bytes, legacy: str) -> str:
    try:
        return cell.decode()
    except UnicodeError:
        return cell.decode(legacy)


def _first_rows(text: str, delimiter: str, *, whole: bool) -> tuple[list[list[str]], list[int]]:
    """With the line on which each ends."""
    reader = rows_of_text.reader(io.StringIO(text[:100_000], newline=""), delimiter=delimiter)
    found = [(row, reader.line_num) for row in islice(reader, ROWS_SEARCHED)]
    cut = len(found) > 1 and not (whole and len(text) <= 100_000)
    rows, ends = zip(*found[: len(found) - cut], strict=True)
    return list(rows), list(ends)


def _delimiter(text: str) -> str:
    """The one that gives the most rows of one width. Decimal commas leave out the header."""

    def agreement(mark: str) -> tuple[int, int]:
        widths = Counter(len(row) for row in _first_rows(text, mark, whole=True)[0] if len(row) > 1)
        return max(((count, width) for width, count in widths.items()), default=(0, 0))

    return max(",\t;|", key=agreement)


def _blank_rows(batch: pa.RecordBatch) -> NDArray[np.bool_] | None:
    """Those whose cells are all empty, or None if there are none."""
    blank = np.ones(batch.num_rows, bool)
    for column in batch.columns:
        if not blank.any():
            break
        ends = np.frombuffer(column.buffers()[1], np.int32, len(column) + 1, 4 * column.offset)
        blank &= ends[1:] == ends[:-1]
    return blank if blank.any() else None
