"""An appraisal's record in words and printed figures, for its summary and its page."""

import math
from collections.abc import Sequence
from typing import Any

Record = dict[str, Any]
_STATISTICS = {
    "mean": "It is the mean of the prices that the property might fetch.",
    "equitable": "It is corrected so that cheap and dear properties are valued at the same level.",
}


class Money:
    """Amounts as they are printed: whole, or in hundredths where the value is small. They are
    counted in that unit, so that printed lines can be made to add up."""

    def __init__(self, record: Record) -> None:
        self._digits = 0 if abs(record["value"]) >= 1000 else 2
        sign = record.get("currency", "")
        self._sign = sign + " " * sign[-1:].isalpha()

    def units(self, amount: float) -> int:
        return round(round(amount, self._digits) * 10.0**self._digits)

    def summing_to(self, total: int, amounts: Sequence[float]) -> list[int]:
        """Rounds amounts so that they sum to `total`, by moving those that rounding moved most."""
        exact = [amount * 10**self._digits for amount in amounts]
        rounded = [round(amount) for amount in exact]
        movable = [at for at, amount in enumerate(exact) if amount] or range(len(exact))
        gap = total - sum(rounded)
        step = int(math.copysign(1, gap))
        order = sorted(movable, key=lambda at: step * (rounded[at] - exact[at]))
        for turn, at in enumerate(order):
            rounded[at] += step * ((abs(gap) + len(order) - 1 - turn) // len(order))
        return rounded

    def text(self, units: int, *, signed: bool = False, bare: bool = False) -> str:
        lead = "-" if units < 0 else "+" * (signed and units > 0)
        size = abs(units) / 10**self._digits
        return f"{lead}{'' if bare else self._sign}{size:,.{self._digits}f}"

    def __call__(self, amount: float) -> str:
        return self.text(self.units(amount))


def _is_vacant(record: Record) -> bool:
    return bool(record["parts"][0].get("kind") == "land")


def verdict(record: Record) -> list[str]:
    money = Money(record)
    lines = [f"The estimated value is {money(record['value'])}."]
    if "land_value" in record:
        split = record["land_value"], record["structure_value"]
        land, building = map(money.text, money.summing_to(money.units(record["value"]), split))
        lines.append(f"Of that, the land is {land} and the building {building}.")
    lines.append(
        f"There is a {100 * record['level']:.10g}% chance that it would sell for "
        f"{money(record['lower'])} to {money(record['upper'])}, and a {record['confidence']:.0f}% "
        "chance that the estimate is within a tenth of the price."
    )
    if _is_vacant(record):  # neither option changes the value of land
        basis = []
        unsold = "Its own sales count only among those from which land prices are learned."
    else:
        basis = [_STATISTICS.get(record.get("statistic", ""))]
        unsold = "The property's own sales were not used."
    basis += [unsold] * record.get("as_unsold", False)
    if (share := record.get("share", 1)) != 1:
        basis.append(f"This is {100 * share:.4g}% of a property, whose other ids have the rest.")
    if any(basis):
        lines.append(" ".join(filter(None, basis)))
    if (status := record["status"]) != "ok":
        for column, label in record.get("labels", {}).items():
            if record["status"].endswith(f" {column}"):
                status = record["status"].removesuffix(column) + label
        lines.append(f"Read it with care: {status}.")
    return lines


def part_rows(record: Record) -> list[dict[str, str]]:
    money, parts = Money(record), record["parts"]
    amounts = money.summing_to(money.units(record["value"]), [part["amount"] for part in parts])
    rows = [
        {"part": part["label"], "amount": money.text(amount, signed=at > 0)}
        for at, (part, amount) in enumerate(zip(parts, amounts, strict=True))
    ]
    return [*rows, {"part": "value", "amount": money(record["value"])}]


def comparable_rows(record: Record) -> list[dict[str, Any]]:
    money = Money(record)
    return [
        {"": sale["rank"], "parcel": sale["parcel"], "sold": sale["date"]}
        | {"metres away": None if sale["distance"] is None else f"{sale['distance']:,.0f}"}
        | {"price": money(sale["price"]), "adjusted to this parcel": money(sale["adjusted_price"])}
        for sale in record["comparables"]
    ]


def reconciliation(record: Record) -> list[str]:
    """How the comparables bear on the value. It is not computed from them, and this says so."""
    money, sales = Money(record), record["comparables"]
    if _is_vacant(record):
        return ["This is vacant land. It is valued by a model of land prices, without comparables."]
    lines = [
        "The value comes from a statistical model, which learned from all the sales what each "
        "characteristic, the location and the date are worth."
    ]
    for part, row in zip(record["parts"], part_rows(record), strict=False):
        if part.get("kind") == "sales":
            lines.append(f"The prices of {part['label']} then moved it by {row['amount']}.")
    if correction := money.units(record.get("correction", 0)):
        cause = "Taking the mean" if record["statistic"] == "mean" else "The correction for equity"
        amount = money.text(correction, signed=True)
        lines.append(f"{cause} moved it by {amount}, which is spread over the contributions.")
    if not sales:
        return [*lines, "No sale before the valuation date can be cited."]
    prices = [sale["adjusted_price"] for sale in sales]
    low, high, value = min(prices), max(prices), record["value"]
    where = "below" if value < low else "above" if value > high else "within"
    lines.append(
        "The comparable sales are a check on that value, which is not their average. They were "
        "chosen for being like this property and near it, never by price, and are adjusted at the "
        "model's rates."
    )
    if len(sales) == 1:
        return [*lines, f"The one adjusted price is {money(low)}."]
    mean = sum(sale["adjusted_price"] * sale.get("weight", 1 / len(sales)) for sale in sales)
    lines.append(
        f"Their adjusted prices run from {money(low)} to {money(high)}, and the value lies {where} "
        f"that range. With most weight on the most alike, they average {money(mean)}."
    )
    return lines
