"""Value every parcel from a file of property sales, with honest intervals."""

import importlib
from typing import TYPE_CHECKING

from ._errors import (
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
from ._version import __version__

if TYPE_CHECKING:
    from . import datasets
    from ._compare import compare
    from ._comparison import Comparison
    from ._fit import fit
    from ._gibbs.fit import fit_gibbs
    from ._gibbs.model import GibbsModel
    from ._hedonic import HedonicModel
    from ._land.fit import fit_land
    from ._land.model import LandModel
    from ._load import load
    from ._monotone.fit import fit_monotone
    from ._monotone.model import MonotoneModel
    from ._qp import QpSolution, solve_qp
    from ._ratios.study import RatioStudy, ratio_study
    from ._regional.fit import fit_regional
    from ._regional.model import RegionalModel
    from ._route import Route, route
    from ._tables.source import read_table
    from ._validate import Validation, validate

# Each module is imported when first used, so that a command pays only for its own.
_HOMES = {
    "compare": "_compare",
    "Comparison": "_comparison",
    "fit": "_fit",
    "fit_gibbs": "_gibbs.fit",
    "GibbsModel": "_gibbs.model",
    "HedonicModel": "_hedonic",
    "fit_land": "_land.fit",
    "LandModel": "_land.model",
    "load": "_load",
    "fit_monotone": "_monotone.fit",
    "MonotoneModel": "_monotone.model",
    "QpSolution": "_qp",
    "solve_qp": "_qp",
    "RatioStudy": "_ratios.study",
    "ratio_study": "_ratios.study",
    "fit_regional": "_regional.fit",
    "RegionalModel": "_regional.model",
    "Route": "_route",
    "route": "_route",
    "read_table": "_tables.source",
    "Validation": "_validate",
    "validate": "_validate",
}

__all__ = [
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
    "ModelFileError",
    "MonotoneModel",
    "NotConvexError",
    "OptionError",
    "OutputError",
    "QpSolution",
    "RatioStudy",
    "RegionalModel",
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
    "load",
    "ratio_study",
    "read_table",
    "route",
    "solve_qp",
    "validate",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name == "datasets":
            return importlib.import_module(f"{__name__}.datasets")
        if name not in _HOMES:
            raise AttributeError(f"module 'hedonica' has no attribute '{name}'")
        found = globals()[name] = getattr(
            importlib.import_module(f"{__name__}.{_HOMES[name]}"), name
        )
        return found

    def __dir__() -> list[str]:
        return __all__
