"""`hedonica serve`: the time of a request, its memory, and the first view of the map."""

import json
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from http.client import HTTPConnection
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

import hedonica

from .peers import Absent
from .timing import in_turn, report

FORMULA = "log(price) ~ log(living_area) + log(lot_size) + age(year_built) + baths + wall"
ROLES: dict[str, Any] = {"parcel": "parcel", "date": "sale_date", "xy": ("x", "y")}


@dataclass
class Service:
    process: "subprocess.Popen[str]"
    address: str

    def connect(self) -> HTTPConnection:
        return HTTPConnection(self.address.split("/")[2], timeout=60)

    def megabytes(self) -> float:
        return int(subprocess.check_output(["ps", "-o", "rss=", str(self.process.pid)])) / 1000


@contextmanager
def serving(*arguments: object) -> Iterator[Service]:
    """The command, on a free port of the loopback address."""
    command = [sys.executable, "-m", "hedonica", "serve", *map(str, arguments), "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            assert process.stdout is not None
            yield Service(process, process.stdout.readline().split()[2])
        finally:
            process.terminate()


@contextmanager
def browser() -> Iterator[Any]:
    if (program := shutil.which("chromium") or shutil.which("google-chrome")) is None:
        raise Absent("chromium")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


def lucas_files(folder: Path, **options: Any) -> tuple[Path, Path]:
    """A model of Lucas County, and its parcels."""
    sales = hedonica.datasets.lucas()
    hedonica.fit(FORMULA, sales, **ROLES, **options).save(folder / "lucas.hedonica")
    pq.write_table(sales.drop_columns(["price", "sale_date"]), folder / "lucas.parquet")
    return folder / "lucas.hedonica", folder / "lucas.parquet"


def _bodies(parcels: Path) -> list[bytes]:
    return [json.dumps([record]).encode() for record in pq.read_table(parcels).to_pylist()]


def _ask(connection: HTTPConnection, bodies: Iterator[bytes] | None) -> None:
    if bodies is None:
        connection.request("GET", "/health")
    else:
        connection.request("POST", "/values", next(bodies))
    with connection.getresponse() as reply:
        reply.read()
        assert reply.status == 200


def one_request() -> None:
    """A request for one parcel of Lucas County, in turn with one to an empty route."""
    for label, trees in (("the default model", False), ("--trees", True)):
        with tempfile.TemporaryDirectory() as folder:
            model, parcels = lucas_files(Path(folder), trees=trees)
            with serving(model) as service:
                ask = partial(_ask, service.connect())
                jobs = {"empty": partial(ask, None), "one": partial(ask, iter(_bodies(parcels)))}
                empty, one = in_turn(jobs, 5000).values()
        report(label, f"{1e3 * one:.2f} ms against {1e3 * empty:.2f}: {one / empty:.2f} times")


def memory() -> None:
    """The service's resident memory over 100,000 requests, each for one parcel."""
    with tempfile.TemporaryDirectory() as folder:
        model, parcels = lucas_files(Path(folder))
        with serving(model) as service:
            connection, bodies, sizes = service.connect(), cycle(_bodies(parcels)), []
            for count in (1000, 100_000):
                for _ in range(count):
                    _ask(connection, bodies)
                sizes.append(service.megabytes())
    report("before and after", "{:.1f} and {:.1f} MB".format(*sizes))
    report("ratio", f"{sizes[1] / sizes[0]:.3f}")


def first_view() -> None:
    """From opening the map to its last tile, with a million parcels and with Lucas County's."""
    with tempfile.TemporaryDirectory() as folder, browser() as chromium:
        model, parcels = lucas_files(Path(folder))
        rng, county = np.random.default_rng(0), pq.read_table(parcels)
        many = county.take(rng.integers(0, len(county), count := 1_000_000))
        moved = {axis: many[axis].to_numpy() + rng.normal(0, 200, count) for axis in "xy"}
        columns = dict(zip(many.column_names, many.columns, strict=True)) | moved
        pq.write_table(pa.table(columns | {"parcel": np.arange(count)}), f"{folder}/many.parquet")

        def view(service: Service) -> float:
            with chromium.new_page() as page:  # which has an empty cache
                start = time.perf_counter()
                page.goto(service.address)
                page.wait_for_selector("body[data-drawn]")
                return time.perf_counter() - start

        with serving(model, parcels) as small:
            start = time.perf_counter()
            with serving(model, f"{folder}/many.parquet") as large:
                report("start with a million", f"{time.perf_counter() - start:.1f} s")
                turns = [(view(small), view(large)) for _ in range(7)]
                report("memory with a million", f"{large.megabytes():.0f} MB")
    few, million = map(statistics.median, zip(*turns, strict=True))
    report("first view", f"{million:.2f} s against {few:.2f}: {million / few:.2f} times")
