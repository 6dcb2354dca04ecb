"""The page of a land and structure model."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pyarrow as pa
from matplotlib.figure import Figure

from .._land.model import LandModel
from .._land.record import firmness
from .._scoring.exclusions import sales_line
from . import descriptives, plots
from .page import Page, Section

_MOST_TERMS = 12


def page(model: LandModel) -> Page:
    record, index = model.to_dict(), model.index()
    options, share = record["options"], record["land_share"]
    last = {
        name: index[name].drop_null()[-1].as_py() / 100 - 1
        for name in ("land", "structure", "property")
        if index[name].null_count < len(index)
    }
    verdict = [
        f"Land makes up {share['median']:.0%} of a typical property's value, and "
        f"{share['last']:.0%} lately."
        if share
        else "The sales give no share of land.",
        "From {} to {}, prices changed by ".format(*record["periods"])
        + ", ".join(f"{change:+.1%} for {name}" for name, change in last.items())
        + ".",
        " ".join(firmness(record))
        or "No sale shows the split itself, so it depends on which terms describe the land and "
        "which the building.",
    ]
    key = Section(
        f"Shadow prices in {record['periods'][1]}",
        "What one unit of each term adds, in currency.",
        record["coefficients"],
    )

    def sections() -> Iterator[Section]:
        text = "Chained Fisher indices at constant quality, beside the median price, which is not."
        yield Section("Price indices", text, (), "indices", partial(plot_indices, index))
        if options.get("lonlat") or options.get("xy"):
            text = f"At the places that sold, in the prices of {record['search']['until']}."
            yield Section("Land values", text, (), "land_map", partial(_map, model))
        yield Section(
            "Land's share of the value",
            "The median over each period's sales.",
            (),
            "land_share",
            partial(_share, index),
        )
        yield Section(
            "Shadow prices over time",
            "With 95% bands.",
            (),
            "shadow_prices",
            partial(_prices, model.shadow_prices(), index["period"].to_pylist()),
        )
        yield key
        yield from descriptives.sections(record)

    subject = (
        f"{sales_line(record)}. Land: {options['land']}. Structure: "
        f"{options['structure'] or 'none'}."
    )
    return Page("Land and structure", subject, verdict, key, sections, record["warnings"])


def plot_indices(index: pa.Table, figure: Figure) -> None:
    (axes,) = plots.panels(figure, [""], height=3.2)
    for at, name in enumerate(("land", "structure", "property")):
        if name in index.column_names and index[name].null_count < len(index):
            axes.plot(index[name].to_numpy(), label=name, color=f"C{at}")
    if "median" in index.column_names:
        axes.plot(index["median"].to_numpy(), ":", color=plots.GREY, label="median price")
    plots.label_periods(axes, index["period"].to_pylist())
    axes.legend()


def _map(model: LandModel, figure: Figure) -> None:
    fitted, column = model._fitted, model.to_dict()["options"]["lot_area"]
    x, y, value, area = (
        fitted.get_array(f"site/{name}") for name in ("x", "y", "land_value", "area")
    )
    if column:
        value = value / np.where(area > 0, area, np.nan)
    (axes,) = plots.panels(figure, [""], height=6)
    unit = f"land value per unit of {plots.short(column)}" if column else "land value"
    plots.colour_map(axes, x, y, value, fitted.recipe.coordinates.name == "degrees", unit, False)


def _share(index: pa.Table, figure: Figure) -> None:
    (axes,) = plots.panels(figure, [""])
    shares = 100 * index["land_share"].to_numpy()
    axes.plot(shares)
    axes.set(ylim=(np.nanmin([0, *shares]), np.nanmax([100, *shares])), ylabel="percent")
    plots.label_periods(axes, index["period"].to_pylist())


def _prices(prices: pa.Table, periods: list[str], figure: Figure) -> None:
    rows = {
        (row["term"], row["period"]): (row["estimate"], row["sd"]) for row in prices.to_pylist()
    }
    terms = list(dict.fromkeys(term for term, _ in rows))[:_MOST_TERMS]
    for axes, term in zip(plots.panels(figure, terms), terms, strict=True):
        mean, sd = np.array([rows.get((term, period), (np.nan, np.nan)) for period in periods]).T
        plots.band(axes, mean, mean - 1.96 * sd, mean + 1.96 * sd)
        plots.label_periods(axes, periods, 3)
        plots.with_thousands(axes.yaxis)
