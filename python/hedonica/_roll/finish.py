"""Turns each batch of values into rows of the roll."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from .._base.arrays import Floats, Mask
from .._tables.columns import plain_name
from . import steps
from .cells import Rows
from .overrides import Overrides
from .totals import APPORTION, CAP, CLASSES, NO_VALUE, OVERRIDE, Totals

_PARTS = ("land_value", "structure_value")
# Columns that vouch for the model's value, and for no other.
_EVIDENCE, _EVIDENCE_PREFIXES = (
    ("lower", "upper", "fsd", "confidence"),
    ("effect_", "contribution_"),
)
_FEW = 10  # parcels, whose changes say nothing of a column
_DOUBTS = {
    "unvalued": "The roll has no value for {}. Mend the records, or give values in --overrides.",
    "landless": "The model gave no land value for {} with an override, so the building has the "
    "whole. Add a column 'land_value' to the overrides.",
    "far": "The value is over twice or under half the prior one for {}, which is most of those "
    "with both. Check that --prior holds market values, not assessments.",
}


@dataclass(frozen=True)
class Rules:
    """The checked options, with the columns under the names that the table has for them."""

    ids: list[str]
    columns: dict[str, str]  # by role: "value", "apportion", "share", "prior", "lower" and so on
    cap: float | None
    unit: int
    level: float | None


class Finisher:
    """`apportioned` has a value for every row."""

    def __init__(self, rules: Rules, apportioned: Floats, overrides: Overrides | None) -> None:
        self._rules, self._apportioned, self._overrides = rules, apportioned, overrides
        self._counts: Counter[str] = Counter()
        self._first_rows: dict[str, int] = {}
        self.totals = Totals()

    def finish(self, rows: Rows) -> pa.RecordBatch:
        rules, count = self._rules, rows.batch.num_rows
        model = rows.amounts(rules.columns["value"])
        value = self._apportioned[rows.start : rows.start + count]
        classes = APPORTION * steps.differs(value, model)
        if rules.cap is not None:
            free, value = value, self._capped(rows, value, rules.cap)
            classes += CAP * steps.differs(value, free)
        given_land, reasons = np.full(count, np.nan), {}
        if self._overrides is not None:
            given, given_land, reasons["override_reason"] = self._overrides.within(
                rows.start, count
            )
            value = np.where(np.isnan(given), value, given)
            classes[~np.isnan(given)] = OVERRIDE
        value = steps.rounded(value, rules.unit)
        classes[np.isnan(value)] = NO_VALUE
        self._note("unvalued", rows, np.isnan(value))

        amounts = {"model_value": steps.rounded(model), "value": value}
        columns = self._carried(rows, classes > 0)
        if all(name in rules.columns for name in _PARTS):
            old_land, land = self._land(rows, model, value, given_land)
            amounts |= {"land_value": land, "structure_value": value - land}
            if name := rules.columns.get("land_value_per_area"):
                with np.errstate(all="ignore"):
                    rate = rows.amounts(name) * land / old_land
                columns[name] = pa.array(rate, mask=~np.isfinite(rate))
        if rules.level is not None:
            amounts["assessment"] = steps.rounded(value * rules.level)
        self.totals.add(classes, amounts)

        results = {name: _integers(column) for name, column in amounts.items()}
        results["model_value"] = results.pop("model_value")  # after those that are certified
        results["changed_by"] = pa.array([None, *CLASSES[1:NO_VALUE], None]).take(classes)
        replaced = [rules.columns.get(name) for name in results]
        fields = {name: rows.batch.schema.field(name) for name in columns}
        rest = {name: cells for name, cells in columns.items() if name not in replaced}
        columns = {name: columns[name] for name in rules.ids} | results | reasons | rest
        # A column that is only copied keeps its metadata, which may say what its type means.
        schema = [
            fields[name].with_nullable(True)
            if name in fields and fields[name].type == cells.type
            else pa.field(name, cells.type)
            for name, cells in columns.items()
        ]
        return pa.RecordBatch.from_arrays(list(columns.values()), schema=pa.schema(schema))

    def warnings(self) -> list[str]:
        counts = self._counts
        return [
            doubt.format(
                f"{counts[kind]:,} parcel{'s' * (counts[kind] > 1)} "
                f"(first: row {self._first_rows[kind]})"
            )
            for kind, doubt in _DOUBTS.items()
            if counts[kind] > (max(counts["compared"] / 2, _FEW) if kind == "far" else 0)
        ]

    def _note(self, kind: str, rows: Rows, marked: Mask) -> None:
        if marked.any():
            self._counts[kind] += int(marked.sum())
            self._first_rows.setdefault(kind, rows.start + int(marked.argmax()) + 1)

    def _capped(self, rows: Rows, value: Floats, cap: float) -> Floats:
        name = self._rules.columns["prior"]
        prior = rows.amounts(name)
        rows.refuse(prior < 0, name, "the prior value is negative. Blank it if the parcel is new.")
        compared = (prior > 0) & (value > 0)
        self._note("compared", rows, compared)
        self._note("far", rows, compared & ((value > 2 * prior) | (2 * value < prior)))
        return steps.capped(value, prior, cap)

    def _land(
        self, rows: Rows, model: Floats, value: Floats, given: Floats
    ) -> tuple[Floats, Floats]:
        """The model's land value, and the roll's. `given` is the overrides'."""
        names, unit = [self._rules.columns[name] for name in _PARTS], self._rules.unit
        land, structure = map(rows.amounts, names)
        rows.refuse(
            np.abs(land + structure - model) > 1 + 0.01 * np.abs(model),
            names[0],
            f"with '{names[1]}' it does not add up to the value. If these two columns are not "
            "the model's, rename them.",
        )
        land = np.where(np.isnan(land), model - structure, land)
        kept = steps.land_part(value, land, structure, unit)
        kept = np.where(np.isnan(given), kept, steps.rounded(given, unit))
        landless = np.isnan(kept) & np.isnan(model) & ~np.isnan(value)
        self._note("landless", rows, landless)
        return land, np.where(landless, 0, kept)

    def _carried(self, rows: Rows, changed: Mask) -> dict[str, pa.Array]:
        """The input's columns, without the evidence for values that the roll has changed."""
        rules = self._rules
        columns = {name: rows.batch[name] for name in rows.source.names}
        for name in rules.ids:
            columns[name] = rows.text(name)
        for end in {"lower", "upper"} & rules.columns.keys():
            name = rules.columns[end]
            columns[name] = _integers(steps.rounded(rows.amounts(name, too_large_is_blank=True)))
        for name, cells in columns.items():
            is_evidence = plain_name(name) in _EVIDENCE or name.startswith(_EVIDENCE_PREFIXES)
            if is_evidence and name not in rules.ids:
                columns[name] = cells.take(pa.array(np.arange(len(cells)), mask=changed))
        return columns


def _integers(amounts: Floats) -> pa.Array:
    return pa.array(np.nan_to_num(amounts).astype(np.int64), mask=np.isnan(amounts))
