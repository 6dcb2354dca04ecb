"""The spatial models against each other, and their growth with the number of sales."""

import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import pyarrow.parquet as pq

import hedonica

from . import city
from .cities import LUCAS, SEATTLE
from .timing import report, run_process, timed

FIELDS: list[dict[str, Any]] = [
    {"spatial": "knn"},
    {"spatial": "knn", "inference": "inla"},
    {"spatial": "walk"},
    {"spatial": "walk", "steps": "distance"},
    {"spatial": "walk", "tours": 6},
    {"spatial": "besag"},
]


def compare_on_seattle() -> None:
    """All eight models on all of Seattle, with assessment areas as the zones."""
    run = partial(
        hedonica.compare, SEATTLE.formula, SEATTLE.read(), location="area", **SEATTLE.roles
    )
    seconds, comparison = timed(run, 1, warm=False)
    standard = comparison.models["Standard"].loo["rmse"]
    for name, model in comparison.models.items():
        rmse = model.loo["rmse"]
        report(name, f"leave-one-out RMSE {rmse:.4f}, {rmse / standard - 1:+.1%}")
    report("time", f"{seconds:.0f} s")


def fields_on_both_cities() -> None:
    """Each field with a linear formula, tested on fold 0."""
    for place in (SEATTLE, LUCAS):
        train, test = place.split()
        for options in FIELDS:
            seconds, model = timed(partial(place.fit, train, **options), 1, warm=False)
            found = place.test(model, test)
            report(
                f"{place.name}, {', '.join(map(str, options.values()))}",
                f"{seconds:.1f} s, RMSE {found['rmse']:.4f}, coverage {found['coverage']:.1%}",
            )


def growth() -> None:
    """A hundred thousand and a million simulated sales. Memory is the whole command's."""
    small, large = (city.simulate(count).sales for count in (100_000, 1_000_000))
    with tempfile.TemporaryDirectory() as folder:
        pq.write_table(large, path := Path(folder) / "sales.parquet")
        command = ["-m", "hedonica", "fit", path, "--formula", city.FORMULA, "--parcel", "parcel"]
        command += ["--date", "sale_date", "--xy", "x", "y", "--spatial"]
        for spatial in ("walk", "knn"):
            fit = partial(
                hedonica.fit, city.FORMULA, **city.ROLES, spatial=spatial, doubtful="keep"
            )
            short = timed(partial(fit, small), 3)[0]
            long = timed(partial(fit, large), 1, warm=False)[0]
            peak = run_process([*command, spatial])[1] / 1000
            report(spatial, f"{short:.1f} s and {long:.1f} s, {long / short:.1f}x; {peak:.1f} GB")
