"""--contributions: a value in currency, among its columns, location, time and sales."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import hedonica
from bench import city
from support import fit_city

RELEASED = Path(__file__).parent / "released"
RICH = (
    "log(price) ~ te(log(area), kind) + local(log(lot)) + offset(baths / 50) + re(year_built)"
    " + I(area / lot)"
)


@pytest.fixture(autouse=True)
def _quiet():
    warnings.simplefilter("ignore", hedonica.HedonicaWarning)


def split(model, parcels, **options):
    """The contributions by their short names, once they are seen to sum to an unchanged value."""
    values = model.predict(parcels, contributions=True, **options)
    parts = values.filter(like="contribution_")
    np.testing.assert_allclose(parts.sum(axis=1, skipna=False), values.value, 1e-12)
    assert values.drop(columns=list(parts)).equals(model.predict(parcels, **options))
    return parts.rename(columns=lambda name: name.removeprefix("contribution_"))


@pytest.fixture(scope="module")
def bent(town):
    """Sales with a premium that only trees can find."""
    sales = town.to_pandas()
    sales["price"] *= np.where((sales.baths > 1) & (sales.lot > sales.lot.median()), 1.4, 1)
    return sales


@pytest.fixture(scope="module")
def boosted(bent):
    model = fit_city(bent, trees=True, threads=1)
    assert model.to_dict()["trees"]
    return model


@pytest.mark.parametrize(
    ("formula", "options"),
    [
        (RICH, {}),
        (city.FORMULA, {"flexible": True}),
        (city.FORMULA, {"market": "kind"}),
        ("price ~ 0 + kind * area", {"spatial": "none"}),
    ],
)
def test_they_sum_to_the_value(sales, formula, options):
    formula = formula.replace(" + kind", "") if "market" in options else formula
    model = fit_city(sales, formula, **options)
    sales.loc[0, "kind"], sales.loc[1, "x"], sales.loc[2, "area"] = "new", 0, np.nan
    for statistic in ("median", "mean", "equitable"):
        split(model, sales, statistic=statistic, as_of="2018", explain=True, confidence=True)


@pytest.mark.parametrize("as_unsold", [False, True])
def test_they_sum_with_trees_blanks_and_a_cap(boosted, bent, as_unsold):
    parcels = bent.copy()
    parcels.loc[0, "x"], parcels.loc[1, "area"], parcels.loc[2, "baths"] = np.nan, np.nan, 90
    parts = split(boosted, parcels, as_unsold=as_unsold)
    assert "beyond" in boosted.predict(parcels).status[2]
    inputs = ["area", "lot", "year_built", "baths", "kind"]
    assert list(parts) == ["base", *inputs, "location", "time", "sales"]
    np.testing.assert_allclose(parts.base, parts.base[0], 1e-6)


def test_a_parcels_own_price_counts_among_the_sales(model, sales):
    sold, unsold = (model.predict(sales, as_unsold=flag).value for flag in (False, True))
    assert (np.sign(split(model, sales).sales) == np.sign(sold - unsold)).all()
    assert not split(model, sales, as_unsold=True).sales.any()
    assert not split(model, sales.drop(columns="parcel")).sales.any()


def test_the_trees_premium_goes_to_the_columns_behind_it(boosted, bent):
    parts = split(boosted, bent).div(boosted.predict(bent).value, axis=0)
    large, baths = bent.lot > bent.lot.median(), bent.baths > 1
    by_baths = parts.baths.groupby([large, baths]).mean().unstack().diff(axis=1)[True]
    assert by_baths[True] > by_baths[False] + 0.05
    assert (parts.area[bent.area > bent.area.quantile(0.75)] > 0).all()
    assert (parts.area[bent.area < bent.area.quantile(0.25)] < 0).all()


def test_an_interaction_is_shared_by_what_each_column_does(sales):
    """Every kind has the same slope, so the area's effect is not the kind's."""
    parts = split(fit_city(sales, "log(price) ~ kind + kind:log(area) + log(lot)"), sales)
    plain = split(fit_city(sales, "log(price) ~ kind + log(area) + log(lot)"), sales)
    assert parts.area.std() == pytest.approx(plain.area.std(), rel=0.15)
    assert parts.area.corr(plain.area) > 0.95
    assert parts.kind.corr(plain.kind) > 0.9


def test_they_depend_on_no_other_row(boosted, bent):
    whole = split(boosted, pd.concat([bent] * 3, ignore_index=True), threads=2)
    assert whole.iloc[1700:1703].equals(split(boosted, bent[200:203]).set_axis(range(1700, 1703)))


def test_a_share_has_that_share_of_each(sales):
    model = fit_city(sales.assign(share=1.0), share="share")
    whole, part = (split(model, sales.assign(share=s), statistic="mean") for s in (1, 0.3))
    np.testing.assert_allclose(part, 0.3 * whole, 1e-9)


def test_a_column_may_bear_the_name_of_a_built_in_contribution(sales):
    sales = sales.rename(columns={"kind": "Location", "baths": "base"})
    parts = split(fit_city(sales, "log(price) ~ Location + base", spatial="none"), sales)
    assert list(parts) == ["base", "`Location`", "`base`", "location", "time", "sales"]
    assert not parts.location.any()


@pytest.mark.parametrize("name", ["format-1/knn", "format-2/compact", "format-2/trees"])
def test_released_models_have_them(name):
    path = RELEASED / f"{name}.hedonica"
    parcels = hedonica.read_table(path.parent / "parcels.csv").to_pandas()
    assert split(hedonica.load(path), parcels).base.notna().any()


def test_other_kinds_of_model_refuse():
    model = hedonica.load(RELEASED / "format-2/gibbs.hedonica")
    with pytest.raises(hedonica.OptionError, match=r"contributions.* needs a model from"):
        model.predict(RELEASED / "format-2/parcels.csv", contributions=True)
