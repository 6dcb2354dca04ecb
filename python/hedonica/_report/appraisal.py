"""The page of one parcel, for its owner."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from .._hedonic.appraisal import Appraisal, comparable_rows, part_rows, verdict
from . import plots
from .page import Page, Section


def page(appraisal: Appraisal) -> Page:
    record = appraisal.to_dict()
    key = Section("What makes up the value", "", part_rows(record))
    facts = "; ".join(
        f"{name} {own or 'unknown'}" for name, own in record["characteristics"].items()
    )

    def sections() -> Iterator[Section]:
        yield Section("The property on record", facts)
        text = "From {:,.0f} for the average property sold, each part adds or takes away this much."
        text = text.format(record["parts"][0]["amount"])
        yield Section(key.title, text, (), "parts", partial(_draw, record))
        text = "Each price is adjusted for the date, the place and the ways the properties differ."
        rows = comparable_rows(record)
        yield Section("Comparable sales", text if rows else "None sold before this date.", rows)

    title = f"Valuation of parcel {record['parcel']}" if record["parcel"] else "Valuation"
    return Page(
        title, f"As of {record['date']}" if record["date"] else "", verdict(record), key, sections
    )


def _draw(record: dict[str, Any], figure: Figure) -> None:
    parts = record["parts"][1:]
    places = np.array([own["place"] for own in (record, *record["comparables"])], float)
    mapped = places.shape[1] == 2 and len(places) > 1 and np.isfinite(places).all()
    titles = ["", "This parcel (star) and its comparables"][: 1 + mapped]
    axes, *others = plots.panels(figure, titles, height=max(2.4, 0.2 * len(parts)))
    amounts = [part["amount"] for part in parts]
    colours = [plots.BLUE if amount > 0 else plots.ORANGE for amount in amounts]
    bars = axes.barh(range(len(parts)), amounts, color=colours)
    axes.bar_label(bars, [f"{amount:+,.0f}" for amount in amounts], padding=3, fontsize=8)
    axes.use_sticky_edges = False
    axes.margins(x=0.35)
    axes.xaxis.set_visible(False)
    axes.spines[:].set_visible(False)
    plots.name_rows(axes, [part["label"] for part in parts])
    for plan in others:
        _map(plan, places, record["degrees"])


def _map(axes: Any, places: Any, degrees: bool) -> None:
    """In metres from the parcel, with north up."""
    metres = 111_200 * np.array([np.cos(np.radians(places[0, 1])), 1]) if degrees else 1
    offsets = (places[1:] - places[0]) * metres
    reach = max(1.25 * np.abs(offsets).max(), 20)
    axes.plot(0, 0, "*", ms=14, color=plots.ORANGE)
    axes.plot(*offsets.T, "o", ms=5)
    for spot in np.unique(offsets, axis=0):
        ranks = ", ".join(map(str, 1 + np.flatnonzero((offsets == spot).all(1))))
        axes.annotate(ranks, spot, (5, 4), textcoords="offset points")
    axes.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect=1)
    axes.set(xlabel="metres east", ylabel="metres north")
