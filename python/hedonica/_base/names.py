"""Where each name lives. Callers and pickles go by name, so a class is free to move.

A module is imported when first used, so that a command pays only for its own. This is also the one
way in which a result reaches a later folder, for its page or its ratio study.
"""

import importlib
import sys
from types import ModuleType, SimpleNamespace
from typing import Any, TypeVar

Class = TypeVar("Class", bound=type)

PACKAGE = "hedonica"

_HOMES = {
    "_base.errors": [
        "DataError",
        "FitError",
        "FormulaError",
        "HedonicaError",
        "HedonicaWarning",
        "InfeasibleError",
        "ModelFileError",
        "NotConvexError",
        "OptionError",
        "OutputError",
    ],
    "_base.text": ["Text"],
    "_tables.source": ["read_table"],
    "_joining.join": ["join"],
    "_scoring.load": ["load"],
    "_hedonic.appraisal": ["Appraisal"],
    "_hedonic.fit": ["fit"],
    "_hedonic.markets": ["MarketModel"],
    "_hedonic.model": ["HedonicModel"],
    "_hedonic.route": ["Route", "route"],
    "_hedonic.screen": ["screen"],
    "_land.fit": ["fit_land"],
    "_land.model": ["LandModel"],
    "_gibbs.fit": ["fit_gibbs"],
    "_gibbs.model": ["GibbsModel"],
    "_monotone.fit": ["fit_monotone"],
    "_monotone.model": ["MonotoneModel"],
    "_monotone.qp": ["QpSolution", "solve_qp"],
    "_regional.fit": ["fit_regional"],
    "_regional.model": ["RegionalModel"],
    "_indices.price_index": ["PriceIndex", "price_index"],
    "_evaluation.review": ["Review", "review"],
    "_evaluation.compare": ["compare"],
    "_evaluation.comparison_tables": ["Comparison"],
    "_evaluation.ratio_study": ["RatioStudy", "ratio_study", "study_ratios"],
    "_evaluation.validate": ["Validation", "validate"],
    "_roll.roll": ["roll"],
    "_serving.serve": ["serve"],
}

# Modules that the pickles of release 0.1.0 name, and that are gone.
_FORMER_MODULES = (
    "_comparison",
    "_errors",
    "_expression",
    "_formula",
    "_model",
    "_qp",
    "_ratios",
    "_ratios.study",
    "_route",
    "_validate",
)


def module(name: str) -> Any:
    """One of this package's, such as "_report.land"."""
    return importlib.import_module(f"{PACKAGE}.{name}")


def find(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(module(home), name)
    raise AttributeError(f"module '{PACKAGE}' has no attribute '{name}'")


def public(cls: Class) -> Class:
    """Makes pickles and tracebacks call a class `hedonica.NAME`."""
    cls.__module__ = PACKAGE
    return cls


def former_member(name: str) -> Any:
    """What an old pickle finds in a module that has moved: classes, and nothing else."""
    if not name[:1].isupper():
        raise AttributeError(name)
    # A validation held its parsed formula, of which only the text is still wanted.
    return SimpleNamespace if name in ("Formula", "Term", "Operand", "Step") else find(name)


def keep_old_pickles_opening() -> None:
    for name in _FORMER_MODULES:
        stand_in = ModuleType(f"{PACKAGE}.{name}")
        vars(stand_in).update(__getattr__=former_member, __path__=[])
        sys.modules.setdefault(stand_in.__name__, stand_in)
