import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import hedonica
from hedonica import DataError, OutputError
from support import estimates, fit_city


@pytest.fixture
def text(sales):
    return sales.to_csv(index=False)


@pytest.mark.parametrize("source", ["in.csv", "in.parquet"])
@pytest.mark.parametrize("target", ["out.csv", "out.parquet"])
@pytest.mark.parametrize("rows", [0, 1, 1500])
def test_streaming_equals_predict(model, town, sales, tmp_path, source, target, rows):
    sales[:rows].to_csv(tmp_path / "in.csv", index=False)
    pq.write_table(town.slice(0, rows), tmp_path / "in.parquet")
    assert model.score(tmp_path / source, tmp_path / target) == ({"ok": rows} if rows else {})
    written, expected = hedonica.read_table(tmp_path / target), model.predict(town.slice(0, rows))
    assert written.to_pydict() == expected.to_pydict()


def test_a_column_may_change_type_late_in_a_long_file(model, sales, tmp_path):
    head, *lines = (
        sales[["parcel", "area", "lot", "year_built", "baths", "kind", "x", "y"]]
        .to_csv(index=False)
        .splitlines()
    )
    late = ["7,100,300,1950,1.5,house,501000,501000", "8,100,300,1950,many,house,501000,501000"]
    (tmp_path / "in.csv").write_text("\n".join([head, *lines * 200, *late]))
    with pytest.warns(hedonica.HedonicaWarning, match="mismatched"):
        counts = model.score(tmp_path / "in.csv", tmp_path / "out.parquet", keep="baths")
    assert counts == {"ok": 300_001, "unreadable number in baths": 1}
    written = pq.read_table(tmp_path / "out.parquet")
    assert written["baths"].to_pylist()[-2:] == ["1.5", "many"]
    assert np.array_equal(written["value"][298_500:300_000], written["value"][:1500])


def test_read_table_settles_types_on_whole_columns(tmp_path):
    (tmp_path / "t.csv").write_text(
        "id,long,count,size,when,note,code\n"
        "00123,1234567890123456789,1,1,2016-02-04,a,1.10\n"
        "123,2,NA,2.5,,N/A,1.1\n"
    )
    table = hedonica.read_table(tmp_path / "t.csv", text="code")
    kinds = ["string", "string", "int64", "double", "date32[day]", "string", "string"]
    assert [str(kind) for kind in table.schema.types] == kinds
    assert table["id"].to_pylist() == ["00123", "123"]
    assert [column.null_count for column in table.columns] == [0, 0, 1, 0, 1, 1, 0]


def test_text_stays_text_in_a_spreadsheet(model, sales, tmp_path):
    notes = ["=1+1", "@SUM(A1)", "+cmd|x", "-12.5", "<b>x</b>", 'a,"b"\nc', "a-b"]
    parcels = sales[:7].assign(note=notes)
    for name in ("out.csv", "out.parquet"):
        model.score(parcels, tmp_path / name, keep="note")
    assert pq.read_table(tmp_path / "out.parquet")["note"].to_pylist() == notes
    written = hedonica.read_table(tmp_path / "out.csv")["note"].to_pylist()
    assert written == ["'=1+1", "'@SUM(A1)", "'+cmd|x", *notes[3:]]


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda t: b"", "is empty"),
        (lambda t: b"PK\x03\x04\0\0\0", "as a workbook"),
        (lambda t: b"\x89PNG\0\0\1\2\3\4", "not a table"),
        (lambda t: b"PAR1 and no more", "Cannot read"),
        (
            lambda t: (t + '1,"2\n2",3\n').encode(),
            "row 1501: there are 3 cells where the header has 10",
        ),
        (lambda t: t.replace("lot", "area", 1).encode(), "2 columns of .* are named 'area'"),
    ],
)
def test_a_bad_file_is_explained_and_harms_no_output(model, text, tmp_path, spoil, message):
    source, target = tmp_path / "in.csv", tmp_path / "out.csv"
    source.write_bytes(spoil(text))
    target.write_text("earlier values")
    with pytest.raises(DataError, match=message):
        model.score(source, target)
    with pytest.raises(DataError, match=message):
        fit_city(source)
    assert target.read_text() == "earlier values"
    assert sorted(tmp_path.iterdir()) == [source, target]


@pytest.mark.parametrize(
    ("target", "message"),
    [("in.csv", "also an input"), ("no/out.csv", "no folder"), ("out.xls", ".csv or .parquet")],
)
def test_a_bad_output_path(model, text, tmp_path, target, message):
    (tmp_path / "in.csv").write_text(text)
    with pytest.raises(OutputError, match=message):
        model.score(tmp_path / "in.csv", tmp_path / target)


@pytest.mark.parametrize("table", [None, [1, 2], {"price": [1, "a"]}])
def test_what_is_not_a_table(table):
    with pytest.raises(DataError, match="Give a path, a data frame or a dict"):
        fit_city(table)


def test_a_table_in_many_chunks(model, town):
    chunked = pa.Table.from_batches(town.to_batches(max_chunksize=7))
    assert estimates(fit_city(chunked)) == estimates(model)
