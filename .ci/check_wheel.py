"""What cibuildwheel runs on each wheel: released models, a time zone, licences and the demo."""

import datetime
import importlib.metadata
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import csv

import hedonica

RELEASED = Path(__file__).resolve().parents[1] / "tests/scoring/released"


def check_models(folder: Path) -> None:
    paths = sorted(RELEASED.glob("format-*/*.hedonica"))
    assert paths
    for path in paths:
        model = hedonica.load(path)
        if isinstance(model, hedonica.RegionalModel):
            continue
        model.score(path.with_name("parcels.csv"), folder / "values.csv")
        found, stored = csv.read_csv(folder / "values.csv"), csv.read_csv(path.with_suffix(".csv"))
        assert found["status"] == stored["status"], path
        for name in ("value", "lower", "upper"):
            np.testing.assert_allclose(found[name], stored[name], 1e-10, err_msg=str(path))


def check_time_zone() -> None:
    """When June ends in London, July has begun in Tokyo."""
    model = hedonica.load(RELEASED / "format-1/walk.hedonica")
    assert not isinstance(model, hedonica.RegionalModel)
    parcel = csv.read_csv(RELEASED / "format-1/parcels.csv").slice(0, 1).drop_columns("sale_date")
    moment = datetime.datetime(2015, 6, 30, 20, tzinfo=datetime.UTC).timestamp()
    dates = [pa.array([int(moment)], pa.timestamp("s", "Asia/Tokyo"))]
    dates += [pa.array(["2015-07-01"]), pa.array(["2015-06-30"])]
    tokyo, july, june = (
        model.predict(parcel.append_column("sale_date", date))["value"] for date in dates
    )
    assert tokyo == july != june


def check_licences() -> None:
    wheel = importlib.metadata.distribution("hedonica")
    for name in ("eigen", "pybind11", "unicode"):
        assert wheel.read_text(f"licenses/licenses/{name}.txt"), name


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        check_models(Path(scratch))
        check_time_zone()
        check_licences()
        subprocess.run([sys.executable, "-m", "hedonica", "demo"], cwd=scratch, check=True)
