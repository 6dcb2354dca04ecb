"""Workbooks and map files, read back by other libraries and by our own readers."""

import datetime
import decimal
import json

import geopandas
import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyogrio
import pytest
import shapely
from click.testing import CliRunner

import hedonica
from hedonica._cli import app
from hedonica._scoring.run import Run
from hedonica._tables import layout, spool
from hedonica._tables.writing import write_table

FORMULA = "log(price) ~ log(area)"
MAPS = ("gpkg", "geojson", "geoparquet")
UTM = "EPSG:32610"


@pytest.fixture(scope="module")
def homes():
    random = np.random.default_rng(1)
    x, y = random.uniform(0, 4000, (2, 200)).round() + np.array([[550_000], [5_270_000]])
    area = random.integers(60, 250, 200)
    price = (3000 * area * np.exp(random.normal(0, 0.1, 200))).round()
    degrees = geopandas.points_from_xy(x, y, crs=UTM).to_crs(4326)
    table = {"pin": [str(100 + at) for at in range(200)], "area": area, "price": price}
    return pd.DataFrame(table | {"x": x, "y": y, "lon": degrees.x, "lat": degrees.y})


@pytest.fixture(scope="module")
def flat(homes):
    return hedonica.fit(FORMULA, homes, parcel="pin", xy=("x", "y"), threads=1)


@pytest.fixture
def run(tmp_path, monkeypatch, homes):
    monkeypatch.chdir(tmp_path)
    homes.to_csv("homes.csv", index=False)
    return lambda *words: CliRunner().invoke(app, words, catch_exceptions=False)


def read_map(path):
    return (geopandas.read_parquet if str(path).endswith("parquet") else geopandas.read_file)(path)


def read_sheet(path):
    return list(openpyxl.load_workbook(path).active.iter_rows())


def as_layer(homes, crs):
    points = geopandas.points_from_xy(homes.x, homes.y, crs=UTM)
    table = homes[["pin", "area", "price"]]
    return geopandas.GeoDataFrame(table, geometry=points.buffer(9, 1)).to_crs(crs)


@pytest.mark.parametrize("suffix", ["xlsx", *MAPS])
def test_columns_kept_from_csv_have_the_type_of_all_their_cells(
    flat, homes, tmp_path, monkeypatch, suffix
):
    monkeypatch.setattr(spool, "_ROWS", 50)
    kept = {
        "late_fraction": [""] * 50 + ["2"] * 149 + ["2.5"],
        "late_text": ["7"] * 199 + ["7A"],
        "zone": ["10"] * 199 + ["010"],
        "built": ["1999-12-31"] * 200,
    }
    homes.assign(**kept).to_csv(tmp_path / "in.csv", index=False)
    out = tmp_path / f"out.{suffix}"
    flat.score(tmp_path / "in.csv", out, keep=list(kept), crs=UTM)
    if suffix == "xlsx":
        names, *rows = ([cell.value for cell in row] for row in read_sheet(out))
        table = pd.DataFrame(rows, columns=names)
    else:
        table = read_map(out)
    assert table["pin"].tolist() == homes["pin"].tolist()
    assert table["late_fraction"].fillna(-1).tolist() == [-1] * 50 + [2] * 149 + [2.5]
    assert (table["late_text"].tolist(), table["zone"].tolist()) == (
        kept["late_text"],
        kept["zone"],
    )
    assert table["built"][0].timetuple()[:3] == (1999, 12, 31)
    for values in (table["value"], hedonica.read_table(out)["value"]):
        np.testing.assert_allclose(values, flat.predict(homes)["value"], rtol=1e-14)


def test_text_in_a_workbook_is_only_ever_text(tmp_path):
    texts = ["=1+1", "{=A1}", "#N/A", "https://example.org", "<r><t>a & b</t></r>", " 007 ", "@a"]
    with pytest.warns(hedonica.HedonicaWarning, match="cut short.*row 9"):
        write_table(pa.table({"=a": [*texts, "a\0\x01b", "🏠" * 20_000]}), tmp_path / "a.xlsx")
    cells = [cell for (cell,) in read_sheet(tmp_path / "a.xlsx")]
    assert [cell.value for cell in cells[:8]] == ["=a", *texts]
    assert {(cell.data_type, cell.hyperlink) for cell in cells} == {("s", None)}
    assert cells[-1].value == "🏠" * 16_383


def test_a_workbook_takes_every_plain_type(tmp_path):
    noon = datetime.datetime(2020, 5, 1, 12)
    columns = {
        "id": (pa.array([12.0, None]), ["12", None]),
        "long": (pa.array([1, 2**63 + 1], pa.uint64()), ["1", str(2**63 + 1)]),
        "float": (pa.array([np.inf, 0.5], pa.float32()), [None, 0.5]),
        "decimal": (pa.array([decimal.Decimal("1.10"), None]), [1.1, None]),
        "truth": (pa.array([True, False]), [True, False]),
        "day": (pa.array([datetime.date(1850, 1, 2), None]), ["1850-01-02", None]),
        "time": (
            pa.array([noon, None], pa.timestamp("ns", "+02:00")),
            [noon.replace(hour=14), None],
        ),
        "label": (pa.array(["a", None]).dictionary_encode(), ["a", None]),
        "empty": (pa.nulls(2), [None, None]),
    }
    table = pa.table({name: given for name, (given, _) in columns.items()})
    write_table(table, tmp_path / "a.xlsx", layout.Layout(ids=("id",)))
    for name, *cells in zip(*read_sheet(tmp_path / "a.xlsx"), strict=True):
        assert [cell.value for cell in cells] == columns[name.value][1]


@pytest.mark.parametrize("name", ["in.csv", "in.parquet"])
def test_too_many_rows_for_excel_are_refused_before_any_is_valued(
    flat, homes, tmp_path, monkeypatch, name
):
    (homes.to_csv if name == "in.csv" else homes.to_parquet)(tmp_path / name, index=False)
    monkeypatch.setattr(layout, "EXCEL_ROWS", 200)
    flat.score(tmp_path / name, tmp_path / "all.xlsx")
    monkeypatch.setattr(layout, "EXCEL_ROWS", 199)
    flat.score(tmp_path / name, tmp_path / "some.xlsx", where="area > 100")
    monkeypatch.delattr(Run, "into")
    with pytest.raises(hedonica.OutputError, match="holds 199 rows"):
        flat.score(tmp_path / name, tmp_path / "none.xlsx")
    with pytest.raises(hedonica.OutputError, match="holds 199 rows"):
        write_table(pa.table(homes), tmp_path / "none.xlsx")
    assert {path.name for path in tmp_path.iterdir()} == {name, "all.xlsx", "some.xlsx"}


@pytest.mark.parametrize("suffix", [*MAPS, "parquet"])
def test_each_row_has_its_point_or_none(flat, homes, tmp_path, suffix):
    parcels = homes.assign(x=homes.x.mask(homes.index == 0), geometry="a", geom="b", fid=1)
    out = tmp_path / f"out.{suffix}"
    flat.score(parcels, out, crs=UTM, where="pin != '101'", keep=["geom", "fid"])
    table = read_map(out)
    assert table.crs.to_epsg() == (4326 if suffix == "geojson" else 32610)
    assert table.geometry[0] is None
    assert (set(table["geom"]), set(table["fid"])) == ({"b"}, {1})
    points = table.geometry[1:].to_crs(UTM).get_coordinates()
    np.testing.assert_allclose(points, homes[["x", "y"]][2:], rtol=0, atol=0.02)


def test_an_interrupted_map_leaves_the_old_file(flat, homes, tmp_path, monkeypatch):
    batches = spool.Spool.batches

    def interrupted(*arguments):
        yield from batches(*arguments)
        raise KeyboardInterrupt

    monkeypatch.setattr(spool.Spool, "batches", interrupted)
    (tmp_path / "a.gpkg").write_text("old")
    with pytest.raises(KeyboardInterrupt):
        flat.score(homes, tmp_path / "a.gpkg", crs=UTM)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_degrees_in_one_column_need_no_crs(homes, tmp_path):
    sales = homes.assign(place=[f"POINT ({row.lon} {row.lat})" for row in homes.itertuples()])
    model = hedonica.fit(FORMULA, sales, lonlat="place", threads=1)
    model.score(sales, tmp_path / "a.gpkg")
    table = read_map(tmp_path / "a.gpkg")
    assert table.crs.to_epsg() == 4326
    np.testing.assert_allclose(table.get_coordinates(), homes[["lon", "lat"]], rtol=1e-12)


@pytest.mark.parametrize(
    ("crs", "message"),
    [(None, "nothing says.*crs"), ("EPSG:0", "not a known"), ("EPSG:4326", "is in degrees")],
)
def test_an_unknown_or_wrong_system_is_refused(flat, homes, tmp_path, crs, message):
    with pytest.raises(hedonica.OptionError, match=message):
        flat.score(homes, tmp_path / "a.gpkg", crs=crs)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("crs", [2285, 3857])  # in feet, and stretched
def test_a_layer_keeps_its_shapes_and_a_model_remembers_its_system(homes, tmp_path, crs):
    layer = as_layer(homes, crs)
    layer.loc[0, "geometry"] = shapely.MultiPolygon([layer.geometry[0]])
    layer.to_file(tmp_path / "in.geojson")
    hedonica.fit(FORMULA, tmp_path / "in.geojson", xy=("x", "y"), threads=1).save(tmp_path / "m")
    model = hedonica.load(tmp_path / "m")
    with pytest.warns(hedonica.HedonicaWarning, match="is not used"):
        model.score(tmp_path / "in.geojson", tmp_path / "shapes.gpkg", crs="EPSG:27700")
    info = pyogrio.read_info(tmp_path / "shapes.gpkg")
    assert (info["crs"], info["geometry_type"]) == (f"EPSG:{crs}", "MultiPolygon")
    np.testing.assert_allclose(read_map(tmp_path / "shapes.gpkg").bounds, layer.bounds)

    model.score(hedonica.read_table(tmp_path / "in.geojson"), tmp_path / "points.gpkg")
    points = read_map(tmp_path / "points.gpkg").to_crs(UTM).get_coordinates()
    np.testing.assert_allclose(points, homes[["x", "y"]], rtol=0, atol=1)


def test_a_folder_gives_one_map_file_and_no_rows_an_empty_one(flat, homes, tmp_path):
    (tmp_path / "in").mkdir()
    as_layer(homes[:100], UTM).to_file(tmp_path / "in" / "a.gpkg")
    as_layer(homes[100:], UTM).to_file(tmp_path / "in" / "b.gpkg")
    flat.score(tmp_path / "in", tmp_path / "a.geoparquet")
    points = read_map(tmp_path / "a.geoparquet").get_coordinates()
    np.testing.assert_allclose(points, homes[["lon", "lat"]], rtol=0, atol=1e-4)
    assert json.loads(pq.read_metadata(tmp_path / "a.geoparquet").metadata[b"hedonica"])["model"]
    for suffix in MAPS:
        flat.score(homes[:0], tmp_path / f"empty.{suffix}", crs=UTM)
        assert len(read_map(tmp_path / f"empty.{suffix}")) == 0


def test_screen_and_review_place_each_row(run, homes):
    places = ("--parcel", "pin", "--lonlat", "lon", "lat")
    run("screen", "homes.csv", "--formula", FORMULA, *places, "-o", "screen.gpkg")
    run("review", "homes.csv", "--value", "price", "--prior", "area", *places, "-o", "r.parquet")
    for table in map(read_map, ("screen.gpkg", "r.parquet")):
        expected = homes.set_index("pin").loc[table["pin"], ["lon", "lat"]]
        np.testing.assert_allclose(table.get_coordinates(), expected, rtol=1e-12)
    run("screen", "homes.csv", "--formula", FORMULA, *places, "-o", "screen.parquet")
    assert "geometry" not in pq.read_schema("screen.parquet").names


@pytest.mark.parametrize("kind", ["file", "frame", "columns"])
def test_a_join_takes_its_places_from_the_table_that_has_them(homes, tmp_path, kind):
    layer = as_layer(homes, UTM).drop(columns="price")
    layer.to_file(tmp_path / "in.gpkg")
    parcels = {"file": tmp_path / "in.gpkg", "frame": layer, "columns": homes[["pin", "x", "y"]]}
    places = {"xy": ("x", "y"), "crs": UTM} if kind == "columns" else {}
    sales = homes[["pin", "price"]].iloc[[5, 2, 5]]
    for name in ("out.gpkg", "out.xlsx"):
        hedonica.join(sales, parcels[kind], parcel="pin", output=tmp_path / name, **places)
    centres = read_map(tmp_path / "out.gpkg").centroid.get_coordinates()
    np.testing.assert_allclose(centres, homes[["x", "y"]].iloc[[5, 2, 5]])
    assert [row[0].value for row in read_sheet(tmp_path / "out.xlsx")[1:]] == ["105", "102", "105"]


def test_numbers_kept_from_csv_are_numbers_even_by_way_of_parquet(run, flat, homes):
    flat.score("homes.csv", "values.parquet", keep="area")
    hedonica.roll("values.parquet", "roll.xlsx", parcel="pin")
    first = {
        name.value: cell.value for name, cell in zip(*read_sheet("roll.xlsx")[:2], strict=True)
    }
    assert (first["pin"], first["area"]) == ("100", homes["area"][0])


def test_a_table_without_places_goes_to_excel_and_not_to_a_map(run, flat):
    flat.save("m")
    run("export", "m", "coefficients", "-o", "c.xlsx")
    assert read_sheet("c.xlsx")[1][0].value == flat.coefficients["term"][0].as_py()
    for command in (("index", "absent"), ("screen", "homes.csv", "--formula", FORMULA)):
        with pytest.raises(hedonica.OutputError, match="no places"):
            run(*command, "-o", "a.gpkg")
