"""Comparable sales as a member of the blend, on real places with simulated flats."""

import hedonica_kernels
import numpy as np
import pandas as pd
import pytest

import hedonica

pytestmark = pytest.mark.filterwarnings("ignore:(Left out|Found) [0-9]")

FORMULA = "log(price) ~ log(area) + floor + plan"
ROLES = {"parcel": "parcel", "xy": ("x", "y"), "trees": True}


def flats(twin_sd):
    """Blocks of twelve flats on three plans. The flats of one block and plan share a quality that
    no column records. `worth` is the truth."""
    rng = np.random.default_rng(0)
    blocks = hedonica.datasets.lucas().to_pandas().sample(260, random_state=0)
    block, plan, floor = np.indices((260, 3, 4)).reshape(3, -1)
    area = rng.uniform(40, 140, (260, 3)).round()[block, plan]
    place = np.log(blocks.price / blocks.living_area).to_numpy()[block] / 3
    quality = rng.normal(0, twin_sd, (260, 3))[block, plan]
    worth = np.exp(7 + 0.9 * np.log(area) + 0.1 * (floor == 3) * (area > 90) + place + quality)
    table = pd.DataFrame(
        {"parcel": np.arange(len(block)).astype(str), "area": area, "floor": floor}
    )
    table = table.assign(plan=np.take(list("abc"), plan), worth=worth)
    table[["x", "y"]] = blocks[["x", "y"]].to_numpy()[block]
    table["price"] = (worth * rng.lognormal(0, 0.06, len(block))).round()
    sold = rng.random(len(block)) < 0.7
    return table[sold], table[~sold]


@pytest.fixture(scope="module")
def twins():
    sales, unsold = flats(0.15)
    return sales, unsold, hedonica.fit(FORMULA, sales, **ROLES)


def test_a_twin_that_sold_makes_the_value_and_narrows_its_interval(twins):
    sales, unsold, model = twins
    values = model.predict(unsold)
    error = np.log(values.value / unsold.worth)
    has_twin = unsold.set_index(["x", "plan"]).index.isin(sales.set_index(["x", "plan"]).index)
    assert error[has_twin].std() < 0.07  # where the hidden quality alone has 0.15
    width = np.log(values.upper / values.lower)
    assert width[has_twin].mean() < 0.8 * width[~has_twin].mean()
    assert 0.86 < unsold.price.between(values.lower, values.upper).mean() < 0.94
    assert "comparable sales:" in model.summary()


def test_they_are_dropped_where_twins_share_nothing():
    model = hedonica.fit(FORMULA, flats(0)[0], **ROLES)
    assert model.to_dict()["trees"]["comparables_share"] == 0


def test_the_pull_is_that_of_the_formula(twins):
    sales, _, model = twins
    sites = np.random.default_rng(0).integers(0, sales.x.nunique(), model.rows_used)
    parts = hedonica_kernels.compare_sales(model._fitted, sites, 9.0)
    near, places = parts["near"].reshape(-1, 32)[sites], parts["places"].reshape(-1, 2)
    codes = parts["codes"].reshape(len(places), -1)
    apart = np.abs(codes[:, None] - codes[near])
    metres = np.linalg.norm(places[:, None] - places[near], axis=2)
    log_weights = parts["constant"] - parts["decay"] * np.log((metres + 10) / 50)
    log_weights -= (apart @ parts["per_bin"] + (apart > 0) @ parts["if_unlike"]) / 4096
    weights = np.exp(log_weights) * (parts["parcels"][near] != parts["parcels"][:, None])
    gaps = (parts["net_prices"][near] - 9).clip(-parts["widest_gap"], parts["widest_gap"])
    expected = (weights * gaps).sum(1) / (1 + weights.sum(1))
    np.testing.assert_allclose(parts["pulls"], expected, atol=1e-12)


def test_a_parcel_is_not_its_own_comparable(twins):
    """As unsold, a value follows the sale's own noise no more than a stranger's would."""
    sales, _, model = twins
    values = model.predict(sales, as_unsold=True).value
    slope = np.polyfit(np.log(sales.price / sales.worth), np.log(values / sales.worth), 1)[0]
    assert abs(slope) < 0.08


def test_more_area_never_lowers_a_value(twins):
    sales, unsold, _ = twins
    model = hedonica.fit(FORMULA, sales, increasing="area", **ROLES)
    assert model.to_dict()["trees"]["comparables_share"] > 0.2
    areas = np.arange(40.0, 141)
    sweep = unsold[:40].loc[lambda t: t.index.repeat(len(areas))].drop(columns="parcel")
    values = model._predict_quietly(sweep.assign(area=np.tile(areas, 40)))["value"].to_numpy()
    assert (np.diff(np.log(values).reshape(40, -1)) > -1e-12).all()


def test_threads_files_and_batches_change_nothing(twins, tmp_path):
    sales, unsold, model = twins
    hedonica.fit(FORMULA, sales[::-1], threads=3, **ROLES).save(tmp_path / "model.hedonica")
    copy = hedonica.load(tmp_path / "model.hedonica")
    pd.testing.assert_frame_equal(copy.predict(unsold), model.predict(unsold), check_exact=True)
    assert copy.predict(unsold[5:6]).value.item() == model.predict(unsold).value.iloc[5]


@pytest.mark.parametrize("split", ["explain", "contributions"])
def test_the_parts_still_sum_to_the_value(twins, split):
    _, unsold, model = twins
    values = model.predict(unsold, **{split: True})
    total = values.filter(regex="^(effect|contribution)_").sum(axis=1)
    np.testing.assert_allclose(np.exp(total) if split == "explain" else total, values.value)
    if split == "contributions":
        assert (values.contribution_sales / values.value).std() > 0.02  # none has sold
