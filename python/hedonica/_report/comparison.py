"""The page of a comparison, from the object that `compare` saves."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from matplotlib.figure import Figure

from .._evaluation.comparison_tables import TITLES, starred
from .._scoring.reported import Reported
from . import plots
from .page import Page, Section


def page(comparison: Reported) -> Page:
    record = comparison._record
    errors = _errors(record)
    verdict = ["There are too few sales to compare the models."]
    if errors:
        best = min(errors, key=errors.__getitem__)
        verdict = [
            f"{best} predicts best: its error on sales left out is "
            f"{1 - errors[best] / errors['Standard']:.1%} below that of the Standard model.",
            "Standard has no spatial or parcel effects. RE and Hybrid add an effect for each "
            "parcel, Besag a field on "
            "a radius graph, and SRW a random walk along a route. Default has a field on the "
            "nearest neighbours.",
        ]
    if moran := record["models"]["Default"].get("moran_of_prices"):
        verdict.append(f"Moran's I of the prices themselves is {moran['i']:.2f}.")
    key = Section(TITLES["loo"], "", record["tables"]["loo"])

    def sections() -> Iterator[Section]:
        if errors:
            yield Section(
                "Error on sales left out",
                "The root mean square; less is better.",
                (),
                "errors",
                partial(_draw, record),
            )
        if route := record.get("along_route"):
            text = "Each model's spatial effect, less its mean, in the order of the walk's route."
            yield Section("Along the route", text, (), "route_effects", partial(_along, route))
        for own, prefix in ((record, ""), (record["reduced"], "With terms left out: ")):
            for name, title in TITLES.items() if own else ():
                yield Section(
                    prefix + title,
                    "",
                    starred(own["tables"]) if name == "coefficients" else own["tables"][name],
                )

    subject = f"{record['models']['Default']['rows_used']:,} sales. {record['formula']}"
    return Page("Comparison of models", subject, verdict, key, sections, record["warnings"])


def _errors(record: dict[str, Any]) -> dict[str, float]:
    row = next(row for row in record["tables"]["loo"] if row["statistic"] == "rmse")
    return {name: row[name] for name in record["models"] if row[name] is not None}


def _along(route: dict[str, list[float]], figure: Figure) -> None:
    names = [name for name in route if name != "step"]
    reach = 1.05 * max(abs(effect) for name in names for effect in route[name]) or 1
    for axes, name in zip(plots.panels(figure, names, 1, height=1.2), names, strict=True):
        axes.plot(route["step"], route[name], lw=0.6)
        axes.set(ylim=(-reach, reach))
    axes.set_xlabel("step")


def _draw(record: dict[str, Any], figure: Figure) -> None:
    (axes,), names = plots.panels(figure, [""], height=2.6), list(_errors(record))
    for own, label in ((record, "all terms"), (record["reduced"], "with terms left out")):
        if own:
            axes.plot(
                [_errors(own).get(name, float("nan")) for name in names],
                range(len(names)),
                "o",
                label=label,
            )
    plots.name_rows(axes, names)
    axes.grid(axis="y", color="#e7eaee")
    if record["reduced"]:
        figure.legend(loc="outside upper center", ncols=2)
