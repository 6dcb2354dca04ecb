"""Value every parcel from a file of property sales, with honest intervals."""

from . import datasets
from ._errors import (
    DataError,
    FitError,
    FormulaError,
    HedonicaError,
    HedonicaWarning,
    ModelFileError,
    OptionError,
    OutputError,
)
from ._fit import fit
from ._hedonic import HedonicModel
from ._load import load
from ._reading import read_table
from ._version import __version__

__all__ = [
    "DataError",
    "FitError",
    "FormulaError",
    "HedonicModel",
    "HedonicaError",
    "HedonicaWarning",
    "ModelFileError",
    "OptionError",
    "OutputError",
    "__version__",
    "datasets",
    "fit",
    "load",
    "read_table",
]
