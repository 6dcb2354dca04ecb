"""The sections of a model's page that describe its sales."""

from collections.abc import Iterator
from typing import Any

from .page import Section

_HEADINGS = {"q25": "25%", "q75": "75%"}
_FIGURES = "mean", "sd", "min", "q25", "median", "q75", "max"


def sections(record: dict[str, Any]) -> Iterator[Section]:
    """There are none for a model of release 0.2 or earlier."""
    if not (described := record.get("descriptives")):
        return
    sales = described["sales"]
    if record["model"] == "regional":
        text = f"Of the panel's {sales:,} rows as they were read, before any deflating."
    elif sales == record["rows_used"]:
        text = f"Of the {sales:,} sales used."
    else:
        text = f"Of the {sales:,} sales of the first fit, without those that updates added."
    rows = [
        {"column": row["column"], "count": f"{row['count']:,}"}
        | {_HEADINGS.get(key, key): _shown(row[key], row) for key in _FIGURES}
        for row in described["numbers"]
    ]
    text += " Each column is in its own units, and blank cells are not counted."
    yield Section("Descriptive statistics", text, rows, most_rows=len(rows))
    levels = [row for category in described["categories"] for row in _levels(category, sales)]
    yield Section("Shares of the categories", "", levels, most_rows=len(levels))


def _shown(number: float | None, row: dict[str, Any]) -> str:
    if number is None:
        return ""
    if 1500 <= row["min"] <= number <= row["max"] <= 2100:
        return f"{number:.0f}"  # a year
    return f"{number:,.0f}" if abs(number) >= 1000 else f"{number:.4g}"


def _levels(category: dict[str, Any], sales: int) -> list[dict[str, str]]:
    counts = [(row["level"], row["count"]) for row in category["commonest"]]
    if others := category["levels"] - len(counts):
        counts.append((f"({others:,} more)", sales - sum(count for _, count in counts)))
    return [
        {
            "column": category["column"],
            "level": level,
            "count": f"{count:,}",
            "share": f"{count / sales:.1%}",
        }
        for level, count in counts
    ]
