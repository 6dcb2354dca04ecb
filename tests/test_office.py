"""From an office's three tables to a finished roll, against values that are known.

The office is King County's houses with simulated prices. Its script lies beside the data.
"""

import runpy
import warnings

import numpy as np
import openpyxl
import pandas as pd
import pyogrio
import pytest

import hedonica
from support import unavailable

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::hedonica.HedonicaWarning")]

LIEN = "2025-01-01"
FORMULA = "log(price) ~ log(living_area) + log(lot_area) + grade + age(year_built) + buildings"
OPTIONS = {
    "parcel": "pin",
    "date": "sale_date",
    "lonlat": ("long", "lat"),
    "where": "validity == 'V'",
}


@pytest.fixture(scope="module")
def office(data):
    """Its tables, with the joined `sold` and `roll`."""
    if not (script := data.parent / "cases/office.py").exists():
        unavailable(f"{script} is absent")
    tables = runpy.run_path(str(script))["office"]()
    cards = {"parcel": "pin", "sum": "living_area", "card": "card", "valid_from": "valid_from"}
    cards["buildings"] = tables["buildings"]
    with warnings.catch_warnings(action="ignore"):
        sold = hedonica.join(tables["sales"], tables["parcels"], date="sale_date", **cards)
        return tables | {
            "sold": sold,
            "roll": hedonica.join(tables["parcels"], as_of=LIEN, **cards),
        }


def test_a_model_for_each_class_gives_a_finished_roll(office, tmp_path):
    roll, truth, buildings = office["roll"], office["truth"], office["buildings"]
    model = hedonica.fit(FORMULA, office["sold"], market="class", trees=True, **OPTIONS)
    values = model.predict(roll, as_of=LIEN, keep="complex,share,long,lat")
    assert values.value.notna().all()
    assert (values.status == "ok").mean() > 0.99
    error, kind = values.value / truth.value - 1, roll["class"]
    has_addition = roll.pin.isin(buildings.pin[buildings.valid_from > "2020-06"])
    for rows, bias, size in (
        ((kind == "house") & (roll.buildings == 1), 0.025, 0.04),
        ((kind == "house") & (roll.buildings == 2), 0.025, 0.04),
        (has_addition, 0.025, 0.04),
        (kind == "flat", 0.025, 0.025),
        (kind == "vacant", 0.04, 0.1),
    ):
        assert abs(error[rows].median()) < bias
        assert error[rows].abs().median() < size

    finishing = {"parcel": "pin", "apportion": "complex", "share": "share", "round": 100}
    hedonica.roll(values, tmp_path / "roll.xlsx", **finishing)
    sheet = openpyxl.load_workbook(tmp_path / "roll.xlsx", read_only=True).active
    assert [row[0] for row in sheet.iter_rows(2, max_col=1, values_only=True)] == list(roll.pin)
    hedonica.roll(values, tmp_path / "roll.gpkg", lonlat=("long", "lat"), **finishing)
    finished = pyogrio.read_dataframe(tmp_path / "roll.gpkg")
    assert list(finished.pin) == list(roll.pin)
    totals = [table.groupby("complex").value.sum() for table in (values, finished)]
    assert (totals[0] - totals[1]).abs().max() <= 40 * 50


def test_land_values_with_houses_and_lots_as_one_market(office, tmp_path):
    sold, roll = (
        office[name].assign(market=np.where(office[name]["class"] == "flat", "flats", "houses"))
        for name in ("sold", "roll")
    )
    model = hedonica.fit(
        FORMULA,
        sold,
        market="market",
        land="sqrt(lot_area)",
        structure="I(living_area * exp(-age(year_built) / 100)) + living_area:grade",
        vacant="buildings == 0",
        **OPTIONS,
    )
    values = model.predict(roll, as_of=LIEN, statistic="equitable", contributions=True)
    error = (values.land_value / office["truth"].land_value - 1).abs()
    assert error[roll["class"] == "house"].median() < 0.065
    assert error[roll["class"] == "vacant"].median() < 0.06
    np.testing.assert_allclose(values.filter(like="contribution_").sum(axis=1), values.value)

    hedonica.roll(
        values, tmp_path / "roll.csv", parcel="pin", overrides=office["overrides"], round=100
    )
    finished = pd.read_csv(tmp_path / "roll.csv")
    assert (finished.land_value + finished.structure_value == finished.value).all()
    assert (finished.changed_by == "override").sum() == len(office["overrides"])
