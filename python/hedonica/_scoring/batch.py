"""Scoring runs that write one file, or resumably a folder with a file for each input."""

import json
import os
import re
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from .._base.errors import OutputError
from .._tables.files import files_in, is_folder
from .._tables.reader import PathLike, Reading
from .._tables.source import Source
from .._tables.writing import check_output, claim, table_writer, write_json
from .run import Run

_LEDGER, _DONE = "_hedonica.json", "_SUCCESS"
Tally = tuple[Counter[str], int]  # the rows by status, and those without a value


def write_scores(
    start: Callable[[Source], Run],
    origin: dict[str, Any],
    parcels: Any,
    output: PathLike,
    reading: Reading,
) -> Tally:
    """`origin` says which model and options make the values."""
    target = Path(output).expanduser()
    if isinstance(parcels, str | os.PathLike) and is_folder(folder := Path(parcels).expanduser()):
        if target.resolve().is_relative_to(folder.resolve()):
            raise OutputError(
                f"Cannot write {output}: it is inside the input. Choose another place."
            )
        if target.is_dir() or not re.fullmatch(r"\.[a-zA-Z]{2,7}", target.suffix):
            return _write_folder(start, origin, folder, target, reading)
    check_output(output, parcels)
    run = start(Source(parcels, reading))
    with table_writer(output, {"hedonica": json.dumps(origin)}) as write:
        run.into(write)
    if target.suffix.lower() == ".csv":
        # CSV has no place for the origin, so it goes beside the file, with the size to tie them.
        beside = target.with_name(f"{target.name}.hedonica.json")
        write_json(origin | {"bytes": target.stat().st_size}, beside)
    return run.statuses, run.unvalued


def _write_folder(
    start: Callable[[Source], Run],
    origin: dict[str, Any],
    folder: Path,
    target: Path,
    reading: Reading,
) -> Tally:
    inputs = _by_output(folder)
    with _holding(target):
        done = _finished_earlier(target, origin)
        if gone := next(
            (name for name in done if name not in inputs and (target / name).exists()), None
        ):
            raise OutputError(
                f"{target / gone} came from an input that is no longer in {folder}. Delete it."
            )
        done = {name: own for name, own in done.items() if name in inputs}
        (target / _DONE).unlink(missing_ok=True)
        write_json(origin | {"files": done}, target / _LEDGER)
        for name, path in inputs.items():
            stat, out = path.stat(), target / name
            state = {"input_bytes": stat.st_size, "input_changed": stat.st_mtime_ns}
            if (
                out.exists()
                and (state | {"bytes": out.stat().st_size}).items() <= done.get(name, {}).items()
            ):
                continue
            run = start(Source(path, reading, folder))
            out.parent.mkdir(parents=True, exist_ok=True)
            with table_writer(out, {"hedonica": json.dumps(origin)}) as write:
                run.into(write)
            done[name] = state | {
                "bytes": out.stat().st_size,
                "status": run.statuses,
                "unvalued": run.unvalued,
            }
            write_json(origin | {"files": done}, target / _LEDGER)
        (target / _DONE).touch()
    statuses: Counter[str] = sum((Counter(own["status"]) for own in done.values()), Counter())
    return statuses, sum(own["unvalued"] for own in done.values())


def _by_output(folder: Path) -> dict[str, Path]:
    """Text gives CSV, and the rest Parquet."""
    inputs: dict[str, Path] = {}
    for path in files_in(folder):
        own = path.relative_to(folder)
        own = own.with_suffix("") if own.suffix.lower() in (".gz", ".bz2", ".zst") else own
        name = own.with_suffix(
            ".csv" if own.suffix.lower() in (".csv", ".tsv") else ".parquet"
        ).as_posix()
        if inputs.setdefault(name, path) != path:
            raise OutputError(f"{inputs[name]} and {path} would both give {name}. Rename one.")
    return inputs


@contextmanager
def _holding(target: Path) -> Iterator[None]:
    descriptor = None
    try:
        target.mkdir(exist_ok=True)
        if not claim(descriptor := os.open(target, os.O_RDONLY)):
            raise OutputError(f"Another run is writing to {target}. Wait for it, or stop it.")
        yield
    except OSError as error:
        raise OutputError(
            f"Cannot write to {target}: {error.strerror}. Check the path, space and permissions."
        ) from None
    finally:
        if descriptor is not None:
            os.close(descriptor)


def _finished_earlier(target: Path, origin: dict[str, Any]) -> dict[str, Any]:
    remedy = "Choose another folder, or delete this one."
    if not any(not path.name.startswith(".") for path in target.iterdir()):
        return {}
    with suppress(FileNotFoundError, ValueError, KeyError, TypeError):
        ledger = json.loads((target / _LEDGER).read_bytes())
        options = origin["options"].keys() | ledger["options"].keys()
        # Every release gives a model the same values, so a later one may finish the run.
        changed = ["model"] if ledger["model"] != origin["model"] else []
        changed += sorted(
            key for key in options if ledger["options"].get(key) != origin["options"].get(key)
        )
        if changed:
            raise OutputError(
                f"{target} holds values made with another {changed[0]}, so the run cannot "
                f"resume. {remedy}"
            )
        return dict(ledger["files"])
    raise OutputError(f"{target} holds other files. {remedy}")
