"""What a sheet holds besides plain cells."""

import zipfile

import openpyxl
import pytest

import hedonica
from hedonica import HedonicaWarning
from support import fit_city


@pytest.fixture
def save(tmp_path):
    def saved(rows, merged=(), replacing=None):
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        for cells in merged:
            book.active.merge_cells(cells)
        book.save(path := tmp_path / "s.xlsx")
        with zipfile.ZipFile(path) as archive:
            parts = {name: archive.read(name).decode() for name in archive.namelist()}
        with zipfile.ZipFile(path, "w") as archive:
            for name, text in parts.items():
                text = text.replace("<v></v>", "<v/>").replace("<v />", "<v/>")
                for old, new in (replacing or {}).items():
                    text = text.replace(old, new)
                archive.writestr(name, text)
        return path

    return saved


def test_an_id_with_three_decimals_is_the_same_parcel(sales, save):
    sales = sales[:400].assign(parcel=[f"{100 + at // 9}.00{1 + at % 9}" for at in range(400)])
    model = fit_city(sales, doubtful="keep")
    path = save([list(sales), *sales.astype({"parcel": float}).to_numpy().tolist()])
    values = model.predict(path)
    assert values["parcel"].to_pylist() == sales["parcel"].tolist()
    assert values["value"].to_pylist() == pytest.approx(model.predict(sales)["value"].tolist())


@pytest.mark.parametrize("reading", [{}, {"decimal": ","}])
def test_a_number_with_three_decimals_is_never_thousands(save, reading):
    path = save([["id", "acres", "area"], [100.001, 1.125, "85,5"], ["100.010", 2.375, "90,5"]])
    for source in (path, path.parent):
        assert hedonica.read_table(source, text="id", **reading).to_pydict() == {
            "id": ["100.001", "100.010"],
            "acres": [1.125, 2.375],
            "area": [85.5, 90.5],
        }


def test_nor_for_a_model_that_remembers_decimal_commas(sales, save):
    written = sales.assign(area=[f"{area + 0.5}".replace(".", ",") for area in sales["area"]])
    model, parcel = fit_city(written, "log(price) ~ log(area)"), sales[:1].assign(area=100.125)
    path = save([list(parcel), *parcel.to_numpy().tolist()])
    assert model.predict(path)["value"].to_pylist() == model.predict(parcel)["value"].tolist()


def test_merged_cells_are_filled_down_and_make_no_row(save):
    rows = [["Sales"], ["zone", "sale", None], [None, "year", "price"]]
    rows += [["north", 2015, 10], [None, 2016, 20], ["south", 2015, 30], [], [None, 2016, 40]]
    path = save(rows, ["A1:C1", "A2:A3", "B2:C2", "A4:A5", "A6:A7", "B6:B7", "C6:C7"])
    assert hedonica.read_table(path).to_pydict() == {
        "zone": ["north", "north", "south", None],
        "year": [2015, 2016, 2015, 2016],
        "price": [10, 20, 30, 40],
    }


FORMULAS = [["id", "price", "area"], ["a", 10, 70], ["b", 20, "=B3*4"], ["c", 30, "=B4*0"]]


@pytest.mark.parametrize("stored", ["", "<v/>", "<v>0</v>"])
def test_formulas_that_were_never_calculated(save, stored):
    path = save(FORMULAS, replacing={"<v/>": stored})
    with pytest.warns(HedonicaWarning, match="'area' .* never calculated, in 2 .* from C3"):
        assert hedonica.read_table(path)["area"].to_pylist() == [70, None, None]


@pytest.mark.parametrize(
    ("replacing", "areas"),
    [
        ({"4</f><v/>": "4</f><v>80</v>", "<v/>": "<v>0</v>"}, [70, 80, 0]),
        ({"<v/>": "<v>0</v>", 'fullCalcOnLoad="1"': ""}, [70, 0, 0]),
        ({"><f>": ' t="str"><f>', 'fullCalcOnLoad="1"': ""}, [70, None, None]),
    ],
)
def test_a_result_of_zero_or_empty_text_is_a_result(save, replacing, areas):
    assert hedonica.read_table(save(FORMULAS, replacing=replacing))["area"].to_pylist() == areas


def test_formulas_in_an_unused_column_pass_in_silence(model, sales, save):
    rows = [[*row, "=1+1"] for row in sales[:5].to_numpy().tolist()]
    assert len(model.predict(save([[*sales, "check"], *rows]))) == 5
