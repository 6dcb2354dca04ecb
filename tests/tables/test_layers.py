import json
import shutil
import sqlite3
import struct

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pyogrio
import pyproj
import pytest
import shapely

import hedonica
from bench import city
from hedonica import DataError, HedonicaWarning
from support import fit_city

FEET = "EPSG:2285"  # Washington North, in US survey feet


def layer(town):
    """A ring for each parcel, whose centroid would not be inside it, and where each lies."""
    x, y = (
        town[axis].to_numpy() / 0.3048006096 - shift for axis, shift in (("x", 4e5), ("y", 14e5))
    )
    rings = shapely.difference(
        shapely.box(x - 9, y - 9, x + 9, y + 9), shapely.box(x - 5, y - 5, x + 5, y + 5)
    )
    return town.drop_columns(["x", "y"]).append_column("geometry", [shapely.to_wkb(rings)]), rings


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("name", ["s.gpkg", "s.shp", "s.zip", "s.geojson", "s.parquet"])
def test_a_map_layer(model, town, tmp_path, name):
    (table, rings), path = layer(town), tmp_path / name
    if name == "s.parquet":
        crs = pyproj.CRS(FEET).to_json_dict()
        described = {
            "primary_column": "geometry",
            "columns": {"geometry": {"encoding": "WKB", "crs": crs}},
        }
        pq.write_table(table.replace_schema_metadata({"geo": json.dumps(described)}), path)
    else:
        (folder := tmp_path / "shp").mkdir()
        target = folder / "s.shp" if name == "s.zip" else path
        pyogrio.write_arrow(
            table, target, geometry_name="geometry", geometry_type="Polygon", crs=FEET
        )
        if name == "s.zip":
            shutil.make_archive(tmp_path / "s", "zip", folder)
    read = hedonica.read_table(path)
    back = pyproj.Transformer.from_crs(4326, FEET, always_xy=True).transform(
        read["longitude"], read["latitude"]
    )
    assert shapely.contains_xy(rings, *back).all()
    np.testing.assert_allclose(read["x"], np.array(back[0]) * 0.3048006096, atol=1e-3)

    fitted = hedonica.fit(city.FORMULA, path, parcel="parcel", date="sale_date")
    assert fitted.to_dict()["options"]["lonlat"] == ["longitude", "latitude"]
    np.testing.assert_allclose(fitted.predict(path)["value"], model.predict(town)["value"], 0.03)


def test_a_row_without_geometry_and_a_broken_layer(town, tmp_path):
    table, rings = layer(town)
    rings[2] = None
    table = table.drop_columns("geometry").append_column("geometry", [shapely.to_wkb(rings)])
    pyogrio.write_arrow(
        table,
        path := tmp_path / "s.gpkg",
        geometry_name="geometry",
        geometry_type="Polygon",
        crs=FEET,
    )
    with pytest.warns(HedonicaWarning, match="1 for missing longitude"):
        model = hedonica.fit("log(price) ~ area", path, missing="drop")
    assert model.predict(path)["value"].null_count == 1
    path.write_text("no layer")
    with pytest.raises(DataError, match="as a map layer"):
        hedonica.read_table(path)


SQUARE = shapely.to_wkb(shapely.box(0, 0, 2, 2))


def write(path, columns, shapes=(SQUARE, SQUARE), crs=FEET, kind="Polygon", **options):
    table = pa.table(columns).append_column("geometry", [list(shapes)])
    pyogrio.write_arrow(
        table, path, geometry_name="geometry", geometry_type=kind, crs=crs, **options
    )
    return path


def test_an_arc(tmp_path):
    circle = struct.pack("<BIIBII6d", 1, 10, 1, 1, 8, 3, 100, 0, 110, 0, 100, 0)
    path = write(tmp_path / "s.gpkg", {"n": [1, 2]}, [SQUARE, circle], "EPSG:32617", "Unknown")
    np.testing.assert_allclose(hedonica.read_table(path)["x"], [1, 105], atol=0.1)


def test_a_grid_that_is_tied_to_no_place(tmp_path):
    with sqlite3.connect(path := write(tmp_path / "s.gpkg", {"n": [1, 2]})) as database:
        for table in ("gpkg_geometry_columns", "gpkg_contents"):
            database.execute(f"update {table} set srs_id = -1")
    assert hedonica.read_table(path).to_pydict() == {
        "n": [1, 2],
        "fid": [1, 2],
        "x": [1, 1],
        "y": [1, 1],
    }
    path = write(tmp_path / "s.shp", {"n": [1, 2]}, crs='LOCAL_CS["Site",UNIT["foot",0.3048]]')
    assert hedonica.read_table(path).to_pydict() == {
        "n": [1, 2],
        "x": [0.3048] * 2,
        "y": [0.3048] * 2,
    }


def test_encodings(tmp_path):
    columns = {"région": ["Créteil", None]}

    def read(path, **options):
        return hedonica.read_table(path, **options).select([0]).to_pydict()

    assert read(write(tmp_path / "s.gpkg", columns), encoding="cp1252") == columns
    for encoding in ("UTF-8", "cp1252"):
        assert read(write(tmp_path / f"{encoding}.shp", columns, encoding=encoding)) == columns
        (tmp_path / f"{encoding}.cpg").unlink()
        assert read(tmp_path / f"{encoding}.shp", encoding=encoding) == columns
    assert read(tmp_path / "UTF-8.shp") == columns
    with pytest.warns(HedonicaWarning, match="read as cp1252, as in 'région'"):
        assert read(tmp_path / "cp1252.shp") == columns


def test_the_id_may_be_the_primary_key(town, tmp_path):
    table, rings = layer(town)
    table = table.drop_columns(["parcel", "geometry"])
    path = write(
        tmp_path / "a.gpkg",
        table.append_column("pin", [range(7, 1507)]),
        shapely.to_wkb(rings),
        layer_options={"FID": "pin"},
    )
    model = hedonica.fit("log(price) ~ log(area)", path, parcel="pin")
    assert model.predict(path)["pin"].to_pylist() == list(range(7, 1507))
    # A key that only counts the rows is no characteristic, and no parcel's id.
    path = write(tmp_path / "b.gpkg", table.sort_by("price"), shapely.to_wkb(rings))
    with pytest.warns(HedonicaWarning):
        chosen = hedonica.fit(sales=path, price="price").to_dict()
    assert "fid" not in chosen["formula"]
    assert chosen["options"]["parcel"] is None


@pytest.mark.parametrize(("name", "driver"), [("s.gdb", "OpenFileGDB"), ("deep/er/s.shp", None)])
def test_a_layer_in_an_archive(tmp_path, name, driver):
    (tmp_path / "in" / name).parent.mkdir(parents=True)
    write(tmp_path / "in" / name, {"n": ["a", "b"]}, driver=driver)
    path = shutil.make_archive(tmp_path / "s.gdb", "zip", tmp_path / "in")
    assert hedonica.read_table(path)["n"].to_pylist() == ["a", "b"]


def test_geojson_times_keep_their_own_day(tmp_path):
    times = ["2016-02-01T00:00:00+01:00", "2016-07-01T00:00:00+02:00", None]
    point = {"type": "Point", "coordinates": [4.9, 52.4]}
    features = [{"type": "Feature", "properties": {"d": own}, "geometry": point} for own in times]
    (path := tmp_path / "s.geojson").write_text(
        json.dumps({"type": "FeatureCollection", "features": features})
    )
    assert hedonica.read_table(path)["d"].cast("string").to_pylist() == [
        "2016-02-01",
        "2016-07-01",
        None,
    ]


def test_web_mercator_gives_true_metres_in_the_frame_of_the_models_sales(town, tmp_path):
    """The town lies in Ohio, across the edge of two UTM zones."""
    x, y = (town[axis].to_numpy() - np.median(town[axis]) for axis in "xy")
    local = "+proj=aeqd +lon_0=-84.001 +lat_0=41.6 +datum=WGS84"
    stretched = pyproj.Transformer.from_crs(local, 3857, always_xy=True).transform(x, y)
    rows, points = town.drop_columns(["x", "y"]), shapely.to_wkb(shapely.points(*stretched))
    whole = write(tmp_path / "a.gpkg", rows, points, "EPSG:3857", "Point")
    east = write(tmp_path / "b.gpkg", rows.filter(x > 200), points[x > 200], "EPSG:3857", "Point")
    read = hedonica.read_table(whole)
    steps = np.hypot(np.diff(read["x"]), np.diff(read["y"]))
    np.testing.assert_allclose(steps, np.hypot(np.diff(x), np.diff(y)), 1e-3, 1e-6)
    as_in_format_1 = rows.append_column("x", [stretched[0]]).append_column("y", [stretched[1]])
    for sales in (read, as_in_format_1):
        model = fit_city(sales)
        assert model.predict(east)["value"] == model.predict(sales.filter(x > 200))["value"]


def test_geojson_text_that_looks_like_a_date_stays_as_typed(tmp_path):
    columns = {
        "sold": ["11/03/15", "12/04/15"],
        "id": ["0123-05-06", "2015-05-06"],
        "lot": ["2015/05/06", None],
        "plan": ["2015-02-31", "2015-02-01"],
        "hour": ["12:30", "13:45:10"],
    }
    features = [
        {
            "type": "Feature",
            "properties": row,
            "geometry": {"type": "Point", "coordinates": [5, 52]},
        }
        for row in pa.table(columns).to_pylist()
    ]
    (path := tmp_path / "s.geojson").write_text(
        json.dumps({"type": "FeatureCollection", "features": features})
    )
    assert hedonica.read_table(path).select(list(columns)).to_pydict() == columns
