"""The page of a model fitted by Gibbs sampling."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from .._base.arrays import Floats
from .._gibbs.model import GibbsModel
from .._scoring.exclusions import sales_line
from . import descriptives, plots
from .page import Page, Section

_MOST_TRACES = 9
_MOST_INTERVALS = 30


def page(model: GibbsModel) -> Page:
    record = model.to_dict()
    rows = record["coefficients"] + record["hyperparameters"]
    r_hat = max(row["r_hat"] or np.inf for row in rows)
    size = min(min(row["ess_bulk"] or 0, row["ess_tail"] or 0) for row in rows)
    incomplete = record["incomplete_rows"]
    verdict = [
        "The sampler has settled, and its results can be used."
        if model.converged
        else "The sampler has not settled. Run it with more draws before using its results.",
        f"{incomplete:,} of the {model.rows_used:,} sales ({incomplete / model.rows_used:.0%}) "
        "have a "
        "cell that is missing, censored or mismeasured. They are kept, and every interval "
        "allows for what is unknown.",
        f"The worst R-hat is {r_hat:.3f}, where 1.01 or less is wanted, and the least effective "
        f"sample is {size:,.0f} draws.",
    ]
    shown = [
        {k: round(v) if k.startswith("ess") and v else v for k, v in row.items() if k != "q500"}
        for row in record["coefficients"]
    ]
    key = Section("Coefficients", "", shown)

    def sections() -> Iterator[Section]:
        if record["cells"]:
            yield Section(
                "Cells filled in", "", record["cells"], "missing", partial(_cells, record)
            )
        if slopes := [row for row in record["coefficients"] if row["term"] != "Intercept"]:
            text = (
                "Each coefficient's 95% interval over its own sd, so that all fit one scale. "
                "One that crosses zero may have no effect."
            )
            yield Section(
                "Intervals", text, (), "intervals", partial(_intervals, slopes[:_MOST_INTERVALS])
            )
        yield key
        text = "The chains, each in its own colour, should lie over each other with no trend."
        yield Section("Traces", text, (), "traces", partial(_traces, model.draws()))
        yield from descriptives.sections(record)

    subject = f"{sales_line(record)}. {record['formula']}"
    return Page("Model of incomplete sales", subject, verdict, key, sections, record["warnings"])


def _cells(record: dict[str, Any], figure: Figure) -> None:
    cells = record["cells"]
    (axes,) = plots.panels(figure, [""], height=0.6 + 0.25 * len(cells))
    axes.barh(range(len(cells)), [100 * cell["count"] / record["rows_used"] for cell in cells])
    plots.name_rows(axes, [f"{plots.short(cell['column'], 12)}, {cell['gap']}" for cell in cells])
    axes.set_xlabel("percent of the sales")


def _intervals(rows: list[dict[str, Any]], figure: Figure) -> None:
    (axes,) = plots.panels(figure, [""], height=0.6 + 0.22 * len(rows))
    axes.axvline(0, color=plots.GREY, lw=0.5)
    plots.whiskers(
        axes,
        range(len(rows)),
        [[r[k] / r["sd"] for k in ("estimate", "q025", "q975")] for r in rows],
    )
    plots.name_rows(axes, [row["term"] for row in rows])


def _traces(draws: dict[str, Floats], figure: Figure) -> None:
    names = sorted(
        (name for name in draws if draws[name].ndim == 2),
        key=lambda name: not name.startswith("sigma_"),
    )[:_MOST_TRACES]
    for axes, name in zip(plots.panels(figure, names, height=1.7), names, strict=True):
        at = np.arange(0, draws[name].shape[1], draws[name].shape[1] // 250 + 1)
        axes.plot(at, draws[name][:4, at].T, lw=0.5, alpha=0.8)
