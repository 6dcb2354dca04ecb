"""Scoring, completed tables, commands and bad input."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest

import hedonica
from bench import city
from support import log_moments

FORMULA = (
    "log(price) ~ log(area) + age(year_built) + I(age(year_built)**2) + baths + kind + re(zone)"
)
ROLES = {"date": "sale_date", "period": "quarter", "parcel": "parcel"}
HOLED = ["area", "year_built", "baths", "kind", "zone", "price"]


def make_sales(count, seed=0):
    frame = city.simulate(count, seed, months=24, location_sd=0, resold=0).sales.to_pandas()
    zone = np.random.default_rng(seed).integers(0, 20, count)
    return frame.assign(zone=zone, price=np.round(frame.price * np.exp(0.1 * np.sin(zone))))


@pytest.fixture(scope="module")
def fitted():
    full = make_sales(2400)
    holed = full[:1200].copy()
    holed[HOLED] = holed[HOLED].mask(np.random.default_rng(1).random((1200, 6)) < 0.08)
    return holed, full[1200:].reset_index(drop=True), hedonica.fit_gibbs(FORMULA, holed, **ROLES)


@pytest.mark.parametrize(
    "emptied", [[], ["area"], ["kind"], ["zone"], ["year_built", "baths"], HOLED[:5]]
)
def test_parcels_with_empty_cells_get_wider_honest_intervals(fitted, emptied):
    _, parcels, model = fitted
    values = model.predict(parcels.assign(**dict.fromkeys(emptied, np.nan)), explain=True)
    assert parcels.price.between(values.lower, values.upper).mean() == pytest.approx(0.9, abs=0.03)
    np.testing.assert_allclose(
        values.filter(like="effect_").sum(axis=1), np.log(values.value), rtol=1e-12
    )
    assert values.status.isin([f"imputed {name}" for name in emptied] or ["ok"]).all()
    if emptied:
        assert (log_moments(values)[1] > log_moments(model.predict(parcels))[1]).mean() > 0.95


@pytest.mark.slow
def test_scores_depend_on_nothing_but_the_row(fitted):
    holed, _, model = fitted
    values = model.predict(holed)
    assert pickle.loads(pickle.dumps(model)).predict(holed[::-7]).equals(values[::-7])
    assert hedonica.fit_gibbs(FORMULA, holed, **ROLES, threads=1).predict(holed).equals(values)
    assert not hedonica.fit_gibbs(FORMULA, holed, **ROLES, seed=1).predict(holed).equals(values)
    odd = holed.dropna()[:3].astype({"area": object}).assign(area=["x", "0", None], kind="barn")
    assert list(model.predict(odd).status) == [
        "unreadable number in area",
        "undefined log(area)",
        "imputed area",
    ]


def test_imputations_and_completed_tables(fitted):
    holed, _, model = fitted
    cells = model.imputations().to_pandas()
    assert cells.column.value_counts().to_dict() == holed[HOLED].isna().sum().to_dict()
    kinds = cells[cells.column == "kind"]
    right = make_sales(2400).kind[kinds.row - 1].to_numpy() == kinds.category
    assert right.mean() == pytest.approx(kinds.probability.mean(), abs=0.1)
    first, second = model.complete(holed), model.complete(holed, draw=2)
    assert first.notna().all().all()
    assert first.mask(holed.isna()).equals(holed)
    assert (first.area != second.area).sum() > 0.9 * holed.area.isna().sum()
    assert (first.year_built % 1 == 0).all()
    assert hedonica.fit(FORMULA, first, **ROLES).rows_used == 1200
    with pytest.raises(hedonica.DataError, match="same order"):
        model.complete(holed[::-1])
    with pytest.raises(hedonica.OptionError, match="from 1 to 5"):
        model.complete(holed, draw=6)


def test_arviz_takes_the_draws(arviz, fitted):
    model = fitted[2]
    posterior = arviz.convert_to_dataset(model.draws())
    assert posterior["re(zone)"].shape == (4, 1000, 20)
    row = model.to_dict()["coefficients"][1]
    assert float(arviz.rhat(posterior)[row["term"]]) == pytest.approx(row["r_hat"])


def test_only_the_draws_asked_for_are_kept(fitted):
    def size(**options):
        return len(pickle.dumps(hedonica.fit_gibbs("log(price) ~ log(area)", fitted[0], **options)))

    assert size(draws=3000) - size() == pytest.approx(8 * 4 * 2000 * 3, abs=500)
    assert size(imputations=105) - size() == pytest.approx(
        8 * 100 * fitted[0][["area", "price"]].isna().sum().sum(), abs=500
    )


def test_poor_mixing_is_reported(fitted):
    with pytest.warns(hedonica.HedonicaWarning, match="R-hat is .* effective sample size"):
        assert not hedonica.fit_gibbs(FORMULA, fitted[0], **ROLES, draws=20, burn_in=0).converged


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({"area": np.nan}, {}, "'area' is empty in every row"),
        ({"kind": None}, {}, "'kind' is empty in every row"),
        ({"price": np.nan}, {"at_least": "lot"}, "'price' has no price.*not identified"),
        (
            {"price": np.nan, "cap": 5},
            {"at_least": "lot", "at_most": "cap"},
            "'lot' and 'cap', row 1: the bounds are crossed",
        ),
        (
            {"price": lambda s: s.price.mask(s.kind == "flat")},
            {"at_least": "lot"},
            "not identified.*bound on one side",
        ),
        ({"price": lambda s: s.price.mask(s.index > 4)}, {}, "not identified.*only 5 sales"),
        (
            {"area": lambda s: s.area.astype(str).mask(s.index == 6, "big")},
            {},
            "'area', row 7: 'big' is not a number",
        ),
        ({}, {"classical": {"area": 500}}, "not identified"),
        ({}, {"classical": {"kind": 1}}, "is a category"),
        ({}, {"berkson": "area"}, "area=10"),
        ({}, {"berkson": "rooms=1"}, "does not use"),
        ({}, {"classical": "area=5", "regressors": "fixed"}, "needs regressors='stochastic'"),
    ],
)
def test_errors_name_their_cause(changes, options, message):
    with pytest.raises(hedonica.HedonicaError, match=message):
        hedonica.fit_gibbs(FORMULA, make_sales(200).assign(**changes), **ROLES, **options)


@pytest.mark.slow
def test_commands(cli, fitted, tmp_path):
    holed = fitted[0].assign(least=1e5)
    holed.to_csv(tmp_path / "sales.csv", index=False)
    flags = [
        "--formula",
        FORMULA,
        "--date",
        "sale_date",
        "--parcel",
        "parcel",
        "--at-least",
        "least",
    ]
    record = json.loads(
        cli("gibbs", "sales.csv", *flags, "--berkson", "log(area)=0.05", "-o", "m", "--json").stdout
    )
    assert (record["rows_used"], record["converged"]) == (1200, True)
    assert list(record["sigma"]) == ["noise", "trend", "re(zone)", "error(area)"]
    assert cli("complete", "m", "sales.csv", "-o", "full.csv").returncode == 0
    full = pd.read_csv(tmp_path / "full.csv", dtype={"parcel": str})
    assert full.notna().all().all()
    assert full.parcel.equals(holed.parcel)
    assert (full.price[holed.price.isna()] >= 1e5).all()
    assert cli("export", "m", "draws", "-o", "draws.csv").returncode == 0
    assert len(pd.read_csv(tmp_path / "draws.csv")) == 4000
    assert "no `index`" in cli("index", "m").stderr
