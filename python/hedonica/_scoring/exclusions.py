"""Tells of the rows and terms that a fit left out."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.native import core
from .._base.text import section, tabulate_records

dropped_warnings = core.dropped_warnings


def rows_of(sales: core.Sales, *kinds: str) -> NDArray[np.int64]:
    """Those that a fit did not use, from 0, for reasons of these kinds."""
    rows = [group.rows for group in sales.exclusions if group.kind.name in kinds]
    return np.sort(np.concatenate([np.empty(0, np.int64), *rows]))


def screening_warnings(sales: core.Sales, advice: str = core.impute_advice) -> list[str]:
    """`advice` is for sales left out for a blank."""
    return sales.screening_warnings(advice)


def sales_line(record: dict[str, Any], more: str = "") -> str:
    """Such as "1,200 sales, 2015-01 to 2016-12 (3 left out)"."""
    line = f"{record['rows_used']:,} sales{more}"
    if record["periods"]:
        line += ", {} to {}".format(*record["periods"])
    merged = sum(own["count"] for own in record.get("merged", ()))
    counts = {"left out": record["rows_read"] - record["rows_used"] - merged, "merged": merged}
    if any(counts.values()):
        line += f" ({', '.join(f'{n:,} {outcome}' for outcome, n in counts.items() if n)})"
    return line


def screening_rows(record: dict[str, Any]) -> list[dict[str, Any]]:
    """A row for each reason. Models of release 0.1.0 tell of theirs in their warnings alone."""
    keys = {"excluded": "left out", "merged": "merged", "blanked": "used with a blank"}
    return [
        {
            "reason": own["reason"],
            "outcome": outcome,
            "rows": f"{own['count']:,}",
            "first row": own["rows"][0],
        }
        for key, outcome in keys.items()
        for own in (record[key] if "merged" in record else ())
    ]


def screening_lines(record: dict[str, Any]) -> list[str]:
    rows = screening_rows(record)
    return section("Rows not used as they stand", tabulate_records(rows)) if rows else []
