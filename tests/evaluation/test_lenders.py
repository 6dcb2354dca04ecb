"""Confidence scores, their validation, and one parcel's appraisal."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import hedonica
from bench import city
from bench.cities import LUCAS
from bench.deliverables import confidence_gaps
from support import fit_city


@pytest.mark.parametrize("statistic", ["median", "mean"])
def test_confidence_of_normal_errors(sales, statistic):
    model = fit_city(sales, intervals="model")
    values, plain = (
        model.predict(sales[:50], confidence=True, statistic=s) for s in (statistic, "median")
    )
    sd = np.log(plain.upper / plain.value) / stats.norm.ppf(0.95)
    ratio = stats.lognorm(sd, scale=values.value / plain.value)
    np.testing.assert_allclose(values.confidence, 100 * (ratio.cdf(1.1) - ratio.cdf(0.9)))
    np.testing.assert_allclose(values.fsd, ratio.std(), rtol=0.003)


def test_confidence_follows_the_calibrated_interval(sales, model):
    (row,) = model.predict(sales[:1], confidence=True, explain=True).to_dict("records")
    levels = np.linspace(0.02, 0.9, 45)
    ends = (
        pd.concat(model.predict(sales[:1], level=level) for level in levels)[["lower", "upper"]]
        / row["value"]
    )
    above, below = np.interp(1 / 0.9, ends.upper, levels), np.interp(1.1, 1 / ends.lower, levels)
    assert row["confidence"] == pytest.approx(50 * (above + below), abs=0.3)
    assert sum(row[name] for name in row if name.startswith("effect_")) == pytest.approx(
        np.log(row["value"])
    )


def test_other_models_refuse(sales):
    monotone = hedonica.fit_monotone(sales, price="price", increasing="area", form="linear")
    with pytest.raises(hedonica.OptionError, match="`confidence` needs a model from"):
        monotone.predict(sales, confidence=True)
    with pytest.raises(hedonica.OptionError, match="with `parcel`"):
        hedonica.fit("log(price) ~ area", sales).predict(sales, as_unsold=True)


def test_validation_by_segment_band_and_baseline(sales):
    found = hedonica.validate(city.FORMULA, sales, **city.ROLES, scheme="time", folds=2, by="kind")
    lending, held = found.to_dict()["lending"]["time"], found.predictions.to_pandas()
    within = abs(held.value / held.price - 1) <= 0.1
    assert {k: own["within_10"] for k, own in lending["segments"].items()} == pytest.approx(
        within.groupby(sales.kind.to_numpy()[held.row - 1]).mean().to_dict()
    )
    assert sum(own["count"] for own in lending["bands"].values()) == len(held)
    assert found.table["hit_rate"][0].as_py() == 1
    # The first fold's index ends before any sale that is held out.
    first = held.query("fold == 1").dropna(subset="baseline")
    earlier = sales[sales.sale_date < sales.sale_date[held.row - 1].min()]
    last = (
        earlier.sort_values("sale_date").groupby("parcel").last().loc[sales.parcel[first.row - 1]]
    )
    index = fit_city(earlier).index().to_pandas().set_index("period")["index"]
    rise = index.iloc[-1] / index[pd.to_datetime(last.sale_date).dt.strftime("%Y-%m")].to_numpy()
    np.testing.assert_allclose(first.baseline, last.price * rise, rtol=1e-6)
    assert "last price times index" in found.summary()


def test_earlier_comparables(sales, model):
    cut = pd.to_datetime(sales.sale_date).quantile(0.1).date()
    found, every = (
        model.comparables(sales[:20], sales, as_of=cut, earlier=own) for own in (True, False)
    )
    before = sales[pd.to_datetime(sales.sale_date).dt.date < cut]
    alone = model.comparables(sales[:20], before, as_of=cut)
    assert len(found) == 100
    assert list(found.sale_parcel) == list(alone.sale_parcel) != list(every.sale_parcel)


def test_an_appraisal_adds_up_and_keeps_text_as_text(sales, model, tmp_path):
    sales.loc[5, "parcel"] = "<b>5"
    appraisal = model.appraise(sales, sales, id="<b>5", as_of="2018-01")
    record, value = appraisal.to_dict(), model.predict(sales[5:6], as_of="2018-01").value.item()
    assert record["value"] == value == pytest.approx(sum(own["amount"] for own in record["parts"]))
    assert [own["date"] < "2018-01" for own in record["comparables"]] == [True] * 5
    appraisal.report(tmp_path / "a.html")
    assert "&lt;b&gt;5" in (page := (tmp_path / "a.html").read_text())
    assert f"{value:,.0f}" in page
    for options, message in (
        ({}, "choose one with `id`"),
        ({"id": "nowhere"}, "no parcel 'nowhere'"),
    ):
        with pytest.raises(hedonica.HedonicaError, match=message):
            model.appraise(sales, sales, **options)


@pytest.mark.filterwarnings("ignore::hedonica.HedonicaWarning")
@pytest.mark.slow
def test_confidence_holds_in_every_fifth_of_lucas_county():
    assert np.abs(confidence_gaps(LUCAS)).max() < 4
