"""The page of one parcel, for its owner and a hearing officer."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from .._base.arrays import Floats
from .._hedonic.appraisal import Appraisal
from .._hedonic.appraisal_text import Money, Record, part_rows, reconciliation, verdict
from . import plots
from .page import Page, Section

_SALES_IN_GRID = 5


def page(appraisal: Appraisal) -> Page:
    record = appraisal.to_dict()
    key = Section("What makes up the value", "", part_rows(record))
    sales = record["comparables"]
    places = [site["place"] for site in (record, *sales)]
    is_mapped = bool(sales) and all(len(place) == 2 and None not in place for place in places)

    def sections() -> Iterator[Section]:
        yield Section(key.title, name="parts", draw=partial(_draw_parts, record))
        if is_mapped:
            draw = partial(_draw_map, np.array(places, float), record["degrees"])
            yield Section("This property (star) and its comparable sales", name="map", draw=draw)

    title = f"Valuation of parcel {record['parcel']}" if record["parcel"] else "Valuation"
    starts = range(0, len(sales), _SALES_IN_GRID)
    content = {
        "record": record,
        "lines": _record_lines(record),
        "reconciliation": reconciliation(record),
        "grids": [_grid(record, sales[at : at + _SALES_IN_GRID]) for at in starts],
    }
    subject = f"As of {record['date']}" if record["date"] else ""
    return Page(
        title, subject, verdict(record), key, sections, template="appraisal.html", content=content
    )


def _record_lines(record: Record) -> list[dict[str, Any]]:
    """The parts of the value with the cells behind them, and the cells that add nothing."""
    cells, labels = dict(record["characteristics"]), record.get("labels", {})
    parts, rows = record["parts"], part_rows(record)
    widest = max((abs(part["amount"]) for part in parts[1:]), default=0) or 1
    lines = [
        row
        | {"cell": cells.pop(part["column"]) or "unknown" if part.get("column") in cells else ""}
        | {"bar": 50 * part["amount"] / widest * (at > 0)}
        for at, (part, row) in enumerate(zip(parts, rows, strict=False))
    ]
    lines += [
        {"part": labels.get(name, name), "cell": cell or "unknown", "amount": "", "bar": 0}
        for name, cell in cells.items()
    ]
    return [*lines, rows[-1] | {"cell": "", "bar": 0}]


def _grid(record: Record, sales: list[Record]) -> dict[str, Any]:
    """The printed lines of each sale sum to its printed adjusted price."""
    money, columns = Money(record), []
    for sale in sales:
        price, adjusted = money.units(sale["price"]), money.units(sale["adjusted_price"])
        # Release 0.2.0 pickled appraisals without the lines.
        lines = sale.get("adjustments") or [
            {
                "kind": "all",
                "label": "all differences",
                "amount": sale["adjusted_price"] - sale["price"],
            }
        ]
        amounts = money.summing_to(adjusted - price, [line["amount"] for line in lines])
        totals = adjusted - price, sum(map(abs, amounts))
        columns.append(
            sale
            | {"price": money.text(price), "adjusted_price": money.text(adjusted)}
            | {"cells": [_cell(sale, line) for line in lines]}
            | {"amounts": [money.text(amount, signed=True, bare=True) for amount in amounts]}
            | {
                "net": (
                    f"{totals[0] / (price or 1):+.1%}",
                    money.text(totals[0], signed=True, bare=True),
                )
            }
            | {"gross": (f"{totals[1] / (price or 1):.1%}", money.text(totals[1], bare=True))}
        )
    return {
        "labels": [line["label"] for line in lines],
        "cells": [_cell(record, line) for line in lines],
        "value": money(record["value"]),
        "sales": columns,
    }


def _cell(described: Record, line: Record) -> str:
    """What the parcel or a sale has in one line of the grid."""
    if line["kind"] == "column":
        return described["characteristics"].get(line["column"]) or "unknown"
    if line["kind"] == "time":
        return str(described.get("sale_date") or described["date"])
    if line["kind"] == "location" and (metres := described.get("distance")) is not None:
        return f"{metres:,.0f} m"
    return ""


def _draw_parts(record: Record, figure: Figure) -> None:
    parts = record["parts"][1:]
    (axes,) = plots.panels(figure, [""], height=max(2.4, 0.2 * len(parts)))
    amounts = [part["amount"] for part in parts]
    colours = [plots.BLUE if amount > 0 else plots.ORANGE for amount in amounts]
    bars = axes.barh(range(len(parts)), amounts, color=colours)
    axes.bar_label(bars, [row["amount"] for row in part_rows(record)[1:-1]], padding=3, fontsize=8)
    axes.use_sticky_edges = False
    axes.margins(x=0.35)
    axes.xaxis.set_visible(False)
    axes.spines[:].set_visible(False)
    plots.name_rows(axes, [part["label"] for part in parts])


def _draw_map(places: Floats, degrees: bool, figure: Figure) -> None:
    """The first place is the parcel's. North is up, and a number that would hide another is moved
    aside, on a line to its place."""
    metres = 111_200 * np.array([np.cos(np.radians(places[0, 1])), 1]) if degrees else 1
    offsets = (places - places[0]) * metres
    centre = (offsets.min(0) + offsets.max(0)) / 2
    reach = max(1.45 * np.abs(offsets - centre).max(), 30)
    spots = (offsets - centre) / reach
    figure.set_size_inches(3.1, 3.1)
    axes = figure.add_subplot(xlim=(-1, 1), ylim=(-1, 1), aspect=1, xticks=[], yticks=[])
    axes.set_facecolor("#f6f8fa")
    axes.spines[:].set(visible=True, color="#d5dae1")
    axes.plot(*spots[0], "*", ms=17, color=plots.ORANGE, mec="white", zorder=4)
    turns = np.arange(60)
    spiral = 0.075 * np.sqrt(turns)[:, None] * np.c_[np.cos(2.4 * turns), np.sin(2.4 * turns)]
    taken = [spots[0]]
    for rank, spot in enumerate(spots[1:], 1):
        room = np.linalg.norm((spot + spiral)[:, None] - np.array(taken), axis=2).min(1)
        taken.append(spot + spiral[np.argmax(np.minimum(room, 0.17))])
        axes.plot(*np.c_[spot, taken[-1]], "-o", color=plots.BLUE, lw=0.8, ms=3, markevery=[0])
        axes.plot(*taken[-1], "o", ms=14, color=plots.BLUE, mec="white")
        axes.annotate(
            str(rank), taken[-1], color="white", weight="bold", ha="center", va="center_baseline"
        )
    power = 10 ** np.floor(np.log10(0.7 * reach))
    length = max(step * power for step in (1, 2, 5) if step * power <= 0.7 * reach)
    axes.plot([-0.92, -0.92 + length / reach], [-0.93, -0.93], "-|", color="#1d2430", lw=1.2)
    axes.text(-0.92, -0.88, f"{length:,.0f} m" if length < 1000 else f"{length / 1000:,.0f} km")
    axes.annotate("N", (0.9, 0.96), (0.9, 0.72), ha="center", arrowprops={"arrowstyle": "->"})
