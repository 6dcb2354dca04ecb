"""How alike comparables are, and how fast they are found."""

import os
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq

from .cities import KING, LUCAS, SEATTLE
from .timing import report, run_process, timed


def likeness() -> None:
    """Five comparables for each sale of fold 0, from a model of the other folds."""
    for city in (SEATTLE, LUCAS, KING):
        sales, parcels = city.split()
        for trees in (False, True):
            model = city.fit(sales, trees=trees)
            cited = model.comparables(parcels)
            row, adjusted = cited["row"].to_numpy() - 1, cited["adjusted_price"].to_numpy()
            net = adjusted / cited["price"].to_numpy() - 1
            value = model.predict(parcels)["value"].to_numpy()[row]
            above, below = (
                np.bincount(row, side) > 0 for side in (adjusted >= value, adjusted <= value)
            )
            report(
                city.name + ", trees" * trees,
                f"net over 25%: {np.mean(np.abs(net) > 0.25):.1%}, value within: "
                f"{np.mean(above & below):.1%}, median {np.median(cited['distance']):.0f} m",
            )


def on_a_million() -> None:
    """Processor time for Seattle's parcels, repeated.
    HEDONICA_RELEASED names a Python with 0.2.0."""
    sales, parcels = SEATTLE.split()
    model = SEATTLE.fit(sales)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        model.save(folder / "model")
        pq.write_table(sales, folder / "sales.parquet")
        for count in (250_000, 1_000_000):
            roll = parcels.take(np.arange(count) % len(parcels))
            pq.write_table(roll, folder / "roll.parquet", row_group_size=65_536)
            files = [folder / "model", folder / "roll.parquet", "-o", folder / "out.parquet"]
            before = sum(os.times()[2:4])
            _, peak = run_process(["-m", "hedonica", "comparables", *files, "--threads", 1])
            seconds = sum(os.times()[2:4]) - before
            report(f"{count:,} parcels", f"{seconds:.1f} s, {peak:.0f} MB")
        if released := os.environ.get("HEDONICA_RELEASED"):
            script = (
                "import hedonica, time, resource; "
                f"model = hedonica.fit({SEATTLE.formula!r}, 'sales.parquet', **{SEATTLE.roles!r}); "
                "start = time.process_time(); "
                "model.comparables('roll.parquet', 'sales.parquet', threads=1); "
                "print(f'{time.process_time() - start:.1f} s, '"
                "f'{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3:.0f} MB')"
            )
            printed = subprocess.check_output(
                [released, "-I", "-W", "ignore", "-c", script], cwd=folder
            )
            report("release 0.2.0, without writing", printed.decode().strip())
    seconds, _ = timed(lambda: model.appraise(parcels.slice(0, 1), as_of="2017"), 50)
    report("one appraisal", f"{1e3 * seconds:.1f} ms")
