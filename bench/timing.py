"""Clocks and a table for the benchmarks."""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TypeVar

Result = TypeVar("Result")
Job = Callable[[], object]

DATA = Path(os.environ.get("HEDONICA_DATA", Path(__file__).parents[2] / "shared" / "data"))


def timed(work: Callable[[], Result], repeats: int = 5, warm: bool = True) -> tuple[float, Result]:
    """The median seconds of some calls, by default after one that is not counted."""
    if warm:
        work()
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - start)
    return statistics.median(seconds), result


def in_turn(jobs: Mapping[str, Job], rounds: int) -> dict[str, float]:
    """Each job's median seconds. They take turns, so that a slow spell of the machine hits all."""
    seconds = [[timed(job, 1, warm=False)[0] for job in jobs.values()] for _ in range(rounds)]
    return dict(zip(jobs, map(statistics.median, zip(*seconds, strict=True)), strict=True))


def run_process(arguments: Sequence[object]) -> tuple[float, float]:
    """The seconds and peak megabytes of a Python process with these arguments."""
    # A child's peak starts at its parent's size, so a small go-between starts it.
    measure = (
        "import resource, subprocess, sys, time; start = time.perf_counter();"
        "subprocess.run([sys.executable, *sys.argv[1:]], check=True, stdout=subprocess.DEVNULL);"
        "print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    printed = subprocess.check_output([sys.executable, "-c", measure, *map(str, arguments)])
    seconds, peak = map(float, printed.split())
    return seconds, peak / (1e6 if sys.platform == "darwin" else 1e3)


def report(label: str, text: str) -> None:
    print(f"  {label:<44}{text}", flush=True)
