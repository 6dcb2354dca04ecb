"""Value every parcel from a file of property sales, with honest intervals."""

from . import datasets
from ._compare import compare
from ._comparison import Comparison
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
from ._version import __version__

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
