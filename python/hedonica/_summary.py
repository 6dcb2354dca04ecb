"""A fit's record as text."""

import textwrap
from collections.abc import Iterable, Sequence
from typing import Any

from ._accuracy import in_words

_OUTLIERS_SHOWN = 5


def tabulate(header: Sequence[str], rows: Iterable[Sequence[object]]) -> list[str]:
    """Lines of a table, with the first column to the left and the others to the right."""
    cells = [list(header), *([_cell(value) for value in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return [
        "  ".join(
            [
                row[0].ljust(widths[0]),
                *(c.rjust(w) for c, w in zip(row[1:], widths[1:], strict=True)),
            ]
        ).rstrip()
        for row in cells
    ]


def _cell(value: object) -> str:
    if not isinstance(value, float):
        return "" if value is None else "".join(c if c.isprintable() else " " for c in str(value))
    if abs(value) >= 1000:
        return f"{value:,.0f}"
    return f"{value:.4f}" if abs(value) >= 0.001 or value == 0 else f"{value:.2e}"


def section(title: str, lines: Iterable[str]) -> list[str]:
    return ["", title, *(f"  {line}" for line in lines)]


def summarise(record: dict[str, Any]) -> str:
    lines = ["Spatial hedonic model", *(f"  {line}" for line in _overview(record))]
    coefficients = ([c["term"], c["estimate"], c["sd"]] for c in record["coefficients"])
    lines += section("Coefficients", tabulate(["term", "estimate", "sd"], coefficients))
    lines += section("Standard deviations", tabulate(["component", "sd"], record["sigma"].items()))
    if record["loo"]:
        title = "Each sale predicted from all the others (leave-one-out)"
        lines += section(title, in_words(record["loo"], record["response"]))
    if count := record["outliers"]["count"]:
        shown = record["outliers"]["sales"][:_OUTLIERS_SHOWN]
        rows = (
            [s["row"], s["parcel"], f"{s['price']:,.0f}", s["expected"] or "left out"]
            for s in shown
        )
        title = (
            f"Outliers ({count:,}{f', the first {len(shown)} shown' if count > len(shown) else ''})"
        )
        lines += section(title, tabulate(["row", "parcel", "price", "expected"], rows))
    if remarks := record["notes"] + record["warnings"]:
        wrapped = (
            textwrap.wrap(r, 96, initial_indent="- ", subsequent_indent="  ") for r in remarks
        )
        lines += section("Notes", (line for remark in wrapped for line in remark))
    return "\n".join(lines)


def _overview(record: dict[str, Any]) -> list[str]:
    options = record["options"]
    sales = f"{record['rows_used']:,} sales"
    if options["parcel"] is not None:
        sales += f" of {record['parcels']:,} parcels"
    if record["periods"]:
        sales += ", {} to {}".format(*record["periods"])
    if left_out := record["rows_read"] - record["rows_used"]:
        sales += f" ({left_out:,} left out)"
    spatial = options["spatial"]
    if graph := record["graph"]:
        spatial += (
            f" (sites: {graph['sites']:,}, components: {graph['components']:,}, "
            f"islands: {graph['islands']:,})"
        )
    trend = options["trend"] + (f", by {options['period']}" if options["trend"] != "none" else "")
    lines = [
        record["formula"],
        sales,
        f"spatial: {spatial}",
        f"parcel effect: {options['parcel_effect']}",
        f"trend: {trend}",
    ]
    if record["log_likelihood"] is not None:
        lines.append(f"restricted log-likelihood: {record['log_likelihood']:,.2f}")
    return lines
