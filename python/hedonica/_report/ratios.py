"""The page of a ratio study, whose sections the hedonic model's page has too."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

from .._evaluation.ratio_study import (
    RatioStudy,
    groupings,
    label,
    overall_rows,
    part_rows,
    ranges_of,
)
from . import plots
from .page import Page, Section, chart_groups

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MEANING = (
    "A ratio is a value over its sale price. The median and the means give the level. COD is the "
    "average departure from the median, in percent. PRD, PRB, MKI and VEI tell whether cheap and "
    "expensive properties are valued alike. The ranges are the IAAO's, as the package "
    "ratio-study gives them."
)


def page(study: RatioStudy) -> Page:
    record = study.to_dict()
    subject = f"{record['subject']}: {record['sales']:,} sales"
    return Page(
        "Ratio study",
        subject,
        verdict(record),
        _overall(record),
        partial(sections, record),
        record["warnings"],
    )


def verdict(record: dict[str, Any]) -> list[str]:
    found = {
        row["measure"]: row["verdict"] for row in record["measures"] if "mean" not in row["measure"]
    }
    if found["median"] == "too few sales":
        return ["There are too few sales to judge the values against the IAAO's ranges."]
    missed = [label(name) for name, own in found.items() if own in ("low", "high")]
    equity = {
        "regressive" if (found[name] == "high") == (name == "prd") else "progressive"
        for name in ("prd", "prb", "mki", "vei")
        if found.get(name) in ("low", "high")
    }
    tilt = {
        (): "No measure shows cheap and expensive properties to be treated unequally.",
        (
            "regressive",
        ): "Cheap properties are valued higher, for their price, than expensive ones.",
        (
            "progressive",
        ): "Expensive properties are valued higher, for their price, than cheap ones.",
    }.get(
        tuple(equity),
        "The measures disagree on whether cheap or expensive properties are favoured.",
    )
    return [
        f"The values miss the IAAO's range for {', '.join(missed)}."
        if missed
        else "The values are consistent with the IAAO's ranges.",
        f"The typical value is {record['median']:.1%} of the sale price, and ratios differ from "
        f"that by {record['cod']:.1f}% on average. {tilt}",
    ]


def _overall(record: dict[str, Any]) -> Section:
    return Section("Ratios of value to price", _MEANING, overall_rows(record))


def sections(record: dict[str, Any]) -> Iterator[Section]:
    yield _overall(record)
    charts = [("deciles", "decile of value", record["deciles"])] + [
        (f"groups_by_{column}" if at else "groups", column, parts)
        for at, (column, parts) in enumerate(groupings(record).items())
    ]
    text = "The shaded range is the IAAO's, and * marks a measure that is clearly outside it."
    for name, title, parts in charts:
        yield from chart_groups(
            Section(f"Ratios by {title}", text, part_rows(parts), name), parts, _draw
        )


def _draw(parts: list[dict[str, Any]], figure: "Figure") -> None:
    both = plots.panels(figure, ["Median ratio", "COD"], height=0.9 + 0.19 * len(parts))
    for axes, name in zip(both, ("median", "cod"), strict=True):
        rows = [row for part in parts for row in part["measures"] if row["measure"] == name]
        low, high = zip(*(ranges_of(part)[name] for part in parts), strict=True)
        widths = [end - start for start, end in zip(low, high, strict=True)]
        axes.use_sticky_edges = False
        axes.barh(range(len(parts)), widths, 1, low, color=plots.BLUE, alpha=0.1, lw=0)
        plots.whiskers(
            axes, range(len(rows)), [(r["estimate"], r["lower"], r["upper"]) for r in rows]
        )
        plots.name_rows(axes, [part["name"] if name == "median" else "" for part in parts])
