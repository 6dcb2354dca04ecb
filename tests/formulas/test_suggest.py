"""Fitting with no formula."""

import json
import shlex

import numpy as np
import pandas as pd
import pytest

import hedonica
from bench import choosing, city
from bench.cities import ALL_CITIES
from hedonica import HedonicaWarning, OptionError
from hedonica._hedonic.request import Request


def roles_of(model):
    options = model.to_dict()["options"]
    return [options[name] for name in ("parcel", "date", "lonlat", "xy")]


def assessed(sales):
    """A valuation that was made without the prices."""
    truth = city.simulate(len(sales), seed=1, months=24).log_value
    return np.exp(truth + np.random.default_rng(0).normal(0, 0.1, len(sales))).round()


def test_the_town(sales):
    sales["serial"], sales["county"] = np.arange(len(sales)), "Lucas"
    sales["remarks"] = [f"charming home number {at}" for at in range(len(sales))]
    sales["street"] = [f"street {at}" for at in sales.parcel.astype(int) % 90]
    sales["price"] *= np.random.default_rng(0).lognormal(0, 0.1, 90)[sales.parcel.astype(int) % 90]
    model = hedonica.fit(sales, price="price")
    assert model.formula == city.FORMULA + " + re(street)"
    assert roles_of(model) == ["parcel", "sale_date", None, ["x", "y"]]
    assert model.to_dict()["chosen"]["left_out"] == {
        "serial": "serial numbers",
        "county": "constant or empty",
        "remarks": "free text or ids",
    }


@pytest.mark.slow
def test_the_command_that_it_prints_gives_the_same_model(cli, sales, tmp_path):
    sales.rename(columns={"area": "floor area (m²)"}).to_csv(tmp_path / "my sales.csv", index=False)
    asked = ["my sales.csv", "--price", "price", "--where", "kind != 'flat'", "--period", "quarter"]
    chosen = json.loads(cli("fit", *asked, "--json").stdout)
    command = chosen["chosen"]["command"]
    assert command in cli("fit", *asked).stdout
    assert json.loads(cli(*shlex.split(command)[1:], "--json").stdout) == chosen | {"chosen": None}


@pytest.mark.parametrize(
    "leak",
    [
        lambda s: (s.price / s.area).round(),
        lambda s: (s.price / s.lot * 10.76).round(2),
        lambda s: (0.0178 * s.price + 5).round(2).mask(s.index % 12 == 0, 0),
        lambda s: 0.02 * np.maximum(s.price - 125_000, 0) + 0.03 * np.maximum(s.price - 250_000, 0),
        lambda s: (s.price * np.where(s.x > s.x.median(), 0.0153, 0.0178)).round(2),
        lambda s: (s.price * np.where(s.sale_date > s.sale_date[0], 0.0153, 0.0178)).round(),
        lambda s: (s.price * np.random.default_rng(0).choice([0.0153, 0.0178], 1500)).round(-1),
        lambda s: (s.price * np.where(s.price > 250_000, 0.0178, 0.0153)).round(2),
        lambda s: s.price.rank(ascending=False),
        lambda s: (100 * s.price.rank(pct=True)).round(),
        lambda s: pd.qcut(s.price, 2, labels=False),
        lambda s: pd.qcut(s.price, 4, labels=["low", "fair", "dear", "top"]).astype(str),
        lambda s: (assessed(s) / s.price).round(2),
        lambda s: (35 * assessed(s) / s.price).round(),
        lambda s: (s.price / assessed(s)).round(3),
    ],
)
def test_what_gives_the_price_away_is_left_out_whatever_its_name(sales, leak):
    with pytest.warns(HedonicaWarning, match=r"gives the price away: 'k7' \([^;]*$"):
        assert hedonica.fit(sales.assign(k7=leak(sales)), price="price").formula == city.FORMULA


@pytest.mark.parametrize("name", ["assessed", "k7"])
def test_an_existing_valuation_is_named(sales, name):
    sales[name] = (0.35 * sales.price * np.random.default_rng(0).lognormal(0, 0.12, 1500)).round()
    with pytest.warns(HedonicaWarning, match=f"'{name}' looks like an existing valuation"):
        assert hedonica.fit(sales, price="price").formula == city.FORMULA


def test_a_sales_ratio_beside_its_valuation(sales):
    sales = sales.assign(k7=(assessed(sales) / sales.price).round(2), k8=assessed(sales))
    with pytest.warns(HedonicaWarning) as caught:
        assert hedonica.fit(sales, price="price").formula == city.FORMULA
    said = " ".join(str(warning.message) for warning in caught)
    assert "'k7' (it is k8 over the price)" in said
    assert "'k8' looks like an existing valuation" in said


def choice(sales, price="price"):
    request = Request.of("fit", None, sales, {"price": price})
    return request.formula.text, request.warnings


@pytest.mark.parametrize("buildings", [1, 3, 30])
@pytest.mark.parametrize("floor_premium", [0, 0.002, 0.01])
def test_a_price_list_is_no_leak(buildings, floor_premium):
    building, plan, floor = np.indices((buildings, 6, 15)).reshape(3, -1)
    area = np.sort(np.random.default_rng(0).uniform(35, 140, (buildings, 6)).round())[
        building, plan
    ]
    price = (4000 * area * (1 + floor_premium * floor)).round(-2)
    flats = {"price": price, "area": area, "rooms": area // 30, "plan": plan, "floor": floor + 1}
    formula, warnings = choice(pd.DataFrame(flats))
    assert "area" in formula
    assert warnings == []


def test_rents_among_the_sales_are_no_band_of_the_price(sales):
    let = sales.index % 3 == 0
    sales = sales.assign(price=sales.price / np.where(let, 220, 1), deal=np.where(let, "R", "S"))
    assert "deal" in choice(sales)[0]


def test_the_order_of_the_rows_does_not_change_the_choice(sales, monkeypatch):
    monkeypatch.setattr("hedonica._formulas.suggest.sample._SAMPLE", 400)
    rng = np.random.default_rng(0)
    weak = {f"v{at}": rng.normal(size=1500) for at in range(12)}
    sales = sales.assign(**weak, serial=sales.index)
    sales["price"] *= np.exp(0.025 * sum(weak.values()))
    orders = [sales, sales.sample(frac=1, random_state=1), sales.sort_values("v0")]
    assert len({choice(order)[0] for order in orders}) == 1
    left_out = hedonica.fit(orders[1], price="price").to_dict()["chosen"]["left_out"]
    assert left_out["serial"] == "serial numbers"


def test_roles_by_other_names_and_by_contents(sales):
    dates = pd.to_datetime(sales.pop("sale_date"))
    sales = sales.assign(YrSold=dates.dt.year, MoSold=dates.dt.month, ref="R" + sales.pop("parcel"))
    sales = sales.assign(
        u=47.6 + (sales.pop("y") - 5e5) / 111_200, v=-122.3 + (sales.pop("x") - 5e5) / 75_000
    )
    assert roles_of(hedonica.fit(sales, price="price")) == [
        "ref",
        "YrSold,MoSold",
        ["v", "u"],
        None,
    ]


@pytest.mark.parametrize(
    ("change", "flag", "remedy"),
    [
        (lambda s: s.assign(closing=s.sale_date), "--date", {"date": "closing"}),
        (lambda s: s.assign(pin="7" + s.parcel), "--parcel", {"parcel_effect": "none"}),
        (
            lambda s: s.assign(u=s.pop("x") / 1e5 + 40, v=s.pop("y") / 1e5 + 4),
            "--lonlat",
            {"lonlat": ("v", "u")},
        ),
    ],
)
def test_an_ambiguous_role_is_guessed_with_a_note(sales, change, flag, remedy):
    sales = change(sales).drop(columns=["x", "y"], errors="ignore")
    (note,) = hedonica.fit(sales, price="price").to_dict()["chosen"]["notes"]
    assert f"with {flag}" in note
    model = hedonica.fit(sales, price="price", **remedy)
    assert "log(area)" in model.formula
    assert model.to_dict()["chosen"]["notes"] == []


def test_either_a_formula_or_a_price(sales):
    for options in ({}, {"formula": city.FORMULA, "price": "price"}):
        with pytest.raises(OptionError, match="either `formula`"):
            hedonica.fit(sales=sales, **options)


def wide_file(seed):
    """The town with 70 more columns of all kinds, of which six bear on the price."""
    rng, sales = np.random.default_rng(seed), city.simulate(4500, seed=seed).sales.to_pandas()
    for at in range(70):
        codes = rng.integers(0, levels := [2, 5, 9, 30, 120][at // 3 % 5], len(sales))
        numbers = rng.lognormal(3, 0.5, len(sales)).round(1)
        cells = [[f"c{code}" for code in codes], numbers, codes][at % 3]
        sales[f"v{at}"] = pd.Series(cells).mask(rng.random(len(sales)) < 0.1 * (at % 4 == 0))
        if at in (3, 4, 5, 6, 7, 9):
            effect = [rng.normal(0, 0.07, levels)[codes], np.log(numbers) / 10, codes / 40][at % 3]
            sales["price"] *= np.exp(effect)
    return sales[:1500], sales[1500:]


@pytest.mark.filterwarnings("ignore::hedonica.HedonicaWarning")
@pytest.mark.parametrize("seed", range(3))
def test_eighty_columns_do_not_overfit(seed):
    train, test = wide_file(seed)
    true = city.FORMULA + " + v3 + log(v4) + v5 + v6 + log(v7) + re(v9)"
    models = [hedonica.fit(train, price="price"), hedonica.fit(true, train, **city.ROLES)]
    chosen, best = (np.log(m.predict(test).value / test.price).std() for m in models)
    assert chosen < 1.03 * best
    assert models[0].loo["rmse"] > 0.95 * chosen


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::hedonica.HedonicaWarning")
@pytest.mark.parametrize("place", ALL_CITIES, ids=lambda place: place.name)
def test_each_city_is_within_3_percent_of_its_written_formula(data, place):
    train, test = place.split()
    assert choosing.chosen_error(place) <= 1.03 * place.test(place.fit(train), test)["rmse"]
