import json

import numpy as np
import pandas as pd
import pytest

import hedonica
from bench import city
from hedonica import DataError, HedonicaWarning, OptionError
from support import fit_city


@pytest.fixture(scope="module")
def validation(town):
    return hedonica.validate(city.FORMULA, town, **city.ROLES, folds=4)


@pytest.fixture
def held(validation, sales):
    predictions = validation.predictions.to_pandas()
    return predictions.join(sales.drop(columns="price"), on=predictions.row - 1)


@pytest.mark.parametrize("scheme", ["random", "spatial", "time"])
def test_a_fold_is_valued_by_a_fit_without_it(held, sales, scheme):
    fold = held[(held.scheme == scheme) & (held.fold == 2)]
    train = (
        sales[sales.sale_date < fold.sale_date.min()]
        if scheme == "time"
        else sales.drop(fold.row - 1)
    )
    np.testing.assert_allclose(
        fold.value, fit_city(train).predict(sales.iloc[fold.row - 1]).value, 1e-8
    )


def test_each_sale_is_held_out_once_and_blocks_stay_whole(held):
    for scheme in ("random", "spatial"):
        assert sorted(held.row[held.scheme == scheme]) == list(range(1, 1501))
    blocks = held[held.scheme == "spatial"]
    places = blocks[["x", "y"]].to_numpy()
    nearest = np.argsort(np.linalg.norm(places[:, None] - places, axis=2))[:, 1]
    assert (blocks.fold.to_numpy()[nearest] == blocks.fold).mean() > 0.8
    assert held.row[held.scheme == "time"].is_unique


def test_the_measures(validation, held):
    table = validation.table.to_pandas().set_index("scheme")
    for scheme, rows in held.groupby("scheme"):
        miss = (rows.value / rows.price - 1).abs()
        expected = {
            "rmse": np.sqrt((np.log(rows.price / rows.value) ** 2).mean()),
            "mdape": miss.median(),
            "within_10": (miss <= 0.1).mean(),
            "within_20": (miss <= 0.2).mean(),
            "coverage": rows.price.between(rows.lower, rows.upper).mean(),
        }
        assert table.loc[scheme, list(expected)].to_dict() == pytest.approx(expected)
    assert table.rmse["spatial"] > table.rmse["random"]


def test_copies_share_a_fold_and_bad_rows_are_never_tested(sales):
    spoilt = pd.concat([sales, sales[:200]], ignore_index=True)
    spoilt.loc[300, "price"] = 0
    with pytest.warns(HedonicaWarning) as caught:
        found = hedonica.validate(city.FORMULA, spoilt, **city.ROLES, scheme="random")
    fold = found.predictions.to_pandas().set_index("row").fold
    assert fold[list(range(1, 201))].tolist() == fold[list(range(1501, 1701))].tolist()
    assert 301 not in fold
    assert len(caught) == 2


def test_schemes_need_their_columns(sales):
    assert list(hedonica.validate("log(price) ~ area", sales).to_dict()["schemes"]) == ["random"]
    with pytest.raises(OptionError, match="scheme='time' needs `date`"):
        hedonica.validate("log(price) ~ area", sales, scheme="time")
    with pytest.raises(DataError, match="scheme='time'"):
        hedonica.validate("log(price) ~ area", sales.assign(d="2016"), date="d", scheme="time")
    with pytest.raises(OptionError, match="`folds`"):
        hedonica.validate("log(price) ~ area", sales, folds=1)


@pytest.mark.slow
def test_the_command_gives_the_same(cli, tmp_path, sales, validation):
    sales.to_csv(tmp_path / "s.csv", index=False)
    command = ["validate", "s.csv", "--formula", city.FORMULA, "--folds", "4", "--parcel", "parcel"]
    command += ["--date", "sale_date", "--xy", "x", "y"]
    assert json.loads(cli(*command, "--json").stdout) == validation.to_dict()
    assert cli(*command).stdout.strip() == validation.summary()
