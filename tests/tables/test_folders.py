import errno
import fcntl
import json
import os
from decimal import Decimal

import deltalake
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import hedonica
from hedonica import DataError, HedonicaWarning
from support import assert_as_town


def test_a_folder_of_parquet(model, town, tmp_path):
    for part in range(3):
        (folder := tmp_path / f"part={part}").mkdir()
        rows = town.slice(500 * part, 500)
        at = rows.column_names.index("baths")
        pq.write_table(
            rows.set_column(at, "baths", rows["baths"].cast("double" if part else "int8")),
            folder / "0.parquet",
        )
    (tmp_path / "_SUCCESS").touch()
    assert_as_town(tmp_path, model, town)
    assert hedonica.read_table(tmp_path)["part"].to_pylist() == [0] * 500 + [1] * 500 + [2] * 500
    pq.write_table(town.drop_columns("lot"), tmp_path / "part=2/1.parquet")
    with pytest.warns(HedonicaWarning, match=r"1 of the 4 files .* no column 'lot'.*1\.parquet"):
        assert hedonica.read_table(tmp_path)["lot"].null_count == 1500


def test_a_column_that_the_first_file_lacks(model, town, tmp_path):
    (folder := tmp_path / "in").mkdir()
    pq.write_table(town.slice(0, 10).drop_columns("lot"), folder / "a.parquet")
    pq.write_table(town.slice(10), folder / "b.parquet")
    for output in ("v.parquet", "out"):
        with pytest.warns(HedonicaWarning, match="no column 'lot'"):
            counts = model.score(folder, tmp_path / output, keep="lot")
        assert counts == {"ok": 1490, "imputed lot": 10}
        assert pq.read_table(tmp_path / output)["lot"][10:] == town["lot"][10:]


def test_hives_names(tmp_path):
    for at, name in enumerate(["a%2Fb=x%3Dy/000000_0", "a%2Fb=z/1.parquet", "a%2Fb=z/_k=-1/0_0"]):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        pq.write_table(pa.table({"n": [at]}), tmp_path / name)
    (tmp_path / "a%2Fb=z/000001_0").write_bytes(b"ORC")
    (tmp_path / "README").write_text("notes")
    (tmp_path / "round").symlink_to(tmp_path)
    with pytest.warns(HedonicaWarning, match="Passed over 1 of the files.*000001_0|no column '_k'"):
        found = hedonica.read_table(tmp_path).to_pydict()
    assert found == {"n": [0, 1, 2], "a/b": ["x=y", "z", "z"], "_k": [None, None, -1]}


def test_files_of_unlike_types_lose_nothing(tmp_path):
    midnight = pd.Timestamp("2016-02-01", tz="Europe/Amsterdam")
    for name, columns in {
        "a": {"id": pa.array([Decimal(10**17 + 1)], pa.decimal128(38, 10)), "day": [midnight]},
        "b": {
            "id": [2.0],
            "day": pa.array(pd.Series(pd.period_range("2016-03", periods=1, freq="M"))),
        },
    }.items():
        pq.write_table(pa.table(columns), tmp_path / f"{name}.parquet")
    found = hedonica.read_table(tmp_path).to_pydict()
    assert found == {"id": [str(10**17 + 1), "2"], "day": ["2016-02-01", "2016-03-01"]}


@pytest.mark.parametrize("settings", [{}, {"delta.enableDeletionVectors": "true"}])
def test_a_delta_table_gives_its_live_rows(model, town, tmp_path, settings):
    table, path = (
        town.cast(town.schema.set(town.column_names.index("kind"), pa.field("kind", pa.string()))),
        tmp_path / "d",
    )
    deltalake.write_deltalake(path, table.slice(0, 9), partition_by="kind", configuration=settings)
    deltalake.write_deltalake(path, table, mode="overwrite")
    deltalake.DeltaTable(path).delete("area > 150")
    live = town.filter(town["area"].to_numpy() <= 150)
    assert sorted(model.predict(path)["value"].to_pylist()) == sorted(
        model.predict(live)["value"].to_pylist()
    )
    for part, message in ((tmp_path, "Give that folder itself"), (path / "kind=house", "of Delta")):
        with pytest.raises(DataError, match=message):
            hedonica.read_table(part)


@pytest.mark.parametrize(
    ("mark", "kind"),
    [("metadata/v1.metadata.json", "Iceberg"), (".hoodie/hoodie.properties", "Hudi")],
)
def test_other_tables_with_a_log_are_refused(town, tmp_path, mark, kind):
    for name in (mark, "data/0.parquet"):
        (tmp_path / name).parent.mkdir()
        pq.write_table(town, tmp_path / name)
    for path in (tmp_path, tmp_path / "data"):
        with pytest.raises(DataError, match=f"table of {kind}.*Export it"):
            hedonica.read_table(path)


@pytest.fixture
def years(town, tmp_path):
    for year in (2015, 2016):
        (tmp_path / f"in/year={year}").mkdir(parents=True)
        pq.write_table(town, tmp_path / f"in/year={year}/0.parquet")
    return tmp_path / "in"


def test_other_tools_read_an_output_folder(model, years, tmp_path):
    out = tmp_path / "out"
    model.score(years, out, keep="year", self_contained=True)
    assert "year" in pq.read_schema(out / "year=2015/0.parquet").names
    assert (out / "_hedonica.json").exists()
    model.score(years, out, keep="year")
    for read in (pl.read_parquet, pq.read_table, hedonica.read_table):
        assert pa.table(read(out))["year"].to_pylist() == [2015] * 1500 + [2016] * 1500
    assert json.loads((tmp_path / "out.hedonica.json").read_text())["model"] == model.fingerprint


def test_a_folder_is_synced_after_each_new_name(model, years, tmp_path, monkeypatch):
    named = set()

    def note(descriptor):
        for folder in (tmp_path, *tmp_path.glob("out/**/")):
            if os.path.samestat(os.fstat(descriptor), folder.stat()):
                named.update(folder.iterdir())

    monkeypatch.setattr(os, "fsync", note)
    model.score(years, tmp_path / "out")
    assert named >= {tmp_path / "out", *tmp_path.glob("out/**/*")}


def test_a_lock_that_is_held_or_fails(model, years, tmp_path, monkeypatch):
    model.score(years, out := tmp_path / "out")
    with (out / ".hedonica.lock").open("ab") as held:
        fcntl.flock(held, fcntl.LOCK_EX)
        with pytest.raises(hedonica.OutputError, match="Another run"):
            model.score(years, out)

    def no_locks(descriptor, how):
        assert fcntl.fcntl(descriptor, fcntl.F_GETFL) & (os.O_WRONLY | os.O_RDWR)  # as NFS requires
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(fcntl, "flock", no_locks)
    with pytest.warns(HedonicaWarning, match="Cannot lock .*No locks available"):
        assert model.score(years, out) == {"ok": 3000}


def test_a_folder_of_different_tables_is_not_stacked(town, tmp_path):
    deeds = ["sale_date", "price"]
    pq.write_table(town.select(["parcel", *deeds]), tmp_path / "sales.parquet")
    town.drop_columns(deeds).to_pandas().to_csv(tmp_path / "parcels.csv", index=False)
    for choice in ({"price": "price"}, {"formula": "log(price) ~ log(area)"}):
        with pytest.raises(
            DataError, match=r"parcels.csv has 'area'.*sales.parquet.*hedonica join"
        ):
            hedonica.fit(tmp_path, **choice)


def test_files_that_differ_only_in_unused_columns_are_stacked(model, town, tmp_path):
    for at, county in enumerate(["east", "west"]):
        extra = {f"{county}_{number}": 1 for number in range(12)}
        rows = town.slice(750 * at, 750).to_pandas().assign(**extra)
        rows.to_csv(tmp_path / f"{county}.csv", index=False)
    assert_as_town(tmp_path, model, town)
