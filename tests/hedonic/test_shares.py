"""--share: a property on several ids is fitted once, and each id is valued at its share."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest

import hedonica
from bench import city

OPTIONS = city.ROLES | {"share": "share", "threads": 1}
SPLITS = ([0.5, 0.5], [0.7, 0.3], [0.33, 0.33, 0.34])
DATE = "2018-01"


@pytest.fixture(autouse=True)
def _quiet():
    warnings.simplefilter("ignore", hedonica.HedonicaWarning)


def split(sales):
    """A seeded tenth of the houses on two or three ids each, in a random order."""
    rng = np.random.default_rng(0)
    houses = sales.parcel.unique()
    chosen = rng.choice(houses, len(houses) // 10, replace=False)
    ids = [(h, f"{h}-{k}", s) for n, h in enumerate(chosen) for k, s in enumerate(SPLITS[n % 3])]
    rows = sales.assign(house=sales.parcel, deed=range(len(sales))).merge(
        pd.DataFrame(ids, columns=["house", "pin", "share"]), how="left"
    )
    rows["parcel"] = rows.pop("pin").fillna(rows.house)
    return rows.sample(frac=1, random_state=0, ignore_index=True)


@pytest.fixture(scope="module")
def rows(town):
    return split(town.to_pandas())


@pytest.fixture(scope="module")
def shared(rows):
    return hedonica.fit(city.FORMULA, rows, **OPTIONS)


def totals(model, rows, **options):
    roll = rows.sort_values("deed").drop_duplicates("parcel")
    values = model.predict(roll, as_of=DATE, **options)
    return values[["value", "lower", "upper"]].groupby(roll.house).sum()


def unsplit(model, sales, **options):
    return totals(model, sales.assign(house=sales.parcel, deed=sales.index), **options)


@pytest.mark.parametrize("options", [{}, {"sale_id": "deed"}, {"doubtful": "keep"}])
def test_the_ids_sum_to_the_property(model, sales, rows, options):
    fitted = pickle.loads(pickle.dumps(hedonica.fit(city.FORMULA, rows, **OPTIONS, **options)))
    assert fitted.rows_used == model.rows_used
    for unsold in (False, True):
        expected = unsplit(model, sales, as_unsold=unsold)
        np.testing.assert_allclose(totals(fitted, rows, as_unsold=unsold), expected, rtol=1e-4)


def test_the_order_of_the_ids_does_not_matter(shared, rows):
    backwards = hedonica.fit(city.FORMULA, rows[::-1], **OPTIONS)
    np.testing.assert_array_equal(totals(backwards, rows), totals(shared, rows))


@pytest.mark.slow
def test_real_houses(data):
    sales = pd.read_csv(data / "lucas_sales.csv", dtype={"parcel": str})
    formula = "log(price) ~ log(living_area) + log(lot_size) + baths + age(year_built)"
    rows = split(sales)
    expected = unsplit(hedonica.fit(formula, sales, **city.ROLES), sales)
    np.testing.assert_allclose(totals(hedonica.fit(formula, rows, **OPTIONS), rows), expected, 1e-4)


def test_ids_may_have_their_own_places_and_lots_but_not_their_own_houses(sales):
    sales = sales.drop_duplicates("parcel").assign(share=1.0)
    house, other = sales[:1], sales[1:2]
    odd = [
        house.assign(share=0.99),
        house.assign(parcel="a", share=0.01, x=house.x + 20, lot=10),
        other.assign(share=0.5),
        other.assign(parcel="b", share=0.5, area=other.area + 30, lot=300, year_built=1901),
    ]
    table = pd.concat([*odd, sales[2:]], ignore_index=True)
    outcomes = hedonica.screen(city.FORMULA, table, **OPTIONS).outcome
    assert list(outcomes[:4]) == ["used", "merged", "left out", "left out"]


@pytest.mark.parametrize("left", ["log(price)", "price"])
def test_explanations_add_up(rows, left):
    fitted = hedonica.fit(f"{left} ~ area + kind", rows, **OPTIONS)
    parts = rows.dropna(subset="share")
    values = fitted.predict(parts, explain=True, statistic="mean", confidence=True)
    summed = values.filter(like="effect_").sum(axis=1)
    np.testing.assert_allclose(summed if left == "price" else np.exp(summed), values.value)
    whole = fitted.predict(parts.assign(share=1), statistic="mean", confidence=True)
    np.testing.assert_allclose(values.value, whole.value * parts.share)
    np.testing.assert_allclose(values.confidence, whole.confidence)
    record = fitted.appraise(parts[:1], rows).to_dict()
    assert sum(part["amount"] for part in record["parts"]) == pytest.approx(record["value"])
    assert "other ids" in record["parts"][-1]["label"]


def test_a_deed_is_one_comparable_adjusted_to_the_share(shared, model, sales, rows):
    parts = rows.dropna(subset="share")[:30].reset_index(drop=True)
    near = shared.comparables(parts, rows.sort_values("deed")).sort_values(["row", "price"])
    expected = model.comparables(parts.assign(parcel=parts.house), sales)
    expected = expected.sort_values(["row", "price"])  # equal weights come in any order
    np.testing.assert_array_equal(near.price, expected.price)
    share = parts.share.to_numpy()[near.row - 1]
    np.testing.assert_allclose(near.adjusted_price, share * expected.adjusted_price, rtol=1e-4)


def test_validation_holds_out_whole_properties(sales, rows):
    options = {"scheme": "time", "folds": 2}
    held = hedonica.validate(city.FORMULA, rows, **OPTIONS, **options).predictions.to_pandas()
    plain = hedonica.validate(city.FORMULA, sales, **city.ROLES, **options).predictions.to_pandas()
    held["deed"] = rows.deed.to_numpy()[held.row - 1]
    np.testing.assert_allclose(
        held.sort_values("deed").value, plain.sort_values("row").value, rtol=1e-4
    )


def test_percent(shared, rows):
    percent = rows.assign(share=100 * rows.share.fillna(1))
    fitted = hedonica.fit(city.FORMULA, percent, **OPTIONS)
    np.testing.assert_allclose(totals(fitted, percent), totals(shared, rows))
    parts = rows.dropna(subset="share")
    assert set(fitted.predict(parts, as_of=DATE).status) == {"unusual share"}
    signed = parts.assign(share=[f"{100 * share:g}%" for share in parts.share])
    np.testing.assert_allclose(shared.predict(signed).value, shared.predict(parts).value)


def test_a_cell_that_is_no_share_gives_no_value(shared, rows):
    roll = rows[:4].assign(share=["0", "-0.5", "50", "half"])
    values = shared.predict(roll, unreadable="missing")
    assert values.value.isna().all()
    assert list(values.status) == [
        *["zero or negative share"] * 2,
        "share above the whole property",
        "unreadable number in share",
    ]
    with pytest.raises(hedonica.DataError, match="no column 'share'"):
        shared.predict(rows.drop(columns="share"))


def test_deeds_that_are_not_one_property(sales):
    sales = sales.drop_duplicates("parcel").assign(share=1.0, deed=lambda s: s.index)
    first, second, third, fourth, fifth, sixth = (sales[k : k + 1] for k in range(6))
    package = {"deed": -1, "price": sales.price[2:4].sum(), "sale_date": sales.sale_date.iloc[2]}
    odd = [
        first.assign(share=0.5, price=first.price / 2),
        *(second.assign(parcel=pin, share=0.8) for pin in "ab"),
        *(third.assign(parcel=pin, share=0.5, **package) for pin in "cd"),
        *(fourth.assign(parcel=pin, share=0.5, **package) for pin in "ef"),
        fifth.assign(parcel="g", share=0.6, x=np.nan),
        *[fifth.assign(parcel="h", share=0.4)] * 2,
        sixth,
        sixth.assign(parcel="i", share=0.5),
    ]
    table = pd.concat([*odd, sales[6:]], ignore_index=True)
    reasons = hedonica.screen(city.FORMULA, table, sale_id="deed", **OPTIONS).reason.fillna("used")
    part, whole = "share not summing to one property", "one price for several parcels"
    other = "another id of the same property"
    assert list(reasons[:3]) == [part] * 3
    assert sorted(reasons[3:7]) == [other, other, whole, whole]
    assert list(reasons[7:12]) == ["missing x", "used", other, whole, part]


def test_a_column_of_something_else_is_refused(sales):
    with pytest.raises(hedonica.DataError, match="do not sum to one property"):
        hedonica.fit(city.FORMULA, sales.assign(share=0.025), **OPTIONS)
    with pytest.raises(hedonica.FormulaError, match="out of the formula"):
        hedonica.fit(f"{city.FORMULA} + share", sales.assign(share=1), **OPTIONS)


def test_with_markets(sales, rows):
    formula, options = "log(price) ~ log(area) + baths", {"market": "side"}
    middle = sales.x.median()
    sales, rows = (t.assign(side=np.where(t.x > middle, "east", "west")) for t in (sales, rows))
    fitted = hedonica.fit(formula, rows, **OPTIONS, **options)
    expected = unsplit(hedonica.fit(formula, sales, **city.ROLES, **options), sales)
    np.testing.assert_allclose(totals(fitted, rows), expected, rtol=1e-4)
    values = fitted.predict(rows, where="share < 1", explain=True)
    np.testing.assert_allclose(np.exp(values.filter(like="effect_").sum(axis=1)), values.value)
    record = fitted.appraise(rows.assign(n=rows.index), rows, where=f"n == {values.index[0]}")
    assert "other ids" in record.to_dict()["parts"][-1]["label"]
    held = hedonica.validate(formula, rows, scheme="random", folds=2, **OPTIONS, **options)
    assert held.predictions.num_rows == len(sales)


def test_the_equitable_factor_is_that_of_the_whole_property(rows, shared):
    parts = rows[rows.share < 1]
    values = shared.predict(parts, statistic="equitable", explain=True)
    whole = shared.predict(parts.assign(share=1.0), statistic="equitable")
    assert values.effect_equitable.abs().max() > 0.01
    np.testing.assert_allclose(values.value, whole.value * parts.share)
    np.testing.assert_allclose(values.filter(like="effect_").sum(axis=1), np.log(values.value))
