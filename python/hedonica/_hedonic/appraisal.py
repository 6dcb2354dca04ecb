"""One parcel's value, explained in currency and by its comparables."""

import math
import re
from collections import defaultdict
from typing import Any

import numpy as np
import pyarrow as pa

from .._base.arrays import Floats
from .._base.errors import DataError, OptionError
from .._base.names import public
from .._base.native import core
from .._base.options import DateLike, day_number, name_list
from .._base.text import Text, section, tabulate_records
from .._formulas.recipe import read_months
from .._scoring.model import as_json
from .._scoring.parcel_model import ParcelModel
from .._scoring.reported import Reported
from .._scoring.selection import rows_meeting
from .._tables.columns import take_rows
from .._tables.reader import Reading
from .._tables.source import Source
from .comparables import comparables_table

_PARTS = {
    "time": "the market at this date",
    "parcel": "its own earlier sales",
    "trees": "how its features combine",
}
_STATISTICS = {
    "effect_mean": "the mean price over the median",
    "effect_equitable": "the equity correction",
}


@public
class Appraisal(Reported):
    """What `HedonicModel.appraise` returns: one parcel's value, its parts and comparables."""

    def __init__(self, record: dict[str, Any]) -> None:
        self._record = as_json(record)

    def summary(self) -> str:
        """The appraisal as text."""
        lines = verdict(self._record)
        lines += section("What makes up the value", tabulate_records(part_rows(self._record)))
        lines += section("Comparable sales", tabulate_records(comparable_rows(self._record)))
        return Text("\n".join(lines))

    def __repr__(self) -> str:
        return "<Appraisal of {parcel!r}: {value:,.0f}>".format(**self._record)


def verdict(record: dict[str, Any]) -> list[str]:
    lines = [
        "The estimated value is {value:,.0f}.".format(**record),
        "There is a {level:.0%} chance that it would sell for {lower:,.0f} to {upper:,.0f}, and a "
        "{confidence:.0f}% chance that the estimate is within a tenth of the price.".format(
            **record
        ),
    ]
    if "land_value" in record:
        lines.insert(
            1,
            "The land is {land_value:,.0f} of it, and the building {structure_value:,.0f}.".format(
                **record
            ),
        )
    if record["status"] != "ok":
        lines.append(f"Read it with care: {record['status']}.")
    return lines


def part_rows(record: dict[str, Any]) -> list[dict[str, str]]:
    rows = [
        {"part": part["label"], "amount": f"{part['amount']:{'+' if at else ''},.0f}"}
        for at, part in enumerate(record["parts"])
    ]
    return [*rows, {"part": "value", "amount": f"{record['value']:,.0f}"}]


def comparable_rows(record: dict[str, Any]) -> list[dict[str, Any]]:
    return [
        {"": own["rank"], "parcel": own["parcel"], "sold": own["date"]}
        | {"metres away": None if own["distance"] is None else f"{own['distance']:,.0f}"}
        | {
            "price": f"{own['price']:,.0f}",
            "adjusted to this parcel": f"{own['adjusted_price']:,.0f}",
        }
        for own in record["comparables"]
    ]


def appraise(
    model: ParcelModel,
    parcels: Any,
    sales: Any,
    wanted: str | None,
    as_of: DateLike | None,
    level: float,
    count: int,
    reading: Reading,
    where: str | None = None,
    statistic: str = "median",
) -> Appraisal:
    recipe = model._fitted.recipe
    ids, dates = recipe.sources(recipe.parcel), recipe.sources(recipe.date)
    needed, place = (
        model._scorer.required_columns,
        recipe.sources(recipe.x) + recipe.sources(recipe.y),
    )
    roll, deeds = (Source(own, reading, model._centre) for own in (parcels, sales))
    batch = roll.read(needed, name_list(ids + dates))
    if where is not None:
        batch = take_rows(batch, rows_meeting(roll, where))
    subject = batch.slice(at := row_of(batch, ids, wanted), 1)
    (found,) = model.predict(
        subject, as_of=as_of, level=level, statistic=statistic, explain=True, confidence=True
    ).to_pylist()
    if found["value"] is None:
        raise DataError(f"The parcel has no value: {found['status']}. Correct its row.")
    sold = deeds.read(name_list([*recipe.sources(recipe.price), *dates, *needed]), ids)
    near = comparables_table(model, subject, sold, count, as_of, True, None).to_pylist()

    def describe(table: pa.RecordBatch, months: Floats, row: int) -> dict[str, Any]:
        own = table.slice(row, 1)
        is_mapped = bool(place) and set(place) <= set(own.schema.names)
        return {
            "parcel": _label(own, ids),
            "date": ""
            if np.isnan(months[row])
            else str(np.datetime64(int(months[row]) - 12 * 1970, "M")),
            "place": core.read_places(own, recipe)[0].tolist() if is_mapped else [],
        }

    def months_of(table: pa.RecordBatch) -> Floats:
        if not dates or not set(dates) <= set(table.schema.names):
            return np.full(table.num_rows, np.nan)
        return read_months(table, dates, lenient=True)

    shared = model._record["options"].get("share") is not None
    record, sold_in = describe(batch, months_of(batch), at), months_of(sold)
    if dates and (as_of is not None or not record["date"]):
        day = day_number("as_of", as_of)
        record["date"] = str(np.datetime64(recipe.last_day if day is None else day, "D"))
    return Appraisal(
        {"model": "appraisal", **record, "level": level, "statistic": statistic}
        | {key: found[key] for key in ("value", "lower", "upper", "status", "fsd", "confidence")}
        | {key: found[key] for key in ("land_value", "structure_value") if key in found}
        | {
            "characteristics": {n: _label(subject, [n]) for n in needed if n not in place},
            "parts": _in_currency(found, recipe.log_price, needed, shared, statistic),
            "degrees": recipe.coordinates.name == "degrees",
            "comparables": [
                describe(sold, sold_in, own["sale_row"] - 1)
                | {key: own[key] for key in ("rank", "price", "adjusted_price", "distance")}
                for own in near
            ],
        }
    )


def _label(row: pa.RecordBatch, names: list[str]) -> str:
    cells = (row[name][0].as_py() for name in names if name in row.schema.names)
    return ",".join(
        f"{cell:.15g}" if isinstance(cell, float) else str(cell).strip()
        for cell in cells
        if cell is not None
    )


def row_of(parcels: pa.RecordBatch, ids: list[str], wanted: str | None) -> int:
    """Of several rows with the id, the last."""
    if wanted is None and parcels.num_rows == 1:
        return 0
    if wanted is None or not ids or not set(ids) <= set(parcels.schema.names):
        raise OptionError(
            f"There are {parcels.num_rows:,} parcels. Give one alone; or, if the model and the "
            "parcels have ids, choose one with --id."
        )
    parts = str(wanted).split(",", len(ids) - 1)
    matches = np.full(parcels.num_rows, len(parts) == len(ids))
    for name, part in zip(ids, parts, strict=False):
        codes, labels = core.read_groups(parcels, name)
        matches &= codes == (labels.index(part.strip()) if part.strip() in labels else -2)
    if not matches.any():
        raise DataError(f"Column '{','.join(ids)}' has no parcel {wanted!r}. Check --id.")
    return int(np.flatnonzero(matches)[-1])


def _in_currency(
    found: dict[str, Any], logged: bool, columns: list[str], shared: bool, statistic: str
) -> list[dict[str, Any]]:
    """The terms of one column make one part. In logs, the parts share the gap between the value and
    the base in proportion. So they sum to the value, whatever their order. They are
    those of the whole property. Steps follow for the shares of its other ids and for the statistic,
    which leave the other parts as they were."""
    steps = {"effect_share": "the shares of the property's other ids"} if shared else {}
    steps |= {key: label for key, label in _STATISTICS.items() if key == f"effect_{statistic}"}
    effects: defaultdict[str, float] = defaultdict(float)
    longest_first = "|".join(map(re.escape, sorted(columns, key=len, reverse=True)))
    pattern = re.compile(rf"(?<!\w)(?:{longest_first})(?![\w(])")
    for key, effect in found.items():
        if key.startswith("effect_") and key not in ("effect_base", *steps):
            term = key.removeprefix("effect_")
            used = [name for name in columns if name in pattern.findall(term)]
            effects[_PARTS.get(term) or " with ".join(used) or term] += effect
    base, unit = found["effect_base"], 1.0
    if logged:
        gap, base = sum(effects.values()), math.exp(base)
        unit = base * (math.expm1(gap) / gap if gap else 1)
    parts = [
        {"label": label, "amount": unit * effects[label]}
        for label in sorted(effects, key=lambda own: -abs(effects[own]))
    ]
    value = found["value"]
    for key, label in reversed(steps.items()):
        amount = -value * math.expm1(-found[key]) if logged else found[key]
        parts.insert(len(effects), {"label": label, "amount": amount})
        value -= amount
    is_vacant = "land_value" in found and not any(effects.values())
    return [
        {"label": "the land" if is_vacant else "the average property sold", "amount": base},
        *(own for own in parts if own["amount"]),
    ]
