"""CatBoost and LightGBM on the real cities, set up as a careful user would."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hedonica._formulas.formula import parse_formula
from hedonica._tables.columns import find_columns

from .cities import RealCity
from .peers import need
from .reference.gmrf import Floats

_SMALL = 10_000  # sales, below which smaller trees do better


def features(city: RealCity, sales: pa.Table, known: pa.Table) -> Floats:
    """The formula's columns, the city's zones, the date, ages, and the place along six directions.
    A category is its position among the levels of `known`."""
    formula = parse_formula(city.formula)
    names = find_columns(sales.column_names, [*formula.characteristics, *city.zones], (), city.name)
    columns = [
        pc.index_in(sales[name], pc.unique(known[name]))
        if pa.types.is_string(sales[name].type)
        else sales[name]
        for name in names.values()
    ]
    x, y = (sales[name].to_numpy() for name in city.roles.get("xy") or city.roles["lonlat"])
    if "lonlat" in city.roles:
        x = x * np.cos(np.radians(pc.mean(known[city.roles["lonlat"][1]]).as_py()))
    columns += [x * np.cos(angle) + y * np.sin(angle) for angle in np.arange(6) * np.pi / 6]
    if "date" in city.roles:
        date = sales[city.roles["date"]]
        columns.append(date.cast(pa.int32()))
        if "age(year_built)" in city.formula:
            columns.append(pc.subtract(pc.year(date), sales["year_built"]))
    return np.column_stack([np.asarray(column, float) for column in columns])


def catboost(x: Floats, y: Floats, *, tuned: bool = True) -> Any:
    options = {"iterations": 2500, "learning_rate": 0.04, "depth": 5 if len(y) < _SMALL else 7}
    model = need("catboost").CatBoostRegressor(
        verbose=0, allow_writing_files=False, **(options if tuned else {})
    )
    return model.fit(x, y)


def lightgbm(x: Floats, y: Floats, rounds: int | None = None) -> Any:
    """Unless told the rounds, a random tenth of the sales chooses them, and then all are fitted."""
    module = need("lightgbm")
    options = {
        "objective": "l2",
        "learning_rate": 0.03,
        "num_leaves": 15 if len(y) < _SMALL else 63,
        "feature_fraction": 0.5,
        "max_bin": 511,
        "verbose": -1,
    }
    if rounds is not None:
        return module.train(options, module.Dataset(x, y), rounds)
    held = np.random.default_rng(0).random(len(y)) < 0.1
    trial = module.train(
        options,
        module.Dataset(x[~held], y[~held]),
        5000,
        valid_sets=[module.Dataset(x[held], y[held])],
        callbacks=[module.early_stopping(100, verbose=False)],
    )
    return lightgbm(x, y, trial.best_iteration)


PEERS: dict[str, Callable[[Floats, Floats], Any]] = {"LightGBM": lightgbm, "CatBoost": catboost}


def rmse(peer: str, city: RealCity, train: pa.Table, test: pa.Table) -> float:
    y, wanted = (np.log(own[city.price].to_numpy()) for own in (train, test))
    model = PEERS[peer](features(city, train, train), y)
    return float(np.sqrt(np.mean((wanted - model.predict(features(city, test, train))) ** 2)))
