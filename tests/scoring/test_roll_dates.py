"""A run says at which dates it valued, and warns if they are those of past sales."""

import json

import numpy as np
import pytest

import hedonica
from hedonica import HedonicaWarning
from support import fit_city


@pytest.fixture
def roll(sales):
    sales = sales.astype({"sale_date": "M8[s]"})
    return sales.sort_values("sale_date").drop_duplicates("parcel", keep="last")


@pytest.mark.parametrize("options", [{}, {"parcel_effect": "none"}, {"trees": True}], ids=str)
def test_last_sale_dates_get_a_warning(sales, roll, options, tmp_path):
    fit_city(sales, **options).save(tmp_path / "m.hedonica")
    model = hedonica.load(tmp_path / "m.hedonica")
    few_prices = roll.assign(price=roll.price.where(roll.sale_date > "2016", 0))
    for parcels in (roll.drop(columns="price"), few_prices):
        with pytest.warns(HedonicaWarning, match="'sale_date' are those of past sales.*`as_of`"):
            model.predict(parcels)
    with pytest.raises(hedonica.DataError, match="from 2015-01 to 2016-12"):
        model.predict(few_prices, findings="stop")


def test_sales_and_other_dates_get_none(model, sales, roll):
    model.predict(sales)
    model.predict(sales.assign(price=sales.price.map("${:,.0f}".format)))
    roll = roll.drop(columns="price")
    model.predict(roll, as_of="2016-12")
    model.predict(roll.drop(columns="sale_date"))
    model.predict(roll.assign(sale_date=np.random.default_rng(0).permutation(roll.sale_date)))
    model.predict(roll[roll.sale_date >= "2016-12"])


@pytest.mark.slow
def test_the_command_says_which_dates_it_used(cli, model, sales, tmp_path):
    model.save(tmp_path / "m.hedonica")
    sales.assign(parcel="new " + sales.parcel).to_csv(tmp_path / "dated.csv")
    sales.drop(columns="sale_date").to_csv(tmp_path / "undated.csv")

    def printed(*arguments):
        return cli("score", "m.hedonica", *arguments, "-o", "v.csv").stdout

    assert "at its own date, from 2015-01 to 2016-12." in printed("dated.csv")
    assert "Valued as of 2016-12-28, the last sale." in printed("undated.csv")
    dates = json.loads(printed("dated.csv", "--as-of", "2017-02", "--json"))["dates"]
    assert dates == {"source": "as_of", "first": "2017-02-01", "last": "2017-02-01"}
