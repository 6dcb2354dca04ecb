import numpy as np
import pandas as pd
import pytest

import hedonica
from bench import city
from hedonic.dense_twin import FORMULA, Twin
from support import estimates, fit_city

RICH = "log(price) ~ te(log(area), kind) + local(log(lot)) + offset(baths / 50) + re(year_built)"


@pytest.mark.parametrize(
    ("formula", "options"),
    [
        (city.FORMULA, {}),
        (RICH, {"noise": "student"}),
        (city.FORMULA, {"spatial": "walk", "parcel_effect": "hybrid", "trend": "dummies"}),
        ("price ~ 0 + kind + area", {"spatial": "none"}),
    ],
)
@pytest.mark.parametrize("statistic", ["median", "mean"])
@pytest.mark.parametrize("missing", ["drop", "impute"])
def test_contributions_sum_to_the_value(sales, formula, options, statistic, missing):
    model = fit_city(sales, formula, missing=missing, **options)
    sales.loc[0, "kind"], sales.loc[1, "x"], sales.loc[2, "area"] = "new", 0, np.nan
    values = model.predict(sales, explain=True, statistic=statistic, as_of="2018")
    total = values.filter(like="effect_").sum(axis=1, skipna=False)
    np.testing.assert_allclose(
        total, np.log(values.value) if "log(price)" in formula else values.value, 1e-13
    )
    assert total.isna().sum() == (missing == "drop")
    assert values.iloc[:, :5].equals(model.predict(sales, statistic=statistic, as_of="2018"))


def test_each_contribution_is_its_own_term_against_the_average_sale(model, sales):
    values = model.predict(sales, explain=True)
    terms = ["log(area)", "log(lot)", "age(year_built)", "baths", "kind"]
    assert list(values)[5:] == [
        f"effect_{t}" for t in ["base", *terms, "time", "location", "parcel"]
    ]
    expected = estimates(model)["baths"] * (sales.baths - sales.baths.mean())
    np.testing.assert_allclose(values.effect_baths, expected, atol=1e-12)
    effects = model.effects("parcel").to_pandas().set_index("parcel").estimate
    np.testing.assert_allclose(values.effect_parcel, effects[sales.parcel])
    assert values.effect_base.nunique() == 1
    assert values.effect_time.mean() == pytest.approx(0, abs=1e-12)


def test_a_column_may_bear_the_name_of_a_built_in_term(sales):
    model = fit_city(
        sales.assign(location=sales.kind, base=sales.baths), "log(price) ~ location + base"
    )
    values = model.predict(sales.assign(location=sales.kind, base=sales.baths), explain=True)
    assert {"effect_location", "effect_`location`", "effect_base", "effect_`base`"} <= set(values)


@pytest.mark.slow
def test_comparables_are_the_sales_with_the_most_exact_weight():
    everything = city.simulate(440, seed=3, months=12).sales
    sales, parcels = everything.slice(0, 400), everything.slice(400)
    model = fit_city(sales, FORMULA)
    twin = Twin(model, sales)
    # A value is linear in the prices, so raising one of them shows its weight.
    gain = twin.posterior.covariance @ twin.posterior.design.T / model.sigma["noise"] ** 2
    weights = np.empty((40, 400))
    for sale in range(400):
        twin.posterior.mean = gain[:, sale]
        twin.spread = lambda: 0
        weights[:, sale] = twin.predict(parcels)[0]
    found = model.comparables(parcels, sales).to_pandas()
    exact = weights[found.row - 1, found.sale_row - 1]
    assert exact.sum() > 0.93 * np.sort(weights)[:, -5:].sum()
    assert np.corrcoef(exact, found.weight)[0, 1] > 0.95


def test_a_comparable_is_adjusted_by_the_ratio_of_the_two_values(model, sales):
    parcels = sales[100:110]
    found = model.comparables(parcels, sales, count=3, as_of="2017-03")
    assert isinstance(found, pd.DataFrame)
    assert (found.row.tolist()[:4], found["rank"].tolist()[:4]) == ([1, 1, 1, 2], [1, 2, 3, 1])
    subject, sale = parcels.iloc[found.row - 1], sales.iloc[found.sale_row - 1]
    ratio = model.predict(subject, as_of="2017-03").value.to_numpy() / model.predict(sale).value
    np.testing.assert_allclose(found.adjusted_price, sale.price * ratio)
    np.testing.assert_allclose(
        found.distance, np.hypot(*(subject[["x", "y"]].to_numpy() - sale[["x", "y"]]).T.to_numpy())
    )
    assert found.sale_parcel.tolist() == sale.parcel.tolist()
    first = found[found["rank"] == 1]
    assert (first.parcel == first.sale_parcel).all()


def test_without_a_map_the_most_alike_are_chosen(sales):
    model = hedonica.fit("log(price) ~ log(area) + kind", sales, missing="drop")
    parcels = sales[:3].assign(area=[100, np.nan, 120])
    found = model.comparables(parcels, sales, count=2)
    assert found.row.tolist() == [1, 1, 3, 3]
    assert sales.area[found.sale_row - 1].tolist() == [100, 100, 120, 120]
    assert found.distance.isna().all()
    assert (
        len(model.comparables(parcels, sales[:0]))
        == len(model.comparables(parcels[:0], sales))
        == 0
    )


@pytest.mark.slow
def test_the_command_explains_and_gives_local_indices(cli, tmp_path, sales):
    sales.to_csv(tmp_path / "s.csv", index=False)
    roles = ["--parcel", "parcel", "--date", "sale_date", "--xy", "x", "y"]
    fitted = cli("fit", "s.csv", "--formula", city.FORMULA, *roles, "--flexible", "-o", "m")
    assert "formula chosen: " in fitted.stdout
    cli("score", "m", "s.csv", "-o", "v.csv", "--explain")
    cli("index", "m", "-o", "i.parquet", "--by", "kind")
    model = fit_city(sales, flexible=True)
    assert (
        hedonica.read_table(tmp_path / "v.csv")
        .to_pandas()
        .iloc[:, 5:]
        .equals(model.predict(sales, explain=True).iloc[:, 5:])
    )
    assert hedonica.read_table(tmp_path / "i.parquet") == model.index(by="kind")
