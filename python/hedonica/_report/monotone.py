"""The page of a monotone price function."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from .._monotone.model import MonotoneModel
from .._monotone.record import form_rows, holdout_rows, price_rows
from .._scoring.exclusions import sales_line
from . import descriptives, plots
from .page import Page, Section


def page(model: MonotoneModel) -> Page:
    record = model.to_dict()
    prices, broken = record["imputed_prices"], 1 - record["least_squares_monotone"]
    verdict = [
        "Within the range of the sales, each characteristic moves a value only in its proper "
        "direction.",
        f"Ordinary least squares would give some characteristic the wrong sign at {broken:.1%} "
        "of the sales."
        if broken
        else "Ordinary least squares has the proper signs at every sale too.",
    ]
    if record["r2"]["constrained"] is not None:
        verdict.append(
            "The function explains {constrained:.1%} of the variation in log prices, against "
            "{least_squares:.1%} without the rule.".format(**record["r2"])
        )
    key = Section(
        "Imputed prices",
        "What one more unit adds to the average parcel, in currency.",
        price_rows(record),
    )

    def sections() -> Iterator[Section]:
        yield Section(
            key.title,
            f"{key.text} The lines are 95% intervals.",
            key.rows,
            "imputed_prices",
            partial(_prices, prices),
        )
        if "sampled_prices/constrained" in model._fitted.array_names:
            text = "What one more unit adds to each of the sales, with the rule and without it."
            draw = partial(_distributions, model, prices)
            yield Section("The spread of imputed prices", text, (), "price_distributions", draw)
        text = "A small p-value says that at some sales, the true slope has the forbidden sign."
        yield Section("Tests of the restrictions", text, record.get("restrictions", ()))
        yield Section("Tests of the form, with p-values", "", form_rows(record))
        yield Section("RMSE out of sample, by the share of sales fitted", "", holdout_rows(record))
        yield Section("Coefficients", "", record["coefficients"])
        yield from descriptives.sections(record)

    subject = (
        f"{sales_line(record)}. Log price is {record['form']} in "
        f"{', '.join(row['term'] for row in prices)}."
    )
    return Page(
        "Monotone price function",
        subject,
        verdict,
        key,
        sections,
        record["notes"] + record["warnings"],
    )


def _distributions(model: MonotoneModel, prices: list[dict[str, Any]], figure: Figure) -> None:
    titles = [row["characteristic"] for row in prices]
    fits = {
        label: model._fitted.get_array(f"sampled_prices/{name}").reshape(-1, len(prices))
        for label, name in (("monotone", "constrained"), ("least squares", "least_squares"))
    }
    for j, axes in enumerate(plots.panels(figure, titles)):
        low, high = np.nanquantile([own[:, j] for own in fits.values()], [0.005, 0.99])
        for label, own in fits.items():
            axes.hist(own[:, j], 40, range=(low, high), histtype="step", label=label)
        axes.axvline(0, color=plots.GREY, lw=0.5)
        axes.locator_params("x", nbins=4)
        axes.set_yticks([])
        plots.with_thousands(axes.xaxis)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=2)


def _prices(prices: list[dict[str, Any]], figure: Figure) -> None:
    titles = [row["characteristic"] for row in prices]
    for at, (axes, row) in enumerate(
        zip(plots.panels(figure, titles, height=1.3), prices, strict=True)
    ):
        free, margin = row["least_squares"], 1.96 * row["least_squares_sd"]
        axes.axvline(0, color=plots.GREY, lw=0.5)
        plots.whiskers(axes, [0], [(row["estimate"], row["q025"], row["q975"])])
        plots.whiskers(axes, [1], [(free, free - margin, free + margin)])
        plots.name_rows(axes, ["monotone", "least squares"] if at % 3 == 0 else ["", ""])
