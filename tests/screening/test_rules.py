"""What happens to each sale."""

import json

import numpy as np
import pandas as pd
import pytest

import hedonica
from bench import city
from bench.cities import CITIES, LUCAS, SEATTLE
from bench.screening import on_sound, on_spoiled
from bench.spoiling import KINDS, spoil
from support import fit_city

pytestmark = pytest.mark.filterwarnings("ignore::hedonica.HedonicaWarning")

REASONS = {
    "package": "one price for several parcels|copy",
    "copy": "copy of another row",
    "twice": "recorded twice",
    "mistyped": "price far",
    "transfer": "price far below",
    "buildings": "one price for several buildings",
    "placeholder": "placeholder in area",
}


def screen(sales, **options):
    return hedonica.screen(city.FORMULA, sales.reset_index(drop=True), **city.ROLES | options)


def like(sales, count, **changes):
    """New parcels like the first that is a house."""
    rows = sales[sales.kind == "house"].iloc[[0] * count]
    return rows.assign(parcel=[f"new {at}" for at in range(count)], **changes)


@pytest.mark.parametrize("count", [200, 2000, 20_000])
def test_sound_sales_are_left_alone(count):
    sales = city.simulate(count, seed=count).sales.to_pandas()
    assert (screen(sales).outcome == "used").all()


@pytest.mark.parametrize(("share", "seed"), [(0.002, 0), (0.01, 1), (0.03, 2)])
def test_every_fault_at_once(sales, share, seed):
    spoiled = spoil(sales, share, seed)
    reason = screen(spoiled).reason.fillna("")
    for kind, words in REASONS.items():
        assert reason[spoiled.spoiled == kind].str.match(words).mean() > 0.95, kind
    assert (reason[spoiled.spoiled == ""] != "").mean() < 0.002

    harmed = sales.iloc[spoiled.source[spoiled.spoiled != ""].unique()]
    values = fit_city(spoiled).predict(harmed)
    assert np.quantile(np.abs(np.log(values.value) - harmed.truth), 0.9) < 0.16
    assert np.median(values.upper / values.lower) < 1.5


def test_keep_uses_every_row(sales):
    assert (screen(spoil(sales, 0.01), doubtful="keep").outcome == "used").all()


def test_no_outcome_depends_on_the_threads(sales):
    spoiled = spoil(sales, 0.01)
    assert screen(spoiled, threads=1).equals(screen(spoiled, threads=3))


@pytest.mark.parametrize("place", [{}, {"xy": None}], ids=["map", "no map"])
def test_a_large_package_without_ids(sales, place):
    sales.loc[:114, ["price", "sale_date"]] = sales.price[:115].sum() / 3, sales.sale_date[0]
    outcome = screen(sales, parcel=None, **place).outcome
    assert (outcome[:115] != "used").all()
    assert (outcome[115:] == "used").mean() > 0.999


def test_a_deed_joins_rows_of_different_days_unless_its_price_was_divided(sales):
    sales["deed_no"] = [f"D{at}" for at in range(len(sales))]
    sales.loc[:1, ["deed_no", "price"]] = "whole", sales.price[:2].sum()
    sales.loc[2:3, "deed_no"] = "divided"
    found = screen(sales, sale_id="deed_no")
    assert list(found.outcome[:4]) == ["left out", "left out", "used", "used"]
    assert list(found.deed[:5]) == [1, 1, 3, 3, 5]


def test_half_shares(sales):
    sales.loc[:39, "price"] /= 2
    assert (screen(sales).outcome[:40] == "left out").mean() > 0.85


@pytest.mark.parametrize(
    "innocent",
    [
        lambda s: like(s, 30),
        lambda s: like(s, 1, area=1500, lot=20_000, price=lambda h: 12 * h.price),
        lambda s: like(
            s,
            8,
            x=lambda h: h.x + 10 * np.arange(1, 9),
            price=lambda h: h.price * np.linspace(0.35, 0.42, 8),
        ),
    ],
    ids=["identical flats", "a mansion", "a cheap street"],
)
def test_look_alikes_survive(sales, innocent):
    outcome = screen(pd.concat([sales, innocent(sales)])).outcome
    assert (outcome[len(sales) :] == "used").all()


def test_round_prices_in_a_file_dated_by_month_survive(sales):
    sales["price"] = np.maximum(sales.price.round(-4), 10_000)
    sales["sale_date"] = sales.sale_date.dt.strftime("%Y-%m")
    sales = sales.drop_duplicates(["parcel", "sale_date", "price"])
    assert (screen(sales).outcome != "used").sum() <= 2


def test_low_prices_that_a_term_explains_are_its_market(sales):
    sales["estate"] = sales.index < 150
    sales.loc[:29, "price"] /= 4
    named = hedonica.screen(f"{city.FORMULA} + estate", sales, **city.ROLES)
    assert (named.outcome[:30] == "used").all()
    assert (screen(sales).outcome[:30] == "left out").all()


@pytest.mark.parametrize(
    "fit",
    [
        lambda s, **o: hedonica.fit_land(s, price="price", land="lot", structure="area", **o),
        lambda s, **o: hedonica.fit_gibbs(city.FORMULA, s, draws=20, burn_in=10, thin=1, **o),
        lambda s, **o: hedonica.fit_monotone(s, price="price", increasing="log(area)", **o),
    ],
    ids=["land", "gibbs", "monotone"],
)
def test_every_method_screens(sales, fit):
    spoiled = spoil(sales, 0.01, kinds=["copy", "transfer"])
    model = fit(spoiled, parcel="parcel", date="sale_date")
    assert model.rows_used == pytest.approx(len(sales) - 50, abs=3)
    assert "copy of another row" in model.summary()
    assert fit(spoiled, parcel="parcel", date="sale_date", doubtful="keep").rows_used == 5050


def test_an_update_screens_its_new_sales(sales):
    early = sales.sale_date < "2018"
    model = hedonica.fit_land(
        sales[early], price="price", land="lot", structure="area", parcel="parcel", date="sale_date"
    )
    later = pd.concat([sales[~early], sales[~early][:7]])
    assert model.update(later).to_dict()["duplicates"] == 7


def test_the_summary_and_page_count_reasons_and_list_used_sales_first(tmp_path):
    sales = city.simulate(2000, noise_sd=0.04, parcel_sd=0.02, location_sd=0.03).sales.to_pandas()
    sales.loc[:9, "price"] *= 0.02
    sales.loc[30, "price"] *= 1.45
    model = fit_city(pd.concat([sales, sales[-3:]]))
    record = model.to_dict()
    assert record["excluded"][0] == {
        "reason": "price far below the expected",
        "count": 10,
        "rows": list(range(1, 11)),
    }
    assert "left out, 3 merged)" in model.summary()
    left_out = [sale["left_out"] is not None for sale in record["outliers"]["sales"]]
    assert left_out == sorted(left_out)
    assert not left_out[0]
    assert record["loo_all"]["rmse"] > 1.5 * record["loo"]["rmse"]
    model.report(tmp_path / "page.html")
    assert "copy of another row" in (tmp_path / "page.html").read_text()


def test_the_command_writes_every_row(sales, cli, tmp_path):
    sales.loc[0, ["parcel", "price"]] = "=1+1", 10 * sales.price[0]
    sales.loc[1, "lot"] = None
    sales.loc[2, "baths"] = 0
    pd.concat([sales, sales[3:4]]).to_csv(tmp_path / "sales.csv", index=False)
    roles = ["--parcel", "parcel", "--date", "sale_date", "--xy", "x", "y", "--where", "baths > 0"]
    run = cli("screen", "sales.csv", "--formula", city.FORMULA, *roles, "-o", "out.csv", "--json")
    assert json.loads(run.stdout)["rows"] == 5001
    found = pd.read_csv(tmp_path / "out.csv").iloc[[0, 1, 2, 3, -1]]
    assert list(found.outcome) == ["left out", "blank", "left out", "used", "merged"]
    assert found.parcel[0] == "'=1+1"
    assert found.price[0] / found.expected[0] == pytest.approx(10, rel=0.3)
    assert found.price[2] == sales.price[2]
    assert found.expected[5000] == found.expected[3] != found.price[3]


def test_validation_keeps_a_deed_in_one_fold_and_reports_both_ways(sales):
    spoiled = spoil(sales, 0.03, kinds=["package", "copy", "twice"])
    found = hedonica.validate(city.FORMULA, spoiled, **city.ROLES, folds=3)
    held = found.predictions.to_pandas()
    held["deed"] = screen(spoiled).deed[held.row - 1].to_numpy()
    assert held.groupby(["scheme", "deed"]).fold.nunique().max() == 1
    every, passed = (found.to_dict()[key]["random"] for key in ("schemes", "screened"))
    assert every["count"] == len(spoiled) > passed["count"]
    assert every["rmse"] > 2 * passed["rmse"]
    assert 0.88 < passed["coverage"] < 0.92
    assert "pass the screen" in found.summary()


@pytest.mark.slow
@pytest.mark.parametrize("place", CITIES, ids=lambda place: place.name)
def test_real_cities_lose_few_sales_and_no_accuracy(data, place):
    found = on_sound(place)
    assert found["left out"] < 0.01
    assert found["exclude"] <= found["keep"] + 0.001


@pytest.mark.slow
@pytest.mark.parametrize("place", [SEATTLE, LUCAS], ids=lambda place: place.name)
def test_real_cities_spoiled(data, place):
    found = on_spoiled(place, 0.01)
    assert found["exclude"]["rmse"] < 1.02 * found["sound"]["rmse"] < 0.9 * found["keep"]["rmse"]
    assert 0.88 < found["exclude"]["coverage"] < 0.92
    for kind in KINDS:
        assert found[kind]["acted"] > 0.93
        assert found[kind]["ratio"] == pytest.approx(1, abs=0.03)
