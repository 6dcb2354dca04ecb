import pickle

import numpy as np
import pytest

import hedonica
from bench import city
from bench.reference.fields import morans_i
from hedonica import FormulaError, OptionError
from support import arrays, estimates, fit_city, log_moments


def test_the_walk_is_a_short_tour_cut_at_its_longest_edge(town):
    effects = arrays(fit_city(town, spatial="walk").effects())
    path = np.c_[effects["x"], effects["y"]]
    edges = np.linalg.norm(path - np.roll(path, 1, axis=0), axis=1)
    assert edges.argmax() == 0
    assert edges.sum() < 1.01 * hedonica.route(path).length
    assert effects["estimate"].sum() == pytest.approx(0, abs=1e-9)


def test_the_walk_recovers_its_own_step():
    rng = np.random.default_rng(0)
    field = np.cumsum(rng.normal(0, 0.05, 8000))
    sales = {"x": 30.0 * np.arange(8000), "y": np.ones(8000)}
    sales["price"] = np.exp(12 + field + rng.normal(0, 0.1, 8000))
    model = hedonica.fit("log(price) ~ 1", sales, xy=("x", "y"), spatial="walk")
    assert model.sigma == pytest.approx({"noise": 0.1, "spatial": 0.05}, rel=0.06)
    assert estimates(model)["Intercept"] == pytest.approx(12 + field.mean(), abs=0.005)


def test_besag_recovers_d():
    rng = np.random.default_rng(0)
    side, d = 40, 0.5
    path = np.diff(np.eye(side), axis=0)
    precision = np.kron(path.T @ path, np.eye(side)) + np.kron(np.eye(side), path.T @ path)
    root = np.linalg.cholesky(precision + d * np.eye(side**2))
    field = 0.3 * np.linalg.solve(root.T, rng.normal(size=side**2))
    x, y = np.tile(100.0 + 50 * np.indices((side, side)).reshape(2, -1), 3)
    sales = {"x": x, "y": y, "price": np.exp(12 + np.tile(field, 3) + rng.normal(0, 0.1, len(x)))}
    record = hedonica.fit("log(price) ~ 1", sales, xy=("x", "y"), spatial="besag").to_dict()
    assert record["graph"]["radius"] == pytest.approx(50, rel=1e-2)
    assert record["sigma"] == pytest.approx({"noise": 0.1, "spatial": 0.3}, rel=0.08)
    assert record["hyperparameters"][-1] == {"name": "d", "estimate": pytest.approx(d, rel=0.4)}


def test_more_tours_value_unsold_parcels_better():
    sales = city.simulate(12_000, seed=2, resold=0).sales
    train, test = sales.slice(0, 8000), sales.slice(8000)
    errors = []
    for tours in (1, 6):
        model = fit_city(train, spatial="walk", tours=tours)
        mean, sd = log_moments(model.predict(test))
        error = np.log(test["price"].to_numpy()) - mean
        assert np.std(error / sd) == pytest.approx(1, abs=0.08)
        errors.append(np.std(error))
    assert errors[1] < 0.98 * errors[0]


@pytest.mark.parametrize(
    "options",
    [
        {"spatial": "walk", "tours": 3, "steps": "distance"},
        {"spatial": "besag", "radius": 150, "parcel_effect": "hybrid"},
        {"inference": "inla", "prior": "pc", "trend": "none"},
    ],
)
def test_every_kind_is_repeatable_and_survives_saving(sales, options):
    model = fit_city(sales, **options, threads=1)
    assert pickle.dumps(fit_city(sales, **model.to_dict()["options"], threads=3)) == pickle.dumps(
        model
    )
    moved = sales.assign(x=sales.x + 17)
    again = pickle.loads(pickle.dumps(model))
    assert again.predict(moved[::-1]).sort_index().equals(model.predict(moved))
    assert again.effects() == model.effects()


def test_a_small_radius_leaves_islands_which_are_counted(sales):
    model = fit_city(sales, spatial="besag", radius=60)
    sites = sales[["x", "y"]].drop_duplicates().to_numpy()
    alone = (np.sort(np.linalg.norm(sites[:, None] - sites, axis=2))[:, 1] > 60).sum()
    assert f"islands: {alone})" in model.summary()
    assert set(model.predict(sales).status) == {"ok"}
    moved = model.predict(sales.assign(x=sales.x + 100))
    assert "no sale within the radius" in set(moved.status)
    assert moved.value.notna().all()


def test_a_graph_too_large_is_refused_with_advice():
    sales = city.simulate(60_000).sales
    with pytest.raises(
        OptionError, match=r"neighbours.* GB. Use spatial='knn' or walk, or radius=\d+"
    ):
        fit_city(sales, spatial="besag", radius=1e6)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"radius": 100}, "`radius` needs spatial='besag'"),
        ({"tours": 2}, "`tours` needs spatial='walk'"),
        ({"prior": "pc"}, "`prior` needs inference='inla'"),
        ({"spatial": "besag", "radius": -1}, "distance in metres"),
        ({"spatial": "besag", "radius": 0.01}, "No two sales"),
        ({"spatial": "walk", "tours": 0}, "from 1 to 32"),
        ({"parcel_effect": "hybrid", "parcel": None}, "needs `parcel`"),
    ],
)
def test_options_that_do_not_fit_together(sales, options, message):
    with pytest.raises(OptionError, match=message):
        fit_city(sales, **options)


def test_the_walk_needs_an_intercept(sales):
    with pytest.raises(FormulaError, match="needs an intercept"):
        fit_city(sales, "log(price) ~ 0 + kind", spatial="walk")


def test_the_hybrid_needs_a_parcel_that_sold_once(sales):
    with pytest.raises(OptionError, match="Every parcel sold more than once"):
        fit_city(
            sales[sales.duplicated("parcel", keep=False)], parcel_effect="hybrid", doubtful="keep"
        )


def test_the_hybrid_drops_what_only_repeat_parcels_have(sales):
    sales["pool"] = sales.duplicated("parcel", keep=False) & (sales.area > 150)
    with pytest.warns(hedonica.HedonicaWarning, match="aliased.*pool"):
        fit_city(sales, "log(price) ~ log(area) + pool", parcel_effect="hybrid")


@pytest.mark.slow
def test_morans_i_and_its_test_match_permutations(sales):
    model = fit_city(sales[:200], doubtful="keep", spatial="none")
    sites = sales[:200].assign(r=model.residuals()["residual"]).groupby(["x", "y"]).r.mean()
    places, rng = np.array(sites.index.tolist()), np.random.default_rng(0)
    shuffled = [morans_i(places, rng.permutation(sites.to_numpy())) for _ in range(600)]
    found = model.to_dict()["moran"]
    assert found["i"] == pytest.approx(morans_i(places, sites.to_numpy()))
    assert found["z"] == pytest.approx((found["i"] - np.mean(shuffled)) / np.std(shuffled), rel=0.1)
    assert found["p_value"] < 1e-4
