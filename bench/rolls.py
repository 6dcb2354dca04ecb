"""Finishing a large roll."""

import tempfile
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hedonica._tables.writing import table_writer, write_table

from .timing import report, run_process

_PARCELS, _BATCH, _UNITS = 5_000_000, 100_000, 20
_STEPS = (
    "--parcel pin --apportion complex --share share --prior prior_value --cap 0.15 --round 100 "
    "--assessment-level 0.35"
)


def _pins(numbers: np.ndarray) -> pa.Array:
    """Of 14 digits, in no order."""
    return pc.utf8_lpad(pa.array(numbers * 7_368_787 % 10**12).cast(pa.string()), 14, "0")


def _values(start: int) -> pa.RecordBatch:
    """Two parcels in five are units of a complex."""
    rng, rows = np.random.default_rng(start), np.arange(start, start + _BATCH)
    value, is_house = rng.lognormal(12.5, 0.2, _BATCH), rows // _UNITS % 5 > 1
    return pa.record_batch(
        {
            "pin": _pins(rows),
            "complex": pc.if_else(is_house, None, _pins(rows // _UNITS)),
            "share": pa.array(np.full(_BATCH, 1 / _UNITS), mask=is_house),
            "prior_value": np.round(value * rng.lognormal(-0.05, 0.1, _BATCH)),
            "value": value,
            "lower": 0.8 * value,
            "upper": 1.25 * value,
            "status": pa.repeat("ok", _BATCH),
            "land_value": 0.3 * value,
            "structure_value": 0.7 * value,
        }
    )


def five_million() -> None:
    """The time and peak memory of `hedonica roll` with every step, on five million parcels."""
    with tempfile.TemporaryDirectory() as name:
        overrides, pins = Path(name, "overrides.csv"), _pins(np.arange(0, _PARCELS, 100))
        cells = {"value": pa.repeat(100_000, len(pins)), "reason": pa.repeat("appeal", len(pins))}
        write_table(pa.table({"pin": pins} | cells), overrides)
        for kind in ("parquet", "csv"):
            values, output = Path(name, f"values.{kind}"), Path(name, f"roll.{kind}")
            with table_writer(values) as write:
                for start in range(0, _PARCELS, _BATCH):
                    write(_values(start))
            command = ["roll", values, *_STEPS.split(), "--overrides", overrides, "-o", output]
            seconds, peak = run_process(["-m", "hedonica", *command])
            report(f"{kind} to {kind}", f"{peak:.0f} MB, {seconds:.0f} s")
