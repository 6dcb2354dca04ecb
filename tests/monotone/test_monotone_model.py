import json

import numpy as np
import pandas as pd
import pytest

import hedonica
from bench.cities import LUCAS
from bench.monotone import INCREASING

pytestmark = pytest.mark.filterwarnings("ignore:The sales reject that the value is monotone")
TERMS = {"increasing": "log(area) + lot + baths", "decreasing": "age(year_built)"}


def fit(sales, **options):
    roles = {"price": "price", "date": "sale_date", "controls": "kind", "parcel": "parcel"}
    return hedonica.fit_monotone(sales, **roles | TERMS | options)


@pytest.mark.slow
def test_more_area_never_lowers_a_value_in_the_box():
    train, test = LUCAS.split()
    model = hedonica.fit_monotone(
        train, price="price", increasing=INCREASING, domain="box", doubtful="keep"
    )
    parcels, areas = test.slice(0, 200).to_pandas(), train["living_area"].to_numpy()
    values = [
        model.predict(parcels.assign(living_area=area))["value"]
        for area in np.linspace(areas.min(), areas.max(), 30)
    ]
    assert np.diff(np.log(values), axis=0).min() > -1e-9
    for coverage in LUCAS.coverage_by_fifth(model, test):
        assert 0.87 < coverage < 0.93


def test_statuses_flag_what_is_outside():
    a = np.linspace(0, 1, 200)
    sales = {"p": np.exp(3 * a - 2 * a * a), "a": a, "b": np.sin(50 * a)}
    model = hedonica.fit_monotone(sales, price="p", increasing="a", controls="b", missing="drop")
    values = model.predict({"a": [0.5, 1, -0.5, 1.5, None, 0.5], "b": [0, 0, 0, 0, 0, 9]})
    assert values["status"].to_pylist() == [
        "ok", "ok", "extrapolated a", "not monotone in a", "missing a", "extrapolated b"
    ]  # fmt: skip
    assert values["value"].null_count == 1


def test_scores_depend_on_nothing_but_the_row(sales, tmp_path):
    model = fit(sales)
    model.save(tmp_path / "m.hedonica")
    options = {"explain": True, "imputed_prices": True, "statistic": "mean"}
    whole = model.predict(sales, **options)
    part = hedonica.load(tmp_path / "m.hedonica").predict(sales[7:20], **options)
    pd.testing.assert_frame_equal(part, whole[7:20], check_exact=True)
    np.testing.assert_allclose(whole.filter(like="effect_").sum(axis=1), np.log(whole["value"]))
    assert (whole["imputed_area"] >= 0).all()
    assert (whole["imputed_age(year_built)"] <= 0).all()
    assert model.predict(sales[:0], **options).shape == (0, whole.shape[1])


def test_a_month_without_sales_takes_its_neighbours_level(sales):
    months = pd.to_datetime(sales["sale_date"]).dt.strftime("%Y-%m")
    before, gap = sorted(set(months))[14:16]
    model = fit(sales[months != gap])
    sold, empty = (model.predict(sales[:5], as_of=month) for month in (before, gap))
    np.testing.assert_allclose(empty["value"], sold["value"])
    assert (empty["upper"] > sold["upper"]).all()


def test_a_repeated_characteristic_is_dropped_with_its_products(sales):
    with pytest.warns(hedonica.HedonicaWarning, match="aliased.*: twice, one, log.area.:twice"):
        model = fit(
            sales.assign(twice=2 * sales["lot"], one=0.1),
            increasing=TERMS["increasing"] + " + twice + one",
        )
    np.testing.assert_allclose(
        model.predict(sales.assign(twice=1, one=1))["value"], fit(sales).predict(sales)["value"]
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"decreasing": "area"}, "'area' is in both log.area. and another term"),
        ({"controls": "kind:lot"}, "'lot' is in both"),
        ({"increasing": "kind", "controls": None}, "kind is a category"),
        ({"increasing": "area:lot"}, "is an interaction"),
        ({"increasing": "s(area)"}, "cannot hold s.area."),
        ({"increasing": None, "decreasing": None}, "Name the characteristics"),
        ({"domain": "ball"}, "Choose from hull, box"),
    ],
)
def test_errors_name_their_cause(sales, options, message):
    with pytest.raises(hedonica.HedonicaError, match=message):
        fit(sales, **options)


def test_too_few_sales_and_other_models(sales, model):
    with pytest.raises(hedonica.DataError, match="only 9 sales"):
        fit(sales[:9], controls=None)
    with pytest.raises(hedonica.OptionError, match="needs a model from `hedonica monotone`"):
        model.predict(sales, imputed_prices=True)


@pytest.mark.slow
def test_the_command(cli, sales, tmp_path):
    sales.to_csv(tmp_path / "sales.csv", index=False)
    done = cli("monotone", "sales.csv", "--price", "price", "--increasing", "area + lot", "--json")
    twin = hedonica.fit_monotone(tmp_path / "sales.csv", price="price", increasing="area + lot")
    assert json.loads(done.stdout) == twin.to_dict()
