import numpy as np
import pytest
from sklearn.base import clone
from sklearn.compose import make_column_transformer
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV, KFold, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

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
