"""Headers, lines and keys as real files have them."""

import numpy as np
import pandas as pd
import pytest

import hedonica
from bench import city
from hedonica import DataError, HedonicaWarning
from support import estimates, fit_city


@pytest.fixture
def path(tmp_path):
    return tmp_path / "s.csv"


def test_cells_that_became_dates_get_one_message(sales, path):
    spoilt = sales.astype({"area": object, "baths": object})
    spoilt.loc[[4, 9], "area"], spoilt.loc[4, "baths"] = "31.Mar", "2.May"
    spoilt.to_csv(path, index=False)
    listed = r"'area', row 5: '31.Mar'.*2 rows.*'baths', row 5: '2.May'"
    with pytest.raises(DataError, match=f"{listed}.*unreadable='missing'"):
        fit_city(path)
    with pytest.warns(HedonicaWarning, match=f"{listed}.*taken as blank"):
        model = fit_city(path, unreadable="missing")
    assert model.to_dict()["incomplete"] == 2
    assert model.predict(path)["status"][9].as_py() == "imputed area"
    strict = model.predict(path, unreadable="error")
    assert strict["status"][9].as_py() == "unreadable number in area"
    assert hedonica.read_table(path, unreadable="missing")["area"].null_count == 2


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
@pytest.mark.parametrize(
    "second",
    [",,USD,m2,m2,,,,m,m", ",,$,-,-,-,-,,-,-", "Id,Datum,Preis,Fläche,Grund,Jahr,Bad,Art,O,N"],
)
def test_a_row_of_units_or_a_second_header(model, sales, path, second, suffix):
    table = pd.concat([pd.DataFrame([second.split(",")], columns=sales.columns), sales])
    path = path.with_suffix(suffix)
    (table.to_csv if suffix == ".csv" else table.to_excel)(path, index=False)
    with pytest.warns(HedonicaWarning, match="Skipped row 2 .* units or names"):
        assert estimates(fit_city(path)) == pytest.approx(estimates(model))


def test_a_first_parcel_with_no_numbers_is_no_row_of_units(path):
    path.write_text("parcel,area,baths\nP1,unknown,two\nP2,80,1\nP3,90,2\n")
    assert hedonica.read_table(path).num_rows == 3


def test_no_header(model, sales, path):
    sales.to_csv(path, index=False, header=False)
    for attempt in (fit_city, model.predict, lambda p: hedonica.fit(p, price="price")):
        with pytest.raises(DataError, match="`names`"):
            attempt(path)
    names = ",".join(sales.columns)
    assert fit_city(path, names=names).coefficients == model.coefficients
    assert model.predict(path, names=list(sales.columns)).num_rows == len(sales)
    with pytest.raises(DataError, match=r"`names` gives 2 names.* has 10 cells"):
        fit_city(path, names="a,b")


@pytest.mark.parametrize("parts", [["year", "month"], "day,month,year", "month_name,year"])
def test_a_date_in_several_columns(model, sales, parts):
    dates = pd.to_datetime(sales.sale_date).dt
    split = sales.drop(columns="sale_date").assign(
        year=1.0 * dates.year, month=dates.month, day=dates.day, month_name=dates.month_name()
    )
    joined = fit_city(split, date=parts)
    np.testing.assert_allclose(joined.predict(split).value, model.predict(sales).value)
    with pytest.raises(DataError, match="no column 'year'"):
        joined.predict(split.drop(columns="year"))


def test_a_year_and_a_quarter(sales):
    dates = pd.to_datetime(sales.sale_date).dt
    split = sales.assign(year=dates.year, quarter=dates.quarter)
    expected = fit_city(sales, period="quarter").index()
    assert fit_city(split, date="year,quarter", period="quarter").index() == expected


def test_bare_years_have_no_season(path):
    sales = city.simulate(1500).sales.to_pandas()
    sales.assign(sale_date=1.0 * pd.to_datetime(sales.sale_date).dt.year).to_csv(path, index=False)
    assert "2015.0" in path.read_text()
    assert "season" in fit_city(sales).sigma
    assert "season" not in fit_city(path).sigma


def test_an_id_in_several_columns(model, sales, cli, path):
    split = sales.assign(block=sales.parcel.str[:8], number=sales.pop("parcel").str[8:])
    split.to_csv(path, index=False)
    roles = ["--parcel", "block", "--parcel", "number", "--date", "sale_date", "--xy", "x", "y"]
    assert cli("fit", path, "--formula", city.FORMULA, *roles, "-o", "m").returncode == 0
    values = hedonica.load(path.with_name("m")).predict(split)
    assert list(values)[:3] == ["block", "number", "value"]
    whole = split.assign(parcel=split.block + split.number)
    assert values.value.equals(model.predict(whole).value)


def test_an_effect_for_each_pair(sales):
    sales["zone"] = sales.x // 1000
    crossed = fit_city(sales, "log(price) ~ log(area) + re(zone : kind)", spatial="none")
    sales["pair"] = sales.zone.astype(str) + sales.kind
    joined = fit_city(sales, "log(price) ~ log(area) + re(pair)", spatial="none")
    assert crossed.sigma["re(zone:kind)"] == pytest.approx(joined.sigma["re(pair)"])
    np.testing.assert_allclose(crossed.predict(sales).value, joined.predict(sales).value)
    assert "500 | house" in crossed.effects("re(zone:kind)")["group"].to_pylist()


def test_one_parcels_date_follows_the_order_of_the_sales(sales):
    written = pd.to_datetime(sales.sale_date).dt.strftime("%-d/%-m/%Y")
    model = fit_city(sales.assign(sale_date=written))
    with pytest.warns(HedonicaWarning, match="read as dmy, like those of the sales"):
        value = model.predict(sales[:1].assign(sale_date="4/2/2016")).value
    assert value.equals(model.predict(sales[:1], as_of="2016-02-04").value)


@pytest.mark.parametrize("seed", range(4))
def test_a_line_with_the_wrong_number_of_cells_gets_a_status(model, sales, path, seed, monkeypatch):
    monkeypatch.setattr("hedonica._tables.blocks._BLOCK", 4096)
    rng, (header, *lines) = np.random.default_rng(seed), sales.to_csv(index=False).splitlines()
    bad = np.unique([0, 1, 1499, *rng.integers(0, 1500, 60)])
    for at in bad:
        lines[at] = lines[at] + ",1" if rng.random() < 0.5 else lines[at].rsplit(",", 3)[0]
    for at in rng.integers(0, 1500, 30):
        lines[at] += rng.choice(["\n", "\n,,", "\n# a remark", "\n" + "," * 9])
    path.write_text("\n".join(["Parcels to value", "", header, *lines]))
    values = model.predict(path).to_pandas()
    assert values.parcel.tolist() == sales.parcel.tolist()
    assert np.flatnonzero(values.status == "wrong number of cells").tolist() == bad.tolist()
    assert values.value.equals(model.predict(sales).value.mask(sales.index.isin(bad)))
    assert model.score(path.parent, path.parent.parent / f"out{seed}")["ok"] == 1500 - len(bad)
    with pytest.raises(DataError, match="row 1: there are"):
        fit_city(path)


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
@pytest.mark.parametrize("title", [[], [["Sales"]]])
@pytest.mark.parametrize("names", [["a", "price"], ["a", "b", "c", "d", "price"]])
def test_columns_under_blank_names_at_the_headers_end(path, names, title, suffix):
    rows = [[*range(at, at + len(names)), "x", 5] for at in range(3)]
    table = pd.DataFrame([dict(enumerate(row)) for row in [*title, names, *rows]], dtype=object)
    path = path.with_suffix(suffix)
    (table.to_csv if suffix == ".csv" else table.to_excel)(path, index=False, header=False)
    read = hedonica.read_table(path)
    assert read.column_names == [*names, f"column_{len(names) + 1}", f"column_{len(names) + 2}"]
    assert [list(row.values()) for row in read.to_pylist()] == rows


@pytest.mark.parametrize(
    "text",
    [
        "a,price\n1,10\n2,20\n# Written on March 3, 2020, by us\n",
        "a,price\n1,10\n2,20\n# Exported, 2 rows, 2020\n",
        "a,price,,\n1,10\n2,20\n",
        "Sales\na,price\n1,10,\n2,20,\n",
    ],
)
def test_more_files_that_release_0_1_read(path, text):
    path.write_text(text)
    assert hedonica.read_table(path).to_pydict() == {"a": [1, 2], "price": [10, 20]}


@pytest.mark.parametrize(
    "header",
    [
        "id,price,living\narea,baths,x,y",
        "id,price,area,\nbaths,x,y",
        "id,price,area,baths,x\ny",
        "id,pri\nce,area,ba\nths,x,y",
        "id,price,area,,,\nbaths,x,y,,,",
    ],
)
def test_a_header_broken_over_lines(path, header):
    path.write_text(f"Sales of 2016\n{header}\n" + "P1,1000,80,1,0,0\n" * 9)
    with pytest.raises(DataError, match=r"header of .* broken over rows [23] to [34]"):
        hedonica.fit(path, price="price")


def test_a_padded_header_that_may_be_broken_gets_a_warning(path):
    path.write_text("id,kind,,,,\nprice,area,x,y,,\n" + "P1,flat,1000,80,0,0\n" * 9)
    with pytest.warns(HedonicaWarning, match="broken over rows 1 to 2.*header_row"):
        hedonica.read_table(path)
    assert hedonica.read_table(path, header_row=2).num_rows == 9


def test_a_header_of_two_rows_that_repeats_a_name(path):
    path.write_text("sale,sale,area\nyear,price,m2\n" + "2016,1000,80\n" * 9)
    with (
        pytest.warns(HedonicaWarning, match="Skipped row 2"),
        pytest.raises(DataError, match="If the header takes two rows"),
    ):
        hedonica.read_table(path)
