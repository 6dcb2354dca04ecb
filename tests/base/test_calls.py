"""Every function takes a formula, and a list of columns, in the same ways."""

import json
from functools import partial

import pytest

import hedonica
from hedonica._cli import app

FORMULA = "log(price) ~ log(`living area`) + baths"
LISTS = [
    "living area + baths",
    "`living area`+baths",
    "living area,baths",
    "living area, baths",
    ["living area", "baths"],
]

pytestmark = pytest.mark.filterwarnings("ignore::hedonica.HedonicaWarning")


@pytest.fixture
def few(sales):
    return sales[:200].rename(columns={"area": "living area"})


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("fit", {}),
        ("screen", {}),
        ("validate", {"folds": 2}),
        ("compare", {"parcel": "parcel", "date": "sale_date", "xy": ("x", "y")}),
        ("fit_gibbs", {"draws": 100, "burn_in": 20, "chains": 2}),
    ],
)
def test_the_sales_may_come_before_a_named_formula(few, name, options):
    function = getattr(hedonica, name)
    assert str(function(few, formula=FORMULA, **options)) == str(function(FORMULA, few, **options))


@pytest.mark.parametrize("listed", LISTS, ids=str)
def test_a_list_of_columns(few, listed):
    both = ["living area", "baths"]
    model = hedonica.fit(FORMULA, few, increasing=listed)
    assert model.to_dict()["options"]["increasing"] == both
    assert hedonica.fit(few, price="price", increasing=listed).to_dict()["options"]["increasing"]
    assert list(model.predict(few, keep=listed))[:2] == both
    assert hedonica.fit(FORMULA, few, parcel=listed).predict(few).columns[:2].tolist() == both
    terms = "`living area` + baths"
    monotone = hedonica.fit_monotone(few, price="price", increasing=listed, bootstrap=0)
    assert monotone.to_dict()["options"]["increasing"] == terms
    land = hedonica.fit_land(few, price="price", date="sale_date", land="lot", structure=listed)
    assert land.to_dict()["options"]["structure"] == terms


@pytest.mark.parametrize("listed", ["kind + baths", "kind,baths"])
def test_a_list_of_groups(few, listed):
    roll = few.assign(value=few["price"] * 1.1, prior=few["price"] * 0.9)
    for study in (
        partial(hedonica.ratio_study, roll, value="value", price="price"),
        partial(hedonica.review, roll, value="value", prior="prior"),
        partial(hedonica.validate, FORMULA, roll, folds=2),
        partial(hedonica.price_index, roll, formula=FORMULA, date="sale_date", period="year"),
    ):
        assert study(by=listed).summary() == study(by=["kind", "baths"]).summary()


def test_a_name_or_a_term_is_not_split(few):
    few = few.rename(columns={"baths": "bath + wc", "lot": "lot, m2"})
    model = hedonica.fit(
        "log(price) ~ `bath + wc` + `lot, m2`", few, xy="x,y", increasing="bath + wc"
    )
    assert model.predict(few, keep="lot, m2").columns[0] == "lot, m2"
    terms = "log(`living area` + 1), `lot, m2`, bath + wc"
    monotone = hedonica.fit_monotone(few, price="price", increasing=terms, bootstrap=0)
    expected = "log(`living area` + 1) + `lot, m2` + `bath + wc`"
    assert monotone.to_dict()["options"]["increasing"] == expected


def test_a_flag_of_terms_may_be_repeated(few, tmp_path, capsys):
    few.to_csv(path := tmp_path / "s.csv", index=False)
    flags = ["--price", "price", "--increasing", "lot", "--increasing", "baths", "--json"]
    app.main(["monotone", str(path), *flags], standalone_mode=False)
    assert json.loads(capsys.readouterr().out)["options"]["increasing"] == "lot + baths"
