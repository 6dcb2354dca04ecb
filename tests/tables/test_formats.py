import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow.parquet as pq
import pyogrio
import pytest

import hedonica
from hedonica import DataError, HedonicaWarning
from support import assert_as_town, fit_city


def test_a_workbook(model, town, sales, tmp_path):
    sales["price"] = sales["price"].astype(object).mask(sales.index == 3, f"${sales['price'][3]:,}")
    with pd.ExcelWriter(path := tmp_path / "sales.xlsx", engine="openpyxl") as book:
        pd.DataFrame({"About": ["Sales of 2015 and 2016"]}).to_excel(book, sheet_name="Notes")
        sales.to_excel(book, sheet_name="Sales", startrow=3, startcol=1, index=False)
        book.sheets["Sales"]["A1"] = "All sales"
    assert_as_town(path, model, town, sheet="Sales")
    with pytest.warns(HedonicaWarning, match="the largest, 'Sales', was read.*`sheet`"):
        assert len(hedonica.read_table(path)) == 1500
    with pytest.raises(DataError, match=r"no sheet 'Data'\. Choose from Notes, Sales"):
        fit_city(path, sheet="Data")


@pytest.mark.parametrize(
    "make", [pl.from_arrow, lambda t: pl.from_arrow(t).lazy(), duckdb.from_arrow]
)
def test_frames(model, town, make):
    assert_as_town(make(town), model, town)


def test_a_pandas_column_of_numbers_and_text(model, town, sales):
    sales["area"] = sales["area"].astype(object).mask(sales.index == 0, str(sales["area"][0]))
    assert_as_town(sales, model, town)


@pytest.mark.parametrize("name", ["t.parquet", "t.xlsx", "t.csv.gz", "t.gpkg", "t.zip"])
@pytest.mark.filterwarnings("ignore")
def test_no_librarys_own_exception_escapes(town, tmp_path, name):
    table, path, rng = town.slice(0, 20), tmp_path / name, np.random.default_rng(0)
    if name == "t.parquet":
        pq.write_table(table, path)
    elif name == "t.gpkg":
        pyogrio.write_arrow(table, path)
    else:
        getattr(table.to_pandas(), "to_excel" if name == "t.xlsx" else "to_csv")(path)
    whole, refused = np.frombuffer(path.read_bytes(), np.uint8), 0
    for _ in range(40):
        spoiled = whole[: rng.choice([len(whole), rng.integers(1, len(whole))])].copy()
        spoiled[rng.integers(len(spoiled), size=8)] = rng.integers(256, size=8)
        path.write_bytes(spoiled.tobytes())
        try:
            hedonica.read_table(path)
        except DataError:
            refused += 1
    assert refused > 10


@pytest.mark.parametrize(
    "options",
    [{}, {"use_dictionary": False, "column_encoding": {"kind": "DELTA_BYTE_ARRAY"}}],
)
def test_categories_in_a_long_parquet_file(model, sales, tmp_path, monkeypatch, options):
    monkeypatch.setattr("hedonica._tables.files.BATCH_ROWS", 400)
    sales["kind"] = np.resize(["flat", " HOUSE", None, "castle", "house", "n/a", "castle"], 1500)
    sales.to_parquet(path := tmp_path / "parcels.parquet", row_group_size=500, **options)
    assert model.predict(path).to_pandas().equals(model.predict(sales))


def test_a_decimal_mark_that_a_file_settled_holds_for_its_parts(sales, tmp_path):
    sales["area"] = (sales["area"] * 10).round()
    sales[["x", "y"]] = sales[["x", "y"]].round().astype(int)
    marked = sales.assign(area=sales["area"].map("{:,.0f}".format))
    marked.to_csv(path := tmp_path / "sales.csv", index=False)
    found, expected = (
        hedonica.validate("log(price) ~ log(area)", own, folds=2) for own in (path, sales)
    )
    assert found.summary() == expected.summary()


@pytest.mark.parametrize("count", [4, 400])
@pytest.mark.parametrize("make", [pd.DataFrame, dict])
def test_times_in_mixed_zones_keep_their_own_days(model, sales, make, count):
    days = ["2015-06-30", "2015-07-01", "2015-07-31", None] * (count // 4)
    times = [
        pd.Timestamp("2015-06-30 23:00", tz="America/New_York"),
        pd.Timestamp("2015-07-01 01:00", tz="Asia/Tokyo"),
        pd.Timestamp("2015-07-31 23:30"),
        None,
    ] * (count // 4)
    columns = sales[:count].to_dict("list")
    zoned, plain = (model.predict(make(columns | {"sale_date": when})) for when in (times, days))
    np.testing.assert_array_equal(zoned["value"], plain["value"])
