import json
import shutil

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pyogrio
import pyproj
import pytest
import shapely

import hedonica
from bench import city
from hedonica import DataError, HedonicaWarning
from support import estimates, fit_city

FEET = "EPSG:2285"  # Washington North, in US survey feet


def assert_as_town(source, model, town, **reading):
    assert estimates(fit_city(source, **reading)) == pytest.approx(estimates(model), rel=1e-9)
    np.testing.assert_allclose(
        pa.table(model.predict(source, **reading))["value"], model.predict(town)["value"], 1e-12
    )


def test_a_workbook(model, town, sales, tmp_path):
    sales["price"] = sales["price"].astype(object).mask(sales.index == 3, f"${sales['price'][3]:,}")
    with pd.ExcelWriter(path := tmp_path / "sales.xlsx") as book:
        pd.DataFrame({"About": ["Sales of 2015 and 2016"]}).to_excel(book, sheet_name="Notes")
        sales.to_excel(book, sheet_name="Sales", startrow=3, startcol=1, index=False)
        book.sheets["Sales"]["A1"] = "All sales"
    assert_as_town(path, model, town, sheet="Sales")
    with pytest.warns(HedonicaWarning, match="the largest, 'Sales', was read.*--sheet"):
        assert len(hedonica.read_table(path)) == 1500
    with pytest.raises(DataError, match=r"no sheet 'Data'\. Choose from Notes, Sales"):
        fit_city(path, sheet="Data")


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
    with pytest.raises(DataError, match=r"no column 'lot' in .*1\.parquet"):
        fit_city(tmp_path)


@pytest.mark.parametrize(
    "make", [pl.from_arrow, lambda t: pl.from_arrow(t).lazy(), duckdb.from_arrow]
)
def test_frames(model, town, make):
    assert_as_town(make(town), model, town)


def test_a_pandas_column_of_numbers_and_text(model, town, sales):
    sales["area"] = sales["area"].astype(object).mask(sales.index == 0, str(sales["area"][0]))
    assert_as_town(sales, model, town)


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
