"""The page of a spatial hedonic model."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
from matplotlib.figure import Figure

from .._base.arrays import Floats
from .._base.native import core
from .._hedonic import equity
from .._hedonic.model import HedonicModel
from .._hedonic.summary import split_lines, tree_lines, with_doubtful, with_outcomes
from .._scoring.exclusions import sales_line, screening_rows
from . import descriptives, plots, ratios
from .land import plot_indices
from .page import Page, Section

_BUILT_IN = {"location": "the location", "time": "the date", "sales": "the sales' own prices"}
_MOST_CURVES = 18
_MOST_RANKED = 25
_MOST_ON_ROUTE = 6000


def page(model: HedonicModel) -> Page:
    record = model.to_dict()
    study = model.ratio_study().to_dict() if model.loo else None
    scale = f"On the scale of {record['response']}"
    if record.get("trees"):
        scale += ". They are the spatial model's, whose values the trees then adjust"
    key = Section("Coefficients", f"{scale}.", record["coefficients"])
    subject = f"{sales_line(record)}. {record['plain_formula'] or record['formula']}"
    sections = partial(_sections, model, record, study, key)
    return Page(
        "Valuation model",
        subject,
        verdict(model, study),
        key,
        sections,
        record["notes"] + record["warnings"],
    )


def verdict(model: HedonicModel, study: dict[str, Any] | None) -> list[str]:
    lines = ["There are too few sales to test the values."]
    if study:
        loo = model.loo
        lines = [
            f"Half of the values are within {loo['mdape']:.1%} of the sale price, and "
            f"{loo['within_20']:.0%} are within 20%.",
            f"The 90% intervals hold {loo['coverage']:.1%} of the prices. Each sale was valued "
            "from the other sales alone.",
            " ".join(ratios.verdict(study)),
        ]
    if not model.converged:
        lines.insert(0, "The fit did not converge, so do not rely on its intervals.")
    return lines


def equity_sections(record: dict[str, Any]) -> Iterator[Section]:
    if rows := equity.equity_rows(record):
        text = f"{equity.equity_note(record)} Noise in prices alone makes values look regressive."
        yield Section(equity.TITLE, text, rows, most_rows=len(rows))


def _sections(
    model: HedonicModel, record: dict[str, Any], study: dict[str, Any] | None, key: Section
) -> Iterator[Section]:
    if study:
        loo = model.loo
        row = {"RMSE": loo["rmse"], "mean absolute error": loo["mae"]} | {
            label: f"{loo[name]:.1%}"
            for label, name in (
                ("median error", "mdape"),
                ("within 10%", "within_10"),
                ("within 20%", "within_20"),
                ("in the 90% interval", "coverage"),
            )
        }
        text = (
            "Each sale against its value from all the others. The errors are in "
            f"{record['response']}."
        )
        for line in tree_lines(record) + with_doubtful(record):
            text += f" {line[0].upper()}{line[1:]}."
        yield Section("Accuracy", text, [row], "accuracy", partial(_accuracy, *model._left_out()))
        yield from ratios.sections(study)
        yield from equity_sections(record)
    if split := record.get("land"):
        text = " ".join(f"{line[0].upper()}{line[1:]}." for line in split_lines(split))
        draw = partial(plot_indices, pa.table(split["index"]))
        yield Section("Land and structure", text, (), "land_indices", draw)
    yield from _importance_sections(model)
    if "spatial" in model.sigma:
        text = (
            "Left, what the location adds to a value. Right, how prices differ from their "
            "values: patches of one colour would be places that the model misses."
        )
        yield Section("Location", text, (), "maps", partial(_maps, model))
        if record["options"]["spatial"] == "walk":
            text = (
                "The location effect is a random walk along this route. At most "
                f"{_MOST_ON_ROUTE:,} central places are shown."
            )
            yield Section("Route", text, (), "route", partial(_route, model))
    if record["options"]["trend"] != "none" and record["periods"][0] != record["periods"][1]:
        index = model.index()
        change = index["index"][-1].as_py() / 100 - 1
        text = (
            "At constant quality, prices changed by {:+.1%} from {} to {}. The band is 90%.".format(
                change, *record["periods"]
            )
        )
        yield Section("Price index", text, (), "index", partial(_index, index))
    varied = [name for name, own in record["profile"].items() if len(own) > 1][:_MOST_CURVES]
    if varied:
        text = (
            "The change in the value of a typical, central parcel, in percent, as one "
            "characteristic changes and the others stay."
        )
        yield Section(
            "What each characteristic does",
            text,
            (),
            "terms",
            partial(_curves, model, record["profile"], varied),
        )
    yield key
    chosen = (
        f"The flexible formula chosen is {record['formula']}" if record["plain_formula"] else ""
    )
    yield Section("Standard deviations", chosen, record["hyperparameters"])
    yield from descriptives.sections(record)
    if reasons := screening_rows(record):
        text = "What was done with the rows that could not be used as they stand."
        yield Section("Screening", text, reasons)
    if listed := (record["distrusted"] or record["outliers"])["sales"][:20]:
        yield Section(
            "Sales to check",
            "These stand furthest from what the others predict.",
            with_outcomes(listed),
        )


def _importance_sections(model: HedonicModel) -> Iterator[Section]:
    sizes = sorted(core.importance_of(model._fitted), key=lambda pair: -pair[1])
    ranked = [(_BUILT_IN.get(name, name), size) for name, size in sizes if size > 0]
    if ranked:
        text = (
            "How far each moves a value from that of the average property sold, up or down. It is "
            "the mean size of its contribution over the sales, in percent of their mean value."
        )
        if ranked[_MOST_RANKED:]:
            text += f" The {_MOST_RANKED} largest of {len(ranked)} are shown."
        draw = partial(_importance, ranked[:_MOST_RANKED])
        yield Section("What matters most", text, (), "importance", draw)


def _importance(ranked: list[tuple[str, float]], figure: Figure) -> None:
    (axes,) = plots.panels(figure, [""], height=0.5 + 0.22 * len(ranked))
    bars = axes.barh(range(len(ranked)), [100 * size for _, size in ranked])
    axes.bar_label(bars, fmt="%.1f", padding=3)
    plots.name_rows(axes, [name for name, _ in ranked])


def _accuracy(value: Floats, price: Floats, figure: Figure) -> None:
    left, right = plots.panels(figure, ["Price against value", "Value over price"], height=3.2)
    shown = slice(None, None, len(price) // 20_000 + 1)
    size = np.clip(8000 / len(price[shown]), 1.5, 16)
    left.scatter(value[shown], price[shown], size, alpha=0.3, linewidths=0, rasterized=True)
    ends = np.quantile(price, [0.001, 0.999]) * [0.8, 1.25]
    left.plot(ends, ends, color=plots.ORANGE, lw=1)
    left.set(xscale="log", yscale="log", xlim=ends, ylim=ends, xlabel="value", ylabel="price")
    for axis in (left.xaxis, left.yaxis):
        plots.plain_log_ticks(axis, ends)
    ratio = value / price
    right.hist(ratio, 60, range=tuple(np.quantile(ratio, [0.005, 0.99])), histtype="stepfilled")
    right.axvline(1, color=plots.ORANGE, lw=1)
    right.set_ylabel("sales")


def _maps(model: HedonicModel, figure: Figure) -> None:
    fitted, sites = model._fitted, model.effects()
    degrees = fitted.recipe.coordinates.name == "degrees"
    scale, unit = (100, "log points, about percent") if fitted.recipe.log_price else (1, "currency")
    left, right = plots.panels(
        figure, ["Location value", "Price less its leave-one-out value"], height=4.6
    )
    x, y, effect = (sites[name].to_numpy() for name in ("x", "y", "estimate"))
    plots.colour_map(left, x, y, scale * (effect - effect.mean()), degrees, unit)
    sold = fitted.get_array("site").astype(int)
    x, y = (fitted.get_array(f"site/{axis}")[sold] for axis in "xy")
    plots.colour_map(
        right, x, y, scale * np.nan_to_num(fitted.get_array("loo_residual")), degrees, unit
    )


def _route(model: HedonicModel, figure: Figure) -> None:
    (axes,), sites = plots.panels(figure, [""], height=5), model.effects()
    x, y = sites["x"].to_numpy(), sites["y"].to_numpy()
    distance = np.maximum(*(np.abs(axis - np.median(axis)) / (axis.std() or 1) for axis in (x, y)))
    shown = distance <= np.sort(distance)[:_MOST_ON_ROUTE][-1]
    drawn = shown | np.roll(shown, 1)  # one hidden place breaks the line
    axes.plot(np.where(shown, x, np.nan)[drawn], y[drawn], lw=0.5, rasterized=True)
    plots.as_map(axes, y, model._fitted.recipe.coordinates.name == "degrees")


def _index(index: pa.Table, figure: Figure) -> None:
    (axes,) = plots.panels(figure, [""], height=2.8)
    plots.band(axes, index["index"], index["lower"], index["upper"])
    plots.label_periods(axes, index["period"].to_pylist())


def _curves(
    model: HedonicModel, profile: dict[str, Any], varied: list[str], figure: Figure
) -> None:
    typical = {name: own["typical"] for name, own in profile.items()}
    for column in (*model._id_columns, *model._scorer.required_columns):
        typical.setdefault(column, "")  # such as a share
    for axes, name in zip(plots.panels(figure, varied), varied, strict=True):
        own = profile[name]
        grid = own.get("levels") or np.linspace(own["range"][0], own["range"][1], 120).tolist()
        parcels = {key: [value] * (1 + len(grid)) for key, value in typical.items()}
        points = model._predict_quietly(parcels | {name: [typical[name], *grid]})
        base, *values = points["value"].to_numpy()
        change = 100 * (np.array(values) / base - 1)
        if isinstance(grid[0], str):
            axes.barh(range(len(grid)), change)
            plots.name_rows(axes, [plots.short(level or "(blank)", 14) for level in grid])
        else:
            axes.axhline(0, color=plots.GREY, lw=0.5)
            axes.plot(grid, change, "o-" if "levels" in own else "-", ms=3)
            axes.locator_params("x", nbins=4)
            plots.with_thousands(axes.xaxis)
