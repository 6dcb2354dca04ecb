"""What Hedonica raises and warns with."""

import inspect
import warnings
from pathlib import Path

from .names import public

# Messages name options by their flags. Only the command line, which sets this, shows them so.
names_flags = False


def _for_caller(message: object) -> object:
    if names_flags or not isinstance(message, str) or "--" not in message:
        return message
    from .native import core

    return core.with_keywords(message.encode(errors="replace"))


@public
class HedonicaError(Exception):
    """The base of every error that Hedonica raises on purpose."""

    def __init__(self, *args: object) -> None:
        super().__init__(*map(_for_caller, args))


@public
class DataError(HedonicaError, ValueError):
    """A table or file of sales or parcels cannot be used as it is."""


@public
class FormulaError(HedonicaError, ValueError):
    """A formula cannot be understood."""


@public
class OptionError(HedonicaError, ValueError):
    """An option has a bad value, or lacks a column that it needs."""


@public
class ModelFileError(HedonicaError):
    """A model file is missing, damaged or too new."""


@public
class FitError(HedonicaError):
    """A model cannot be estimated from these sales."""


@public
class InfeasibleError(FitError):
    """No point meets all the constraints of a quadratic program."""


@public
class NotConvexError(FitError):
    """The matrix of a quadratic program is not positive definite."""


@public
class OutputError(HedonicaError):
    """A result cannot be written."""


@public
class HedonicaWarning(UserWarning):
    """Something about the data or a fit that its user should know."""


def warn(message: str) -> None:
    """Warn at the first caller outside this package."""
    package = str(Path(__file__).parents[1])
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(str(_for_caller(message)), HedonicaWarning, stacklevel=level)
