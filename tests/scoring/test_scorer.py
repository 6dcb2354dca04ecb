import datetime
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from hedonica import DataError, HedonicaWarning, OptionError
from support import estimates, fit_city, log_moments


@pytest.fixture(scope="module")
def parcels(town):
    """More rows than one task takes, mostly at places that never sold."""
    rng = np.random.default_rng(0)
    table = town.take(rng.integers(0, town.num_rows, 40_003)).to_pandas()
    table["x"] += rng.normal(0, 80, len(table)) * (rng.random(len(table)) < 0.8)
    return table


def test_a_row_does_not_depend_on_its_batch(model, parcels):
    whole = model.predict(parcels, threads=2)
    assert all(model.predict(parcels, threads=n).equals(whole) for n in (1, 7))
    assert model.predict(parcels.sample(frac=1, random_state=0)).sort_index().equals(whole)
    for start, size in [(0, 1), (16_383, 2), (77, 13), (40_002, 1)]:
        assert model.predict(parcels[start : start + size]).equals(whole[start : start + size])


def test_one_model_serves_many_threads(model, parcels):
    with ThreadPoolExecutor(4) as pool:
        first, *others = pool.map(model.predict, [parcels] * 4)
    assert all(first.equals(other) for other in others)


def test_no_rows(model, sales):
    values = model.predict(sales[:0])
    assert (len(values), list(values)) == (0, ["parcel", "value", "lower", "upper", "status"])


def test_the_result_is_the_callers_kind_of_frame(model, town, sales):
    expected = model.predict(town)
    assert isinstance(expected, pa.Table)
    assert model.predict(town.to_pydict()) == expected
    assert model.predict(town.to_reader()) == expected
    from_polars = model.predict(pl.from_arrow(town))
    assert isinstance(from_polars, pl.DataFrame)
    assert from_polars["value"].to_list() == expected["value"].to_pylist()
    assert model.predict(sales.set_index(sales.index[::-1] * 2)).index[0] == 2 * 1499


def test_a_sold_parcel_uses_its_own_effect(sales):
    sales.loc[sales.parcel == sales.parcel[0], "price"] *= 1.6
    model = fit_city(sales, spatial="none")
    mean, sd = log_moments(model.predict(pd.concat([sales[:1], sales[:1].assign(parcel="new")])))
    assert mean[0] == pytest.approx(
        np.log(sales.price[0]) - model.residuals()["residual"][0].as_py()
    )
    assert abs(mean[0] - mean[1]) > 0.1
    assert sd[0] < sd[1]


def test_ids_match_as_typed(sales):
    sales["parcel"] = sales.parcel.astype(int) + 9_000_000_000_000_000_000
    model = fit_city(sales)
    values = model.predict(sales)
    assert model.predict(sales.astype({"parcel": str})).value.equals(values.value)
    assert values.parcel.equals(sales.parcel)
    assert model.to_dict()["parcels"] == sales.parcel.nunique()


def test_leading_zeros_make_another_id_and_a_warning(model, sales):
    with pytest.warns(HedonicaWarning, match="look mismatched: at least 1,500 differ"):
        stripped = model.predict(sales.astype({"parcel": int}))
    with pytest.warns(HedonicaWarning, match="no column 'parcel'"):
        unsold = model.predict(sales.drop(columns="parcel"))
    assert stripped.value.equals(unsold.value)


def test_an_unseen_category_gets_the_average_level(model, sales):
    kinds = ["flat", "house", "terrace", "castle"]
    values = model.predict(pd.concat([sales[:1].assign(kind=kind) for kind in kinds]))
    mean, sd = log_moments(values)
    assert values.status.tolist() == ["ok", "ok", "ok", "unseen category in kind"]
    assert mean[3] == pytest.approx(mean[:3] @ sales.kind.value_counts(normalize=True)[kinds[:3]])
    assert sd[3] > 1.03 * sd[:3].max()


def test_unseen_categories_inside_an_interaction(sales):
    sales["side"] = np.where(sales.x > sales.x.median(), "east", "west")
    model = fit_city(sales, "log(price) ~ kind * side + kind:log(area)")
    cells = [(kind, side) for kind in sales.kind.unique() for side in ("east", "west")]
    rows = pd.concat([sales[:1].assign(kind=k, side=s) for k, s in [*cells, ("?", "?")]])
    shares = [(sales.kind == k).mean() * (sales.side == s).mean() for k, s in cells]
    mean = log_moments(model.predict(rows))[0]
    assert mean[-1] == pytest.approx(mean[:-1] @ shares)


def test_a_row_that_cannot_be_valued_gets_nulls_and_a_reason(sales):
    model = fit_city(sales, missing="drop")
    parcels = sales[:8].astype({"baths": str, "sale_date": str})
    parcels.loc[0, "area"] = np.nan
    parcels.loc[1, "lot"] = 0
    parcels.loc[2, "baths"] = "two"
    parcels.loc[3, "kind"] = "N/A"
    parcels.loc[4, "sale_date"] = "soon"
    parcels.loc[5, "x"] = np.nan
    parcels.loc[6, "baths"] = "1e9"
    values = model.predict(pa.table(parcels))
    assert values["status"].to_pylist() == [
        "missing area",
        "undefined log(lot)",
        "unreadable number in baths",
        "missing kind",
        "unreadable date in sale_date",
        "missing x",
        "value out of range",
        "ok",
    ]
    assert [values[name].null_count for name in ("value", "lower", "upper")] == [7, 7, 7]
    assert values["value"][7].as_py() == model.predict(sales).value[7]


def test_the_date_is_as_of_then_the_rows_then_the_last(model, sales):
    last = model.predict(sales, as_of="2016-12")
    assert model.predict(sales.drop(columns="sale_date")).equals(last)
    assert model.predict(sales.assign(sale_date=None)).equals(last)
    assert model.predict(sales.assign(sale_date="soon"), as_of=datetime.date(2016, 12, 5)).equals(
        last
    )
    index = model.index()["index"].to_numpy()
    rise = index[-1] / index[0] * np.exp(estimates(model)["age(year_built)"])
    np.testing.assert_allclose(last.value / model.predict(sales, as_of=2015).value, rise)


def test_the_mean_is_that_of_a_lognormal(model, sales):
    mean, sd = log_moments(model.predict(sales))
    np.testing.assert_allclose(
        model.predict(sales, statistic="mean").value, np.exp(mean + sd**2 / 2)
    )


def test_kept_columns_follow_the_id(model, sales):
    values = model.predict(sales, keep=["price", "parcel", "kind"])
    assert list(values) == ["parcel", "price", "kind", "value", "lower", "upper", "status"]


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"level": 90}, OptionError, "such as 0.9"),
        ({"as_of": "tomorrow"}, OptionError, "`as_of` is 'tomorrow'"),
        ({"statistic": "mode"}, OptionError, "median, mean"),
        ({"threads": 0}, OptionError, "`threads`"),
        ({"keep": "value"}, OptionError, "name of a result"),
        ({"keep": "owner"}, DataError, "no column 'owner'"),
    ],
)
def test_bad_options(model, sales, options, error, message):
    with pytest.raises(error, match=message):
        model.predict(sales.assign(value=1), **options)


def test_a_missing_column_is_named(model, sales):
    with pytest.raises(DataError, match="no column 'lot'"):
        model.predict(sales.drop(columns="lot"))


@pytest.mark.parametrize(
    "change",
    [
        lambda rows: rows,
        lambda rows: rows.astype(object),
        lambda rows: rows.convert_dtypes(),
        lambda rows: rows.astype({"kind": "category", "baths": "int8", "area": "float32"}),
        lambda rows: rows.assign(
            sale_date=pd.to_datetime(rows.sale_date), parcel=rows.index + 10**9
        ),
        lambda rows: rows.assign(kind=rows.kind.mask(rows.index % 2 == 0), lot=np.nan),
        lambda rows: rows.assign(area=rows.area.astype(object).mask(rows.index % 2 == 0, "90")),
        lambda rows: rows.set_index(["lot", "baths"], drop=False),
    ],
)
@pytest.mark.parametrize("keep", [(), ["kind", "sale_date", "baths"]])
def test_a_short_frame_gives_what_a_long_one_does(model, sales, change, keep):
    rows = change(sales[:300])
    pd.testing.assert_frame_equal(
        model.predict(rows[:3], keep=keep), model.predict(rows, keep=keep)[:3], check_exact=True
    )


def test_categories_are_the_same_from_a_dictionary(model, sales):
    sales["kind"] = np.resize(["flat", " HOUSE", None, "castle", "house", "n/a", "castle"], 1500)
    expected = model.predict(sales)
    assert expected.status.nunique() >= 3
    assert model.predict(sales.astype({"kind": "category"})).equals(expected)


def test_a_pivot_tables_blank_is_a_blank(model, sales):
    found, expected = (model.predict(sales.assign(kind=own)) for own in ("(blank)", None))
    assert found.equals(expected)


@pytest.mark.filterwarnings("ignore:The ids in")
def test_as_unsold_leaves_alone_a_parcel_that_is_not_the_one_sold(model, sales):
    middle = (sales.x.min() + sales.x.max()) / 2
    moved = sales.assign(x=sales.x + np.where(sales.x < middle, 1100, -1100))
    for others in (moved, sales.assign(parcel="00" + sales.parcel)):
        assert model.predict(others, as_unsold=True).equals(model.predict(others))
