"""Writes results so that a file under its final name is always whole."""

import fcntl
import glob
import json
import os
import secrets
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

import pyarrow as pa

from .._base.errors import OutputError
from .reader import PathLike


def check_output(path: PathLike, *inputs: object) -> Path:
    """Refuse, before the work starts, a path that cannot be written or that is an input."""
    target = Path(path).expanduser()
    if not target.parent.is_dir():
        raise OutputError(f"Cannot write {path}: there is no folder {target.parent}. Create it.")
    if target.exists() and not target.is_file():
        raise OutputError(f"Cannot write {path}: it is not a plain file. Give a file name.")
    for source in inputs:
        is_path = isinstance(source, str | os.PathLike)
        if is_path and os.path.realpath(str(source)) == os.path.realpath(target):
            raise OutputError(f"Cannot write {path}: it is also an input. Choose another name.")
    return target.resolve()


def claim(descriptor: int) -> bool:
    """Locks a file or folder until it is closed or its process dies. False if another has it."""
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:  # some file systems have no locks
        return not isinstance(error, BlockingIOError)
    return True


def _sweep(folder: Path, pattern: str) -> None:
    """Removes the drafts of runs that were killed."""
    for draft in folder.glob(pattern):
        with suppress(OSError), draft.open("rb") as stream:
            fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
            if draft.stat().st_size:  # else its writer may be about to claim it
                draft.unlink()


def write_json(content: object, path: PathLike) -> None:
    with replacing(path) as stream:
        stream.write(json.dumps(content, indent=1).encode())


@contextmanager
def replacing(path: PathLike) -> Iterator[BinaryIO]:
    """A stream to a temporary file that takes the given name only if all goes well."""
    target = check_output(path)
    stem = f".{target.name[:50]}."
    draft = target.with_name(f"{stem}{secrets.token_hex(4)}.partial")
    _sweep(target.parent, f"{glob.escape(stem)}????????.partial")
    try:
        with draft.open("xb") as stream:
            claim(stream.fileno())
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
            with suppress(FileNotFoundError):
                draft.chmod(target.stat().st_mode)
            draft.replace(target)
    except OSError as error:
        raise OutputError(
            f"Cannot write {path}: {error.strerror or error}. Check the space and permissions."
        ) from None
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def table_writer(
    path: PathLike, metadata: dict[str, str] | None = None
) -> Iterator[Callable[[pa.RecordBatch], None]]:
    """A function that appends batches to a CSV or Parquet file, as the path's suffix says."""
    suffix = Path(path).suffix.lower()
    if suffix not in (".csv", ".parquet"):
        raise OutputError(f"Cannot write {path}: end its name with .csv or .parquet.")
    with replacing(path) as stream, ExitStack() as closing:
        writer = None

        def write(batch: pa.RecordBatch) -> None:
            nonlocal writer
            if suffix == ".csv":
                batch = _safe_for_spreadsheets(batch)
            if writer is None:
                writer = closing.enter_context(
                    _open_writer(stream, suffix, batch.schema.with_metadata(metadata or {}))
                )
            writer.write_batch(batch)

        yield write


def write_table(table: pa.Table, path: PathLike) -> None:
    with table_writer(path) as write:
        for batch in table.to_batches():
            write(batch)


def _open_writer(stream: BinaryIO, suffix: str, schema: pa.Schema) -> Any:
    if suffix == ".csv":
        from pyarrow import csv

        return csv.CSVWriter(stream, schema)
    import pyarrow.parquet as pq

    # Estimates neither repeat nor compress, and trying is most of the cost of writing them.
    plain = {field.name for field in schema if pa.types.is_floating(field.type)}
    return pq.ParquetWriter(
        stream,
        schema,
        use_dictionary=[name for name in schema.names if name == "status"],
        compression={name: "none" if name in plain else "snappy" for name in schema.names},
        write_statistics=False,
    )


def _safe_for_spreadsheets(batch: pa.RecordBatch) -> pa.RecordBatch:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    columns = []
    for name, column in zip(batch.schema.names, batch.columns, strict=True):
        if pa.types.is_nested(column.type):
            raise OutputError(f"Column '{name}' holds lists, which CSV cannot. Write .parquet.")
        plain = column.dictionary_decode() if pa.types.is_dictionary(column.type) else column
        if pa.types.is_string_view(plain.type):
            plain = plain.cast(pa.large_string())
        is_text = pa.types.is_string(plain.type) or pa.types.is_large_string(plain.type)
        columns.append(_defused(plain) if is_text and _may_hold_formula(plain) else plain)
    names = [f"'{name}" if name.startswith(tuple("=+-@")) else name for name in batch.schema.names]
    return pa.RecordBatch.from_arrays(columns, names=names)


def _may_hold_formula(text: pa.Array) -> bool:
    characters = text.buffers()[2]
    raw = b"" if characters is None else characters.to_pybytes()
    return any(sign in raw for sign in b"=+-@")


def _defused(text: pa.Array) -> pa.Array:
    import pyarrow.compute as pc

    is_number = pc.match_substring_regex(text, r"^[-+]?\d*\.?\d+([eE][-+]?\d+)?$")
    return pc.if_else(is_number, text, pc.replace_substring_regex(text, r"^(\s*[-=+@])", r"'\1"))
