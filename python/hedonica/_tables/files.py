"""Chooses the reader for a file."""

import re
import zipfile
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import pyarrow as pa

from .._base.errors import DataError
from . import layers
from .excel import Workbook
from .places import Grid, with_geometry, with_geometry_type
from .reader import BATCH_ROWS, Reader, Reading, is_text, no_rows
from .text import TextFile

_COMPRESSIONS = {rb"\x1f\x8b": "gzip", rb"BZh[1-9](1A|\x17r)": "bz2", rb"\x28\xb5\x2f\xfd": "zstd"}
PARQUET = b"PAR1"


def first_bytes(path: Path) -> bytes:
    with path.open("rb") as stream:
        return stream.read(6)


def open_file(path: Path, options: Reading, grid: Grid) -> Reader:
    if path.suffix.lower() in layers.SUFFIXES and path.exists():
        return layers.open_layer(path, options, grid)
    if path.exists() and not path.is_file():
        raise DataError(
            f"Cannot read {path}: it is a pipe or a device. Save the table to a file first."
        )
    start = first_bytes(path)
    if start.startswith(PARQUET):
        parquet = _Parquet(path)
        described = (parquet.schema.metadata or {}).get(b"geo")
        if described:
            return with_geometry(parquet, described, grid)
        return with_geometry_type(parquet, parquet.layout, grid)
    is_packed = start.startswith(b"PK\x03\x04")
    if is_packed and zipfile.is_zipfile(path) and layers.in_archive(path):
        return layers.open_layer(path, options, grid)
    if is_packed or start.startswith(b"\xd0\xcf\x11\xe0"):
        return Workbook(path, options)
    packing = next((name for mark, name in _COMPRESSIONS.items() if re.match(mark, start)), None)
    return TextFile(path, options, packing)


class _Parquet(Reader):
    def __init__(self, path: Path) -> None:
        import pyarrow.parquet as pq

        self._open = partial(
            pq.ParquetFile,
            path,
            buffer_size=1 << 20,
            pre_buffer=False,
            coerce_int96_timestamp_unit="us",  # in nanoseconds, a year past 2262 wraps round
        )
        with self._open() as file:
            self.schema, self.layout = file.schema_arrow, file.metadata
        self.names, self.rows = self.schema.names, self.layout.num_rows
        self.copies_text = b"hedonica" in (self.schema.metadata or {})

    def batches(self, columns: Sequence[str]) -> Iterator[pa.RecordBatch]:
        if self.layout.num_rows == 0:
            yield no_rows(self.schema)
        with self._open(read_dictionary=self._coded()) as file:
            yield from file.iter_batches(BATCH_ROWS, columns=list(columns), use_threads=False)

    def _coded(self) -> list[str]:
        """The categories that are best read as dictionaries. That ends a batch with each group of
        rows, and pyarrow cannot do it from the delta encodings."""
        layout = self.layout
        names = {name for name in self.categories if is_text(self.schema.field(name).type)}
        if not names or layout.num_rows < BATCH_ROWS * layout.num_row_groups:
            return []
        for group in map(layout.row_group, range(layout.num_row_groups)):
            for chunk in map(group.column, range(group.num_columns)):
                if any(encoding.startswith("DELTA") for encoding in chunk.encodings):
                    names.discard(chunk.path_in_schema)
        return sorted(names)
