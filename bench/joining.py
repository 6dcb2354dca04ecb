"""`hedonica join` beside the same query in DuckDB."""

import os
import statistics
import tempfile
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from .peers import Absent
from .timing import report, run_process

LIEN = "2025-01-01"
_QUERY = """
COPY (
  WITH standing AS (
    SELECT * FROM '{folder}/cards.parquet' WHERE valid_from <= DATE '{lien}'
    QUALIFY row_number() OVER (PARTITION BY pin, card ORDER BY valid_from DESC) = 1
  ), combined AS (
    SELECT pin, sum(living_area)::BIGINT AS living_area, count(*) AS buildings,
      arg_max(grade, living_area * 100 - card) AS grade,
      arg_max(year_built, living_area * 100 - card) AS year_built
    FROM standing GROUP BY pin
  )
  SELECT p.* EXCLUDE (file_row_number), living_area, grade, year_built,
    coalesce(buildings, 0) AS buildings
  FROM read_parquet('{folder}/parcels.parquet', file_row_number = true) p
  LEFT JOIN combined USING (pin) ORDER BY file_row_number
) TO '{folder}/duckdb.parquet'
"""


def write_office(folder: Path, parcels: int) -> None:
    """Six cards to five parcels, each table in a random order. 5% of the parcels are vacant, half
    of the further cards are later versions, and one card in a thousand has no parcel."""
    rng, cards = np.random.default_rng(0), parcels * 6 // 5

    def pins(numbers: np.typing.NDArray[np.int64]) -> pa.Array:
        parts = (pa.array(part).cast(pa.string()) for part in np.divmod(numbers, 100))
        return pc.binary_join_element_wise(*map(pc.utf8_lpad, parts, (6, 4), "00"), "-")

    roll = {
        "pin": pins(rng.permutation(parcels)),
        "class": pa.array(["house", "flat", "shop"]).take(rng.integers(0, 3, parcels)),
        "neighbourhood": rng.integers(0, 900, parcels),
        "lot_area": rng.integers(500, 20_000, parcels),
        "lat": rng.uniform(47, 48, parcels),
        "long": rng.uniform(-123, -122, parcels),
    }
    pq.write_table(pa.table(roll), folder / "parcels.parquet")
    built = np.arange(parcels // 20, parcels + cards // 1000)
    further = rng.choice(built, cards - len(built), replace=False)
    is_version = np.append(np.zeros(len(built), bool), rng.random(len(further)) < 0.5)
    start = np.where(is_version, rng.integers(18_300, 20_400, cards), 18_262)
    columns = {
        "pin": pins(np.append(built, further)),
        "card": 1 + ((np.arange(cards) >= len(built)) & ~is_version),
        "valid_from": start.astype("M8[D]"),
        "living_area": rng.integers(400, 4000, cards),
        "grade": rng.integers(3, 13, cards),
        "year_built": rng.integers(1900, 2020, cards),
    }
    pq.write_table(pa.table(columns).take(rng.permutation(cards)), folder / "cards.parquet")


def against_duckdb(parcels: int = 5_000_000, rounds: int = 3) -> None:
    """A roll of 5 million parcels from 6 million cards, from Parquet to Parquet."""
    if find_spec("duckdb") is None:
        raise Absent("duckdb")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_office(folder, parcels)
        command = ["-m", "hedonica", "join", folder / "parcels.parquet"]
        command += ["--buildings", folder / "cards.parquet", "-o", folder / "hedonica.parquet"]
        command += ["--parcel", "pin", "--sum", "living_area", "--card", "card"]
        command += ["--valid-from", "valid_from", "--as-of", LIEN]
        query = _QUERY.format(folder=folder, lien=LIEN)
        jobs: dict[str, Sequence[object]] = {"hedonica": command}
        jobs["duckdb"] = ["-c", f"import duckdb; duckdb.sql({query!r})"]
        runs: dict[str, list[tuple[float, float, float]]] = {label: [] for label in jobs}
        for _ in range(rounds):
            for label, arguments in jobs.items():
                before = sum(os.times()[2:4])
                seconds, peak = run_process(arguments)
                runs[label].append((seconds, sum(os.times()[2:4]) - before, peak))
        for label, measured in runs.items():
            seconds, processor, peak = map(statistics.median, zip(*measured, strict=True))
            report(label, f"{seconds:.1f} s, {processor:.1f} s of processor time, {peak:,.0f} MB")
        ours, theirs = (pq.read_table(folder / f"{label}.parquet") for label in jobs)
        report("the same table", str(ours.columns == theirs.columns))
