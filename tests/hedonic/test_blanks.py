"""Sales and parcels with blank characteristics."""

import numpy as np
import pandas as pd
import pytest

import hedonica
from bench import blanks, city
from bench.cities import LUCAS, MELBOURNE, SEATTLE
from support import estimates, fit_city, log_moments


def holed(sales, names, share=0.2, seed=0):
    rng = np.random.default_rng(seed)
    return sales.assign(**{n: sales[n].mask(rng.random(len(sales)) < share) for n in names})


def test_a_file_without_blanks_gives_what_dropping_gives(model, sales):
    assert model.predict(sales).equals(fit_city(sales, missing="drop").predict(sales))


@pytest.mark.parametrize(
    ("terms", "options"),
    [
        ("log(area) + age(year_built) + kind", {}),
        ("log(area) * kind + I(age(year_built)**2)", {"spatial": "besag"}),
        ("s(area) + te(area, year_built) + re(kind)", {"spatial": "walk"}),
        ("local(log(area)) + I(kind == 'flat') + C(year_built > 1950)", {"noise": "student"}),
        ("offset(0.6 * log(area)) + kind", {"parcel_effect": "hybrid", "spatial": "none"}),
        ("log(area) + year_built + kind", {"flexible": True}),
        ("log(area) + kind", {"inference": "inla", "trend": "dummies"}),
    ],
)
def test_every_kind_of_term_and_field(sales, terms, options):
    spoilt = holed(sales, ["area", "year_built", "kind"])
    model = fit_city(spoilt, f"log(price) ~ {terms}", **options)
    values = model.predict(spoilt.assign(parcel="new"))
    assert model.rows_used == len(sales)
    assert set(values.status[spoilt.area.isna()].str[:7]) == {"imputed"}
    assert sales.price.between(values.lower, values.upper)[spoilt.area.isna()].mean() > 0.85
    blind = fit_city(sales, "log(price) ~ 1", spatial="none", parcel=None).predict(sales)
    errors = [np.log(v.value / sales.price)[spoilt.area.isna()].std() for v in (values, blind)]
    assert errors[0] < errors[1]


def test_the_variance_matches_the_normal_theory():
    """With normal columns, a blank's variance is its slope squared times its residual variance."""
    rng = np.random.default_rng(0)
    a, e, noise = rng.normal(size=(3, 20_000))
    sales = pd.DataFrame({"a": a, "b": 0.8 * a + 0.6 * e})
    sales["price"] = np.exp(12 + 0.1 * sales.a + 0.5 * sales.b + 0.1 * noise)
    for fitted in (sales, holed(sales, ["b"], 0.4)):
        model = hedonica.fit("log(price) ~ a + b", fitted)
        mean, sd = log_moments(model.predict({"a": [-1.0, 0.5], "b": [np.nan] * 2}))
        np.testing.assert_allclose(mean, 12 + 0.5 * np.array([-1, 0.5]), atol=0.015)
        np.testing.assert_allclose(sd, np.hypot(0.1, 0.5 * 0.6), rtol=0.05)
        assert estimates(model)["b"] == pytest.approx(0.5, abs=0.005)
    weights = model.residuals()["weight"].to_numpy()
    assert np.median(weights[fitted.b.isna()]) == pytest.approx(0.1, rel=0.25)
    assert set(weights[fitted.b.notna()]) == {1}


def test_a_blank_that_does_not_matter_costs_its_sale_nothing(sales):
    sales["colour"] = np.random.default_rng(0).normal(size=len(sales))
    model = fit_city(holed(sales, ["colour"]), city.FORMULA + " + colour")
    assert model.residuals()["weight"].to_numpy().min() > 0.99


def test_a_blank_follows_its_neighbourhood(sales):
    east = sales.x > sales.x.median()
    sales["floors"] = np.where(east, 6, 1) + sales.baths % 2
    sales["price"] *= np.exp(0.1 * sales.floors)
    model = fit_city(sales, "log(price) ~ log(area) + floors")
    parts = model.predict(sales.assign(floors=np.nan), explain=True).effect_floors
    known = model.predict(sales, explain=True).effect_floors
    assert np.corrcoef(parts, known)[0, 1] > 0.9
    assert known.min() <= parts.min() <= parts.max() <= known.max()


def test_no_house_is_built_after_its_valuation(sales):
    model = fit_city(sales)
    parts = model.predict(sales.assign(year_built=np.nan), as_of=1910, explain=True)
    newest = model.predict(sales, explain=True)["effect_age(year_built)"].max()
    assert parts["effect_age(year_built)"].max() <= newest + 1e-12


def test_being_blank_has_a_price(sales):
    spoilt = holed(sales, ["lot"])
    spoilt["price"] *= np.where(spoilt.lot.isna(), 0.8, 1)
    assert estimates(fit_city(spoilt))["blank(lot)"] == pytest.approx(np.log(0.8), abs=0.03)


def test_na_for_no_garage_is_a_level(sales, tmp_path):
    sales["garage"] = np.array(["NA", "attached", "detached"])[sales.year_built % 3]
    sales["price"] *= np.where(sales.garage == "NA", 0.85, 1)
    sales.to_csv(tmp_path / "s.csv", index=False)
    model = fit_city(tmp_path / "s.csv", city.FORMULA + " + garage")
    assert estimates(model)["garage[T.(blank)]"] == pytest.approx(np.log(0.85), abs=0.03)
    assert model.to_dict()["incomplete"] == (sales.garage == "NA").sum()
    assert "weight" not in model.residuals().column_names


def test_a_blank_that_hides_a_level_counts_for_less(sales):
    sales["price"] *= np.where(sales.baths > 1, 2, 1)
    sales["class"] = np.where(sales.baths > 1, "large", "small")
    spoilt = holed(sales, ["class"])
    model = fit_city(spoilt, "log(price) ~ log(area) + C(class)")
    values = model.predict(spoilt.assign(parcel="new"))
    covered = sales.price.between(values.lower, values.upper).groupby(spoilt["class"].isna()).mean()
    assert covered.between(0.86, 0.99).all()
    assert model.residuals()["weight"].to_numpy()[spoilt["class"].isna()].max() < 0.4


def test_a_lot_of_zero_is_blank(model, sales):
    zero, blank = (model.predict(sales[:5].assign(lot=lot)) for lot in (0, np.nan))
    assert zero.equals(blank)
    assert set(zero.status) == {"imputed lot"}
    assert fit_city(sales.assign(lot=sales.lot.mask(sales.index < 9, 0))).rows_used == len(sales)


def test_only_a_parcel_of_which_nothing_is_known_has_no_value(model, sales):
    parcels = sales[:3].assign(parcel="new", x=[np.nan, sales.x[1], np.nan])
    parcels.loc[1:, ["area", "lot", "year_built", "baths", "kind"]] = None
    values = model.predict(parcels)
    assert values.status.tolist() == ["imputed x", "imputed area", "missing x"]
    assert values.value.notna().tolist() == [True, True, False]


@pytest.mark.filterwarnings("ignore:.*the id is repeated")
def test_a_row_depends_on_no_other_and_survives_the_file(sales, tmp_path):
    spoilt = holed(sales, ["area", "lot", "baths", "kind"])
    model = fit_city(spoilt, threads=2)
    assert model.__getstate__() == fit_city(spoilt, threads=1).__getstate__()
    model.save(tmp_path / "m")
    whole = model.predict(spoilt)
    assert hedonica.load(tmp_path / "m").predict(spoilt[::-1]).sort_index().equals(whole)
    assert all(model.predict(spoilt[i : i + 1]).equals(whole[i : i + 1]) for i in range(20))


def test_validation_values_every_sale(sales):
    found = hedonica.validate(city.FORMULA, holed(sales, ["area"]), **city.ROLES, scheme="random")
    measures = found.to_dict()["schemes"]["random"]
    assert (measures["count"], measures["coverage"]) == (1500, pytest.approx(0.9, abs=0.025))


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::hedonica.HedonicaWarning")
@pytest.mark.parametrize("cheap", [False, True])
@pytest.mark.parametrize("place", [SEATTLE, LUCAS], ids=["Seattle", "Lucas"])
def test_real_sales_with_a_fifth_of_four_columns_blank(data, place, cheap):
    found = blanks.on_blanked(place, cheap=cheap)
    for part in ("complete", "incomplete", "unforeseen"):
        assert 0.87 <= found[part]["coverage"] <= 0.93
    assert found["complete"]["rmse"] <= found["drop"]["rmse"]


@pytest.mark.filterwarnings("ignore::hedonica.HedonicaWarning")
def test_melbourne_as_it_comes(data):
    train, test = MELBOURNE.split()
    model = MELBOURNE.fit(train)
    assert model.predict(data / "melbourne_sales.csv")["value"].null_count == 0
    assert MELBOURNE.test(model, test)["rmse"] < 0.2321
