"""Tells of the rows and terms that a fit left out."""

from typing import Any

_LISTED = 20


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


def screening_warnings(rows_read: int, used: dict[str, Any], *, advise: bool = True) -> list[str]:
    messages = []
    if exclusions := used["exclusions"]:
        reasons = "; ".join(
            f"{len(e['rows']):,} for {e['reason']} "
            f"({'an outlier; ' if e['nominal'] else ''}first: row {e['rows'][0] + 1})"
            for e in exclusions
        )
        messages.append(
            f"Left out {rows_read - len(used['rows']):,} of {rows_read:,} rows: {reasons}."
        )
        if advise and any(e["missing"] for e in exclusions):
            messages[-1] += " Sales with empty cells are a job for `hedonica gibbs`."
    return [*messages, *used["warnings"]]


def dropped_warnings(all_dropped: list[dict[str, str]]) -> list[str]:
    messages = []
    for reason in dict.fromkeys(dropped["reason"] for dropped in all_dropped):
        terms = [dropped["term"] for dropped in all_dropped if dropped["reason"] == reason]
        more = f" and {len(terms) - 10} more" if len(terms) > 10 else ""
        messages.append(f"Dropped as aliased, since {reason}: {', '.join(terms[:10])}{more}.")
    return messages
