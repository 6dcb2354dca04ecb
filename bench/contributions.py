"""The speed of --contributions, against CatBoost's SHAP values."""

import pickle

import numpy as np

from . import tree_peers
from .cities import SEATTLE
from .peers import need
from .timing import in_turn, report


def against_catboost() -> None:
    """Every Seattle sale on one thread. CatBoost has its defaults, and a ready matrix."""
    sales = SEATTLE.read()
    model = SEATTLE.fit(sales, trees=True)
    x = tree_peers.features(SEATTLE, sales, sales)
    peer = tree_peers.catboost(x, np.log(sales[SEATTLE.price].to_numpy()), tuned=False)
    pool, saved = need("catboost").Pool(x), pickle.dumps(model)
    jobs = {
        "CatBoost": lambda: peer.get_feature_importance(pool, type="ShapValues", thread_count=1),
        "Hedonica": lambda: model.predict(sales, contributions=True, threads=1),
        "Hedonica, with loading and its tables": lambda: pickle.loads(saved).predict(
            sales, contributions=True, threads=1
        ),
    }
    seconds = in_turn(jobs, 3)
    for name, taken in seconds.items():
        ratio = seconds["CatBoost"] / taken
        report(name, f"{sales.num_rows / taken:,.0f} rows a second, {ratio:.1f} times CatBoost's")
