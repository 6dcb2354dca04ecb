"""Tells of the rows and terms that a fit left out."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.text import section, tabulate_records

_LISTED = 20
_GIBBS = "To keep sales with empty cells, fill them first with `hedonica gibbs` and `complete`."
IMPUTE = "To keep sales with empty cells, remove --missing drop."
_DOUBTFUL = "Review the doubtful ones with `hedonica screen`, or use them with --doubtful keep."


def rows_of(used: dict[str, Any], *kinds: str) -> NDArray[np.int64]:
    """Those that a fit did not use, from 0, for reasons of these kinds."""
    found = [e["rows"] for e in used["exclusions"] if e["kind"] in kinds]
    return np.sort(np.concatenate([np.empty(0, np.int64), *found]))


def outcome_of(exclusion: dict[str, Any]) -> str:
    return "merged" if exclusion["kind"] == "merged" else "left out"


def rows_record(rows_read: int, used: dict[str, Any]) -> dict[str, Any]:
    """From what the core says of the sales that it read."""

    def counted(e: dict[str, Any]) -> dict[str, Any]:
        rows = (e["rows"][:_LISTED] + 1).tolist()
        return {"reason": e["reason"], "count": len(e["rows"]), "rows": rows}

    merged = [e for e in used["exclusions"] if e["kind"] == "merged"]
    copies = sum(len(e["rows"]) for e in merged if e["reason"].startswith("copy"))
    return {
        "rows_read": rows_read,
        "rows_used": len(used["rows"]),
        "excluded": [counted(e) for e in used["exclusions"] if e["kind"] != "merged"],
        "merged": [counted(e) for e in merged],
        "blanked": [counted(e) for e in used["blanked"]],
        "duplicates": used["copies"] + copies,
    }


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


def screening_warnings(used: dict[str, Any], advice: str = _GIBBS) -> list[str]:
    """`advice` is for sales left out for a blank. Rows that --where leaves out need no warning."""
    messages = []
    told = [e for e in used["exclusions"] if e["kind"] != "unselected"]
    total = len(used["rows"]) + sum(len(e["rows"]) for e in told)
    if left_out := [e for e in told if e["kind"] != "merged"]:
        count, kinds = sum(len(e["rows"]) for e in left_out), {e["kind"] for e in left_out}
        words = [f"Left out {count:,} of {total:,} rows: {_reasons(left_out)}."]
        words += [advice] if advice and "blank" in kinds else []
        messages.append(" ".join(words + ([_DOUBTFUL] if "doubtful" in kinds else [])))
    if merged := [e for e in told if e["kind"] == "merged"]:
        count = sum(len(e["rows"]) for e in merged)
        messages.append(
            f"Found {count:,} duplicate row{'s' * (count > 1)}: {_reasons(merged)}. Each such sale "
            "counts once. If they are separate sales, give --doubtful keep."
        )
    return [*messages, *used["warnings"]]


def _reasons(exclusions: list[dict[str, Any]]) -> str:
    return "; ".join(
        f"{len(e['rows']):,} for {e['reason']} "
        f"({'an outlier; ' if e['kind'] == 'nominal' else ''}first: row {e['rows'][0] + 1})"
        for e in exclusions
    )


def dropped_warnings(all_dropped: list[dict[str, str]]) -> list[str]:
    messages = []
    for reason in dict.fromkeys(dropped["reason"] for dropped in all_dropped):
        terms = [dropped["term"] for dropped in all_dropped if dropped["reason"] == reason]
        more = f" and {len(terms) - 10} more" if len(terms) > 10 else ""
        messages.append(f"Dropped as aliased, since {reason}: {', '.join(terms[:10])}{more}.")
    return messages
