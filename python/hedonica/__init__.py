"""Value every parcel from a file of property sales, with honest intervals."""

from typing import TYPE_CHECKING

from ._base import names as _names
from ._base.errors import (
    DataError,
    FitError,
    FormulaError,
    HedonicaError,
    HedonicaWarning,
    InfeasibleError,
    ModelFileError,
    NotConvexError,
    OptionError,
    OutputError,
)
from ._base.version import __version__

if TYPE_CHECKING:
    from . import datasets
    from ._evaluation.compare import compare
    from ._evaluation.comparison_tables import Comparison
    from ._evaluation.ratio_study import RatioStudy, ratio_study
    from ._evaluation.review import Review, review
    from ._evaluation.validate import Validation, validate
    from ._gibbs.fit import fit_gibbs
    from ._gibbs.model import GibbsModel
    from ._hedonic.appraisal import Appraisal
    from ._hedonic.fit import fit
    from ._hedonic.markets import MarketModel
    from ._hedonic.model import HedonicModel
    from ._hedonic.route import Route, route
    from ._hedonic.screen import screen
    from ._indices.price_index import PriceIndex, price_index
    from ._joining.join import join
    from ._land.fit import fit_land
    from ._land.model import LandModel
    from ._monotone.fit import fit_monotone
    from ._monotone.model import MonotoneModel
    from ._monotone.qp import QpSolution, solve_qp
    from ._regional.fit import fit_regional
    from ._regional.model import RegionalModel
    from ._roll.roll import roll
    from ._scoring.load import load
    from ._serving.serve import serve
    from ._tables.source import read_table

__all__ = [
    "Appraisal",
    "Comparison",
    "DataError",
    "FitError",
    "FormulaError",
    "GibbsModel",
    "HedonicModel",
    "HedonicaError",
    "HedonicaWarning",
    "InfeasibleError",
    "LandModel",
    "MarketModel",
    "ModelFileError",
    "MonotoneModel",
    "NotConvexError",
    "OptionError",
    "OutputError",
    "PriceIndex",
    "QpSolution",
    "RatioStudy",
    "RegionalModel",
    "Review",
    "Route",
    "Validation",
    "__version__",
    "compare",
    "datasets",
    "fit",
    "fit_gibbs",
    "fit_land",
    "fit_monotone",
    "fit_regional",
    "join",
    "load",
    "price_index",
    "ratio_study",
    "read_table",
    "review",
    "roll",
    "route",
    "screen",
    "serve",
    "solve_qp",
    "validate",
]

_names.keep_old_pickles_opening()

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'hedonica' has no attribute '{name}'")
        found = globals()[name] = _names.module(name) if name == "datasets" else _names.find(name)
        return found

    def __dir__() -> list[str]:
        return __all__
