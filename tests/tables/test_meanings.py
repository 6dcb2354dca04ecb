"""Cells that hold more than a number: a unit, both coordinates, a month or an address."""

import json
import pickle

import duckdb
import geopandas
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import shapely

import hedonica
from hedonica import DataError, FormulaError
from hedonica._base.native import core
from support import estimates

FORMULA = "log(price) ~ log(area)"


@pytest.fixture
def homes():
    rng = np.random.default_rng(5)
    lon, lat = (rng.uniform(low, low + 0.1, 300).round(5) for low in (-58.5, -34.7))
    area = rng.integers(40, 200, 300)
    log_price = 8 + np.log(area) + 4 * (lat + 34.7) + rng.normal(0, 0.1, 300)
    return pd.DataFrame({"price": np.exp(log_price).round(), "area": area, "lon": lon, "lat": lat})


def fit(table, formula=FORMULA, **options):
    """As it comes back from its file."""
    return pickle.loads(pickle.dumps(hedonica.fit(formula, table, threads=1, **options)))


def values(model, table, **options):
    return pa.table(model.predict(table, **options))["value"].to_pylist()


def statuses(model, **columns):
    return model.predict(pa.table(columns))["status"].to_pylist()


def written(numbers, *patterns):
    return [patterns[at % len(patterns)].format(number) for at, number in enumerate(numbers)]


def counts(cells):
    return core.count_cells(pa.record_batch({"x": cells}), "x")


@pytest.mark.parametrize("formula", [FORMULA, "log(price) ~ area"])
@pytest.mark.parametrize(
    "patterns",
    [
        ["{} m2", "{}m²", "{}.0 M2", "{}", "{} sq. m."],
        ["{} кв.м", "{} М²"],
        ["{}平方米"],
        ["{} metros cuadrados"],
        ["{},0 τ.μ."],
    ],
)
def test_a_number_with_one_unit(homes, formula, patterns):
    measured = homes.assign(area=written(homes.area, *patterns))
    model, plain = fit(measured, formula), fit(homes, formula)
    assert values(model, measured) == values(model, homes) == values(plain, homes)
    assert values(model, measured[:1]) == values(plain, homes[:1])


@pytest.mark.parametrize("pattern", ["{:,} Lakh", "Rs. {:,}", "${}k"])
def test_a_price_with_a_unit(homes, pattern):
    priced = homes.assign(price=written(homes.price, pattern))
    model = fit(priced)
    assert estimates(model) == estimates(fit(homes))
    assert model.comparables(homes[:1], priced).equals(model.comparables(homes[:1], homes))


@pytest.mark.parametrize(("unit", "separator"), [("sqft", ","), ("m2", ","), ("m2", ".")])
def test_thousands_beside_a_unit(homes, unit, separator):
    homes["area"] *= 10
    cells = [f"{area:,} {unit}".replace(",", separator) for area in homes.area]
    model, expected = fit(homes.assign(area=cells)), values(fit(homes), {"area": [1300]})
    assert values(model, {"area": [f"1{separator}300 {unit}"]}) == expected


def test_every_method_reads_units(homes):
    measured = homes.assign(
        area=written(homes.area, "{} m2"), price=written(homes.price, "{} Lakh")
    )
    for fitter in (
        lambda table: hedonica.fit_gibbs(FORMULA, table, threads=1),
        lambda table: hedonica.fit_monotone(table, price="price", increasing="area", threads=1),
    ):
        assert values(fitter(measured), measured) == pytest.approx(values(fitter(homes), homes))


def test_a_roll_in_another_unit_is_not_valued(homes):
    model = fit(homes.assign(area=written(homes.area, "{} m2")))
    assert statuses(model, area=["120 sqm", "130 sqft"]) == ["ok", "unreadable number in area"]
    assert statuses(fit(homes), area=["120 m2"]) == ["unreadable number in area"]


@pytest.mark.parametrize("formula", [FORMULA, "log(price) ~ area"])
def test_several_units_are_named(homes, formula):
    with pytest.raises(DataError, match=r"'area', row 3.*mixes the units 'm2', 'sqft'"):
        fit(homes.assign(area=written(homes.area, "{} m2", "{} m2", "{} sqft")), formula)


def test_bare_numbers_on_another_scale_are_not_taken_for_the_unit(homes):
    prices = homes.price.astype(str).mask(
        homes.index % 3 == 0, (homes.price // 1000).map("{}k".format)
    )
    with pytest.raises(DataError, match="another scale than those in 'k'"):
        fit(homes.assign(price=prices))


def test_a_slip_among_bare_numbers_is_no_unit(homes):
    with pytest.raises(DataError, match="'12O' is not a number"):
        fit(homes.assign(area=homes.area.astype(str).mask(homes.index == 4, "12O")))


@pytest.mark.parametrize(
    "cells",
    [
        written(range(1, 99), "{}A", "{}B"),
        written(range(1, 99), "{} Main St"),
        written(range(1, 99), "{:05}X"),
        written(range(1, 99), "{}st", "{}nd", "{}rd", "{}th"),
        written(range(1950, 2020), "{}Q1", "{}Q2", "{}Q3", "{}Q4"),
        ["1 Story", "2 Story", "Split"] * 30,
        ["1K", "1K", "2LDK", "3DK"] * 30,
    ],
)
def test_labels_are_not_quantities(cells):
    assert (counts(cells).units, counts(cells).numbers) == ([], 0)


def test_a_few_levels_are_numbers_only_when_asked(homes):
    rooms = homes.area // 50 + 1
    table = homes.assign(rooms=written(rooms, "{} BHK"))
    assert "rooms[T.2 BHK]" in estimates(fit(table, "log(price) ~ rooms"))
    formula = "log(price) ~ log(rooms)"
    assert estimates(fit(table, formula)) == estimates(fit(homes.assign(rooms=rooms), formula))


@pytest.mark.parametrize(
    "write",
    [
        lambda x, y: f"{y},{x}",
        lambda x, y: f"({y}, {x})",
        lambda x, y: f"{y}; {x}".replace(".", ","),
        lambda x, y: f"POINT ({x} {y})",
        lambda x, y: f"SRID=4326;POINT Z({x} {y} 12)",
        lambda x, y: json.dumps({"type": "Point", "coordinates": [x, y]}),
        lambda x, y: shapely.Point(x, y).wkb,
        lambda x, y: shapely.to_wkb(
            shapely.set_srid(shapely.Point(x, y, 3), 4326), True, byte_order=0, include_srid=True
        ),
    ],
)
def test_both_coordinates_in_one_cell(homes, write):
    cells = list(map(write, homes.lon, homes.lat))
    table = homes[["price", "area"]].assign(geo=cells)
    model = fit(table, lonlat="geo")
    assert counts(cells).pairs == len(cells)
    assert values(model, table) == values(fit(homes, lonlat=("lon", "lat")), homes)
    expected = ["imputed geo", "unreadable number in geo"]
    assert statuses(model, area=[90, 90], geo=[None, "Main St"]) == expected


def test_polygons_and_damaged_geometries():
    shape = shapely.MultiPolygon([shapely.box(0, 2, 2, 6)])
    cells = [shape.wkb, shape.wkt.encode(), *(shape.wkb[:cut] for cut in range(len(shape.wkb)))]
    roles = core.Roles(lambda _: True, xy="geo")
    places = core.read_places(pa.record_batch({"geo": cells}), roles)
    assert places[:2].tolist() == [[1, 4], [1, 4]]
    assert np.isnan(places[2:]).all()


def test_the_order_of_a_pair_is_remembered(homes):
    homes["lon"] -= 31.55  # so that only half of the longitudes cannot be latitudes
    table = homes.assign(geo=[f"{x},{y}" for x, y in zip(homes.lon, homes.lat, strict=True)])
    roll = table[table.lon > -90]
    expected = values(fit(homes, lonlat=("lon", "lat")), roll)
    assert values(fit(table, lonlat="geo"), roll) == expected


def test_one_column_of_numbers_is_no_pair(homes):
    with pytest.raises(DataError, match=r"not a pair of coordinates.*name two columns"):
        fit(homes, lonlat="lon")


def test_the_flag_takes_one_column(homes, cli, tmp_path):
    table = homes.assign(geo=[f"{y},{x}" for x, y in zip(homes.lon, homes.lat, strict=True)])
    table.to_csv(tmp_path / "s.csv", index=False)
    cli("fit", "--lonlat", "geo", "s.csv", "--formula", FORMULA, "-o", "m.hedonica")
    expected = values(fit(homes, lonlat=("lon", "lat")), homes)
    assert values(hedonica.load(tmp_path / "m.hedonica"), table) == pytest.approx(expected)


@pytest.mark.parametrize("kind", ["frame", "projected", "arrow", "parquet"])
def test_a_geometry_needs_no_name(homes, tmp_path, kind):
    points = shapely.points(homes.lon, homes.lat)
    table = geopandas.GeoDataFrame(homes[["price", "area"]], geometry=points, crs=4326)
    if kind == "projected":
        table = table.to_crs(32721)
    elif kind == "arrow":
        table = pa.table(table.to_arrow())
    elif kind == "parquet":
        shapes = duckdb.from_df(pd.DataFrame(table.to_wkt()))
        table = tmp_path / "s.parquet"
        shapes.query(
            "s",
            f"copy (select price, area, geometry::geometry as shape from s) to '{table}' "
            "(geoparquet_version 'NONE')",
        )
    expected = values(fit(homes, lonlat=("lon", "lat")), homes)
    assert values(fit(table), table) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("kind", [int, float, str, "{}.0".format])
def test_a_year_and_month_in_six_digits(homes, kind):
    months = 201801 + homes.index % 12
    table = homes.assign(sale_month=months.map(kind))
    dated = homes.assign(sale_month=[f"2018-{month % 100:02}" for month in months])
    options = {"date": "sale_month", "where": "sale_month >= '2018-03'"}
    assert values(fit(table, **options), table) == values(fit(dated, **options), dated)


@pytest.mark.parametrize("order", ["ymd", "dmy", "%Y%m"])
def test_six_digits_are_a_month_if_the_date_format_does_not_suit_them(homes, order):
    table = homes.assign(month=201201 + homes.index % 12 + 100 * (homes.index // 150))
    model, roll = fit(table, date="month", date_format=order), table[:5]
    assert values(model, roll, date_format=order) == values(fit(table, date="month"), roll)


def test_a_minus_after_the_number():
    cells = pa.record_batch({"x": ["122.257-", "1,200.5-", "$5-", "12-3", "-5-"]})
    np.testing.assert_equal(core.read_numbers(cells, "x"), [-122.257, -1200.5, -5, np.nan, np.nan])


def test_prices_settle_the_decimal_mark_of_a_side_column(homes, tmp_path):
    homes = homes.assign(price=homes.price.astype(int) * 10, fee=1000 + homes.index * 7)
    danish = homes.assign(
        price=[f"{price:,}".replace(",", ".") for price in homes.price],
        fee=[f"{fee:,} kr.".replace(",", ".") for fee in homes.fee],
    )
    danish.to_csv(tmp_path / "s.csv", index=False)
    danish.drop(columns="price").to_csv(tmp_path / "roll.csv", index=False)
    formula = f"{FORMULA} + fee"
    expected = values(fit(homes, formula), homes)
    assert values(fit(tmp_path / "s.csv", formula), tmp_path / "roll.csv") == expected


@pytest.mark.parametrize(("mark", "delimiter", "area"), [(",", ",", 1050), (".", ";", 1.05)])
def test_the_decimal_option_is_remembered(homes, tmp_path, mark, delimiter, area):
    homes.astype({"price": int}).to_csv(tmp_path / "s.csv", index=False)
    model = fit(tmp_path / "s.csv", decimal=mark)
    (tmp_path / "roll.csv").write_text(f"id{delimiter}area\na{delimiter}1.050\n")
    expected = values(model, {"area": [area]})
    assert values(model, tmp_path / "roll.csv") == expected
    assert values(model, {"area": ["1.050"]}) == expected
    other = "." if mark == "," else ","
    assert values(model, tmp_path / "roll.csv", decimal=other) != expected


@pytest.mark.parametrize("term", ["re(part(address, -2))", "C(part(address, 2))"])
def test_a_part_of_an_address(homes, term):
    homes["zone"] = written((homes.lat * 50).round(), "Barrio {}")
    homes["address"] = [f"Calle {at},  {zone} , Town" for at, zone in enumerate(homes.zone)]
    model = fit(homes, f"{FORMULA} + {term}")
    plain = fit(homes, f"{FORMULA} + {term.partition('(')[0]}(zone)")
    assert values(model, homes[["area", "address"]]) == pytest.approx(values(plain, homes))
    assert statuses(model, area=[90], address=["Town"]) != ["ok"]


@pytest.mark.parametrize("term", ["part(address)", "part(address, 0)", "part(address, 1.5)"])
def test_a_part_needs_a_position(homes, term):
    with pytest.raises(FormulaError, match=r"part\(address, -2\)"):
        fit(homes, f"{FORMULA} + {term}")
