"""The sales that a model keeps, and the choice of comparables among them."""

import pickle

import numpy as np
import pandas as pd
import pytest

import hedonica
from bench import city
from support import ROOT, fit_city

pytestmark = pytest.mark.filterwarnings("ignore::hedonica.HedonicaWarning")


@pytest.mark.parametrize("form", ["frame", "text", "markets"])
def test_the_kept_sales_serve_as_the_file_did(sales, tmp_path, form):
    sales.loc[::9, "lot"], sales.loc[::11, "kind"] = np.nan, None
    given = sales
    if form == "text":
        given = tmp_path / "sales.csv"
        dates = pd.to_datetime(sales.sale_date).dt.strftime("%d.%m.%Y")
        sales.assign(sale_date=dates).round(2).to_csv(given, sep=";", decimal=",", index=False)
    if form == "markets":
        given = sales = sales.assign(half=np.where(sales.x > sales.x.median(), "east", "west"))
    fitted = fit_city(given, **{"market": "half"} if form == "markets" else {})
    fitted = pickle.loads(pickle.dumps(fitted))
    kept = fitted.comparables(sales[::20], earlier=True)
    pd.testing.assert_frame_equal(kept, fitted.comparables(sales[::20], given, earlier=True))
    np.testing.assert_allclose(kept.price, sales.price[kept.sale_row - 1], atol=0.01)


def test_a_rejected_sale_is_never_cited(sales):
    sales = sales.drop_duplicates("parcel", ignore_index=True).assign(valid=1)
    sales.loc[3, "price"] *= 30
    sales.loc[4, "valid"] = 0
    sales = pd.concat([sales, sales[5:6]], ignore_index=True)
    fitted = fit_city(sales, where="valid == 1")
    later = sales[3:4].assign(sale_date=sales.sale_date.max(), price=sales.price[3] / 30)
    newer = pd.concat([sales[::-1], later], ignore_index=True)
    for cited in (fitted.comparables(sales[3:6], given) for given in (None, newer)):
        assert not set(sales.price[3:5]) & set(cited.price)
        assert list(cited.price[cited.row == 3]).count(sales.price[5]) == 1
    assert cited.sale_row[0] == len(newer)


def test_prices_play_no_part_in_the_choice(model, sales):
    shuffled = sales.assign(price=sales.price.sample(frac=1, random_state=0).to_numpy())
    first, second = (model.comparables(sales[:50], given) for given in (sales, shuffled))
    assert list(first.sale_row) == list(second.sale_row)
    np.testing.assert_allclose(
        first.adjusted_price / first.price, second.adjusted_price / second.price
    )


def test_comparables_are_alike_and_near(model, sales):
    cited = model.comparables(sales[:200], as_unsold=True)
    assert not (cited.parcel == cited.sale_parcel).any()
    assert not cited.duplicated(["row", "sale_parcel"]).any()
    places, areas = sales[["x", "y"]].to_numpy(), np.log(sales.area.to_numpy())
    metres = np.linalg.norm(places[:200, None] - places, axis=2)
    np.testing.assert_allclose(cited.distance, metres[cited.row - 1, cited.sale_row - 1])
    assert cited.distance.median() < np.quantile(metres, 0.05)
    gaps = np.abs(areas[:200, None] - areas)
    assert gaps[cited.row - 1, cited.sale_row - 1].mean() < 0.5 * gaps.mean()
    np.testing.assert_allclose(cited.groupby("row").weight.sum(), 1)


def test_a_price_is_adjusted_by_the_ratio_of_two_values_as_if_unsold(model, sales):
    parcels = sales[100:110]
    cited = model.comparables(parcels, count=3, as_of="2017-03")
    assert (cited.row.tolist()[:4], cited["rank"].tolist()[:4]) == ([1, 1, 1, 2], [1, 2, 3, 1])
    subject, sale = parcels.iloc[cited.row - 1], sales.iloc[cited.sale_row - 1]
    value = model.predict(subject, as_of="2017-03", as_unsold=True).value.to_numpy()
    ratio = value / model.predict(sale, as_unsold=True).value
    np.testing.assert_allclose(cited.adjusted_price, sale.price * ratio)
    assert cited.sale_parcel.tolist() == sale.parcel.tolist()
    assert cited.sale_date.tolist() == sale.sale_date.tolist()


def test_without_a_map_the_most_alike_are_chosen(sales):
    model = hedonica.fit("log(price) ~ log(area) + kind", sales, missing="drop")
    parcels = sales[:3].assign(area=[100, np.nan, 120])
    cited = model.comparables(parcels, count=2)
    assert cited.row.tolist() == [1, 1, 3, 3]
    assert sales.area[cited.sale_row - 1].tolist() == [100, 100, 120, 120]
    assert cited.distance.isna().all()
    assert len(model.comparables(parcels, sales[:0])) == len(model.comparables(parcels[:0])) == 0


def test_the_command_streams_what_python_returns(model, sales, cli, tmp_path):
    model.save(tmp_path / "m")
    roll = pd.concat([sales] * (1 + 2100 // len(sales)))  # more than one piece at this count
    roll.to_parquet(tmp_path / "roll.parquet")
    cli("comparables", "m", "roll.parquet", "-o", "out.parquet", "--count", "100", "--threads", "2")
    written = pd.read_parquet(tmp_path / "out.parquet")
    last = model.comparables(roll[-1:], count=100, threads=1).assign(row=len(roll))
    assert len(written) == 100 * len(roll)
    pd.testing.assert_frame_equal(written[-100:].reset_index(drop=True), last, check_dtype=False)


def test_a_released_model_needs_its_sales():
    saved = ROOT / "tests/scoring/released/format-1/knn.hedonica"
    old, parcels = hedonica.load(saved), saved.parent / "parcels.csv"
    with pytest.raises(hedonica.OptionError, match="Give the sales"):
        old.comparables(parcels)
    sales = city.simulate(300, seed=1).sales.to_pandas().assign(zone=0)
    record = old.appraise(sales[:1], sales, as_of="2030").to_dict()
    assert len(record["comparables"]) == 5
