"""Several and many groups, new parcels, and time adjustments."""

import json
import warnings

import numpy as np
import pandas as pd
import pytest

import hedonica

PAIR = {"value": "value", "price": "price"}


@pytest.fixture
def roll():
    rng = np.random.default_rng(0)
    prior = rng.lognormal(12, 0.4, 1160)
    zones = [f"z{i % 116:03}" for i in range(1160)]
    values = {name: prior * rng.lognormal(0.1, 0.1, 1160) for name in PAIR}
    return pd.DataFrame(
        {"prior": prior, "zone": zones, "use": rng.choice(["a", "b"], 1160)} | values
    )


def test_every_group_is_charted_or_the_page_says_so(roll, monkeypatch, tmp_path):
    review = hedonica.review(roll, value="value", prior="prior", by="zone")
    charts = [figure for name, figure in review.figures().items() if name.startswith("by_zone")]
    names = [label.get_text() for chart in charts for label in chart.axes[0].get_yticklabels()]
    assert names == sorted(set(roll.zone))
    monkeypatch.setattr("hedonica._report.page._MOST_CHARTS", 1)
    review.report(tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text()
    assert "Only the first 40 of the 116 groups are charted" in page
    assert all(f"<td>{name}</td>" in page for name in names)


def test_new_parcels_are_listed(roll):
    roll.loc[[3, 5, 7], "prior"] = [0, np.nan, 0]
    roll.loc[[3, 5, 7], "value"] = [1e5, 2e5, 3e5]
    review = hedonica.review(roll, value="value", prior="prior", where="zone != 'z007'")
    new = review.table.to_pandas().query("new")
    assert (new.row.tolist(), new.change.isna().all(), review.table.num_rows) == (
        [6, 4],
        True,
        1150,
    )
    record = review.to_dict()
    assert (record["parcels"], record["new_parcels"], record["new"][0]["row"]) == (1148, 2, 6)
    assert "2 more are new" in review.summary()


def test_ratios_by_two_columns(roll, cli, tmp_path):
    roll = roll.assign(side=np.where(roll.index < 500, "a", "c"))
    roll.to_csv(tmp_path / "r.csv")
    flags = "--value=value", "--price=price", "--by=use", "--by=side", "--json", "-o", "t.csv"
    groups = json.loads(cli("ratios", "r.csv", *flags).stdout)["groups"]
    medians = [(roll.value / roll.price).groupby(roll[by]).median() for by in ("use", "side")]
    assert [(g["by"], g["name"], g["measures"][0]["estimate"]) for g in groups] == [
        (of.index.name, name, pytest.approx(median))
        for of in medians
        for name, median in of.items()
    ]
    assert set(pd.read_csv(tmp_path / "t.csv").by.dropna()) == {"use", "side"}


@pytest.mark.filterwarnings("ignore:(Left out|Found|Of .* periods)")
def test_other_commands_combine_two_columns(sales, model):
    sales["size"] = np.where(sales.area > sales.area.median(), "large", "small")
    sales["both"], by = sales.kind + ", " + sales["size"], ["kind", "size"]
    options = {
        "formula": "log(price) ~ log(area)",
        "date": "sale_date",
        "period": "year",
        "window": 2,
    }
    crossed, plain = (hedonica.price_index(sales, **options, by=b).table for b in (by, "both"))
    assert crossed.rename_columns({"kind, size": "both"}).equals(plain)
    held = hedonica.validate(
        "log(price) ~ log(area)", sales, scheme="random", folds=2, by=by
    ).predictions
    assert held["segment"].to_pylist() == sales.both[held["row"].to_numpy() - 1].tolist()
    with pytest.raises(hedonica.OptionError, match="takes one column"):
        model.index(by=by)


def test_time_adjusting_past_the_last_sale_follows_the_models_values(sales):
    model = hedonica.fit("log(price) ~ log(area) + kind", sales, date="sale_date", doubtful="keep")
    later = str(pd.Period(model.index()["period"][-1].as_py()) + 14)
    with warnings.catch_warnings(action="ignore"):
        then, now = (model.predict(sales, as_of=date).value for date in (None, later))
    sales["value"] = sales.price * now / then
    with pytest.warns(hedonica.HedonicaWarning, match="follows the model's trend"):
        study = hedonica.ratio_study(sales, **PAIR, time_adjust=model, as_of=later).to_dict()
    assert (study["median"], study["cod"]) == pytest.approx((1, 0), abs=1e-6)


SALES = {
    "sold": ["2020-02-10", "2020-05-01", "2020-08-30", "2020-12-31"],
    "value": [800] * 4,
    "price": [100, 200, 400, 800],
}


def adjusted(index, **options):
    return hedonica.ratio_study(
        SALES, **PAIR, time_adjust=index, **{"date": "sold"} | options
    ).to_dict()


@pytest.mark.parametrize(
    "text",
    [
        "period,index,lower,sales\n2020Q1,50,1,9\n2020Q2,100,1,9\n2020Q3,200,1,9\n2020Q4,400,1,9\n",
        "Quartal;HPI\n31.12.2020;12,0\n30.06.2020;3,0\n31.03.2020;1,5\n",
        "year,month,hpi\n2020,2,1\n2020,5,2\n2020,6,\n2020,8,4\n2020,12,8\n",
    ],
)
def test_time_adjusting_by_an_offices_index(text, tmp_path):
    (tmp_path / "index.csv").write_text(text)
    study = adjusted(tmp_path / "index.csv")
    assert (study["median"], study["cod"]) == pytest.approx((1, 0))
    with pytest.warns(hedonica.HedonicaWarning, match="stand still"):
        assert adjusted(tmp_path / "index.csv", as_of=2022)["median"] == pytest.approx(1)


@pytest.mark.parametrize(
    ("index", "message"),
    [
        ({"period": [2020, 2020, 2021], "index": [1, 2, 3]}, "each in one row"),
        ({"period": [2020, 2021], "index": [1, -0.2]}, "row 2: an index needs"),
        ({"period": [2020, 2021], "factor": [1.1, 1]}, "multipliers"),
        ({"period": [2020, 2021], "north": [1, 2], "south": [1, 3]}, "Name two of them"),
    ],
)
def test_a_table_that_is_no_index(index, message):
    with pytest.raises(hedonica.DataError, match=message):
        adjusted(index)
