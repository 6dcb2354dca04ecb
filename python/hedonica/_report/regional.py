"""The page of a latent-class panel."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
from matplotlib.figure import Figure

from .._base.errors import HedonicaError
from .._base.native import core
from .._base.options import MONTHS_IN
from .._regional.inference import TERMS
from .._regional.model import RegionalModel
from .._regional.record import CRITERIA, backtest_lines
from . import descriptives, plots
from .page import Page, Section

_MOST_NAMED = 80
_MOST_TESTED = 500


def page(model: RegionalModel) -> Page:
    record, membership = model.to_dict(), model.membership()
    options, classes = record["options"], membership["class"].to_numpy()
    found = {(row["term"], row["class"]): row["estimate"] for row in record["coefficients"]}
    verdict = [
        f"The {len(classes):,} regions fall into {model.classes} classes."
        if model.classes > 1
        else f"One class describes all {len(classes):,} regions."
    ]
    for s in range(1, model.classes + 1):
        growth, ripple = (
            np.expm1(found["growth", s] * (12 // MONTHS_IN[options["period"]])),
            found.get(("ripple", s), 0),
        )
        verdict.append(
            f"Class {s}: {np.sum(classes == s):,} of the regions. Prices grow by {growth:.1%} a "
            f"year. A rise of 1% in {options['benchmark']} moves them by {-ripple:+.2f}% in the "
            f"next {options['period']}, through the ripple alone."
        )
    verdict += backtest_lines(record)
    key = Section(
        "Coefficients",
        f"For one {options['period']}. The 95% intervals are about the estimates corrected for "
        "the panel's length.",
        record["coefficients"],
    )

    def sections() -> Iterator[Section]:
        text = "The cheapest, a middle and the most expensive region, and output, in logs."
        yield Section("Prices", text, (), "prices", partial(_prices, model))
        text = "The coefficients of each region when it is fitted alone."
        yield Section("Regions alone", text, (), "heterogeneous", partial(_alone, model.regions()))
        yield Section(
            "How many classes",
            "The least is best.",
            record["criteria"],
            "criteria",
            partial(_criteria, record["criteria"][:-1]),
        )
        yield key
        yield Section("Tests that the classes are equal", "", record["wald"])
        yield Section("Tests that the errors are independent", "", record.get("residual_tests", ()))
        if model.classes > 1:
            yield Section(
                "Membership",
                "The probability that each region is in each class.",
                (),
                "membership",
                partial(_membership, record["membership"]),
            )
        text = "Regions whose prices move together lie close. The colours are the classes."
        yield Section(
            "Scaling of the correlations",
            text,
            (),
            "scaling",
            partial(_scaling, model.scaling(), classes),
        )
        try:
            responses = {
                name: model.forecast(shock=name, draws=200)
                for name in ("gdp", "benchmark", "rate")
                if options[name]
            }
            text = (
                "The change in price, in percent, after a rise in the last period. Each "
                "class is shown by its surest region, with a 90% band."
            )
            yield Section(
                "Responses to shocks", text, (), "responses", partial(_responses, responses, record)
            )
        except HedonicaError as refusal:
            yield Section("Responses to shocks", str(refusal))
        if len(classes) <= _MOST_TESTED:
            text = (
                "A small p-value rejects independent regions (cd, lm) or a unit root (llc, "
                "ips, cips). The model assumes no unit root in the growth and the gap."
            )
            yield Section("Pre-tests", text, model.pretests().to_pylist())
        yield from descriptives.sections(record)

    subject = "{} to {}. The benchmark is {}.".format(*record["periods"], options["benchmark"])
    return Page("Classes of regions", subject, verdict, key, sections, record["warnings"])


def _prices(model: RegionalModel, figure: Figure) -> None:
    (prices, output), names = core.regional_series(model._fitted), model.membership()["region"]
    (axes,), order = plots.panels(figure, [""], height=3), np.argsort(np.nanmean(prices, 1))
    for i in dict.fromkeys(order[[-1, len(order) // 2, 0]]):
        axes.plot(prices[i], label=plots.short(names[int(i)]))
    if output.size:
        mean = np.nanmean(output, 0)
        moved = mean - np.nanmean(mean) + np.nanmean(prices)
        axes.plot(moved, ":", color=plots.GREY, label="output, moved to their level")
    plots.label_periods(axes, model._fitted.recipe.period_names)
    axes.legend()


def _alone(regions: pa.Table, figure: Figure) -> None:
    terms = [term for term in (*TERMS[:3], "gamma") if f"own_{term}" in regions.column_names]
    for axes, term in zip(plots.panels(figure, terms, 4), terms, strict=True):
        values = regions[f"own_{term}"].to_numpy()
        values = values[np.isfinite(values)]
        ends = np.quantile(values, [0.05, 0.95] if term == "gamma" else [0, 1])  # it is a ratio
        axes.hist(values, 15, range=tuple(ends + np.array([-1e-9, 1e-9])))
        axes.locator_params(nbins=4)


def _criteria(rows: list[dict[str, Any]], figure: Figure) -> None:
    (axes,), counts = plots.panels(figure, [""], height=2.4), [row["classes"] for row in rows]
    for name in CRITERIA:
        axes.plot(
            counts, [row[name] - rows[0][name] for row in rows], "o-", ms=3, label=name.upper()
        )
    axes.set(xticks=counts, xlabel="classes", ylabel="less the pooled model's")
    axes.legend()


def _membership(membership: dict[str, list[float]], figure: Figure) -> None:
    names = sorted(membership, key=lambda n: float(np.arange(len(membership[n])) @ membership[n]))
    odds, (axes,) = (
        np.array([membership[name] for name in names]),
        plots.panels(figure, [""], height=2.8),
    )
    edges, named = np.arange(len(names) + 1) - 0.5, len(names) <= _MOST_NAMED
    for s, (own, top) in enumerate(zip(odds.T, odds.cumsum(1).T, strict=True)):
        axes.stairs(
            top, edges, baseline=top - own, fill=True, label=f"class {s + 1}", rasterized=not named
        )
    labels = [plots.short(name, 14) for name in names] if named else []
    axes.set_xticks(range(len(labels)), labels, rotation=90, fontsize=6.5, parse_math=False)
    axes.set(xlim=edges[[0, -1]], ylim=(0, 1))
    figure.legend(loc="outside upper center", ncols=6)


def _scaling(places: pa.Table, classes: Any, figure: Figure) -> None:
    titles = {"growth": "Of growth", "residual": "Of Dickey-Fuller residuals"}
    for axes, kind in zip(
        plots.panels(figure, list(titles.values()), height=3.8), titles, strict=True
    ):
        x, y = (places[f"{kind}_{axis}"].to_numpy() for axis in "xy")
        for s in range(1, classes.max() + 1):
            axes.scatter(x[classes == s], y[classes == s], 12, rasterized=len(x) > _MOST_NAMED)
        for at, name in enumerate(places["region"].to_pylist() if len(x) <= _MOST_NAMED else ()):
            axes.annotate(
                plots.short(name, 10),
                (x[at], y[at]),
                (2, 2),
                textcoords="offset points",
                fontsize=6,
            )


def _responses(responses: dict[str, pa.Table], record: dict[str, Any], figure: Figure) -> None:
    options, names = record["options"], list(record["membership"])
    odds = np.array(list(record["membership"].values()))
    odds[names.index(options["benchmark"])] *= 1e-3
    titles = {
        "gdp": "Output up 10%",
        "benchmark": f"{options['benchmark']} up 10%",
        "rate": "Rate up by a tenth" if options["log_rate"] else "Rate up by 1",
    }
    for axes, table in zip(
        plots.panels(figure, [titles[name] for name in responses], height=2.8),
        responses.values(),
        strict=True,
    ):
        axes.axhline(0, color=plots.GREY, lw=0.5)
        for s, at in enumerate(odds.argmax(0), 1):
            own = table.filter(table["region"].to_numpy() == names[at])
            paths = (100 * own[name].to_numpy() for name in ("response", "lower", "upper"))
            plots.band(axes, *paths, label=f"class {s}: {plots.short(names[at])}")
        plots.label_periods(axes, own["period"].to_pylist(), 3)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=4)
