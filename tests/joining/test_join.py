"""Joining an office's tables."""

import datetime
import json
import subprocess
import sys
import warnings

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import hedonica
from hedonica import DataError, HedonicaWarning, OptionError

CARDS = {"parcel": "pin", "sum": "area", "card": "card", "valid_from": "since"}
REFERENCE = """
WITH versions AS (
  SELECT deed, p.pin, zone FROM sales s JOIN parcels p
    ON s.pin = replace(p.pin, '-', '')::BIGINT AND (since IS NULL OR since <= sold)
  QUALIFY row_number() OVER (PARTITION BY deed ORDER BY since DESC NULLS LAST) = 1
), standing AS (
  SELECT deed, b.* FROM sales s JOIN cards b
    ON s.pin = replace(b.pin, ' ', '')::BIGINT AND (since IS NULL OR since <= sold)
  QUALIFY row_number() OVER (PARTITION BY deed, card ORDER BY since DESC NULLS LAST) = 1
), combined AS (
  SELECT deed, sum(area)::BIGINT AS area, count(*) AS n,
    first(grade ORDER BY area DESC NULLS LAST, card) AS grade
  FROM standing GROUP BY deed
)
SELECT deed, zone, area, grade, coalesce(n, 0) AS buildings
FROM sales LEFT JOIN versions USING (deed) LEFT JOIN combined USING (deed) ORDER BY deed
"""


def join(*tables, **options):
    """The result, and its warnings as one text."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", HedonicaWarning)
        result = hedonica.join(*tables, **{"parcel": "pin"} | options)
    return result, "\n".join(str(warning.message) for warning in caught)


def random_office(seed):
    """With few dates and sizes, so that there are many ties."""
    rng = np.random.default_rng(seed)

    def dates(days):
        return pa.array(18_000 + days, pa.int32(), mask=days < 0).cast(pa.date32())

    def keys(count, *sizes):
        return rng.permutation(np.unique(rng.integers(0, sizes, (count, len(sizes))), axis=0)).T

    def pins(numbers, mark):
        return [f"{number // 10:03d}{mark}{number % 10}" for number in numbers]

    pin, since = keys(400, 200, 6)
    parcels = {"pin": pins(pin, "-"), "since": dates(since - 1), "zone": np.arange(len(pin))}
    pin, card, since = keys(700, 210, 12, 6)
    area = pa.array(rng.integers(1, 4, len(pin)), mask=rng.random(len(pin)) < 0.1)
    cards = {"pin": pins(pin, " "), "card": card, "since": dates(since - 1), "area": area}
    sales = {"deed": np.arange(500), "pin": rng.integers(0, 220, 500)}
    sales["sold"] = dates(rng.integers(0, 6, 500))
    return map(pa.table, (sales, parcels, cards | {"grade": np.arange(len(pin))}))


@pytest.mark.parametrize("seed", range(5))
def test_a_random_office_is_joined_as_duckdb_joins_it(seed):
    sales, parcels, cards = random_office(seed)
    expected = duckdb.sql(REFERENCE).df()
    joined, _ = join(sales, parcels, buildings=cards, date="sold", **CARDS)
    assert joined.column_names == ["deed", "pin", "sold", "zone", "area", "grade", "buildings"]
    pd.testing.assert_frame_equal(
        joined.to_pandas()[expected.columns].astype(float), expected.astype(float)
    )


@pytest.mark.parametrize("card", [None, "card"])
def test_ties_do_not_depend_on_the_order_of_rows(card):
    cards = pd.DataFrame({"pin": "a", "card": ["10", "9", "2"], "area": [5, 5, 1], "x": [1, 2, 3]})
    results = [
        hedonica.join({"pin": ["a"]}, buildings=rows, parcel="pin", sum="area", card=card)
        for rows in (cards, cards[::-1])
    ]
    assert results[0].equals(results[1])
    assert results[0]["x"].to_pylist() == [2 if card else 1]


def test_a_roll_takes_the_cards_of_one_date_and_keeps_its_own_spelling():
    cards = {"pin": [11, 11, 12, 99], "card": [1, 1, 1, 1], "area": [50, 80, 70, 9]}
    cards["since"] = ["", "2020-01-01", "2020-01-02", ""]
    roll = {"pin": ["01-3", "01-2", "01-1"]}
    joined, notes = join(roll, buildings=cards, as_of=datetime.date(2020, 1, 1), **CARDS)
    assert joined.to_pydict() == roll | {"area": [None, None, 80], "buildings": [0, 0, 1]}
    assert "no match for 1 id in 1 row of the buildings' table: '99'" in notes
    assert join(roll, {"pin": [11], "x": [1]})[0].to_pydict() == roll | {"x": [None, None, 1]}


@pytest.mark.parametrize(
    ("given", "listed", "expected"),
    [
        (["ab 1.2", " AB12 "], ["AB-1-2"], [0, 0]),
        ([123.0, None], ["00123", "1230"], [0, None]),
        (["123.0", '="0123"'], ["00123", "1230", "9"], [0, 0]),
        (["0123", "123", "00123"], ["0123", "123"], [0, 1, None]),
        (["123", "1 23", "12.03"], ["1-23", "12-3"], [None, 0, 1]),
        (["1-23"], ["12-3"], [None]),
        (["1-23", "12-3"], ["123"], [None, None]),
        (["12-034"], ["120-34", "12-34"], [1]),
        (["", "NA"], ["", "NA", "1"], [None, None]),
        (["007"], list(range(50)), [7]),
        (["12345678901234567"], [12345678901234568, 12345678901234567], [1]),
    ],
)
def test_ids_match_only_where_that_is_unambiguous(given, listed, expected):
    joined, notes = join({"pin": given}, {"pin": listed, "row": range(len(listed))})
    assert joined["row"].to_pylist() == expected
    assert notes or expected == [1]


def test_an_id_of_several_columns_takes_the_parcels_spelling():
    sales = {"block": [1, 12, 1, 5], "lot": [23, 3, 23, 5]}
    parcels = {"Block": ["012", "001"], "lot": ["03", "23"], "x": [1, 2]}
    joined, notes = join(sales, parcels, parcel="block,lot")
    assert joined.to_pydict() == {
        "block": ["001", "012", "001", "5"],
        "lot": ["23", "03", "23", "5"],
        "x": [2, 1, 2, None],
    }
    assert "spells these ids as table 2 does" in notes
    assert "no match for 1 id in 1 row of table 1: '5, 5'" in notes


def test_a_sale_with_no_date_has_no_count_of_buildings():
    cards = {"pin": [1], "card": [1], "since": ["2020-01-01"], "area": [5]}
    sales = {"pin": [1, 1], "on": ["", "2021-01-01"]}
    joined, notes = join(sales, buildings=cards, date="on", **CARDS)
    assert joined["buildings"].to_pylist() == [None, 1]
    assert "the date is blank, as in row 1" in notes


ONE = {"pin": ["1"]}
TWO = {"pin": ["1", "1"], "card": [1, 1], "area": [5, 6]}
DATED = {"valid_from": "since", "as_of": "2020"}


@pytest.mark.parametrize(
    ("tables", "options", "message"),
    [
        ([ONE, TWO], {}, "Rows 1 and 2 of table 2 have the same id, for parcel '1'.*buildings"),
        ([ONE], {"buildings": TWO, "card": "card"}, "same id and 'card'.*valid_from"),
        ([ONE], {"buildings": TWO | {"since": ["", ""]}} | DATED, "apart with .?card"),
        ([TWO, ONE | {"Area": [1]}], {}, "Both table 1 and table 2 have 'Area'. Rename"),
        ([ONE | {"buildings": [1]}], {"buildings": TWO}, "has a column 'buildings'"),
        ([ONE, ONE], DATED, "no column 'since'"),
        ([ONE, ONE | {"since": ["soon"]}], DATED, "row 1: 'soon' is not a date"),
        ([ONE, ONE | {"since": ["01/02/2019"]}], DATED, "date_format"),
        ([ONE], {"buildings": TWO | {"area": ["", "big"]}, "sum": "area"}, "row 2: 'big'"),
        ([ONE], {"buildings": TWO | {"area": ["5 m2", "6 sqft"]}, "sum": "area"}, "units"),
        ([ONE], {}, "nothing to join"),
        ([ONE, ONE], {"valid_from": "since"}, "needs a date"),
        ([ONE, ONE], {"sum": "area"}, "Give that table"),
    ],
)
def test_an_error_names_its_remedy_and_writes_nothing(tables, options, message, tmp_path):
    with pytest.raises((DataError, OptionError), match=message):
        join(*tables, output=tmp_path / "out.csv", **options)
    assert not list(tmp_path.iterdir())


def test_the_command_reads_numbers_and_dates_and_copies_the_rest_as_typed(tmp_path):
    (tmp_path / "sales.csv").write_text("pin;sold;price\n71;13/02/2021;1.500,00\n8;01/02/2021;2\n")
    (tmp_path / "parcels.csv").write_text("PIN,zone\n007-1,01.10\n")
    (tmp_path / "cards.csv").write_text(
        "pin;card;since;area\n007-1;1;;70,1 m2\n007-1;2;13.01.2021;20,3 m2\n007-1;2;1.3.2021;9 m2\n"
    )
    line = "join sales.csv parcels.csv --buildings cards.csv --parcel pin --sum area --card card"
    line += " --valid-from since --date sold -o out.csv --json"
    command = [sys.executable, "-m", "hedonica", *line.split()]
    summary = json.loads(subprocess.check_output(command, cwd=tmp_path))
    assert pd.read_csv(tmp_path / "out.csv", dtype=str).fillna("").to_numpy().tolist() == [
        ["007-1", "13/02/2021", "1.500,00", "01.10", "90.4", "2"],
        ["8", "01/02/2021", "2", "", "", "0"],
    ]
    assert summary["unmatched"] == [
        {"table": "sales.csv", "not_in": "parcels.csv", "rows": 1, "ids": 1, "examples": ["8"]}
    ]


def test_a_frame_comes_back_as_its_kind(tmp_path):
    (path := tmp_path / "parcels.csv").write_text("pin,area\n1,50\n2,60\n")
    sales = pd.DataFrame({"pin": [2, 1, 2]}, index=list("abc"))
    joined = hedonica.join(sales, path, parcel="pin")
    pd.testing.assert_frame_equal(joined, sales.assign(area=[60, 50, 60]))
    other = pl.DataFrame({"pin": ["1"], "zone": pl.Series(["a"], dtype=pl.Categorical)})
    assert hedonica.join(pl.DataFrame({"pin": [1]}), other, parcel="pin").rows() == [(1, "a")]


@pytest.mark.parametrize("empty", range(3))
def test_a_table_may_have_no_rows(empty, tmp_path):
    tables = [table[:0] if at == empty else table for at, table in enumerate(random_office(0))]
    join(*tables[:2], buildings=tables[2], date="sold", output=tmp_path / "out.parquet", **CARDS)
    assert len(hedonica.read_table(tmp_path / "out.parquet")) == len(tables[0])


def test_a_map_layer_keeps_its_coordinates(tmp_path):
    geopandas = pytest.importorskip("geopandas")
    layer = geopandas.GeoDataFrame(ONE, geometry=geopandas.points_from_xy([-83], [41]), crs=4326)
    layer.to_file(tmp_path / "parcels.gpkg")
    for first in (layer, tmp_path / "parcels.gpkg"):
        hedonica.join(first, buildings=TWO, parcel="pin", sum="area", output=tmp_path / "out.csv")
        row = pd.read_csv(tmp_path / "out.csv").iloc[0]
        assert (row.longitude, row.latitude, row.area) == (-83, 41, 11)
    joined = hedonica.join(layer, buildings=TWO, parcel="pin", sum="area")
    assert joined.geometry.equals(layer.geometry)
    assert joined.crs == layer.crs


def test_numbers_that_depend_on_their_file_are_pointed_out(tmp_path):
    (tmp_path / "parcels.csv").write_text("pin;lot;rate\n1;1.250;0,5\n")
    _, notes = join(ONE, tmp_path / "parcels.csv", output=tmp_path / "out.csv")
    assert "the cells of 'lot' do not show" in notes
    assert join(ONE, tmp_path / "parcels.csv")[0]["lot"].to_pylist() == [1250]


def test_versions_in_the_first_table_give_those_of_the_lien_date():
    parcels = pd.DataFrame(
        {
            "pin": ["1", "2", "1", "1", "3"],
            "since": ["2010-01-01", None, "2019-05-01", "2021-01-01", "2022-01-01"],
            "lot": [100, 200, 110, 120, 300],
        }
    )
    zones = pd.DataFrame({"pin": ["1", "2"], "zone": ["a", "b"]})
    roll, notes = join(parcels, zones, parcel="pin", valid_from="since", as_of="2020-01-01")
    assert roll[["lot", "zone"]].to_dict("index") == {
        1: {"lot": 200, "zone": "b"},
        2: {"lot": 110, "zone": "a"},
    }
    assert "3 rows are not in force" in notes
