"""Writes results so that a file under its final name is always whole."""

import errno
import glob
import json
import os
import secrets
import stat
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

import pyarrow as pa

from .._base.errors import OutputError
from .columns import extension_of, readable, spelled
from .layout import Layout, check_rows, plan_table, suffix_of
from .locks import claimed
from .reader import PathLike, is_text, no_rows, raw_bytes

_SYNC_BYTES = 16 << 20


def check_output(path: PathLike, *inputs: object) -> Path:
    """Refuse, before the work starts, a path that cannot be written or that is an input."""
    target = Path(path).expanduser()
    if not target.parent.is_dir():
        raise OutputError(f"Cannot write {path}: there is no folder {target.parent}. Create it.")
    if target.exists() and not target.is_file():
        raise OutputError(f"Cannot write {path}: it is not a plain file. Give a file name.")
    for source in inputs:
        is_path = isinstance(source, str | os.PathLike)
        if is_path and _is_same_name(str(source), target):
            raise OutputError(f"Cannot write {path}: it is also an input. Choose another name.")
    return target.resolve()


def _is_same_name(source: str, target: Path) -> bool:
    """A Mac's disk takes no notice of case, though its real paths do."""
    first, second = os.path.realpath(Path(source).expanduser()), os.path.realpath(target)
    with suppress(OSError):
        return first == second or (first.lower() == second.lower() and target.samefile(first))
    return False


def sync_folder(folder: Path) -> None:
    """A new name survives a crash only once its folder is on the disk."""
    try:
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
    except OSError as error:
        # Some file systems do not offer it, and Windows opens no folder.
        if error.errno not in (errno.EINVAL, errno.ENOTSUP, errno.EACCES):
            raise


def _sweep(folder: Path, pattern: str) -> None:
    """Removes the drafts of runs that were killed."""
    for draft in folder.glob(pattern):
        with suppress(OSError):
            if draft.stat().st_size:  # else its writer may be about to claim it
                with draft.open("r+b") as stream, claimed(stream):
                    pass
                draft.unlink()  # once closed, for Windows


def _rename(draft: Path, target: Path, close: Callable[[], None]) -> None:
    """The draft stays claimed if it can. Windows renames nothing that is open, and a virus scanner
    may open either file for a moment."""
    for pause in (0, 0.01, 0.03, 0.1, 0.3, 0.6):
        with suppress(PermissionError):
            draft.replace(target)
            return
        close()
        time.sleep(pause)
    draft.replace(target)


def _discard(draft: Path) -> None:
    with suppress(OSError):
        draft.chmod(stat.S_IRUSR | stat.S_IWUSR)  # Windows deletes nothing that is read-only
    with suppress(OSError):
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
        with ExitStack() as held:
            stream = held.enter_context(draft.open("xb"))
            with suppress(OSError):  # where there are no locks, no draft is swept either
                held.enter_context(claimed(stream))
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
            with suppress(FileNotFoundError):
                draft.chmod(target.stat().st_mode)
            _rename(draft, target, held.close)
        sync_folder(target.parent)
    except OSError as error:
        remedy = (
            "Check the permissions, and close any program that has it open."
            if isinstance(error, PermissionError)
            else "Check the space and permissions."
        )
        raise OutputError(f"Cannot write {path}: {error.strerror or error}. {remedy}") from None
    except pa.ArrowException as error:
        raise OutputError(
            f"Cannot write {path}: {error}. Leave the columns of unusual types out of --keep."
        ) from None
    finally:
        _discard(draft)


@contextmanager
def table_writer(
    path: PathLike,
    metadata: dict[str, str] | None = None,
    without: Sequence[str] = (),
    layout: Layout | None = None,
) -> Iterator[Callable[[pa.RecordBatch], None]]:
    """A function that appends batches to a file of the format that the path's suffix says. The
    `layout` is from `plan_table`, and the batches have been through its `placed`."""
    suffix, layout = suffix_of(path), layout or plan_table(path)

    def kept(batch: pa.RecordBatch) -> pa.RecordBatch:
        return batch.drop_columns([name for name in without if name in batch.schema.names])

    if suffix == ".xlsx" or layout.geometry:
        with _spooling(path, metadata or {}, layout) as add:
            yield lambda batch: add(kept(batch))
        return
    with replacing(path) as stream, ExitStack() as held:
        writer, sync = None, held.enter_context(_syncing(stream))

        def write(batch: pa.RecordBatch) -> None:
            nonlocal writer
            batch = kept(batch)
            batch = _safe_for_spreadsheets(batch) if suffix == ".csv" else _for_parquet(batch)
            if writer is None:
                writer = held.enter_context(
                    _open_writer(stream, suffix, batch.schema.with_metadata(metadata or {}))
                )
            writer.write_batch(batch)
            sync()

        yield write


@contextmanager
def _spooling(
    path: PathLike, metadata: dict[str, str], layout: Layout
) -> Iterator[Callable[[pa.RecordBatch], None]]:
    """For workbooks and map files, which are made in a scratch folder once all the rows are in."""
    from shutil import copyfileobj
    from tempfile import TemporaryDirectory

    from .spool import Spool

    with (
        replacing(path) as stream,
        TemporaryDirectory(prefix="hedonica-", ignore_cleanup_errors=True) as scratch,
    ):
        made = Path(scratch, f"table{suffix_of(path)}")
        with closing(Spool(Path(scratch, "rows.arrow"), layout)) as spool:

            def add(batch: pa.RecordBatch) -> None:
                spool.add(batch)
                if not layout.geometry:
                    check_rows(path, spool.rows)

            yield add
        if layout.geometry:
            from .to_map import write_map

            write_map(made, Path(path).stem, spool, layout.geometry.crs, metadata)
        else:
            from .to_excel import write_workbook

            schema = spool.schema()
            write_workbook(made, schema, spool.batches(schema), metadata)
        with made.open("rb") as whole:
            copyfileobj(whole, stream)


@contextmanager
def _syncing(stream: BinaryIO) -> Iterator[Callable[[], None]]:
    """A function to call after each write, so that a long file goes to the disk as it grows and the
    last sync has little to wait for."""
    with ThreadPoolExecutor(1) as pool:
        syncs: list[Future[None]] = []

        def sync() -> None:
            if stream.tell() > (len(syncs) + 1) * _SYNC_BYTES:
                syncs.append(pool.submit(os.fsync, stream.fileno()))

        yield sync
        for own in syncs:
            own.result()  # the system reports a failure only once


def write_table(table: pa.Table, path: PathLike, layout: Layout | None = None) -> None:
    with table_writer(path, layout=layout) as write:
        for batch in table.to_batches() or [no_rows(table.schema)]:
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


def _for_parquet(batch: pa.RecordBatch) -> pa.RecordBatch:
    """Its writer takes no runs, and views only in some versions and outside a dictionary."""
    for at, field in enumerate(batch.schema):
        kind, name = getattr(field.type, "value_type", field.type), field.name
        if pa.types.is_run_end_encoded(field.type) or pa.types.is_string_view(kind):
            batch = batch.set_column(at, name, readable(batch.column(at)))
        elif pa.types.is_binary_view(field.type):
            batch = batch.set_column(at, name, batch.column(at).cast(pa.large_binary()))
    return batch


def _safe_for_spreadsheets(batch: pa.RecordBatch) -> pa.RecordBatch:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    columns = []
    for name, column in zip(batch.schema.names, batch.columns, strict=True):
        plain = readable(column)
        plain = plain.dictionary_decode() if pa.types.is_dictionary(plain.type) else plain
        if plain.type != column.type:
            plain.validate(full=True)  # bytes may not be text
        # pyarrow would write a whole decimal, which may be an id, with ten zeros after its point.
        if pa.types.is_decimal(plain.type) or extension_of(batch.schema.field(name)):
            plain = spelled(batch, name)
        elif pa.types.is_nested(plain.type):
            raise OutputError(f"Column '{name}' holds lists, which CSV cannot. Write .parquet.")
        elif pa.types.is_float16(plain.type):
            plain = plain.cast(pa.float32())
        columns.append(
            _defused(plain) if is_text(plain.type) and _may_hold_formula(plain) else plain
        )
    names = [f"'{name}" if name.startswith(tuple("=+-@")) else name for name in batch.schema.names]
    return pa.RecordBatch.from_arrays(columns, names=names)


def _may_hold_formula(text: pa.Array) -> bool:
    raw = raw_bytes(text)
    return any(sign in raw for sign in b"=+-@")


def _defused(text: pa.Array) -> pa.Array:
    import pyarrow.compute as pc

    is_number = pc.match_substring_regex(text, r"^[-+]?\d*\.?\d+([eE][-+]?\d+)?$")
    return pc.if_else(is_number, text, pc.replace_substring_regex(text, r"^(\s*[-=+@])", r"'\1"))
