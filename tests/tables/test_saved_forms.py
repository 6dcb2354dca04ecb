"""A file as people save it fits and scores as the clean table does, or says what settles it."""

import gzip
import re

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import hedonica
from bench import city
from hedonica import DataError, HedonicaWarning
from hedonica._base.native import core
from support import estimates, fit_city

pytestmark = pytest.mark.filterwarnings("ignore:.*Letter case is ignored")


@pytest.fixture(scope="module")
def clean():
    sales = city.simulate(400, seed=2, months=24).sales.to_pandas()
    sales["kind"] = sales["kind"].replace({"flat": "étage"})
    sales["lot"] = (10 * sales["lot"]).round()
    return sales.assign(price=sales["price"].round(), sale_date=pd.to_datetime(sales["sale_date"]))


@pytest.fixture(scope="module")
def expected(clean):
    model = fit_city(clean)
    return model, model.predict(clean)["value"].tolist()


def text(sales, sep=",", **cells):
    """With some columns written by a format or a function."""
    written = {name: sales[name].map(getattr(how, "format", how)) for name, how in cells.items()}
    return sales.assign(**written).to_csv(index=False, sep=sep, date_format="%Y-%m-%d")


def continental(pattern):
    return lambda number: pattern.format(number).translate(str.maketrans(",.", ".,"))


def german(sales, sep=";", **more):
    decimals = dict.fromkeys(("area", "x", "y"), continental("{:,}"))
    cells = {
        "lot": continental("{:,.0f}"),
        "price": continental("{:,.2f} €"),
        "sale_date": "{:%d.%m.%Y}",
    }
    return text(sales, sep, **decimals | cells | more)


def lines(change):
    return lambda sales: "\n".join(change(text(sales).splitlines())) + "\n"


DATES = [
    "%m/%d/%Y", "%d/%m/%Y", "%-d/%-m/%y", "%m-%d-%Y %H:%M", "%-m/%-d/%Y %I:%M:%S %p", "%d-%b-%y",
    "%B %-d, %Y", "%a, %d %b %Y", "%d%b%Y", "%Y%m%dT000000", "%Y/%m/%d", "%Y-%m-%dT%H:%M:%SZ",
]  # fmt: skip
FORMS = {
    **{
        name: lambda s, name=name: text(s).encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
    },
    **{
        pattern: lambda s, pattern=pattern: text(s, sale_date=f"{{:{pattern}}}")
        for pattern in DATES
    },
    "serial dates": lambda s: text(s, sale_date=lambda d: (d - pd.Timestamp("1899-12-30")).days),
    "tabs": lambda s: text(s, "\t"),
    "bars": lambda s: text(s, "|"),
    "gzip": lambda s: gzip.compress(text(s).encode()),
    "old line ends": lambda s: text(s).replace("\n", "\r"),
    "dollars": lambda s: text(s, price="${:,.0f}", lot="{:,.0f}"),
    "accounts": lambda s: text(s, price=" $ {:,.2f} "),
    "currency code": lambda s: text(s, price="USD {:.0f}"),
    "german": german,
    "french": lambda s: german(s, price=lambda p: f"{p:,.0f}\u00a0€".replace(",", "\u202f")),
    "swiss": lambda s: text(s, ";", price=lambda p: f"CHF {p:,.2f}".replace(",", "'")),
    "dutch": lambda s: german(s, price=continental("€ {:,.0f}.-")),
    "quoted decimal commas": lambda s: german(s, sep=","),
    "guarded ids": lambda s: text(s, parcel='="{}"'),
    "declared delimiter": lambda s: "sep=;\n" + text(s, ";"),
    "title": lines(lambda rows: ["Sales, by date", "Printed 2017-01-05", "", *rows]),
    "padded title": lines(lambda rows: ["Sales" + "," * 9, "From:,2015" + "," * 8, "," * 9, *rows]),
    "empty rows": lines(lambda rows: [*rows[:9], "", "," * 9, "   ", *rows[9:], ",,,", "," * 9]),
    "trailing commas": lines(lambda rows: [rows[0], *(row + "," for row in rows[1:])]),
    "empty columns": lines(lambda rows: [f",{row},," for row in rows]),
    "spaces": lambda s: text(s).replace(",", " , "),
    "headers": lines(
        lambda rows: [rows[0].title().replace("_", " ").replace(",", "\u00a0,"), *rows[1:]]
    ),
    "categories": lambda s: text(
        s.assign(kind=s["kind"].mask(s.index % 5 == 0, " " + s["kind"].str.upper()))
    ),
}


def write(path, content):
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def assert_as_clean(path, expected, **reading):
    model, values = expected
    assert estimates(fit_city(path, **reading)) == estimates(model)
    assert model.predict(path, **reading)["value"].to_pylist() == values
    assert model.predict(hedonica.read_table(path, **reading))["value"].to_pylist() == values


@pytest.mark.parametrize("form", FORMS)
def test_it_reads_as_the_clean_table(clean, expected, tmp_path, form):
    assert_as_clean(write(tmp_path / "sales.csv", FORMS[form](clean)), expected)


def test_text_in_a_frame_is_read_in_the_same_way(clean, expected, tmp_path):
    frame = pd.read_csv(write(tmp_path / "s.csv", german(clean)), sep=";", dtype=str)
    assert estimates(fit_city(frame.assign(baths=clean["baths"]))) == estimates(expected[0])


@pytest.mark.parametrize(
    ("page", "name"),
    [("cp1252", "étage"), ("cp1251", "квартира в новом доме"), ("cp932", "マンションの部屋")],
)
def test_a_legacy_code_page_is_read_and_owned_up_to(clean, tmp_path, page, name):
    path = write(tmp_path / "s.csv", text(clean).replace("étage", name).encode(page))
    with pytest.warns(HedonicaWarning, match="not UTF-8.*give `encoding`"):
        assert name in hedonica.read_table(path)["kind"].to_pylist()
    renamed = clean.replace({"étage": name})
    model = fit_city(renamed)
    assert_as_clean(path, (model, model.predict(renamed)["value"].tolist()), encoding=page)


def test_what_shows_only_late_in_a_file_settles_it_all(clean, expected, tmp_path):
    early = clean[(clean["sale_date"].dt.day <= 12) & (clean["kind"] != "étage")]
    late = clean[(clean["sale_date"].dt.day > 12) & (clean["kind"] == "étage")][:1]
    header, *rows = text(pd.concat([early, late]), sale_date="{:%d/%m/%Y}").splitlines(True)
    path = write(
        tmp_path / "s.csv",
        "".join([header, *rows[:-1] * 700, ",,,,,,,,,\n", rows[-1]]).encode("cp1252"),
    )
    with pytest.warns(HedonicaWarning, match="read as cp1252"):
        values = expected[0].predict(path)["value"]
    assert values.to_pylist() == [expected[1][i] for i in [*list(early.index) * 700, *late.index]]


@pytest.mark.parametrize(
    "spelling", ["", " ", "N/A", "NULL", "n.a.", "#N/A", "-", "?", "None", "\\N"]
)
def test_missing_values(clean, expected, tmp_path, spelling):
    path = write(
        tmp_path / "s.csv",
        text(clean.assign(baths=clean["baths"].astype(object).mask(clean.index == 4, spelling))),
    )
    with pytest.warns(HedonicaWarning, match=r"1 for missing baths \(first: row 5\)"):
        assert "baths" in estimates(model := fit_city(path, missing="drop"))
    assert model.predict(path)["status"][4].as_py() == "missing baths"
    assert expected[0].predict(path)["status"][4].as_py() == "imputed baths"


@pytest.mark.parametrize(
    ("pattern", "settled"),
    [("%d/%m/%Y", "dmy"), ("%m/%d/%Y", "%m/%d/%Y"), ("%y/%m/%d", "YY/MM/DD")],
)
def test_dates_that_the_column_does_not_settle(clean, expected, tmp_path, pattern, settled):
    sales = clean if pattern.startswith("%y") else clean[clean["sale_date"].dt.day <= 12]
    path = write(tmp_path / "s.csv", text(sales, sale_date=f"{{:{pattern}}}"))
    for job in (fit_city, expected[0].predict):
        with pytest.raises(DataError, match=r"'sale_date'.*more than one date.*date_format='dmy'"):
            job(path)
    assert expected[0].predict(path, date_format=settled)["value"].to_pylist() == [
        expected[1][i] for i in sales.index
    ]


def test_numbers_that_the_table_does_not_settle(tmp_path, cli):
    path = write(
        tmp_path / "s.csv", "value;price\n" + "".join(f"{n}.500;{n}.250\n" for n in range(1, 9))
    )
    with pytest.raises(DataError, match=r"'value': '1.500' could be 1.5 or 1500.*decimal=','"):
        hedonica.ratio_study(path, value="value", price="price")
    for mark, first in ((".", 1.5), (",", 1500)):
        assert hedonica.read_table(path, decimal=mark)["value"][0].as_py() == first
    assert (
        cli("ratios", path, "--value", "value", "--price", "price", "--decimal", ",").returncode
        == 0
    )


def test_columns_that_disagree_settle_nothing(clean, tmp_path):
    path = write(
        tmp_path / "s.csv", text(clean, area=continental("{}"), lot=continental("{:,.0f}"))
    )
    with pytest.raises(DataError, match=r"'lot'.*decimal=','"):
        fit_city(path)


def test_a_cell_against_its_columns_decimal_mark_is_not_guessed(clean, tmp_path):
    path = write(
        tmp_path / "s.csv",
        text(clean.assign(area=clean["area"].astype(object).mask(clean.index == 7, "85,5"))),
    )
    with pytest.raises(DataError, match="'area', row 8: '85,5' is not a number"):
        fit_city(path)


@pytest.mark.parametrize(
    ("cell", "number"),
    [
        ("$1,250,000", 1250000), ("12,50,000", 1250000), ("(1,250.5)", -1250.5), ("-$3", -3),
        ("\u22124.5", -4.5), ("4.5%", 0.045), ("$ -", 0), ("1 250 000 kr", 1250000),
        ("1,25,0", None), ("1.2.3", None), ("12 34", None), ("$", None), ("--3", None),
        ("3 rooms", None), ("0,250", None),
    ],
)  # fmt: skip
def test_numerals(cell, number):
    np.testing.assert_equal(
        core.read_numbers(pa.record_batch({"n": [cell]}), "n"),
        [number if number is not None else np.nan],
    )


def test_an_unknown_column_suggests_the_nearest(clean):
    with pytest.raises(DataError, match=re.escape("Did you mean 'year_built'?")):
        fit_city(clean, "log(price) ~ YearBuild")
