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
from .._base.errors import DataError
from .._base.native import core
from .blocks import Blocks
from .encoding import Decoder, legacy_encoding, unicode_encoding
from .header import ROWS_SEARCHED, count_values, filled, lay_out
from .misfits import Misfits
from .reader import RAGGED, Reader, Reading, flags, one_batch, texts

_SAMPLE = 1 << 18  # bytes that settle the encoding, delimiter and header


class TextFile(Reader):
    """A CSV or TSV file, which may be compressed."""

    typed, gives_ragged = False, True

    def __init__(self, path: Path, options: Reading, compression: str | None) -> None:
        with pa.input_stream(str(path), compression) as stream:
            start = stream.read(_SAMPLE)
        given = options.get("encoding")
        encoding = given or unicode_encoding(start) or legacy_encoding(start)
        self._path, self._blocks = path, Blocks(path, compression, encoding)
        self._decoder = Decoder(path, given)
        text = start.decode(encoding, "replace").removeprefix("\ufeff")
        if _is_binary(text):
            raise DataError(
                f"{path} is not a table that Hedonica reads. Save it as CSV, Parquet or Excel."
            )
        text = text.replace("\0", " ")
        if not text.strip():
            raise DataError(f"{path} is empty. It needs a header row that names the columns.")
        if not given and not encoding.startswith("utf"):
            self._decoder.warn_of_guess(encoding, text)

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
        # Rows may all end in a delimiter that the header lacks, or the reverse.
        count = len(self.names)
        widths = [len(row) for row in body if len(row) >= count and not filled(row[count:])]
        width = Counter(widths or [count]).most_common(1)[0][0]
        typical = [row for row in body if len(row) == width][:50]
        self._valued = [
            2 * count_values([row[at] for row in typical]) > len(typical) for at in range(width)
        ]

    def batches(self, columns: Sequence[str]) -> Iterator[pa.RecordBatch]:
        named = [name for name in columns if name != RAGGED]
        wanted, done = [self.names.index(name) for name in named], 0
        tolerant = len(named) < len(columns)

        def finished(cells: list[pa.Array], ragged: Mask) -> pa.RecordBatch:
            return pa.RecordBatch.from_arrays(
                cells + [flags(ragged)] * tolerant, named + [RAGGED] * tolerant
            )

        for block in self._blocks.after(self._skipped, self.delimiter or ",", self._valued):
            batch, ragged = self._parse(block, wanted, tolerant, done)
            # Only all its cells can tell a row of bare delimiters from a parcel with empty ones.
            if _blank_rows(batch).any():
                whole, _ = self._parse(block, list(range(len(self.names))), tolerant, done)
                kept = ~_blank_rows(whole) | ragged
                batch, ragged = batch.filter(flags(kept)), ragged[kept]
            if len(batch):
                done += len(batch)
                yield finished([self._decoder.text(column) for column in batch.columns], ragged)
        if not done:
            yield finished([texts([])] * len(named), np.zeros(0, bool))

    def _parse(
        self, block: pa.Buffer, positions: list[int], tolerant: bool, done: int
    ) -> tuple[pa.RecordBatch, Mask]:
        """As bytes, which may not be UTF-8."""
        chosen, misfits = [str(at) for at in positions], Misfits(self.delimiter or ",", tolerant)
        try:
            table = csv.read_csv(
                block,
                csv.ReadOptions(
                    use_threads=False,
                    block_size=block.size + 1,
                    column_names=[str(at) for at in range(len(self._valued))],
                ),
                csv.ParseOptions(
                    delimiter=self.delimiter,
                    newlines_in_values=True,
                    invalid_row_handler=misfits.judge,
                ),
                csv.ConvertOptions(
                    include_columns=chosen, column_types=dict.fromkeys(chosen, pa.binary())
                ),
            )
        except pa.ArrowInvalid:
            if misfits.refused is None:
                raise
            place, row = misfits.refused
            raise DataError(
                f"{self._path}, row {done + place + 1}: there are {row.actual_columns} "
                f"cells where the header has {row.expected_columns}, in {row.text[:60]!r}. Put "
                f"quotes around a cell that holds {self.delimiter!r}, and remove lines that are "
                "not part of the table. If the header was mistaken, give --header-row or "
                "--delimiter."
            ) from None
        return misfits.put_back(one_batch(table), positions)


def _is_binary(text: str) -> bool:
    """A damaged or padded text has NULs too, but hardly any other control character."""
    controls = len(re.findall(r"[\x01-\x08\x0e-\x19]", text)) if "\0" in text else 0
    return 200 * controls > len(text) - text.count("\0")


def _first_rows(text: str, delimiter: str, *, whole: bool) -> tuple[list[list[str]], list[int]]:
    """With the line on which each ends."""
    start = text[:100_000].encode(errors="replace")
    mended = (core.mend_quotes(start, delimiter, [], True)[1] or start).decode()
    reader = rows_of_text.reader(io.StringIO(mended, newline=""), delimiter=delimiter)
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


def _blank_rows(batch: pa.RecordBatch) -> Mask:
    """Those whose cells are all empty."""
    blank = np.ones(batch.num_rows, bool)
    for column in batch.columns:
        if not blank.any():
            break
        ends = np.frombuffer(column.buffers()[1], np.int32, len(column) + 1, 4 * column.offset)
        blank &= ends[1:] == ends[:-1]
    return blank
