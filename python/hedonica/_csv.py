"""Reads delimited text. Every cell arrives as text, so no type is guessed from the first rows."""

import codecs
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import pyarrow as pa
from pyarrow import csv

from ._errors import DataError

_BLOCK = 1 << 22
_MISSING = r"(?i)^(|na|n/a|#n/a|nan|null|<na>)$"


class CsvFile:
    """A CSV or TSV file, which may be compressed."""

    def __init__(self, path: Path) -> None:
        self._path = path
        with pa.input_stream(str(path)) as stream:
            start = stream.read(1 << 16)
        self._encoding = (
            "utf-16" if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf8"
        )
        text = start.decode(self._encoding, "replace").lstrip("\ufeff\r\n")
        if not text.strip():
            raise DataError(f"{path} is empty. It needs a header row that names the columns.")
        if "\0" in text:
            raise DataError(f"{path} is neither text nor Parquet. Save it as CSV or Parquet.")
        header = re.sub(r'"[^"]*"', "", text.splitlines()[0])
        self._delimiter = max(",\t;|", key=header.count)
        # A header with no line end after it is a table of no rows, which pyarrow refuses.
        self._bare_header = (
            None if re.search(r"[\r\n]", text) or len(start) == 1 << 16 else f"{text}\n"
        )
        with self._open(csv.ConvertOptions(), skip_invalid=True, block=1 << 18) as reader:
            self.names: list[str] = reader.schema.names

    def _open(
        self, convert: csv.ConvertOptions, *, skip_invalid: bool = False, block: int = _BLOCK
    ) -> csv.CSVStreamingReader:
        bare = self._bare_header
        return csv.open_csv(
            pa.BufferReader(bare.encode()) if bare else str(self._path),
            csv.ReadOptions(
                use_threads=False, block_size=block, encoding="utf8" if bare else self._encoding
            ),
            csv.ParseOptions(
                delimiter=self._delimiter,
                newlines_in_values=True,
                invalid_row_handler=(lambda _: "skip") if skip_invalid else None,
            ),
            convert,
        )

    def batches(self, columns: Sequence[str]) -> Iterator[pa.RecordBatch]:
        """At least one batch, which is empty if the file has no rows."""
        columns = list(columns) or self.names[:1]
        convert = csv.ConvertOptions(
            include_columns=columns, column_types=dict.fromkeys(columns, pa.string())
        )
        try:
            with self._open(convert) as reader:
                empty = True
                for batch in reader:
                    empty = False
                    yield batch
                if empty:
                    yield pa.RecordBatch.from_pylist([], schema=reader.schema)
        except pa.ArrowInvalid as error:
            raise DataError(self._explain(str(error))) from None

    def _explain(self, message: str) -> str:
        if ragged := re.search(r"Row #(\d+): Expected (\d+) columns, got (\d+): (.*)", message):
            return (
                f"{self._path}, row {int(ragged[1]) - 1}: there are {ragged[3]} cells where the "
                f"header has {ragged[2]}, in {ragged[4][:60]!r}. Put quotes around a cell that "
                f"holds {self._delimiter!r}, and remove lines that are not part of the table."
            )
        if coded := re.search(r"column #(\d+): Row #(\d+):.*UTF8", message):
            return (
                f"{self._path}, column '{self.names[int(coded[1])]}', row {int(coded[2]) - 1}: "
                "the text is not UTF-8. Save the file as 'CSV UTF-8'."
            )
        return f"Cannot read {self._path} as CSV: {message}. Check its quotes and line ends."


def infer_type(text: pa.ChunkedArray) -> pa.ChunkedArray:
    """Numbers, truth values or dates, if every cell of the column is one. Digits with leading
    zeros, or too many for a double, stay text: they are ids."""
    import pyarrow.compute as pc

    trimmed = pc.utf8_trim_whitespace(text)
    missing = pc.match_substring_regex(trimmed, _MISSING)
    trimmed = pc.if_else(missing, None, trimmed)
    if not pc.any(pc.match_substring_regex(trimmed, r"^[-+]?(0[\dxX]|\d{16,}$)")).as_py():
        for kind in (pa.int64(), pa.float64(), pa.bool_(), pa.date32(), pa.timestamp("us")):
            try:
                trimmed.slice(0, 100).cast(kind)  # a quick refusal, for most kinds
                return trimmed.cast(kind)
            except pa.ArrowInvalid:
                continue
    return pc.if_else(missing, None, text)
