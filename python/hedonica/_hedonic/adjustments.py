"""The lines of an adjustment grid, from the contributions to two values."""

import math

from .appraisal_text import Record


def column_line(subject: Record, name: str) -> Record:
    """The start of a line for a column, whose contribution's name may be in backticks."""
    column = name if name in subject["labels"] else name.strip("`")
    return {"kind": "column", "column": column, "label": subject["labels"].get(column, column)}


def adjust(subject: Record, sale: Record, differences: dict[str, float], logged: bool) -> Record:
    """A sale's `adjustments` in currency, with their net and gross sums as shares of its price.

    `differences` are the subject's contributions less the sale's, on the scale of the response.
    Where two properties are alike in something, its line is zero. Interactions can still make its
    contributions differ, and the other lines share that difference in proportion to their sizes.
    """
    lines: list[Record] = []
    amounts: list[float] = []
    for name, difference in differences.items():
        if name in ("location", "time"):
            is_known = not math.isnan(sale["distance"]) if name == "location" else sale["sale_date"]
            if not (is_known or difference):
                continue
            lines.append({"kind": name, "label": "location" if name == "location" else "date"})
            amounts.append(difference)
        else:
            lines.append(column_line(subject, name))
            column = lines[-1]["column"]
            cells = (each["characteristics"].get(column, "") for each in (subject, sale))
            amounts.append(0.0 if _are_equal(*cells) else difference)

    price, whole = sale["price"], sale["adjusted_price"] / subject["share"]
    total = math.log(whole / price) if logged else whole - price
    rest, size = total - sum(amounts), sum(map(abs, amounts))
    if size:
        amounts = [amount + rest * abs(amount) / size for amount in amounts]
    elif amounts:
        amounts[-1] = rest
    rate = price * (math.expm1(total) / total if total else 1) if logged else 1
    lines = [line | {"amount": rate * amount} for line, amount in zip(lines, amounts, strict=True)]
    if subject["share"] != 1:
        label = f"its share of the property, {100 * subject['share']:.4g}%"
        lines.append({"kind": "share", "label": label, "amount": sale["adjusted_price"] - whole})
    return {
        "adjustments": lines,
        "net_adjustment": sale["adjusted_price"] / price - 1,
        "gross_adjustment": sum(abs(line["amount"]) for line in lines) / price,
    }


def _are_equal(first: str, second: str) -> bool:
    """Two blanks are not, since each is imputed from the rest of its row."""
    try:
        return float(first) == float(second)
    except ValueError:
        return bool(first) and first.casefold() == second.casefold()
