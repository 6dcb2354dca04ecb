"""Reads delimited text. Every cell arrives as text, so no type is guessed from the first rows."""

import csv as rows_of_text
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import csv

from .._base.arrays import Mask
from .._base.errors import DataError, warn
from .encoding import legacy_encoding, unicode_encoding
from .header import ROWS_SEARCHED, filled, lay_out
from .misfits import Misfits
from .reader import RAGGED, Reader, Reading, flags, texts

_BLOCK = 1 << 22  # bytes parsed at a time, and so the longest row
_SAMPLE = 1 << 18  # bytes that settle the encoding, delimiter and header


class TextFile(Reader):
    """A CSV or TSV file, which may be compressed."""

    typed, gives_ragged = False, True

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
        self.names, start_row = lay_out(rows, options, path)
        if not self.names:
            raise DataError(
                f"Row {start_row} of {path} names no columns. Give the right --header-row."
            )
        self._skipped = ends[start_row - 1] if start_row else 0
        body = [row for row in rows[start_row:] if filled(row)]
        self._bare = not body and len(start) < _SAMPLE and len(rows) < ROWS_SEARCHED
        # Rows may all end in a delimiter that the header lacks, or the reverse.
        count = len(self.names)
        widths = [len(row) for row in body if len(row) >= count and not filled(row[count:])]
        self._width = Counter(widths or [count]).most_common(1)[0][0]

    def _stream(self) -> pa.NativeFile:
        return pa.input_stream(str(self._path), self._compression)

    def _warn_of_guess(self, encoding: str, text: str) -> None:
        example = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text)
        warn(
            f"{self._path} is not UTF-8, and was read as {encoding}, as in "
            f"{example and example[0]!r}. If that is wrong, give --encoding."
        )

    def batches(self, columns: Sequence[str]) -> Iterator[pa.RecordBatch]:
        named = [name for name in columns if name != RAGGED]
        wanted, done = [self.names.index(name) for name in named], 0
        tolerant = len(named) < len(columns)

        def finished(batch: pa.RecordBatch, ragged: Mask) -> pa.RecordBatch:
            cells = [self._as_text(column) for column in batch.columns]
            return pa.RecordBatch.from_arrays(
                cells + [flags(ragged)] * tolerant, named + [RAGGED] * tolerant
            )

        if not self._bare:
            # Only all its cells can tell a row of bare delimiters from a parcel with empty ones.
            for batch, ragged in self._read(wanted, tolerant):
                if doubtful := _blank_rows(batch) is not None:
                    break
                done += batch.num_rows
                yield finished(batch, ragged)
            else:
                doubtful = False
            passed, everything = 0, list(range(len(self.names)))
            for batch, ragged in self._read(everything, tolerant) if doubtful else ():
                start = min(max(done - passed, 0), batch.num_rows)
                passed += batch.num_rows
                fresh, ragged = batch.slice(start), ragged[start:]
                if (blank := _blank_rows(fresh)) is not None:
                    fresh, ragged = fresh.filter(flags(~blank | ragged)), ragged[~blank | ragged]
                yield finished(fresh.select(wanted), ragged)
            if done or doubtful:
                return
        nothing = [texts([]).view(pa.binary())] * len(named)
        yield finished(pa.RecordBatch.from_arrays(nothing, named), np.zeros(0, bool))

    def _read(self, positions: list[int], tolerant: bool) -> Iterator[tuple[pa.RecordBatch, Mask]]:
        """As bytes, since a legacy code page may first show far into a file."""
        names, chosen = [str(at) for at in range(self._width)], [str(at) for at in positions]
        misfits = Misfits(self.delimiter or ",", self._skipped, positions, tolerant)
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
                        delimiter=self.delimiter,
                        newlines_in_values=True,
                        invalid_row_handler=misfits.judge,
                    ),
                    csv.ConvertOptions(
                        include_columns=chosen, column_types=dict.fromkeys(chosen, pa.binary())
                    ),
                ) as reader,
            ):
                yield from map(misfits.put_back, reader)
                if misfits.waiting:
                    yield misfits.put_back(pa.RecordBatch.from_pylist([], reader.schema))
        except pa.ArrowInvalid as error:
            if (row := misfits.refused) is None:
                raise DataError(
                    f"Cannot read {self._path} as CSV: {error}. Check its quotes and line ends."
                ) from None
            raise DataError(
                f"{self._path}, row {row.number - self._skipped}: there are {row.actual_columns} "
                f"cells where the header has {row.expected_columns}, in {row.text[:60]!r}. Put "
                f"quotes around a cell that holds {self.delimiter!r}, and remove lines that are "
                "not part of the table. If the header was mistaken, give --header-row or "
                "--delimiter."
            ) from None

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


def _blank_rows(batch: pa.RecordBatch) -> Mask | None:
    """Those whose cells are all empty, or None if there are none."""
    blank = np.ones(batch.num_rows, bool)
    for column in batch.columns:
        if not blank.any():
            break
        ends = np.frombuffer(column.buffers()[1], np.int32, len(column) + 1, 4 * column.offset)
        blank &= ends[1:] == ends[:-1]
    return blank if blank.any() else None
