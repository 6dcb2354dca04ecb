import pickle

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import hedonica
from bench import city
from bench.reference import smooths
from bench.reference.gmrf import Effect, Posterior, indicators
from hedonic.bent_city import bent_city
from hedonic.dense_twin import months, places
from hedonica import FormulaError, OptionError
from support import arrays, estimates, fit_city, log_moments


@pytest.fixture(scope="module")
def bent():
    return bent_city(9000)


@pytest.fixture(scope="module")
def flexible(bent):
    return fit_city(bent[:7000], flexible=True)


def test_every_kind_of_term_matches_the_dense_reference():
    everything = pa.table(bent_city(800, months=24))
    sales, new = everything.slice(0, 700), arrays(everything)
    formula = "log(price) ~ te(log(area), kind) + local(log(lot)) + local(sale_date)"
    model = fit_city(
        sales, formula, spatial="none", parcel_effect="none", trend="dummies", intervals="model"
    )
    area, lot, time = np.log(new["area"]), np.log(new["lot"]), 2015 + months(new) / 12

    def knots(name):
        """Those with an effect, and the pinned one: the median, or for an odd count just under."""
        free = np.unique(model.effects(name)["log(area)"])
        share = (len(free) // 2) / len(free)
        return np.unique([*free, np.quantile(area[:700], share, method="nearest")])

    def nodes(name):
        return np.unique(np.c_[model.effects(name)["east"], model.effects(name)["north"]], axis=0)

    curve = smooths.pinned_walk(knots("s(log(area))"), area)
    by_kind = smooths.pinned_walk(knots("te(log(area), kind)"), area)
    slopes = smooths.lattice(nodes("local(log(lot))"), places(new))
    trends = smooths.lattice(nodes("local(sale_date)"), places(new))
    steps = smooths.pinned_walk(np.array([2015, time.max()]), time)
    kinds = indicators(new["kind"].astype(str))
    standard = (lot - lot[:700].mean()) / lot[:700].std()
    terms = {
        "fixed": (np.column_stack([kinds, area, lot, indicators(months(new))[:, 1:]]), None),
        "s(log(area))": curve,
        "te(log(area), kind)": (smooths.by_rows(by_kind[0], kinds), np.kron(by_kind[1], np.eye(3))),
        "local(log(lot))": (slopes[0] * standard[:, None], slopes[1]),
        "local(sale_date)": (smooths.by_rows(trends[0], steps[0]), np.kron(trends[1], steps[1])),
    }
    effects = [Effect(d[:700], {} if s is None else {name: s}) for name, (d, s) in terms.items()]
    y = np.log(new["price"][:700])
    dense = Posterior(effects, y, model.sigma)
    for name, span in list(zip(terms, dense.spans, strict=True))[1:]:
        np.testing.assert_allclose(model.effects(name)["estimate"], dense.mean[span], atol=1e-8)
        for factor in (0.97, 1.03):
            nearby = Posterior(effects, y, model.sigma | {name: model.sigma[name] * factor})
            assert nearby.log_likelihood < dense.log_likelihood + 1e-6
    assert model.residuals()["loo_residual"][5].as_py() == pytest.approx(
        dense.refit_without([5])[0][0], abs=1e-8
    )
    mean, variance = dense.predict(np.hstack([design for design, _ in terms.values()]))
    values = model.predict(everything)
    inside = values["status"].to_numpy() == "ok"
    found, sd = log_moments(values.filter(inside))
    np.testing.assert_allclose(found, mean[inside], atol=1e-8)
    np.testing.assert_allclose(sd**2, variance[inside] + model.sigma["noise"] ** 2, atol=1e-8)


def test_a_curve_is_recovered_and_an_idle_one_shrinks_away(bent):
    model = fit_city(
        bent, "log(price) ~ log(area) + local(log(lot)) + s(year_built) + s(x - floor(x))"
    )
    grid = pd.concat([bent[:1]] * 100).assign(year_built=np.linspace(1905, 2010, 100))
    found = model.predict(grid, explain=True)["effect_s(year_built)"].to_numpy()
    true = 0.15 * np.sin(grid.year_built / 15) + 0.003 * grid.year_built
    assert np.std(found - true) < 0.015
    assert model.sigma["s(I(x - floor(x)))"] < 0.1 * model.sigma["s(year_built)"]


def test_flexible_finds_what_is_there_and_says_so(bent, flexible):
    for term in (
        "s(age(year_built))",
        "te(log(area), baths)",
        "local(log(lot))",
        "local(sale_date)",
    ):
        assert term in flexible.formula
    assert f"formula chosen: {flexible.formula}" in flexible.summary()
    assert flexible.to_dict()["plain_formula"] == city.FORMULA

    def error(model):
        return np.std(np.log(bent.price[7000:] / model.predict(bent[7000:]).value))

    assert error(flexible) < 0.85 * error(fit_city(bent[:7000]))


def test_the_formula_chosen_gives_the_same_model(bent, flexible):
    again = pickle.loads(pickle.dumps(fit_city(bent[:7000], flexible.formula, threads=1)))
    assert again.predict(bent[::-1]).sort_index().equals(flexible.predict(bent))
    assert again.predict(bent[8000:8001]).equals(flexible.predict(bent)[8000:8001])


def test_flexible_leaves_a_straight_market_straight(town, model):
    flexible = fit_city(town, flexible=True)
    assert "te(" not in flexible.formula
    assert flexible.loo["rmse"] == pytest.approx(model.loo["rmse"], rel=0.01)


@pytest.mark.filterwarnings("ignore::hedonica.HedonicaWarning")
@pytest.mark.parametrize("rows", [12, 40, 150])
@pytest.mark.parametrize("roles", [{}, {"xy": None}, {"xy": None, "date": None, "parcel": None}])
def test_flexible_on_little_data(bent, rows, roles):
    formula = "log(price) ~ log(area) + year_built + kind"
    model = fit_city(bent[:rows], formula, flexible=True, noise="student", **roles)
    assert np.isfinite(model.predict(bent[:200]).upper).all()


def test_beyond_the_range_is_tame_and_flagged(bent, flexible):
    largest = bent.area[:7000].max()
    parcels = pd.concat([bent[:1].assign(area=largest * k) for k in (1, 1.1, 1e3, 1e9)])
    values = flexible.predict(parcels)
    mean, sd = log_moments(values)
    assert values.status.tolist() == ["unusual area"] * 4
    house = bent[:7000].nlargest(1, "area")
    statuses = flexible.predict(pd.concat([house, house.assign(area=1.01 * largest)])).status
    assert statuses.tolist() == ["ok", "extrapolated log(area)"]
    assert mean[0] < mean[1] < mean[2] == mean[3] < mean[0] + 0.7
    assert sd[2] > 1.2 * sd[0]


@pytest.mark.parametrize("spatial", ["knn", "none"])
def test_a_distant_parcel_gets_no_local_slope(bent, spatial):
    model = fit_city(bent[:2000], "log(price) ~ local(log(lot))", spatial=spatial)
    values = model.predict(pd.concat([bent[:1].assign(x=x) for x in (1e6, -1e6)]), explain=True)
    assert set(values.status) == {"far from any sale"}
    assert values["effect_local(log(lot))"].nunique() == 1


def test_local_indices_follow_the_local_boom(bent, flexible):
    index = flexible.index(by="side").to_pandas()
    assert list(index) == ["side", "period", "index", "lower", "upper", "sales"]
    assert index.groupby("side").sales.sum().to_dict() == bent.side[:7000].value_counts().to_dict()
    last = np.log(index.groupby("side")["index"].last())
    east = bent[:7000].groupby("side").east.mean()
    assert last["east"] - last["west"] == pytest.approx(
        0.49 * (east["east"] - east["west"]), abs=0.03
    )
    assert last["west"] < np.log(flexible.index()["index"][-1].as_py()) < last["east"]


def test_an_index_by_kind_follows_a_trend_by_kind(sales):
    sales["price"] *= np.exp(0.01 * months(arrays(pa.table(sales))) * (sales.kind == "flat"))
    index = fit_city(sales, city.FORMULA + " + te(sale_date, kind)").index(by="kind").to_pandas()
    last = np.log(index.groupby("kind")["index"].last())
    assert last["flat"] - last["house"] == pytest.approx(0.23, abs=0.08)


def test_an_index_by_what_the_model_lacks(model, flexible):
    with pytest.raises(OptionError, match="`flexible` or local"):
        model.index(by="kind")
    with pytest.raises(OptionError, match=r"Choose from.*side"):
        flexible.index(by="parcel")


def test_an_offset_is_taken_off_the_price_and_put_back(sales):
    sales["own"] = 900 * sales.area**0.6 * sales.lot**0.1
    model = fit_city(sales, "log(price) ~ offset(log(own)) + baths", intervals="model")
    ratio = fit_city(
        sales.assign(price=sales.price / sales.own), "log(price) ~ baths", intervals="model"
    )
    assert estimates(model) == pytest.approx(estimates(ratio))
    for column in ("value", "upper"):
        np.testing.assert_allclose(
            model.predict(sales)[column], ratio.predict(sales)[column] * sales.own
        )


@pytest.mark.parametrize(
    ("term", "options", "message"),
    [
        ("s(kind)", {}, "needs a number"),
        ("local(kind)", {}, "needs a number"),
        ("local(area)", {"xy": None}, "needs coordinates"),
        ("te(area)", {}, r"Write te\(x, z\)"),
        ("te(area, area)", {}, r"Write s\(\)"),
        ("s(area):kind", {}, "interaction"),
        ("s(sale_date)", {}, r"local\(sale_date\)"),
        ("offset(area * 1000)", {}, r"offset\(log\(value\)\)"),
    ],
)
def test_bad_terms(sales, term, options, message):
    with pytest.raises(FormulaError, match=message):
        fit_city(sales, f"log(price) ~ {term}", **options)


def test_constant_numbers_in_smooth_terms_do_no_harm(sales, model):
    with pytest.warns(hedonica.HedonicaWarning, match="aliased.*one"):
        spoilt = fit_city(
            sales.assign(one=1.0), city.FORMULA + " + s(one) + local(one) + te(one, baths)"
        )
    assert spoilt.loo["rmse"] == pytest.approx(model.loo["rmse"], rel=0.01)
