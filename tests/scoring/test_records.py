"""`predict` of a dict of single values, and of a list of them."""

import datetime
import decimal
import pickle
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from pyarrow import csv

import hedonica
from hedonica import DataError, HedonicaWarning
from support import ROOT, fit_city

RELEASED = ROOT / "tests/scoring/released/format-2"
pytestmark = pytest.mark.filterwarnings("ignore::hedonica.HedonicaWarning")


@pytest.fixture(scope="module")
def records(town):
    return town.slice(0, 60).to_pylist()


@pytest.mark.parametrize("name", ["knn", "trees", "imputing", "land-map", "gibbs", "monotone"])
def test_every_kind_of_model_values_records_as_it_does_a_file(name):
    model, path = hedonica.load(RELEASED / f"{name}.hedonica"), RELEASED / "parcels.csv"
    expected = model.predict(path).drop_columns("parcel").to_pylist()
    names = hedonica.read_table(path).column_names
    as_text = csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()))
    for table in (hedonica.read_table(path), csv.read_csv(path, convert_options=as_text)):
        results = model.predict(table.to_pylist())
        assert [{key: row[key] for key in expected[0]} for row in results] == expected


@pytest.mark.parametrize(
    "options",
    [
        {"as_of": "2016-06", "level": 0.5, "statistic": "mean", "as_unsold": True},
        {"explain": True, "contributions": True, "keep": "lot,kind"},
        {"where": "baths > 1 and kind != 'flat'"},
    ],
)
def test_options_mean_what_they_do_for_a_table(model, town, records, options):
    for each in (model, fit_city(town, "log(price) ~ log(area) + baths", market="kind")):
        expected = each.predict(town.slice(0, 60), **options).to_pylist()
        results = each.predict(records, **options)
        assert results == expected
        assert list(results[0]) == list(expected[0])


def test_the_result_has_the_form_of_the_input(model, records):
    one = model.predict(records[0])
    assert [one] == model.predict(records[:1])
    assert model.predict({key: [cell] for key, cell in records[0].items()}).to_pylist() == [one]
    assert model.predict([]) == []
    assert model.predict([{}], as_unsold=True)[0]["value"] is None
    assert pickle.loads(pickle.dumps(model)).predict(records[0]) == one


def test_a_record_is_valued_as_if_it_had_come_alone(model, records):
    cells = {
        "lot": ["1.250", "1,250", "250,5", "1.250,5", "1,250.5", "250.5", 250, 2**70, True, None],
        "sale_date": ["25/03/2016", "03/25/2016", "03/04/2016", "2016-03", 2016, None, "soon"],
        "parcel": [7, 7.5, "\ud800", None],
        "kind": ["house", 3, "a, b", None],
    }
    mixed = [records[0] | {name: cell} for name, each in cells.items() for cell in each]
    mixed += [{k: cell for k, cell in records[0].items() if k != name} for name in cells]
    mixed += [{}, {key.upper(): cell for key, cell in records[0].items()}]
    alone = [model.predict([record])[0] for record in mixed]
    assert model.predict(mixed) == alone
    assert model.predict(mixed[::-1]) == alone[::-1]
    assert alone[-1] == model.predict(records[0])
    assert alone[2] == alone[5] == model.predict(records[0] | {"lot": 250.5})
    assert alone[3] == alone[4] == model.predict(records[0] | {"lot": 1250.5})
    assert alone[10] == alone[11]
    for ambiguous, remedy in ((alone[1], "decimal="), (alone[12], "date_format=")):
        assert ambiguous["value"] is None
        assert remedy in ambiguous["status"]
    assert model.predict(mixed[:2], decimal=",") == [
        model.predict(records[0] | {"lot": lot}) for lot in (1250, 1.25)
    ]


@pytest.mark.parametrize(
    ("name", "cell", "plain"),
    [
        ("area", np.float32(120.5), 120.5),
        ("area", np.int16(120), 120),
        ("area", decimal.Decimal("120.125"), 120.125),
        ("area", pd.NA, None),
        ("kind", np.str_("flat"), "flat"),
        ("sale_date", pd.Timestamp("2016-01-31 23:30-08:00"), datetime.date(2016, 1, 31)),
        ("sale_date", np.datetime64("2016-01-31T23", "ns"), "2016-01-31"),
        ("sale_date", pd.NaT, None),
    ],
)
def test_other_libraries_values_are_single_values(model, records, name, cell, plain):
    assert model.predict(records[0] | {name: cell}) == model.predict(records[0] | {name: plain})


def test_mistakes_are_named(model, records):
    lacking = {key: cell for key, cell in records[0].items() if key != "area"}
    with pytest.warns(HedonicaWarning, match="no column 'area'"):
        assert model.predict(lacking)["status"] == "imputed area"
    with warnings.catch_warnings(action="error"):
        model.predict([lacking, records[1]])
    with pytest.raises(DataError, match="Column 'area', record 2: a list"):
        model.predict([records[0], lacking | {"area": [1]}])
    with pytest.raises(DataError, match="Record 1 is no"):
        model.predict([3])
    with pytest.raises(DataError, match="no column 'rooms'"):
        model.predict(records, where="rooms > 1")


def test_plans_are_bounded_and_shared_by_threads(model, records):
    varied = [records[at % 60] | {f"note {at}": at} for at in range(600)]
    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(model.predict, varied)) == model.predict(records) * 10
    scorer = model._record_scorer(hedonica._scoring.run.Request(), None, None, None)
    scorer.value(varied + varied[-1:])
    assert scorer._columns.cache_info().currsize == 256
    assert scorer._columns.cache_info().hits
