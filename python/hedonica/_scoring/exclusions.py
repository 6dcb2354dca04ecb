"""Tells of the rows and terms that a fit left out."""

from typing import Any

_LISTED = 20
_GIBBS = "To keep sales with empty cells, fill them first with `hedonica gibbs` and `complete`."
IMPUTE = "To keep sales with empty cells, remove --missing drop."


def rows_record(rows_read: int, used: dict[str, Any]) -> dict[str, Any]:
    """From what the core says of the sales that it read."""
    return {
        "rows_read": rows_read,
        "rows_used": len(used["rows"]),
        "excluded": [
            {
                "reason": e["reason"],
                "count": len(e["rows"]),
                "rows": (e["rows"][:_LISTED] + 1).tolist(),
            }
            for e in used["exclusions"]
        ],
        "duplicates": used["copies"],
    }


def sales_line(record: dict[str, Any], more: str = "") -> str:
    """Such as "1,200 sales, 2015-01 to 2016-12 (3 left out)"."""
    line = f"{record['rows_used']:,} sales{more}"
    if record["periods"]:
        line += ", {} to {}".format(*record["periods"])
    if left_out := record["rows_read"] - record["rows_used"]:
        line += f" ({left_out:,} left out)"
    return line


def screening_warnings(used: dict[str, Any], advice: str = _GIBBS) -> list[str]:
    """`advice` is for sales left out for a blank. Rows that --where leaves out need no warning."""
    messages = []
    if exclusions := [e for e in used["exclusions"] if not e["unselected"]]:
        reasons = "; ".join(
            f"{len(e['rows']):,} for {e['reason']} "
            f"({'an outlier; ' if e['nominal'] else ''}first: row {e['rows'][0] + 1})"
            for e in exclusions
        )
        count = sum(len(e["rows"]) for e in exclusions)
        messages.append(f"Left out {count:,} of {count + len(used['rows']):,} rows: {reasons}.")
        if advice and any(e["missing"] for e in exclusions):
            messages[-1] += f" {advice}"
    return [*messages, *used["warnings"]]


def dropped_warnings(all_dropped: list[dict[str, str]]) -> list[str]:
    messages = []
    for reason in dict.fromkeys(dropped["reason"] for dropped in all_dropped):
        terms = [dropped["term"] for dropped in all_dropped if dropped["reason"] == reason]
        more = f" and {len(terms) - 10} more" if len(terms) > 10 else ""
        messages.append(f"Dropped as aliased, since {reason}: {', '.join(terms[:10])}{more}.")
    return messages
