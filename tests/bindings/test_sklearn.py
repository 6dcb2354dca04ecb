import numpy as np
import pytest
from sklearn.base import clone
from sklearn.compose import make_column_transformer
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV, KFold, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

from bench import city
from hedonica.sklearn import HedonicRegressor


def test_it_is_the_model_and_can_be_cloned(sales, model):
    features, regressor = sales.drop(columns="price"), HedonicRegressor(city.FORMULA, **city.ROLES)
    with pytest.raises(NotFittedError):
        regressor.predict(features)
    values = clone(regressor).fit(features, sales.price).predict(features)
    np.testing.assert_allclose(values, model.predict(sales).value)


def test_cross_validation_and_search(sales):
    features, folds = sales.drop(columns="price"), KFold(2, shuffle=True, random_state=0)
    assert (
        cross_val_score(HedonicRegressor(**city.ROLES), features, sales.price, cv=folds).min() > 0.6
    )
    search = GridSearchCV(
        HedonicRegressor("log(area) + kind"), {"xy": [None, ("x", "y")]}, cv=folds
    )
    assert search.fit(features, sales.price).best_params_ == {"xy": ("x", "y")}


def test_a_pipeline_may_hand_it_an_array_and_weights(sales):
    scaled = make_column_transformer((StandardScaler(), ["area", "baths"]))
    pipeline = make_pipeline(scaled, HedonicRegressor("x0 + x1", doubtful="keep"))
    weights = np.linspace(1, 9, len(sales))
    pipeline.fit(sales, sales.price, hedonicregressor__sample_weight=weights)
    x = np.column_stack([np.ones(len(sales)), sales.area, sales.baths])
    beta = np.linalg.solve(x.T * weights @ x, x.T * weights @ np.log(sales.price))
    np.testing.assert_allclose(pipeline.predict(sales), np.exp(x @ beta), rtol=1e-6)


EXACT = "its prices are an exact function of its columns, which leaves no error to estimate"
WEIGHTS = "a weight divides a sale's variance, and is no count of copies"


@pytest.mark.filterwarnings("ignore")
def test_scikit_learns_own_checks():
    cannot_apply = {
        "check_sample_weights_shape": EXACT,
        "check_sample_weights_not_overwritten": EXACT,
        "check_sample_weight_equivalence_on_dense_data": WEIGHTS,
        "check_sample_weight_equivalence_on_sparse_data": WEIGHTS,
    }
    check_estimator(HedonicRegressor(threads=1), expected_failed_checks=cannot_apply)


def test_an_array_is_matched_by_position_and_a_frame_by_name(sales):
    frame, regressor = sales[["area", "baths"]], HedonicRegressor("log(area)", doubtful="keep")
    values = regressor.fit(frame, sales.price).predict(sales[["baths", "x", "area"]])
    with pytest.warns(UserWarning, match="does not have valid feature names"):
        np.testing.assert_array_equal(regressor.predict(frame.to_numpy()), values)

    regressor.set_params(formula="log(x0)").fit(frame.to_numpy(), sales.price)
    assert not hasattr(regressor, "feature_names_in_")
    np.testing.assert_allclose(regressor.predict(frame), values)
    with pytest.raises(ValueError, match=r"X has 3 features, but .* expecting 2"):
        regressor.predict(sales[["x", "area", "baths"]].to_numpy())


@pytest.mark.filterwarnings("ignore::hedonica.HedonicaWarning")
@pytest.mark.parametrize("centre", [50, 100])
def test_an_arrays_columns_are_not_taken_for_degrees(centre):
    random = np.random.default_rng(0)
    features, prices = random.normal(centre, size=(100, 2)), random.lognormal(12, 0.2, 100)
    assert HedonicRegressor().fit(features, prices).model_.to_dict()["options"]["lonlat"] is None
