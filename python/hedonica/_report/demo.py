"""The demo's page: the model's own, with the county's assessed values beside it."""

from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any

from matplotlib.figure import Figure

from .._evaluation.ratio_measures import RANGES
from .._evaluation.ratio_study import side_by_side
from .._hedonic.model import HedonicModel
from . import hedonic, plots
from .page import Page, Section

CAUTION = (
    "The test favours the county: the file holds only sales that it assessed at between half and "
    "one and a half times the price, and it may have known the prices."
)
_METHOD = (
    "Hedonica values each sale at its own date, from the other sales alone. The county has one "
    "value for each parcel, whatever the date of its sale."
)


def page(model: HedonicModel, studies: dict[str, dict[str, Any]]) -> Page:
    own, (ours, theirs) = hedonic.page(model), studies.values()
    verdict = (
        f"The county's assessed values are typically {theirs['median']:.1%} of the price, with a "
        f"COD of {theirs['cod']:.1f} against this model's {ours['cod']:.1f}; lower is more even. "
        + CAUTION
    )
    both = Section(
        "Against the county's assessed values",
        _METHOD,
        side_by_side(studies),
        "county",
        partial(_deciles, studies),
    )
    return replace(
        own, verdict=[*own.verdict, verdict], sections=lambda: chain([both], own.sections())
    )


def _deciles(studies: dict[str, dict[str, Any]], figure: Figure) -> None:
    both = plots.panels(figure, ["Median ratio", "COD"], height=2.4)
    for axes, name in zip(both, ("median", "cod"), strict=True):
        axes.axhspan(*RANGES[name], color="grey", alpha=0.12, lw=0, label="IAAO range")
        for source, record in studies.items():
            rows = [row for part in record["deciles"] for row in part["measures"]]
            found = [row["estimate"] for row in rows if row["measure"] == name]
            axes.plot(range(1, 11), found, "o-", ms=3, label=source)
        axes.set(xticks=range(1, 11), xlabel="decile of value")
    both[1].legend(frameon=False)
