"""Land in the main model, and blanks in `land` and `monotone`."""

import numpy as np
import pandas as pd
import pytest

import hedonica

FORMULA = "log(price) ~ log(area) + log(lot) + quality"
ROLES = {"parcel": "id", "date": "date", "period": "quarter", "xy": ("x", "y"), "doubtful": "keep"}
SPLIT = {"land": "sqrt(lot)", "structure": "area + area:quality", "vacant": "use == 'bare'"}


def town(count, seed):
    """Houses and bare lots, with their true `site` value."""
    rng = np.random.default_rng(seed)
    x, y = rng.uniform(0, 3000, (2, count))
    days = rng.integers(0, 730, count)
    bare = rng.random(count) < 0.12
    lot, area = rng.lognormal(6.3, 0.4, count), rng.lognormal(4.9, 0.3, count)
    quality = rng.integers(1, 6, count)
    level = 1 + days / 7300
    site = 5000 * np.sqrt(lot) * np.exp(0.3 * np.sin(x / 700) + y / 9000) * level
    building = np.where(bare, 0, area * (700 + 150 * quality)) * level
    return pd.DataFrame(
        {
            "id": [f"{seed}/{i}" for i in range(count)],
            "date": pd.Timestamp("2022-01-01") + pd.to_timedelta(days, "D"),
            "x": x,
            "y": y,
            "use": np.where(bare, "bare", "home"),
            "lot": lot,
            "area": np.where(bare, np.nan, area),
            "quality": np.where(bare, np.nan, quality),
            "site": site,
            "price": (site + building) * rng.lognormal(0, 0.07, count),
        }
    )


def fit(sales, **options):
    return hedonica.fit(FORMULA, sales, **ROLES | SPLIT | options)


@pytest.fixture(scope="module")
def sales():
    return town(1500, 1)


@pytest.fixture(scope="module")
def parcels():
    return town(1500, 2)


@pytest.fixture(scope="module")
def model(sales):
    return fit(sales)


def test_land_is_near_the_truth_and_leaves_built_values_alone(model, sales, parcels):
    values, built = model.predict(parcels), parcels.use == "home"
    assert np.median(abs(values.land_value / parcels.site - 1)) < 0.05
    plain = hedonica.fit(FORMULA, sales[sales.use == "home"], **ROLES).predict(parcels[built])
    np.testing.assert_allclose(values.value[built], plain.value, rtol=1e-6)
    assert "Land and structure" in model.summary()
    assert 0.4 < model.to_dict()["land"]["land_share"] < 0.6


@pytest.mark.parametrize("statistic", ["median", "mean", "equitable"])
def test_parts_sum_exactly_and_land_ignores_the_building(model, parcels, statistic):
    parcels = parcels.assign(lot=parcels.lot.mask(parcels.index % 9 == 0))
    values = model.predict(parcels, statistic=statistic, explain=True, confidence=True)
    assert (values.land_value + values.structure_value == values.value).all()
    np.testing.assert_allclose(values.filter(like="effect_").sum(axis=1), np.log(values.value))
    parts = model.predict(parcels, statistic=statistic, contributions=True)
    np.testing.assert_allclose(parts.filter(like="contribution_").sum(axis=1), values.value)
    uncapped = values.status != "land capped at the whole value"
    assert uncapped.mean() > 0.99
    for changed in (parcels.assign(use="bare"), parcels.assign(quality=5.0, area=parcels.area + 9)):
        assert (model.predict(changed).land_value == values.land_value)[uncapped].all()


def test_a_vacant_parcel_is_worth_its_land(model, sales, parcels):
    lots = parcels[parcels.use == "bare"]
    values = model.predict(lots, confidence=True)
    assert (values.structure_value == 0).all()
    assert (values.status == "ok").mean() > 0.95
    assert 0.85 < lots.price.between(values.lower, values.upper).mean() < 0.99
    within = abs(values.value / lots.price - 1) < 0.1
    assert values.confidence.mean() == pytest.approx(100 * within.mean(), abs=12)
    appraisal = model.appraise(lots[:1], sales).to_dict()
    assert appraisal["parts"] == [
        {"kind": "land", "label": "the land", "amount": pytest.approx(values.value.iloc[0])}
    ]
    assert appraisal["comparables"] == []
    cited = model.comparables(parcels[:50], sales)
    assert set(sales.use[cited.sale_row - 1]) == set(parcels.use[cited.row - 1]) == {"home"}


def test_a_lots_page_claims_no_option_that_leaves_its_value_alone(model, sales):
    lot, home = (sales[sales.use == use][:1] for use in ("bare", "home"))
    options = {"statistic": "equitable", "as_unsold": True}
    assert model.predict(lot, **options).value.equals(model.predict(lot).value)
    for claim in ("It is corrected", "sales were not used"):
        assert claim in model.appraise(home, **options).summary()
        assert claim not in model.appraise(lot, **options).summary()


def test_the_report_draws_a_house_though_the_formula_lacks_the_mark_of_vacancy(model):
    curves = [axes.lines[-1].get_ydata() for axes in model.figures()["terms"].axes if axes.lines]
    assert len(curves) == 3
    assert all(curve[0] < 0 < curve[-1] for curve in curves)


def test_a_parcel_of_which_nothing_is_known_has_no_value(model, parcels):
    assert model.predict(parcels.reindex([-1, 0])).value.isna().tolist() == [True, False]


def test_land_is_capped_at_the_value(sales, parcels):
    values = fit(sales, land_share=0.85).predict(parcels[parcels.use == "home"])
    capped = values.status == "land capped at the whole value"
    assert capped.any()
    assert (capped == (values.structure_value == 0)).all()
    assert (values.structure_value >= 0).all()


def test_a_saved_model_scores_each_row_alone(model, parcels, tmp_path):
    parcels = parcels.assign(lot=parcels.lot.mask(parcels.index % 4 == 0))
    model.save(tmp_path / "m.hedonica")
    part = hedonica.load(tmp_path / "m.hedonica").predict(parcels[5:40])
    pd.testing.assert_frame_equal(part, model.predict(parcels)[5:40], check_exact=True)


def test_each_id_gets_its_share_of_both_parts(sales, parcels):
    model = fit(sales.assign(part=1.0), share="part")
    whole, half = (model.predict(parcels.assign(part=part)) for part in (1.0, 0.5))
    for name in ("value", "lower", "land_value", "structure_value"):
        np.testing.assert_allclose(half[name], whole[name] / 2, rtol=1e-8)


def test_markets_of_vacant_land_alone_and_of_none(sales, parcels):
    with pytest.warns(hedonica.HedonicaWarning, match="'bare'.*nothing but sales of vacant land"):
        model = fit(sales, market="use")
    assert np.median(abs(model.predict(parcels).land_value / parcels.site - 1)) < 0.2
    lots = model.markets["home"].predict(parcels[parcels.use == "bare"])
    assert (lots.upper > 2 * lots.lower).all()


def test_terms_that_are_constant_or_blank_in_a_market(sales):
    flats = town(300, 3).query("use == 'home'").assign(quality=3.0, kind="flat")
    for lot in (50.0, np.nan):
        both = pd.concat([sales.assign(kind="house"), flats.assign(lot=lot)], ignore_index=True)
        model = fit(both, market="kind", structure="area + quality", xy=None, land_share=0.4)
        assert list(model.markets) == ["flat", "house"]
        assert model.predict(both, as_of="2023-12").land_value.notna().all()


def test_validation_holds_out_vacant_sales_too(sales):
    result = hedonica.validate(FORMULA, sales, scheme="random", folds=2, **ROLES | SPLIT)
    held_out = result.predictions.to_pandas()
    assert len(held_out) == len(sales)
    assert np.log(held_out.value / held_out.price).std() < 0.11


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"land": None}, "needs.*land"),
        ({"structure": None}, "needs.*structure"),
        ({"date": None}, "needs.*date"),
        ({"land_share": 1.5}, "share below 1"),
        ({"structure": "lot"}, "in both"),
        ({"vacant": "lot > 0"}, "Every sale is of vacant land"),
    ],
)
def test_bad_options_are_refused(sales, options, message):
    with pytest.raises(hedonica.HedonicaError, match=message):
        fit(sales, **options)


def with_blanks(table):
    return table.assign(
        lot=table.lot.mask(table.index % 11 == 0), area=table.area.mask(table.index % 13 == 1)
    )


def test_vacant_land_is_not_described_as_a_building(sales):
    record = hedonica.fit_land(sales, price="price", **ROLES | SPLIT).to_dict()
    (area,) = (row for row in record["descriptives"]["numbers"] if row["column"] == "area")
    assert area["mean"] == pytest.approx(sales.area.mean())


def test_the_land_model_fills_blanks(sales, parcels, tmp_path):
    sales, early = with_blanks(sales), sales.date < "2023-07"
    model = hedonica.fit_land(sales[early], price="price", **ROLES | SPLIT).update(sales[~early])
    assert model.rows_used == len(sales)
    model.save(tmp_path / "m.hedonica")
    values = hedonica.load(tmp_path / "m.hedonica").predict(with_blanks(parcels))
    assert values.value.notna().all()
    assert (values.structure_value[parcels.use == "bare"] == 0).all()
    assert not (values.status[parcels.use == "bare"] == "imputed area").any()
    imputed = values.status.str.startswith("imputed")
    assert parcels.price.between(values.lower, values.upper)[imputed].mean() > 0.85
    larger = model.predict(with_blanks(parcels).assign(area=300.0))
    assert (larger.land_value == values.land_value).all()


@pytest.mark.parametrize("form", ["quadratic", "auto"])
def test_the_monotone_model_fills_blanks(sales, parcels, form, tmp_path):
    sales, parcels = (with_blanks(table).query("use == 'home'") for table in (sales, parcels))
    model = hedonica.fit_monotone(
        sales, price="price", increasing="area + lot + quality", form=form, doubtful="keep"
    )
    assert model.rows_used == len(sales)
    model.save(tmp_path / "m.hedonica")
    values = hedonica.load(tmp_path / "m.hedonica").predict(parcels)
    blank = parcels.area.isna() & parcels.lot.notna()
    assert (values.status[blank] == "imputed area").all()
    assert parcels.price.between(values.lower, values.upper)[blank].mean() > 0.82
    spread = np.log(values.upper / values.lower)
    assert spread[blank].mean() > 1.1 * spread[~blank].mean()


def test_a_lot_in_a_gap_between_the_sales_is_far_from_them(sales, parcels):
    model = fit(sales[np.hypot(sales.x - 1500, sales.y - 1000) > 400])
    lots = parcels[parcels.use == "bare"][:2].assign(x=[1500, 200], y=[1000, 300])
    values = model.predict(lots)
    assert list(values.status) == ["far from any sale", "ok"]
    far, near = values.upper / values.lower
    assert far > 1.05 * near


def test_vacant_sales_pin_down_the_land_without_a_map(sales):
    """Half of each building's worth is a fixed sum, which the terms lack."""
    sales = sales.assign(price=sales.price + 150_000 * (sales.use == "home"))
    lots = sales[sales.use == "bare"]
    values = fit(sales, xy=None, structure="area").predict(lots).value
    assert np.median(values / lots.price) == pytest.approx(1, abs=0.08)
