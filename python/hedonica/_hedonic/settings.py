"""The options of the spatial hedonic model, checked against each other and the columns named."""

import dataclasses
import math
import numbers
from typing import Any

from .._base.errors import OptionError
from .._base.native import core
from .._base.options import flag, one_of, seed_number, whole_number
from .._formulas.roles import Roles


@dataclasses.dataclass(frozen=True)
class Settings:
    """As the user gave them. None is the default."""

    spatial: str | None = None
    radius: float | None = None
    steps: str | None = None
    tours: int | None = None
    parcel_effect: str | None = None
    trend: str | None = None
    noise: str = "normal"
    intervals: str = "calibrated"
    flexible: bool = False
    trees: bool = False
    exact: bool = False
    increasing: tuple[str, ...] = ()
    decreasing: tuple[str, ...] = ()
    inference: str = "mode"
    prior: str | None = None
    seed: int = 0
    missing: str = "impute"
    shared_sites: bool = True  # the paper's models have no effect for them

    def for_core(self, roles: Roles) -> core.Options:
        one_of("missing", self.missing, ("impute", "drop"))
        options = core.Options()
        options.spatial = self._choose(
            "spatial", core.Spatial, roles.coordinates, "--lonlat or --xy"
        )
        options.parcel_effect = self._choose(
            "parcel_effect", core.ParcelEffect, roles.parcel, "--parcel"
        )
        options.trend = self._choose("trend", core.Trend, roles.date, "--date")
        options.steps = self._choose("steps", core.Steps)
        options.noise = self._choose("noise", core.Noise)
        options.intervals = self._choose("intervals", core.Intervals)
        options.inference = self._choose("inference", core.Inference)
        options.prior = self._choose("prior", core.Hyperprior)
        options.tours = whole_number("tours", 1 if self.tours is None else self.tours, 1, 32)
        options.shared_sites, options.trees = self.shared_sites, bool(self.trees)
        options.exact, options.seed = bool(self.exact), seed_number(self.seed)
        if self.radius is not None:
            if not isinstance(self.radius, numbers.Real) or not 0 < self.radius < math.inf:
                raise OptionError(f"--radius is {self.radius!r}. Give a distance in metres.")
            options.radius = float(self.radius)
        if (self.noise, self.intervals) == ("student", "model"):
            raise OptionError("--noise student needs --intervals calibrated.")
        if self.trees and self.intervals == "model":
            raise OptionError("--trees needs --intervals calibrated.")
        if both := set(self.increasing) & set(self.decreasing):
            raise OptionError(f"{min(both)} is in both --increasing and --decreasing. Choose one.")
        if (self.noise, self.parcel_effect) == ("student", "hybrid"):
            raise OptionError(
                "--noise student needs --parcel-effect random or none: with a fixed parcel effect, "
                "nothing says which of a parcel's two sales to distrust."
            )
        for keyword, (parent, value) in _BELONGS_TO.items():
            if getattr(self, keyword) is not None and getattr(options, parent).name != value:
                raise OptionError(f"{flag(keyword)} needs {flag(parent)} {value}.")
        return options

    def _choose(self, keyword: str, kind: Any, columns: object = True, needs: str = "") -> Any:
        """An option's value; by default its first, if the columns that it needs are named."""
        choices, value = list(kind.__members__), getattr(self, keyword)
        if value is None:
            value = choices[0] if columns else "none"
        if one_of(keyword, value, choices) != "none" and not columns:
            raise OptionError(f"{flag(keyword)} {value} needs {needs}.")
        return kind.__members__[value]


_BELONGS_TO = {
    "radius": ("spatial", "besag"),
    "steps": ("spatial", "walk"),
    "tours": ("spatial", "walk"),
    "prior": ("inference", "inla"),
}


def describe(roles: Roles, settings: Settings, options: core.Options) -> dict[str, Any]:
    """The keywords of `fit` that give the model from its final formula, but for the seed."""
    found = roles.options()
    for field in dataclasses.fields(Settings):
        value = getattr(options, field.name, getattr(settings, field.name))
        found[field.name] = getattr(value, "name", value)
    for keyword, (parent, value) in _BELONGS_TO.items():
        if found[parent] != value:
            found[keyword] = None
    found |= {key: list(found[key]) or None for key in ("increasing", "decreasing")}
    del found["seed"], found["flexible"], found["shared_sites"]
    return found
