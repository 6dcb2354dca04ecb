import json

import numpy as np
import pytest

import hedonica
from bench import city
from bench.cities import SEATTLE
from hedonica import FormulaError, HedonicaWarning, OptionError
from support import estimates, fit_city

NAMES = [
    "Standard",
    "Hybrid",
    "RE",
    "Besag(Hybrid)",
    "Besag(RE)",
    "SRW(Hybrid)",
    "SRW(RE)",
    "Default",
]


@pytest.fixture(scope="module")
def zoned(town):
    sales = town.to_pandas()
    return sales.assign(zone=(sales.x > sales.x.median()) + 2 * (sales.y > sales.y.median()))


@pytest.fixture(scope="module")
def comparison(zoned):
    options = {"location": "zone", "without": ["lot", "kind"], "period": "quarter"}
    return hedonica.compare(city.FORMULA, zoned, **city.ROLES, **options)


def test_each_model_is_the_fit_that_its_name_says(comparison, zoned):
    assert list(comparison.models) == NAMES
    paper = {"period": "quarter", "trend": "dummies"}
    expected = {
        "Hybrid": fit_city(
            zoned, city.FORMULA + " + C(zone)", spatial="none", parcel_effect="hybrid", **paper
        ),
        "Besag(RE)": fit_city(zoned, spatial="besag", **paper),
        "SRW(Hybrid)": fit_city(zoned, spatial="walk", parcel_effect="hybrid", **paper),
        "Default": fit_city(zoned, period="quarter"),
    }
    for name, model in expected.items():
        assert comparison.models[name].to_dict() == model.to_dict()


def test_the_tables_hold_the_models_own_figures(comparison):
    tables = {
        name: table.to_pandas().set_index(table.column_names[0])
        for name, table in comparison.tables.items()
    }
    for name, model in comparison.models.items():
        assert tables["coefficients"][name].dropna().to_dict() == estimates(model)
        assert tables["variances"][name]["noise"] == model.sigma["noise"]
        assert tables["criteria"][name]["WAIC"] == model.to_dict()["criteria"]["waic"]
        assert tables["loo"][name]["rmse"] == pytest.approx(model.loo["rmse"])
        residuals = model.residuals().to_pandas()
        twice = residuals.loo_residual[residuals.times_sold == 2]
        assert tables["loo_by_sales"][name]["2"] == pytest.approx(twice.abs().mean())
    assert tables["loo_by_sales"]["parcels"]["all"] == 1200
    assert list(tables["spatial_effects"]) == NAMES[3:]
    assert tables["spatial_correlations"].to_numpy().min() > 0.7
    assert (
        tables["loo"]["SRW(RE)"]["rmse"]
        < tables["loo"]["RE"]["rmse"]
        < tables["loo"]["Standard"]["rmse"]
    )


def test_the_second_round_leaves_terms_out(comparison):
    assert comparison.reduced.formula == "log(price) ~ log(area) + age(year_built) + baths"
    for name in NAMES:
        assert comparison.reduced.models[name].loo["rmse"] > comparison.models[name].loo["rmse"]
    assert comparison.summary().count("Leave-one-out residuals") == 2


def test_all_models_use_the_same_rows(zoned):
    gaps = zoned[:500].assign(
        zone=zoned.zone.where(zoned.index != 7), lot=zoned.lot.where(zoned.index != 9)
    )
    with pytest.warns(HedonicaWarning, match="Left out 2 of 500") as caught:
        found = hedonica.compare(
            city.FORMULA, gaps, missing="drop", **city.ROLES, location="zone", without="log(lot)"
        )
    assert len(caught) == 1
    for model in [*found.models.values(), *found.reduced.models.values()]:
        assert set(range(1, 501)) - set(model.residuals()["row"].to_pylist()) == {8, 10}


def test_without_repeats_and_with_a_model_refused(zoned):
    once = zoned.drop_duplicates("parcel")[:400]
    with pytest.warns(HedonicaWarning, match=r"Skipped Besag.*No two sales"):
        found = hedonica.compare(city.FORMULA, once, **city.ROLES, radius=0.01, doubtful="keep")
    assert list(found.skipped) == NAMES[3:5]
    assert found.models["RE"].to_dict() == found.models["Standard"].to_dict()
    assert "No parcel sold twice" in found.summary()


@pytest.mark.slow
def test_the_command_gives_the_same(cli, tmp_path, zoned, comparison):
    zoned.to_csv(tmp_path / "s.csv", index=False)
    roles = ["--parcel", "parcel", "--date", "sale_date", "--xy", "x", "y", "--period", "quarter"]
    more = ["--location", "zone", "--without", "lot + kind", "--json"]
    done = cli("compare", "s.csv", "--formula", city.FORMULA, *roles, *more)
    assert json.loads(done.stdout) == comparison.to_dict()


def test_bad_requests(zoned):
    with pytest.raises(OptionError, match="needs coordinates"):
        hedonica.compare(city.FORMULA, zoned, date="sale_date")
    with pytest.raises(FormulaError, match=r"no term rooms.*log\(area\)"):
        hedonica.compare(city.FORMULA, zoned, **city.ROLES, without="rooms")


@pytest.mark.filterwarnings("ignore::hedonica.HedonicaWarning")
@pytest.mark.slow
def test_the_walk_beats_the_standard_model_on_seattle(data):
    sales = SEATTLE.read()
    standard = hedonica.fit(
        SEATTLE.formula + " + C(area)",
        sales,
        **SEATTLE.roles,
        spatial="none",
        parcel_effect="none",
        trend="dummies",
    )
    walk = SEATTLE.fit(sales, spatial="walk", trend="dummies")
    assert np.less(walk.loo["rmse"], 0.9 * standard.loo["rmse"])
