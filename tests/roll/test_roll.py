"""`roll`, against answers worked out by hand."""

import json

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyogrio
import pytest

import hedonica
from hedonica import DataError, HedonicaWarning, OptionError, OutputError
from hedonica._tables.reader import BATCH_ROWS

VALUES = """\
pin,complex,share,prior,value,lower,upper,status,land_value,structure_value,effect_area
01-01,A,0.25,100000,110000.4,9e4,13e4,ok,30000.4,80000,0.1
01-02,A,0.75,120000,89999.6,7e4,11e4,ok,30000,59999.6,0.1
02-01,B,,,50000,4e4,6e4,ok,20000,30000,0.1
02-02,B,,0,70000,6e4,8e4,ok,20000,50000,0.1
03-01,,,140000,140227.70607843908,120000.7,16e4,ok,40049.7,100178.00607843908,0.1
03-02,NA,,103000,200000,1e5,3e5,ok,200000,0,0.1
03-03,NA,,10000,9000,8e3,1e4,ok,9000,0,0.1
03-04,,,100000,300000,2e5,4e5,ok,90000,210000,0.1
"""
OVERRIDES = "pin,value,reason\n03-03,20000,appeal\n03-04,60049,fire damage\n"
EVERY_STEP = {"apportion": "complex", "share": "share", "prior": "prior", "cap": 0.15}
EVERY_STEP |= {"round": 100, "assessment_level": 0.35}


@pytest.fixture
def finish(tmp_path):
    def run(values=VALUES, overrides=None, **options):
        tables = {"values": values, "overrides": overrides}
        for name, table in tables.items():
            if isinstance(table, str):
                tables[name] = tmp_path / f"{name}.csv"
                tables[name].write_text(table)
        output = tmp_path / "roll.parquet"
        summary = hedonica.roll(output=output, **tables, **{"parcel": "pin"} | options)
        return pq.read_table(output).to_pydict(), summary

    return run


def test_the_steps_run_in_order_and_the_parts_add_up(finish):
    roll, summary = finish(overrides=OVERRIDES, **EVERY_STEP)
    assert roll["pin"][:2] == ["01-01", "01-02"]
    assert roll["value"] == [85000, 138000, 60000, 60000, 140200, 118500, 20000, 60000]
    assert roll["land_value"] == [30000, 30000, 20000, 20000, 40000, 118500, 20000, 60000]
    assert roll["structure_value"] == [55000, 108000, 40000, 40000, 100200, 0, 0, 0]
    assert roll["assessment"] == [value * 35 // 100 for value in roll["value"]]
    assert roll["model_value"] == [110000, 90000, 50000, 70000, 140228, 200000, 9000, 300000]
    steps = ["apportion, cap"] * 2 + ["apportion"] * 2 + [None, "cap"] + ["override"] * 2
    assert roll["changed_by"] == steps
    assert roll["override_reason"] == [None] * 6 + ["appeal", "fire damage"]
    assert roll["lower"] == [None] * 4 + [120001] + [None] * 3
    assert roll["effect_area"] == [None] * 4 + ["0.1"] + [None] * 3
    assert (summary["rows"], summary["value"]) == (8, sum(roll["value"]))
    assert summary["changes"]["override"] == {
        "rows": 2,
        "model_value": 309000,
        "value": 80000,
        "land_value": 80000,
        "structure_value": 0,
        "assessment": 28000,
    }


def test_the_command_prints_the_totals_and_writes_integers(cli, tmp_path):
    (tmp_path / "values.csv").write_text(VALUES)
    command = ["roll", "values.csv", "--parcel", "pin", "--apportion", "complex", "-o", "roll.csv"]
    lines = [line.split() for line in cli(*command).stdout.splitlines()]
    assert lines[-2][:5] == ["apportion", "4", "320,000", "320,000", "+0"]
    assert '"03-01",140228,40050,100178,140228,,' in (tmp_path / "roll.csv").read_text()
    assert json.loads(cli(*command, "--json").stdout)["changes"]["unchanged"]["rows"] == 4


@pytest.mark.parametrize("suffix", ["xlsx", "gpkg", "geojson"])
def test_the_roll_opens_in_a_spreadsheet_and_on_a_map(tmp_path, suffix):
    values, output = tmp_path / "values.csv", tmp_path / f"roll.{suffix}"
    values.write_text("pin,value,lon,lat\n12,1000.4,-122.25,47.5\n13,2000.6,-122.5,47.75\n")
    overrides = {"pin": [13], "value": [5], "reason": ["=1+1"]}
    hedonica.roll(values, output, parcel="pin", overrides=overrides, lonlat=("lon", "lat"))
    if suffix == "xlsx":
        rows = list(openpyxl.load_workbook(output, data_only=True).active.values)
        table = {name: list(cells) for name, *cells in zip(*rows, strict=True)}
    else:
        table = pyogrio.read_arrow(output)[1].to_pydict()
        layer = pyogrio.read_info(output, force_total_bounds=True)
        assert (layer["crs"], layer["total_bounds"]) == (
            "EPSG:4326",
            (-122.5, 47.5, -122.25, 47.75),
        )
    assert (table["pin"], table["value"], table["lat"]) == (["12", "13"], [1000, 5], [47.5, 47.75])
    assert table["override_reason"] == [None, "=1+1"]


def test_too_many_rows_for_excel_are_refused_before_any_is_checked(tmp_path):
    table = pa.table({"pin": np.ones(1 << 20, int), "value": np.ones(1 << 20)})
    with pytest.raises(OutputError, match="Excel sheet holds"):
        hedonica.roll(table, tmp_path / "roll.xlsx", parcel="pin")


def test_groups_and_overrides_reach_across_batches(finish):
    count, rng = BATCH_ROWS + 500, np.random.default_rng(0)
    groups, shares = np.arange(count) % 50, rng.uniform(1, 2, count)
    shares *= 100 / np.bincount(groups, shares)[groups]
    values = rng.uniform(1e5, 2e5, count)
    table = {"pin": np.arange(count), "complex": groups, "share": shares, "value": values}
    overrides = pd.DataFrame({"pin": [str(count - 1)], "value": [7], "reason": ["exempt"]})
    roll, _ = finish(table, overrides, apportion="complex", share="share")
    expected = np.bincount(groups, values)[groups] * shares / 100
    assert np.abs(roll["value"] - expected)[:-1].max() <= 0.5001
    assert (roll["pin"][-1], roll["value"][-1]) == (str(count - 1), 7)
    with pytest.raises(DataError, match=f"'value', row {count}: 'many'"):
        finish(pa.table({"pin": np.arange(count), "value": ["1"] * (count - 1) + ["many"]}))


def test_an_override_values_a_parcel_that_the_model_did_not(finish):
    values = "block,lot,value,land_value,structure_value\n1,12,,,\n11,2,,,\n1,1,-5,1,-6\n"
    overrides = 'block,lot,value,reason,land_value\n1,12,"$90,000",new,25000\n11,2,500,shed,\n'
    with pytest.warns(HedonicaWarning) as caught:
        roll, summary = finish(values, overrides, parcel="block,lot")
    assert roll["value"] == [90000, 500, None]
    assert (roll["land_value"], roll["structure_value"]) == ([25000, 0, None], [65000, 500, None])
    assert "no value for 1 parcel (first: row 3)" in str(caught[0].message)
    assert "no land value for 1 parcel (first: row 2)" in str(caught[1].message)
    assert summary["changes"]["no value"]["rows"] == 1


@pytest.mark.parametrize(
    ("rows", "expected", "doubt"),
    [
        ("a,A,0.1,200\nb,A,0.3,200", [100, 300], "neither 1 nor 100"),
        ("a,A,0.1,200\nb,A,0.3,200\nc,A,0.6,", [100, 300, None], "'A' (row 3), a member"),
        ("a,0,,100\nb,0,,900", [500, 500], "double or halve"),
    ],
)
def test_a_doubtful_group_keeps_its_total_and_is_named(finish, rows, expected, doubt):
    with pytest.warns(HedonicaWarning) as caught:
        roll, _ = finish(f"pin,complex,share,value\n{rows}\n", apportion="complex", share="share")
    assert roll["value"] == expected
    assert doubt in str(caught[0].message)


def test_prior_assessments_are_noticed(finish):
    table = {"pin": np.arange(20), "value": [1000] * 20, "prior": [350] * 20}
    with pytest.warns(HedonicaWarning, match="not assessments"):
        finish(table, prior="prior", cap=0.1)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("03-04,60049", "99,60049", "overrides.csv: .*row 2: no parcel has the id '99'. Correct"),
        ("03-04,60049", "304,60049", "Did you mean '03-04'"),
        ("03-04,60049", "3-4,60049", "Did you mean '03-04'"),
        ("03-04,60049", "03-03,60049", "row 2: the id '03-03' is also in row 1. Keep one"),
        ("60049", "", "row 2: the value is blank"),
        ("60049", "-1", "row 2: the value is blank or negative"),
        ("60049", "tbd", "overrides.csv: Column 'value', row 2: 'tbd'"),
        ("appeal", " ", "row 1: the reason is blank"),
        ("02-02", "01-01", "values.csv: .*row 4: the id '01-01' is also in row 1"),
        ("02-02", "", "row 4: the id is blank"),
        ("210000,0.1\n", "210000,0.1\nTotal,,,,969228,,,,,,\n", "row 9: 'Total' holds the total"),
        ("0.75", "", "row 2: the share is blank, but others in group 'A'"),
        ("0.75", "-0.75", "row 2: the share in group 'A' is negative"),
        ("B,,", "B,0,", "row 3: the shares of group 'B' are all 0"),
        ("103000", "-1", "row 6: the prior value is negative"),
        ("90000,210000", "9000,210000", "row 8: with 'structure_value' it does not add up"),
        ("effect_area", "model_value", "already has a column 'model_value'"),
        ("complex", "other", "no column 'complex'.*score --keep"),
    ],
)
def test_a_fault_is_named_and_leaves_no_output(finish, tmp_path, old, new, message):
    with pytest.raises(DataError, match=message):
        finish(VALUES.replace(old, new), OVERRIDES.replace(old, new), **EVERY_STEP)
    assert {path.name for path in tmp_path.iterdir()} == {"values.csv", "overrides.csv"}


@pytest.mark.parametrize(
    "options",
    [
        {"cap": 0.1},
        {"cap": 15, "prior": "prior"},
        {"cap": 0.1, "prior": "value"},
        {"share": "share"},
        {"round": 0},
        {"assessment_level": 35},
    ],
)
def test_options_are_checked(finish, options):
    with pytest.raises(OptionError):
        finish(**options)
