"""`score --where` values and writes only the rows that meet a condition."""

import json

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import hedonica

LARGE = "area > 150"


@pytest.mark.parametrize("count", [50, 1500])
def test_a_frame_keeps_the_index_of_the_chosen_rows(model, sales, count):
    sales = sales[:count].set_axis([f"r{k}" for k in range(count)])
    expected = model.predict(sales)[sales.area > 150]
    assert 0 < len(expected) < count
    pd.testing.assert_frame_equal(model.predict(sales, where=LARGE), expected)


def test_other_rows_may_hold_anything(model, sales, tmp_path, cli):
    wanted = sales.index % 3 == 0
    spoiled = sales.assign(use=np.where(wanted, "home", "shop"), lot=sales.lot.astype(str))
    spoiled.loc[~wanted, ["lot", "area", "parcel"]] = ["none", 1e6, "0"]
    spoiled.to_csv(tmp_path / "roll.csv", index=False)
    model.save(tmp_path / "m.hedonica")
    command = ("score", "m.hedonica", "roll.csv", "-o", "v.csv", "--strict", "--as-of", "2017-06")
    done = cli(*command, "--where", "use == 'home' and lot > 0")
    assert (done.returncode, done.stderr) == (0, "")
    assert "Passed over 1,000 rows" in done.stdout
    expected = model.predict(sales[wanted], as_of="2017-06").value
    np.testing.assert_allclose(pd.read_csv(tmp_path / "v.csv").value, expected)
    assert json.loads(cli(*command, "--where", "use == 'home'", "--json").stdout)["passed_over"]


def test_batches_without_a_chosen_row(model, town):
    table = pa.concat_tables([town.append_column("copy", [[k] * len(town)]) for k in range(60)])
    values = model.predict(table, where="copy == 58 and sale_date >= '2000'", threads=2)
    assert values["value"].equals(model.predict(town)["value"])


def test_a_folder_resumes_only_with_its_condition(model, sales, tmp_path):
    (roll := tmp_path / "roll").mkdir()
    sales[sales.area > 150].to_parquet(roll / "large.parquet")
    sales[sales.area <= 150].to_parquet(roll / "small.parquet")
    for _ in range(2):
        statuses = model.score(roll, tmp_path / "out", where=LARGE)
        assert statuses.passed_over == (sales.area <= 150).sum()
        assert len(pd.read_parquet(tmp_path / "out")) == (sales.area > 150).sum()
    for other in ("area > 100", None):
        with pytest.raises(hedonica.OutputError, match="another where"):
            model.score(roll, tmp_path / "out", where=other)


def test_a_condition_that_chooses_nothing_or_cannot_be_tested(model, sales, tmp_path):
    with pytest.raises(hedonica.DataError, match="No row"):
        model.score(sales, tmp_path / "v.csv", where="kind == 'castle'")
    assert not (tmp_path / "v.csv").exists()
    with pytest.raises(hedonica.DataError, match="no column 'castle'"):
        model.predict(sales, where="kind == castle")
    roll = sales[:3].assign(floors=["2", "two", None])
    with pytest.warns(hedonica.HedonicaWarning, match="could not be tested in 1 row,"):
        assert len(model.predict(roll, where="floors > 1")) == 1


def test_appraise_picks_among_the_parcels(model, sales):
    chosen = model.appraise(sales.assign(n=sales.index), sales, where="n == 7")
    assert chosen.to_dict() == model.appraise(sales[7:8], sales).to_dict()
