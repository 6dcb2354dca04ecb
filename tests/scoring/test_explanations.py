import numpy as np
import pytest

import hedonica
from bench import city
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
