"""Neither the order of the sales nor the spelling of their categories changes a result."""

import re
import unicodedata
import warnings

import numpy as np
import pandas as pd
import pytest

import hedonica
from bench import city
from bench.cities import CITIES

pytestmark = pytest.mark.filterwarnings("ignore::hedonica.HedonicaWarning")

KINDS = {"flat": "top flat", "house": "maison isolée", "terrace": "end of terrace"}


@pytest.fixture(scope="module")
def untidy(town):
    """Sales with ties, copies, blanks and wrong prices. `key` follows a row through a shuffle."""
    sales, rng = town.to_pandas(date_as_object=False), np.random.default_rng(0)
    sales = sales.assign(
        price=sales.price.round(-4) * np.where(rng.random(1500) < 0.02, 10, 1),
        sale_date=sales.sale_date.dt.to_period("M").dt.start_time,
        kind=sales.kind.map(KINDS),
        weight=rng.integers(1, 4, 1500),
    )
    sales = pd.concat([sales, sales[:60], sales[60:90].assign(area=np.nan)], ignore_index=True)
    sales.loc[200:230, "kind"] = None
    sales.loc[300:330, "lot"] = np.nan
    sales.loc[400:402, "price"] = np.nan
    return sales.assign(key=sales.index)


def shuffled(sales):
    return sales.sample(frac=1, random_state=1).reset_index(drop=True)


def assert_same_values(first, second, parcels):
    pd.testing.assert_frame_equal(first.predict(parcels), second.predict(parcels), check_exact=True)


@pytest.mark.parametrize(
    "options",
    [
        city.ROLES,
        city.ROLES | {"trees": True},
        city.ROLES | {"flexible": True},
        city.ROLES | {"weights": "weight", "where": "baths < 4"},
        city.ROLES | {"doubtful": "keep"},
        {"xy": ("x", "y")},
        {"parcel": "parcel"},
        {"trees": True},
    ],
)
def test_a_shuffle_gives_the_same_values(untidy, options):
    formula = city.FORMULA.replace("age(year_built)", "year_built")
    models = [hedonica.fit(formula, sales, **options) for sales in (untidy, shuffled(untidy))]
    assert_same_values(*models, untidy)


@pytest.mark.parametrize(
    "fit",
    [
        lambda sales: hedonica.fit_gibbs(city.FORMULA, sales, date="sale_date", draws=100),
        lambda sales: hedonica.fit_monotone(
            sales, price="price", increasing="area + lot", controls="kind", bootstrap=20
        ),
        lambda sales: hedonica.fit_land(
            sales, price="price", date="sale_date", land="lot", structure="area + kind"
        ),
    ],
    ids=["gibbs", "monotone", "land"],
)
def test_and_so_it_does_in_the_other_methods(untidy, fit):
    assert_same_values(fit(untidy), fit(shuffled(untidy)), untidy)


def test_and_the_same_indices(untidy):
    first, second = (
        hedonica.price_index(
            sales, formula=city.FORMULA, **city.ROLES, period="quarter", compare=True
        ).to_dict()
        for sales in (untidy, shuffled(untidy))
    )
    assert first | {"warnings": []} == second | {"warnings": []}


def test_and_the_same_folds(untidy):
    def held_out(sales):
        result = hedonica.validate(city.FORMULA, sales, **city.ROLES, folds=2).predictions
        table = result.select(["scheme", "fold", "price", "value"]).to_pandas()
        return table.sort_values(list(table), ignore_index=True)

    pd.testing.assert_frame_equal(held_out(untidy), held_out(shuffled(untidy)), check_exact=True)


def test_rows_are_numbered_as_in_the_table(untidy):
    sales = shuffled(untidy)
    rounded = sales.assign(parcel=sales.parcel.mask(sales.index.isin([20, 700, 900]), "1.7E+13"))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        model = hedonica.fit(city.FORMULA, rounded, **city.ROLES)
    assert any(re.search("row 21: .* rounded", str(warning.message)) for warning in caught)
    excluded = {group["reason"]: group["rows"] for group in model.to_dict()["excluded"]}
    assert excluded["missing price"] == list(sales.index[sales.price.isna()] + 1)
    assert all(rows == sorted(rows) for rows in excluded.values())

    screened = hedonica.screen(city.FORMULA, sales, **city.ROLES)
    rows = pd.Series(sales.index, sales.key).sort_index().to_numpy()
    first, second = np.sort([rows[:60], rows[1500:1560]], axis=0)
    assert (screened.outcome[second] == "merged").all()
    assert (screened.deed[second].to_numpy() <= first + 1).all()
    # Of two copies, the one without a blank is kept, wherever it stands.
    assert (screened.outcome[rows[1560:]] == "merged").all()


@pytest.mark.parametrize(
    "respell",
    [
        lambda label: label.replace(" ", "\N{NO-BREAK SPACE}"),
        lambda label: label[0] + label[1:].upper(),
        lambda label: unicodedata.normalize("NFD", label),
    ],
    ids=["spaces", "case", "accents"],
)
def test_two_spellings_of_a_level_give_the_same_fit(untidy, respell):
    half = np.random.default_rng(1).random(len(untidy)) < 0.5
    mixed = untidy.assign(kind=untidy.kind.mask(half, untidy.kind.map(respell, na_action="ignore")))
    models = [hedonica.fit(city.FORMULA, sales, **city.ROLES) for sales in (untidy, mixed)]
    assert models[0].to_dict()["excluded"] == models[1].to_dict()["excluded"]
    assert_same_values(*models, untidy)


def test_lucas_shuffled():
    lucas = CITIES[1]
    sales = lucas.read().to_pandas()
    assert_same_values(lucas.fit(sales), lucas.fit(shuffled(sales)), sales)
