"""Scoring runs that write one file, or resumably a folder with a file for each input."""

import json
import os
import re
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from .._base.errors import OptionError, OutputError
from .._tables.folders import Folder, is_folder
from .._tables.geometry import Frame
from .._tables.places import Grid, Place
from .._tables.reader import PathLike, Reading, check_reading
from .._tables.source import Source
from .._tables.writing import check_output, sync_folder, table_writer, write_json
from .ledger import beside, holding
from .run import Run
from .selection import check_selection


class Totals(NamedTuple):
    statuses: Counter[str]  # the rows by status
    unvalued: int
    summary: Counter[str]  # as in `Run`


def write_scores(
    start: Callable[[Source], Run],
    origin: dict[str, Any],
    parcels: Any,
    output: PathLike,
    reading: Reading,
    near: Place | None,
    self_contained: bool,
    crs: str | None,
    frame: Frame | None,
) -> Totals:
    """`origin` says which model and options make the values."""
    target, where = Path(output).expanduser(), origin["options"].get("where")
    if isinstance(parcels, str | os.PathLike) and (folder := Path(parcels).expanduser()).is_dir():
        if target.resolve().is_relative_to(folder.resolve()):
            raise OutputError(
                f"Cannot write {output}: it is inside the input. Choose another place."
            )
        to_folder = target.is_dir() or not re.fullmatch(
            r"\.(?i:[a-z]{2,7}|geoparquet)", target.suffix
        )
        if to_folder and is_folder(folder):
            if crs is not None:
                raise OptionError("--crs is for one map file. Name it, as in -o values.gpkg.")
            files = Folder(folder, check_reading(reading), Grid(near), patient=True)

            def open_run(path: Path) -> Run:
                return start(Source(path, reading, reader=files.only(path)))

            totals = _write_folder(open_run, origin, files, target, self_contained)
            check_selection(where, totals.statuses.total(), totals.summary)
            return totals
    check_output(output, parcels)
    run = start(Source(parcels, reading, near))
    layout = run.plan(output, crs, frame)
    with table_writer(output, {"hedonica": json.dumps(origin)}, layout=layout) as write:
        run.into(write)
        check_selection(where, run.statuses.total(), run.summary)
    if target.suffix.lower() == ".csv":
        # CSV has no place for the origin, so it goes beside the file, with the size to tie them.
        write_json(origin | {"bytes": target.stat().st_size}, beside(target))
    return Totals(run.statuses, run.unvalued, run.summary)


def _write_folder(
    open_run: Callable[[Path], Run],
    origin: dict[str, Any],
    folder: Folder,
    target: Path,
    self_contained: bool,
) -> Totals:
    inputs = _by_output(folder)
    with holding(target, origin) as ledger:
        for name in ledger.files.keys() - inputs.keys():
            if (target / name).exists():
                raise OutputError(
                    f"{target / name} came from an input that is no longer in {folder.path}. "
                    "Delete it."
                )
            del ledger.files[name]
        ledger.begin()
        for name, path in inputs.items():
            stat, out = path.stat(), target / name
            state = {"input_bytes": stat.st_size, "input_changed": stat.st_mtime_ns}
            # Readers of Parquet folders take these from the path, and refuse to find them twice.
            in_path = folder.keys(path) if out.suffix == ".parquet" and not self_contained else []
            earlier = ledger.files.get(name, {})
            if (
                out.exists()
                and (state | {"bytes": out.stat().st_size}).items() <= earlier.items()
                and earlier.get("in_path", []) == in_path
            ):
                continue
            run = open_run(path)
            out.parent.mkdir(parents=True, exist_ok=True)
            with table_writer(out, {"hedonica": json.dumps(origin)}, without=in_path) as write:
                run.into(write)
            for above in Path(name).parents[1:]:
                sync_folder(target / above)
            totals = {"status": run.statuses, "unvalued": run.unvalued, "summary": run.summary}
            ledger.record(name, state | {"bytes": out.stat().st_size, "in_path": in_path} | totals)
        ledger.finish(self_contained)
    done = ledger.files.values()
    statuses: Counter[str] = Counter()
    summary: Counter[str] = Counter()
    for file in done:
        statuses.update(file["status"])
        summary.update(file.get("summary", {}))  # releases up to 0.2.0 kept none
    return Totals(statuses, sum(file["unvalued"] for file in done), summary)


def _by_output(folder: Folder) -> dict[str, Path]:
    """Text gives CSV, and the rest Parquet."""
    inputs: dict[str, Path] = {}
    for path in folder.paths:
        own = path.relative_to(folder.path)
        own = own.with_suffix("") if own.suffix.lower() in (".gz", ".bz2", ".zst") else own
        name = own.with_suffix(
            ".csv" if own.suffix.lower() in (".csv", ".tsv") else ".parquet"
        ).as_posix()
        if inputs.setdefault(name, path) != path:
            raise OutputError(f"{inputs[name]} and {path} would both give {name}. Rename one.")
    return inputs
