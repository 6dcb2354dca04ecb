"""Scoring from Parquet to Parquet, against pyarrow with no model, and one parcel at a time."""

import compileall
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from pyarrow import csv

import hedonica

from .cities import SEATTLE
from .timing import Job, in_turn, report, run_process, timed

PARCELS = 5_000_000


def write_parcels(path: Path, count: int) -> None:
    """Seattle's rows in random order. Nine in ten get a new id and move by about 100 m."""
    sales = SEATTLE.read().drop_columns(["sale_price", "fold"])
    rng = np.random.default_rng(0)
    with pq.ParquetWriter(path, sales.schema) as writer:
        for start in range(0, count, 1_000_000):
            size = min(1_000_000, count - start)
            part = sales.take(rng.integers(0, sales.num_rows, size))
            unsold = rng.random(size) < 0.9
            new_ids = pa.array(9_900_000_000 + start + np.arange(size)).cast(pa.string())
            changed = {"parcel": pc.if_else(unsold, new_ids, part["parcel"])}
            for name in ("longitude", "latitude"):
                changed[name] = pc.add(part[name], unsold * rng.normal(0, 0.001, size))
            writer.write_table(pa.table({n: changed.get(n, part[n]) for n in part.column_names}))


def copy_parquet(source: Path, target: Path) -> None:
    """Streams the parcels in, and writes what `score` writes: the id and three numbers."""
    parcels, kept = pq.ParquetFile(source), ["parcel", "longitude", "latitude", "baths"]
    schema = pa.schema(map(parcels.schema_arrow.field, kept))
    with pq.ParquetWriter(target, schema, use_dictionary=False) as writer:
        for batch in parcels.iter_batches(1 << 17):
            writer.write_batch(batch.select(kept))


def against_pyarrow() -> None:
    """Five million parcels with intervals, from the default Seattle model."""
    with _folder_with_model() as folder:
        parcels, values = folder / "in.parquet", folder / "out.parquet"
        write_parcels(parcels, PARCELS)
        compileall.compile_dir(Path(hedonica.__file__).parent, quiet=1)  # as an install does
        command = _score_command(folder, parcels.name, values.name)
        jobs: dict[str, Job] = {
            "pyarrow's copy": partial(copy_parquet, parcels, folder / "copy.parquet"),
            "model.score": lambda: hedonica.load(folder / "model").score(parcels, values),
            "hedonica score, with start-up": lambda: subprocess.run(
                [sys.executable, *map(str, command)], check=True, capture_output=True
            ),
        }
        seconds = in_turn(jobs, 7)
    for label, own in seconds.items():
        share = seconds["pyarrow's copy"] / own
        report(label, f"{PARCELS / own / 1e6:.2f} million rows a second, {share:.2f} of the copy")


def one_parcel() -> None:
    """`model.predict` on one Seattle parcel, from each kind of table."""
    sales = SEATTLE.read()
    row = sales.slice(0, 1)
    frames = {"Arrow": row, "a dict": row.to_pydict(), "pandas": row.to_pandas()}
    for label, options in (("default", {}), ("--trees", {"trees": True})):
        model = SEATTLE.fit(sales, **options)
        seconds = {
            kind: timed(partial(model.predict, own), 1001)[0] for kind, own in frames.items()
        }
        report(label, ", ".join(f"{kind} {1e3 * own:.2f} ms" for kind, own in seconds.items()))


def _score_command(folder: Path, parcels: str, values: str) -> list[object]:
    return ["-m", "hedonica", "score", folder / "model", folder / parcels, "-o", folder / values]


@contextmanager
def _folder_with_model() -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as name:
        SEATTLE.fit(SEATTLE.read()).save(Path(name) / "model")
        yield Path(name)


def start_up() -> None:
    """`hedonica score` on one parcel, with the default Seattle model."""
    with _folder_with_model() as folder:
        csv.write_csv(SEATTLE.read().slice(0, 1), folder / "one.csv")
        for label, command in (
            ("hedonica score", _score_command(folder, "one.csv", "out.csv")),
            ("importing NumPy and pyarrow", ["-c", "import numpy, pyarrow.csv"]),
        ):
            report(label, f"{statistics.median(run_process(command)[0] for _ in range(9)):.2f} s")


def memory() -> None:
    """The peak memory of `hedonica score` on five and on fifty million parcels."""
    with _folder_with_model() as folder:
        for count in (PARCELS, 10 * PARCELS):
            write_parcels(folder / "in.parquet", count)
            seconds, peak = run_process(_score_command(folder, "in.parquet", "out.parquet"))
            report(f"{count:,} parcels", f"{peak:.0f} MB, {seconds:.0f} s")
