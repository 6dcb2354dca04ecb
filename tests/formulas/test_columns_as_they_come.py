"""With no formula, columns are told apart by what their values do."""

import numpy as np
import pandas as pd
import pytest

import hedonica
from bench import choosing
from bench.cities import ALL_CITIES
from hedonica import DataError, HedonicaWarning
from hedonica._hedonic.request import Request

pytestmark = pytest.mark.filterwarnings("ignore:(Left out|Found) [0-9]")

FOREIGN = {
    "parcel": "dzialka",
    "sale_date": "kiedy",
    "living_area": "metraz",
    "lot_size": "grunt",
    "year_built": "powstal",
    "rooms": "pokoje",
    "baths": "lazienki",
    "x": "wschod",
    "y": "polnoc",
}
ROLES = {"parcel": "dzialka", "date": "kiedy", "xy": ["wschod", "polnoc"]}


@pytest.fixture(scope="module")
def county():
    return hedonica.datasets.lucas().to_pandas(date_as_object=False).sample(3000, random_state=0)


@pytest.fixture
def houses(county):
    """Real houses, under names that say nothing to the chooser."""
    return county[["price", *FOREIGN]].rename(columns=FOREIGN).reset_index(drop=True)


def chosen(sales, **keywords):
    return Request.of("fit", None, sales, {"price": "price"} | keywords)


def used(request):
    return set(request.formula.characteristics)


def blocks(houses):
    """Squares of the map, numbered in no order."""
    squares = (houses.wschod // 2500 * 1000 + houses.polnoc // 2500).rank(method="dense")
    return np.random.default_rng(0).permutation(1000)[squares.astype(int)] + 1


def test_roles_and_sizes_need_no_names(houses):
    request = chosen(houses)
    assert {key: request.options.roles.options()[key] for key in ROLES} == ROLES
    assert {"metraz", "grunt", "powstal"} <= used(request)
    assert request.warnings == []


@pytest.mark.parametrize(
    ("columns", "date"),
    [
        (lambda d: {"k1": 100 * d.dt.year + d.dt.month}, "k1"),
        (lambda d: {"sale_month": 100 * d.dt.year + d.dt.month}, "sale_month"),
        (lambda d: {"k1": d.dt.strftime("%Y%m%d").astype(int)}, "k1"),
        (lambda d: {"k1": (d - pd.Timestamp("1899-12-30")).dt.days}, "k1"),
        (lambda d: {"k1": d.dt.month, "k2": d.dt.year}, "k2,k1"),
        (lambda d: {"k1": d, "k2": d - pd.Timedelta(days=40)}, "k1"),
    ],
)
def test_dates_in_any_form(houses, columns, date):
    houses = houses.assign(**columns(houses.pop("kiedy")))
    assert chosen(houses).options.roles.date == date


def test_a_date_that_few_sales_have_does_not_cost_the_rest(houses):
    houses["kiedy"] = houses.kiedy.where(houses.index % 10 == 0)
    assert hedonica.fit(houses.assign(k7=np.inf), price="price").rows_used > 2900


def test_a_date_of_building_is_no_date_of_sale(houses):
    houses["kiedy"] = pd.to_datetime(houses.powstal.astype(str) + "-01-01")
    assert chosen(houses).options.roles.date is None


@pytest.mark.parametrize("form", ["{1:.6f},{0:.6f}", "POINT ({0:.6f} {1:.6f})"])
def test_both_coordinates_in_one_cell(houses, form):
    east, north = houses.pop("wschod") / 9e4 - 64, houses.pop("polnoc") / 11e4 - 36.6
    houses["miejsce"] = list(map(form.format, east, north))
    assert chosen(houses).options.roles.lonlat == ["miejsce"]


def test_other_numbers_make_no_map(houses):
    rng = np.random.default_rng(0)
    houses = houses.drop(columns=["wschod", "polnoc"]).assign(
        k1=rng.normal(size=3000), k2=rng.normal(size=3000), k3=houses.price / houses.metraz
    )
    assert not chosen(houses).options.roles.coordinates


def test_an_area_with_its_unit_is_the_size(houses):
    plain = chosen(houses).formula.text
    houses["metraz"] = houses.metraz.map("{:,} sqft".format)
    assert chosen(houses).formula.text == plain
    houses.loc[::5, "metraz"] = "120 m2"
    request = chosen(houses)
    assert "metraz" in used(request)
    assert "'metraz' mixes the units 'sqft', 'm2'" in request.warnings[0]


@pytest.mark.parametrize("drop", [[], ["wschod", "polnoc"], ["pokoje", "lazienki"]])
def test_of_two_factors_of_the_price_the_area_is_kept(houses, drop):
    """The area has the decimals, as a price per area often does."""
    houses["metraz"] = (houses.metraz * 0.092903).round(2)
    request = chosen(houses.assign(k7=(houses.price / houses.metraz).round()).drop(columns=drop))
    assert used(request) & {"metraz", "k7"} == {"metraz"}
    assert "'k7' (it is the price over metraz)" in request.warnings[0]


def test_a_price_per_area_whose_area_is_inside_text(houses):
    area = houses.pop("metraz")
    houses = houses.assign(
        opis=[f"{n} pokoje, {a:,} stop, ogrod" for n, a in zip(houses.pokoje, area, strict=True)],
        k7=(houses.price / area).round(2),
    )
    request = chosen(houses.drop(columns=["wschod", "polnoc"]))
    assert "k7" not in used(request)
    assert "'k7' (it is the price over the largest number in opis)" in request.warnings[0]


def test_a_price_per_area_whose_area_is_absent(houses):
    request = chosen(houses.assign(k7=houses.price / houses.pop("metraz")))
    assert "'k7'" in request.warnings[0]


@pytest.mark.parametrize("scale", [1, 0.001])
def test_a_real_assessed_value_under_another_name(county, houses, scale):
    request = chosen(houses.assign(k7=scale * county.assessed_value.to_numpy()))
    assert used(request) & {"metraz", "k7"} == {"metraz"}
    assert "'k7'" in request.warnings[0]


def test_a_size_that_explains_nearly_all_is_no_valuation(houses):
    """With prices in thousands, it has a valuation's magnitude too."""
    rng, area = np.random.default_rng(0), (houses.metraz * 0.093).round(1)
    place = 0.1 * np.sin(houses.wschod / 2000)
    houses = houses.assign(metraz=area, price=3 * area * np.exp(place + rng.normal(0, 0.07, 3000)))
    assert "metraz" in used(chosen(houses.drop(columns=["grunt", "pokoje"])))


def test_a_possible_leak_is_named_beside_the_command(houses):
    fee = houses.price / 500 * np.random.default_rng(0).lognormal(0, 0.8, 3000)
    with pytest.warns(HedonicaWarning, match="'k7' may be a leak"):
        summary = hedonica.fit(houses.assign(k7=fee.round(2)), price="price").summary()
    assert "'k7' may be a leak" in summary.split("The command chosen")[1].split("\n\n")[0]


def test_house_and_plan_numbers_are_not_chosen(houses):
    rng = np.random.default_rng(0)
    houses["k1"] = (abs(houses.polnoc - 221_000) // 3 + rng.integers(1, 60, 3000)).astype(int)
    houses["k2"] = ((2000 - houses.powstal).clip(1) * rng.lognormal(2, 1.2, 3000)).round() + 1
    houses["plan_number"] = 40 * houses.powstal + rng.integers(0, 200, 3000)
    assert not used(chosen(houses)) & {"k1", "k2", "plan_number"}


def test_random_folds_among_300_sales_are_not_chosen(houses):
    rng = np.random.default_rng(0)
    for start in range(0, 3000, 300):
        folds = {f"fold{at}": rng.integers(0, 5, 300) for at in range(20)}
        assert not used(chosen(houses[start : start + 300].assign(**folds))) & set(folds)


@pytest.mark.parametrize(
    ("zone", "term"),
    [
        (lambda block: block, "re(k7)"),
        (lambda block: block + 43_000, "re(k7)"),
        (
            lambda block: [f"Ulica {at}, Osiedle {b}, Miasto" for at, b in enumerate(block)],
            "re(part(k7, -2))",
        ),
    ],
)
def test_without_coordinates_a_zone_gives_the_location(houses, zone, term):
    houses = houses.assign(k7=zone(blocks(houses))).drop(columns=["wschod", "polnoc"])
    assert term in hedonica.fit(houses, price="price").formula


@pytest.mark.parametrize("located", [True, False])
@pytest.mark.parametrize("name", ["adres", "property_id"])
def test_the_address_of_a_building_is_no_parcel(houses, located, name):
    rng, building = np.random.default_rng(0), np.repeat(np.arange(800), 3)
    area = rng.choice([45, 62, 80, 95], 2400) + building % 7
    flats = pd.DataFrame({name: [f"Ulica {at}" for at in building], "metraz": area})
    flats["price"] = area * (houses.price / houses.metraz).to_numpy()[building] ** 0.5 * 400
    flats["price"] = (flats.price * rng.lognormal(0, 0.05, 2400)).round(-2)
    if located:
        flats[["x", "y"]] = houses[["wschod", "polnoc"]].to_numpy()[building]
    record = hedonica.fit(flats, price="price").to_dict()
    assert record["options"]["parcel"] is None
    assert record["rows_used"] > 0.99 * 2400
    assert located or f"re({name})" in record["formula"]


@pytest.mark.parametrize(
    ("labels", "discounts"),
    [(["Sales", "Mortgages", "Gifts"], [1, 1, 1]), (["typ A", "typ B", "typ C"], [1, 0.7, 0.5])],
)
def test_other_transfers_get_a_note_that_suggests_where(houses, labels, discounts):
    kind = np.random.default_rng(0).choice(3, 3000, p=[0.7, 0.2, 0.1])
    houses = houses.assign(k7=np.take(labels, kind), price=houses.price * np.take(discounts, kind))
    condition = f"k7 == '{labels[0]}'"
    (note,) = chosen(houses).chosen["notes"]
    assert f'--where "{condition}"' in note
    assert chosen(houses, where=condition).chosen["notes"] == []


def test_what_where_tests_is_a_characteristic_only_if_it_describes_the_parcel(county, houses):
    code = np.random.default_rng(0).choice(["V", "Q", "X"], 3000)
    houses = houses.assign(k7=code, price=houses.price * np.where(code == "Q", 0.75, 1))
    houses["k8"] = county.garage.to_numpy()
    request = chosen(houses, where="k7 != 'X' and k8 != 'carport' and metraz > 500")
    assert used(request) & {"k7", "k8", "metraz"} == {"k8", "metraz"}


@pytest.mark.parametrize("column", ["metraz", "kiedy", "wschod"])
@pytest.mark.filterwarnings("ignore:.*imputed")
def test_a_bad_cell_in_an_unnamed_column_is_blank(houses, tmp_path, column):
    houses["kiedy"] = houses.kiedy.dt.strftime("%Y-%m-%d")
    houses[column] = houses[column].astype(str).mask(houses.index == 7, "see notes")
    houses.to_csv(tmp_path / "sales.csv", index=False)
    with pytest.warns(HedonicaWarning, match=f"'{column}', row 8: 'see notes'"):
        model = hedonica.fit(tmp_path / "sales.csv", price="price")
    assert column in model.to_dict()["chosen"]["command"]
    assert "--unreadable missing" in model.to_dict()["chosen"]["command"]


def test_a_bad_price_is_still_refused(houses):
    houses = houses.astype({"price": str, "metraz": str})
    houses.loc[7, ["price", "metraz"]] = "see notes"
    with pytest.raises(DataError, match="'price', row 8"):
        hedonica.fit(houses, price="price")


@pytest.mark.parametrize(
    "cells", [["1.300", "2.450", "1.125"], ["03/04/2016", "05/06/2015", "01/02/2014"]]
)
def test_an_ambiguous_unnamed_column_is_skipped(houses, tmp_path, cells):
    houses = houses.astype({"wschod": int, "polnoc": int}).assign(k7=cells * 1000)
    houses.to_csv(tmp_path / "sales.csv", index=False, sep=";")
    with pytest.warns(HedonicaWarning, match="'k7' is left out"):
        assert "metraz" in hedonica.fit(tmp_path / "sales.csv", price="price").formula


def test_two_unnamed_columns_of_one_name_are_skipped(houses, tmp_path):
    houses.rename(columns={"pokoje": "lazienki"}).to_csv(tmp_path / "sales.csv", index=False)
    with pytest.warns(HedonicaWarning, match="'lazienki' is left out"):
        assert "metraz" in hedonica.fit(tmp_path / "sales.csv", price="price").formula


def test_with_no_usable_characteristic_no_parcel_is_ok(houses):
    sales = houses[["price", "kiedy"]].assign(opis=[f"ladny dom {at}" for at in range(3000)])
    with pytest.warns(HedonicaWarning, match="No column that describes the properties"):
        model = hedonica.fit(sales, price="price")
    with pytest.warns(HedonicaWarning):
        assert "ok" not in set(model.predict(sales[:50], as_of="1998-01-01").status)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("at", "place"), list(enumerate(ALL_CITIES)), ids=lambda p: getattr(p, "name", "")
)
def test_each_city_in_disguise_with_one_more_column(data, at, place):
    """`make bench ONLY=disguised` tries every addition on every city."""
    plain = choosing.choose(place)
    outcome = choosing.choose(place, disguised=True, addition=list(choosing.ADDITIONS)[at])
    assert outcome.roles == plain.roles
    assert outcome.rmse == pytest.approx(plain.rmse, rel=0.01)
    assert choosing.ADDED not in outcome.used
