"""The page of a review of a roll."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from .._base.arrays import Floats
from .._evaluation.chasing import chasing_rows
from .._evaluation.review import Review, change_rows, new_title, parcel_rows, verdict
from . import plots
from .page import Page, Section, chart_groups


def page(review: Review) -> Page:
    record = review.to_dict()
    text = "The surprise is how far a change is from that of its groups, in sds of the value."
    key = Section("Most in need of a look", text, parcel_rows(record))

    def sections() -> Iterator[Section]:
        changes = 100 * review.table["change"].drop_null().to_numpy()
        yield Section("Changes from the last roll", "", (), "changes", partial(_spread, changes))
        for name, groups in record["groups"].items():
            text = "The median change, and the middle half."
            whole = Section(f"Changes by {name}", text, change_rows(groups), f"by_{name}")
            yield from chart_groups(whole, groups, _quartiles)
        yield key
        if record.get("new"):
            yield Section(new_title(record), "Their prior value is 0 or blank.", record["new"])
        if record["chasing"]:
            text = "Sales chasing is valuing the parcels that sold differently from the others."
            yield Section("Tests for sales chasing", text, chasing_rows(record))

    return Page(
        "Review of a roll", record["subject"], verdict(record), key, sections, record["warnings"]
    )


def _spread(changes: Floats, figure: Figure) -> None:
    (axes,), ends = plots.panels(figure, [""]), np.quantile(changes, [0.005, 0.995])
    axes.hist(changes, 60, range=(ends[0] - 0.5, ends[1] + 0.5), histtype="stepfilled")
    axes.axvline(0, color=plots.GREY, lw=0.5)
    axes.set(xlabel="percent", ylabel="parcels")


def _quartiles(groups: list[dict[str, Any]], figure: Figure) -> None:
    (axes,) = plots.panels(figure, [""], height=0.7 + 0.19 * len(groups))
    rows = [[100 * own[key] for key in ("median", "q25", "q75")] for own in groups]
    plots.whiskers(axes, range(len(rows)), rows)
    plots.name_rows(axes, [own["name"] for own in groups])
    axes.set_xlabel("percent")
