"""Tables whose folder also holds the files of deleted and superseded rows."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import pyarrow as pa

from .._base.errors import DataError
from .reader import BATCH_ROWS, Held, Reader, from_extra, no_rows


def lake_kind(folder: Path) -> str | None:
    if (folder / "_delta_log").is_dir():
        return "Delta"
    if (folder / ".hoodie").is_dir():
        return "Hudi"
    return "Iceberg" if any(folder.glob("metadata/*.metadata.json*")) else None


def refuse_lake(folder: Path) -> None:
    if kind := lake_kind(folder):
        remedy = "Give that folder itself" if kind == "Delta" else "Export it to Parquet"
        raise DataError(
            f"{folder} is a table of {kind}, and its files hold deleted rows too. {remedy}, or "
            "in Python give the data frame that its own library reads."
        )


def refuse_part_of_lake(folder: Path) -> None:
    """Such as `sales/data/year=2016`, or `sales/2016/02`."""
    inner = folder.resolve()
    while re.fullmatch(r"data|.*=.*|[\d-]+|\w\w", inner.name):
        refuse_lake(inner := inner.parent)


def open_lake(folder: Path) -> Reader:
    if lake_kind(folder) != "Delta":
        refuse_lake(folder)
    delta = from_extra("deltalake", "delta", "a Delta table")
    table = delta.DeltaTable(folder.resolve())
    try:
        return _LiveFiles(table.to_pyarrow_dataset())
    except delta.exceptions.DeltaProtocolError:
        # Deletion vectors and renamed columns need its own engine, whose order varies by scan.
        return Held(pa.table(table.scan()))


class _LiveFiles(Reader):
    def __init__(self, dataset: "pa.dataset.Dataset") -> None:
        self._schema, self.names = dataset.schema, dataset.schema.names
        self._files = sorted(dataset.get_fragments(), key=lambda file: file.path)

    def batches(self, columns: Sequence[str]) -> Iterator[pa.RecordBatch]:
        yield no_rows(pa.schema(map(self._schema.field, columns)))
        for file in self._files:
            yield from file.to_batches(self._schema, list(columns), batch_size=BATCH_ROWS)
