"""Fits the seven models of Francke and van de Minne (2021), and the default, to the same sales."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Unpack

from .._base.errors import OptionError, warn
from .._base.native import core
from .._base.options import sales_may_lead, thread_count
from .._base.progress import progress
from .._formulas.formula import Formula, join_terms, parse_formula, quoted
from .._formulas.roles import Columns, on_map, roles_of
from .._formulas.where import read_sales
from .._hedonic.fitter import Fitter
from .._hedonic.model import HedonicModel
from .._tables.reader import Reading
from .._tables.source import Source
from .comparison_tables import Comparison

# The paper's table 2, as (spatial, parcel effect).
_PAPER = {
    "Standard": ("none", "none"),
    "Hybrid": ("none", "hybrid"),
    "RE": ("none", "random"),
    "Besag(Hybrid)": ("besag", "hybrid"),
    "Besag(RE)": ("besag", "random"),
    "SRW(Hybrid)": ("walk", "hybrid"),
    "SRW(RE)": ("walk", "random"),
}


@sales_may_lead
def compare(
    formula: str,
    sales: Any,
    *,
    location: str | None = None,
    without: str | Iterable[str] = (),
    parcel: Columns = None,
    date: Columns = None,
    period: str = "month",
    lonlat: Sequence[str] | None = None,
    xy: Sequence[str] | None = None,
    where: str | None = None,
    doubtful: str = "exclude",
    findings: str = "stop",
    sale_id: str | None = None,
    missing: str = "impute",
    radius: float | None = None,
    exact: bool = False,
    inference: str = "mode",
    prior: str | None = None,
    seed: int = 0,
    threads: int | None = None,
    **reading: Unpack[Reading],
) -> Comparison:
    """Fit Francke and van de Minne's seven models and the default. Returns a `Comparison`.

    `location` names a column of zones, which the three models without a spatial field take as
    fixed effects. `without` names terms, or columns, to leave out of a second round of fits. The
    other arguments are those of `fit`.
    """
    source = Source(sales, reading)
    roles = roles_of(
        source,
        parcel,
        date,
        period=period,
        lonlat=lonlat,
        xy=xy,
        doubtful=doubtful,
        findings=findings,
        sale_id=sale_id,
    )
    roles = on_map(roles, source)
    if not roles.coordinates:
        raise OptionError("A comparison needs coordinates. Name them with --lonlat or --xy.")
    shared = partial(
        core.FitOptions,
        roles,
        inference=inference,
        prior=prior,
        seed=seed,
        missing=missing,
        exact=exact,
    )
    shared(spatial="besag", radius=radius)  # a bad option is named before a large file is read
    full = parse_formula(formula)
    omitted = join_terms(without, source.names)
    reduced = full.without(omitted) if omitted else None

    batch = read_sales(source, core.columns_of(_with_zones(full, location), roles), where, roles)
    with progress() as show:
        fitter = Fitter(batch, source.typed, roles, thread_count(threads), show)
        fits = _Fits(fitter, shared, location, radius)
        models = fits.round(full)
        second = None
        if reduced is not None:
            second = Comparison(reduced.text, fits.round(reduced), fits.skipped, None)
    comparison = Comparison(formula, models, fits.skipped, second)
    for message in comparison.to_dict()["warnings"]:
        warn(message)
    return comparison


def _with_zones(formula: Formula, location: str | None) -> Formula:
    if location is None or any(term.columns == [location] for term in formula.terms):
        return formula
    return parse_formula(f"{formula.text} + C({quoted(location)})")


@dataclass
class _Fits:
    fitter: Fitter
    shared: Callable[..., core.FitOptions]
    location: str | None
    radius: float | None
    skipped: dict[str, str] = field(default_factory=dict)
    # Both are known once the first model, which reads every column, is fitted.
    _screened: bool = False
    _repeats: bool = False

    def round(self, formula: Formula) -> dict[str, HedonicModel]:
        models = {}
        fitted: dict[tuple[str, str], HedonicModel] = {}
        trend = "dummies" if self.fitter.roles.date else "none"
        for name, (spatial, effect) in _PAPER.items():
            effect = effect if self._repeats else "none"
            radius = self.radius if spatial == "besag" else None
            options = self.shared(spatial=spatial, radius=radius, parcel_effect=effect, trend=trend)
            options.shared_sites = False  # the paper's models have no effect for them
            terms = _with_zones(formula, self.location) if spatial == "none" else formula
            try:
                if (spatial, effect) not in fitted:
                    fitted[spatial, effect] = self._fit(name, terms, options)
                models[name] = fitted[spatial, effect]
            except OptionError as refusal:
                self.skipped[name] = str(refusal)
        return models | {"Default": self._fit("Default", formula, self.shared())}

    def _fit(self, name: str, formula: Formula, options: core.FitOptions) -> HedonicModel:
        model = self.fitter.labelled(name).fit(formula, options)
        if not self._screened:
            used = model.residuals()
            self.fitter = self.fitter.only(
                formula, used["row"].to_numpy() - 1, used["price"].to_numpy()
            ).trusting()
            self._screened = True
            self._repeats = bool(used["times_sold"].to_numpy().max() > 1)
        return model
