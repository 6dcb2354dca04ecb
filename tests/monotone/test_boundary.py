"""Intervals where a restriction binds, and tests of the restrictions."""

import numpy as np
import pytest

import hedonica
from bench.cities import SEATTLE
from bench.monotone import try_boundary


@pytest.mark.parametrize("slope", [0, 0.01, 0.1])
def test_intervals_cover_on_near_and_far_from_the_boundary(slope):
    covered, rejected = try_boundary(slope, 100, bootstrap=0)
    assert covered >= 0.9
    assert rejected <= 0.08


def test_the_papers_intervals_do_not_on_it():
    assert try_boundary(0, 60, inference="paper")[0] < 0.85


def test_a_false_restriction_is_rejected():
    assert try_boundary(-0.08, 20, bootstrap=0)[1] > 0.9


def test_the_stored_prices_are_those_of_the_sales(sales):
    few = sales[:500]
    model = hedonica.fit_monotone(few, price="price", increasing="log(area) + lot", doubtful="keep")
    stored = model._fitted.get_array("sampled_prices/constrained").reshape(-1, 2)
    scored = model.predict(few, imputed_prices=True)[["imputed_area", "imputed_lot"]]
    np.testing.assert_allclose(np.sort(stored, 0), np.sort(scored, 0), atol=1e-6)


def test_seattle_rejects_that_age_only_lowers_a_value(data):
    terms = {"increasing": "log(tot_sf) + bldg_grade", "decreasing": "age"}
    with pytest.warns(hedonica.HedonicaWarning, match="monotone in age") as caught:
        hedonica.fit_monotone(
            SEATTLE.read(), price="sale_price", form="linear", doubtful="keep", **terms
        )
    assert not any("tot_sf" in str(warning.message) for warning in caught)
