"""`--increasing` and `--decreasing`."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
import quadprog

import hedonica
from bench import city
from support import estimates, fit_city

pytestmark = pytest.mark.filterwarnings("ignore::hedonica.HedonicaWarning")


@pytest.fixture(scope="module")
def contrary():
    """Prices that fall with area over part of its range, more so for flats and in the east."""
    sales = city.simulate(1200, seed=6, months=24).sales.to_pandas(date_as_object=False)
    size = np.log(sales.area / 110)
    against = 0.7 * (sales.kind == "flat") + 0.5 * (sales.x > sales.x.median())
    sales["price"] *= np.exp(-0.25 * np.sin(5 * size) - against * size)
    sales["lot"] = sales.lot.mask(sales.index % 6 == 0)
    return sales


def worst_step(model, sales, column, values):
    """The least and the greatest change in value, as a column of some parcels rises."""
    parcels = sales[:60].assign(parcel=lambda own: own.parcel.mask(own.index % 2 == 0, "new"))
    parcels = pd.concat([parcels, parcels[:5].assign(x=np.nan), parcels[:5].assign(kind="castle")])
    swept = parcels.iloc[np.repeat(np.arange(len(parcels)), len(values))]
    found = model.predict(swept.assign(**{column: np.tile(values, len(parcels))}))
    steps = np.diff(found.value.to_numpy().reshape(len(parcels), -1))
    return steps.min(), steps.max()


@pytest.mark.parametrize(
    ("terms", "options"),
    [
        ("log(area) * kind + lot", {}),
        ("log(area) + I(log(area)**2) + area + I(area > 100)", {}),
        ("I(1 / area) * log(lot) + I(area / baths) + kind", {}),
        ("s(area) + log(lot) + kind", {}),
        ("te(log(area), year_built) + te(log(area), kind) + te(log(area), sale_date)", {}),
        ("local(log(area)) + s(log(area)) + kind", {"spatial": "walk"}),
        ("s(area) + kind", {"noise": "student"}),
        ("s(area) + kind", {"inference": "inla"}),
        ("log(area) + log(lot) + kind", {"trees": True}),
        ("log(area) + log(lot) + kind", {"trees": True, "flexible": True}),
    ],
    ids=str,
)
def test_more_area_never_lowers_a_value(contrary, terms, options):
    areas = np.geomspace(15, 3000, 150)
    free, held = (
        fit_city(contrary, f"log(price) ~ {terms}", **options, increasing=own)
        for own in (None, "area")
    )
    assert worst_step(free, contrary, "area", areas)[0] < 0
    least, most = worst_step(pickle.loads(pickle.dumps(held)), contrary, "area", areas)
    assert least >= 0
    assert most > 0
    assert held.loo["rmse"] < 1.5 * free.loo["rmse"]
    assert 0.87 < held.loo["coverage"] < 0.93


@pytest.mark.parametrize("trees", [False, True])
def test_a_column_may_enter_with_its_sign_turned(contrary, trees):
    formula = "log(price) ~ log(area) + s(age(year_built))"
    wavy = contrary.assign(price=contrary.price * np.exp(0.2 * np.sin(contrary.year_built / 9)))
    years = np.arange(1900, 2014)
    rising = fit_city(wavy, formula, trees=trees, increasing="Year Built")
    falling = fit_city(wavy, formula, trees=trees, decreasing=["year_built"])
    assert worst_step(rising, wavy, "year_built", years)[0] >= 0
    assert worst_step(falling, wavy, "year_built", years)[1] <= 0


def test_straight_terms_match_quadprog(sales):
    sales["twin"] = sales.baths + np.random.default_rng(0).normal(0, 0.5, len(sales))
    formula = "log(price) ~ log(area) + baths + twin + year_built"
    model = hedonica.fit(formula, sales, doubtful="keep", decreasing="baths,year_built")
    x = np.c_[np.ones(len(sales)), np.log(sales.area), sales.baths, sales.twin, sales.year_built]
    y = np.log(sales.price.to_numpy())
    expected = quadprog.solve_qp(x.T @ x, x.T @ y, -np.eye(5)[:, [2, 4]], np.zeros(2))[0]
    np.testing.assert_allclose(list(estimates(model).values()), expected, atol=1e-4)
    assert "never rises with more baths, year_built" in model.summary()


def test_the_location_effect_makes_up_for_a_term_that_is_held_at_zero(sales):
    held = fit_city(sales, decreasing="baths")
    without = fit_city(sales, city.FORMULA.replace(" + baths", ""))
    wanted = without.predict(sales).value
    near, far = (np.log(own.predict(sales).value / wanted).std() for own in (held, fit_city(sales)))
    assert near < far / 5


def test_a_direction_that_holds_anyway_changes_nothing(sales, model):
    held = fit_city(sales, increasing=("area", "lot"))
    pd.testing.assert_frame_equal(held.predict(sales), model.predict(sales), check_exact=True)


@pytest.mark.parametrize(
    ("terms", "options", "message"),
    [
        ("area", {"increasing": "aera"}, "'aera', which is no characteristic.*between: area"),
        ("area + x", {"increasing": "x"}, "'x', which is no characteristic"),
        ("area", {"increasing": 3}, "Give the name of a column"),
        ("area", {"increasing": "area", "decreasing": "area"}, "area is in both"),
        ("C(baths)", {"increasing": "baths"}, r"is a category.*s\(baths\)"),
        ("I(kind == 'flat')", {"increasing": "kind"}, "holds no numbers"),
        ("I((area - 100)**2)", {"decreasing": "area"}, "both rises and falls with area"),
        ("I(area / lot)", {"increasing": "area,lot"}, "raise the value for one of its columns"),
        ("offset(log(area))", {"decreasing": "area"}, "offset.. moves the value against"),
    ],
)
def test_what_cannot_hold_is_refused(sales, terms, options, message):
    with pytest.raises(hedonica.HedonicaError, match=message):
        fit_city(sales, f"log(price) ~ {terms}", **options)


def test_the_command_with_a_chosen_formula(contrary, cli, tmp_path):
    contrary.assign(noise=np.arange(len(contrary)) % 7).to_csv(tmp_path / "sales.csv", index=False)
    flags = ["--trees", "--increasing", "area,noise", "--increasing", "lot", "--json"]
    record = json.loads(cli("fit", "sales.csv", "--price", "price", *flags).stdout)
    assert record["options"]["increasing"] == ["area", "lot"]
    assert "--trees --increasing area,lot" in record["chosen"]["command"]
