import datetime
import decimal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pytest

from hedonica import DataError
from hedonica._base.native import core
from support import fit_city


def replaced(table, name, column):
    return table.set_column(table.column_names.index(name), name, column)


@pytest.mark.parametrize(
    ("text", "date"),
    [
        ("2016-02-04", "2016-02-04"),
        ("2016/2/4", "2016-02-04"),
        ("2016-02-29 23:59:01", "2016-02-29"),
        ("20141013T000000", "2014-10-13"),
        ("20141013", "2014-10-13"),
        ("201410", "2014-10-01"),
        ("1993-07", "1993-07-01"),
        ("2005Q2", "2005-04-01"),
        ("1960", "1960-01-01"),
        ("Q2 2005", "2005-04-01"),
        ("2005M04", "2005-04-01"),
        ("04/2005", "2005-04-01"),
        ("Apr-05", "2005-04-01"),
        ("Sept 4th, 1998", "1998-09-04"),
        ("42404", "2016-02-04"),
        ("42404.75", "2016-02-04"),
    ],
)
def test_dates(text, date):
    assert core.parse_date(text) == np.datetime64(date).astype(int)


@pytest.mark.parametrize(
    "text", ["", "04/02/2016", "2015-02-29", "2016-13", "2016Q5", "2016.5", "2016-02-041", "May"]
)
def test_not_dates(text):
    assert core.parse_date(text) is None


def test_an_ambiguous_date_is_an_error_that_names_it(sales):
    sales["sale_date"] = "04/02/2016"
    with pytest.raises(DataError, match=r"'sale_date': '04/02/2016' could be more than one date"):
        fit_city(sales)


@pytest.mark.parametrize(
    ("name", "convert"),
    [
        *(
            ("baths", lambda c, kind=kind: c.cast(kind))
            for kind in (pa.int8(), pa.uint8(), pa.int16(), pa.uint16(), pa.int32(), pa.uint32())
        ),
        ("baths", lambda c: c.cast(pa.uint64())),
        ("baths", lambda c: c.cast(pa.float32())),
        ("baths", lambda c: c.cast(pa.string())),
        ("area", lambda c: pa.array([decimal.Decimal(f"{v:.2f}") for v in c.to_pylist()])),
        ("kind", lambda c: c.cast(pa.large_string())),
        ("kind", lambda c: c.cast(pa.string_view())),
        ("kind", pc.dictionary_encode),
        ("kind", pc.utf8_upper),
        ("parcel", pc.dictionary_encode),
        ("sale_date", lambda c: c.cast(pa.string())),
        ("sale_date", lambda c: c.cast(pa.date64())),
        ("sale_date", lambda c: c.cast(pa.timestamp("ns"))),
        ("sale_date", lambda c: pc.assume_timezone(c.cast(pa.timestamp("s")), "+09:00")),
    ],
)
def test_every_arrow_type_scores_alike(town, model, name, convert):
    converted = replaced(town, name, convert(town[name])).slice(3, 1001)
    assert model.predict(converted)["value"] == model.predict(town)["value"].slice(3, 1001)


def test_a_category_matches_as_integer_decimal_or_text(town):
    zone = pa.array(town["year_built"].to_numpy() // 50)
    model = fit_city(town.append_column("zone", zone), "log(price) ~ C(zone)")
    spellings = [zone, zone.cast(pa.float64()), [f"0{z}" for z in zone], [f"{z}.0" for z in zone]]
    first, *others = (model.predict(town.append_column("zone", pa.array(z))) for z in spellings)
    assert set(first["status"].to_pylist()) == {"ok"}
    assert all(other == first for other in others)


def test_a_time_before_1970_keeps_its_day(town):
    times = [datetime.datetime(1968 + i % 2, 12, 31, 18) for i in range(town.num_rows)]
    model = fit_city(replaced(town, "sale_date", pa.array(times)), period="year")
    assert model.index()["period"].to_pylist() == ["1968", "1969"]


def test_a_column_of_lists_is_refused(town):
    with pytest.raises(DataError, match="Column 'baths' has the Arrow type"):
        fit_city(replaced(town, "baths", pa.array([[1]] * town.num_rows)))
