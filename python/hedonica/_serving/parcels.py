"""A roll in memory: its parcels' values, places and evidence."""

import re
import threading
import warnings
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .._base.arrays import Floats
from .._base.errors import DataError, HedonicaError, HedonicaWarning, warn
from .._base.native import core
from .._base.options import name_list
from .._formulas.roles import Roles, on_map, roles_of
from .._hedonic.appraisal import Appraisal
from .._hedonic.appraisal_text import Money, comparable_rows, part_rows, verdict
from .._hedonic.labels import Labels, read_labels
from .._hedonic.model import HedonicModel
from .._scoring.dates import dates_used
from .._scoring.parcel_model import ParcelModel
from .._scoring.run import Request
from .._tables.columns import blanked, find_columns, plain_name, spelled
from .._tables.geometry import FRAME, coordinate_columns
from .._tables.reader import Reading, one_batch, ragged_rows
from .._tables.source import Source
from .colours import by_change, by_size, by_status
from .description import column_types
from .projection import Placing, projection
from .tiles import Dots

_AREA = re.compile(r"area|sq_?ft|square|m2|sqm|living|size").search
_LAND = re.compile(r"lot|land|plot|garage|basement|pool|porch|deck").search


class NoEvidence(HedonicaError):
    """The model or the parcel's row allows no appraisal."""


class Parcels:
    """Rows count from 0. Without ids, a parcel's id is its row from 1."""

    def __init__(
        self,
        model: ParcelModel,
        parcels: Any,
        reading: Reading,
        request: Request,
        placing: Placing,
        prior: str | None,
        area: str | None,
        currency: str | None,
        labels: Labels | None,
    ) -> None:
        self._model, self._request, self._currency = model, request, currency or ""
        recipe, required = model._fitted.recipe, model._scorer.required_columns
        source = Source(parcels, reading, model._centre)
        places = _choose_places(source, recipe, placing)
        coordinates, in_degrees = coordinate_columns(places)
        numbers = [name for name, kind in column_types(model).items() if kind == "number"]
        area = area or next(filter(_is_floor_area, numbers), None)
        self._labels = read_labels(labels, name_list([*required, *filter(None, (prior, area))]))
        self._cells = _read(
            source,
            name_list([*self._labels, *coordinates]),
            model._id_columns + recipe.sources(recipe.date),
        )
        if not len(self._cells):
            raise DataError(f"{source.label} has no parcels. Give a table with a row for each.")
        self._values, summary = model._value(Source(parcels, reading, model._centre), request)
        model._warn_of_run(summary, stops=False)
        dates = dates_used(recipe, request.settled()["as_of"], summary)
        self._dated = dates.sentence().split(" For one")[0] if dates else ""
        self._ids = _ids(self._cells, model._id_columns)

        located = core.read_places(self._cells, places) if coordinates else np.zeros((0, 2))
        is_models = places is recipe
        frame = model._record.get(FRAME) if is_models else None
        self._project = projection(located, in_degrees, placing, frame)
        self._points, self._places_sales = self._project(located), is_models
        self.dots = Dots(self._points)
        self._colour(prior, area)
        # Matplotlib, which draws the page, and the filter of warnings are not safe for threads.
        self._lock = threading.Lock()

    def _colour(self, prior: str | None, area: str | None) -> None:
        value, lower, upper = (self._values[n].to_numpy() for n in ("value", "lower", "upper"))
        self.colourings = {"value": by_size("Value", value)}
        self._figures: list[tuple[str, Floats, str]] = []
        if area is not None:
            title, rate = f"Value per {self._labels[area]}", value / self._amounts(area)
            self.colourings["per_area"] = by_size(title, rate)
            self._figures.append((title, rate, ",.2f"))
        if prior is not None:
            title, before = f"Change from {self._labels[prior]}", self._amounts(prior)
            self.colourings["change"] = by_change(title, change := value / before - 1)
            self._figures += [(self._labels[prior], before, ",.0f"), (title, change, "+.1%")]
        title, width = (
            "Interval width over value",
            (upper - lower) / np.where(value > 0, value, np.nan),
        )
        self.colourings["width"] = by_size(title, width, ".1%")
        self._figures.append((title, width, ".0%"))
        self.colourings["status"] = by_status(self._values["status"].combine_chunks())

    def _amounts(self, name: str) -> Floats:
        """A column's numbers above zero."""
        field = self._cells.schema.field(name)
        field = field.with_metadata((field.metadata or {}) | {b"hedonica.unreadable": b"missing"})
        numbers = core.read_numbers(pa.record_batch([self._cells[name]], pa.schema([field])), name)
        if not (numbers > 0).any():
            warn(f"Column '{name}' has no number above zero. Check --prior and --area.")
        return np.where(numbers > 0, numbers, np.nan)

    def overview(self) -> dict[str, Any]:
        """What the map needs before its first tile."""
        count, placed = len(self._ids), len(self.dots)
        lines = [f"{count:,} parcel{'s' * (count != 1)}.", self._dated]
        if not len(self._points):
            lines.append("They have no places. To map them, start with --lonlat or --xy.")
        elif placed < count:
            lines.append(f"{count - placed:,} without a place can be found only by id.")
        return {
            "about": " ".join(filter(None, lines)),
            "bounds": self.dots.bounds() if placed else None,
            "colourings": [
                {"name": name, "title": colouring.title, "legend": colouring.legend()}
                for name, colouring in self.colourings.items()
            ],
        }

    def row_of(self, id: str, row: int | None = None) -> int | None:
        """Of several rows with the id, `row` if it is one of them, and otherwise the last."""
        wanted = pa.scalar(id.strip().encode(errors="replace").decode(), self._ids.type)
        if row is not None and 0 <= row < len(self._ids) and self._ids[row] == wanted:
            return row
        rows = pc.indices_nonzero(pc.equal(self._ids, wanted))
        return rows[-1].as_py() if len(rows) else None

    def scores(self, row: int) -> dict[str, Any]:
        """The parcel's row of `score`."""
        return dict(self._values.slice(row, 1).to_pylist()[0])

    def appraisal(self, row: int) -> Appraisal:
        request, scores = self._request, self.scores(row)
        if not isinstance(self._model, HedonicModel):
            kind = self._model._record["model"]
            raise NoEvidence(f"A {kind} model gives no evidence. One from `hedonica fit` does.")
        if scores["value"] is None:
            raise NoEvidence(f"The parcel has no value: {scores['status']}. Correct its row.")
        try:
            with self._lock, warnings.catch_warnings(action="ignore", category=HedonicaWarning):
                return self._model.appraise(
                    self._cells.slice(row, 1),
                    as_of=request.as_of,
                    level=request.level,
                    statistic=request.statistic,
                    as_unsold=request.as_unsold,
                    currency=self._currency,
                    labels=self._labels,
                )
        except HedonicaError as error:
            reason = str(error).replace("Give the sales too, or fit", "Fit")  # serve takes none
            raise NoEvidence(f"There is no evidence. {reason}") from None

    def page(self, row: int) -> str:
        appraisal = self.appraisal(row)
        with self._lock:
            return str(appraisal._page().html())

    def panel(self, row: int) -> dict[str, Any]:
        """What the map shows of one parcel, with its figures as text."""
        figures = [
            [title, format(numbers[row], form)]
            for title, numbers, form in self._figures
            if np.isfinite(numbers[row])
        ]
        point = self._points[row].tolist() if len(self._points) else None
        panel = {"id": self._ids[row].as_py(), "row": row + 1, "point": point}
        try:
            record = self.appraisal(row).to_dict()
        except NoEvidence as reason:
            scores = self.scores(row)
            money = scores["value"] and Money(scores | {"currency": self._currency})
            amounts = [
                [n, money(scores[n])]
                for n in ("value", "lower", "upper")
                if money and scores[n] is not None
            ]
            figures = [*amounts, ["status", scores["status"]], *figures]
            return panel | {"lines": [str(reason)], "figures": figures}
        sales = []
        for line, sale in zip(comparable_rows(record), record["comparables"], strict=True):
            rank, id, *cells = line.values()
            is_placed = self._places_sales and len(sale["place"]) == 2
            place = np.array([sale["place"] if is_placed else [None, None]], float)
            sales.append(
                {"cells": [f"{rank}. {id}", *cells], "point": self._project(place)[0].tolist()}
            )
        return panel | {
            "lines": verdict(record),
            "figures": figures,
            "parts": [[part["part"], part["amount"]] for part in part_rows(record)],
            "comparables": sales,
        }


def _is_floor_area(name: str) -> bool:
    return bool(_AREA(plain_name(name))) and not _LAND(plain_name(name))


def _choose_places(source: Source, recipe: core.Recipe, placing: Placing) -> Roles | core.Recipe:
    """Those that the user names, or else the model's, or else those of a map layer."""
    if recipe.x >= 0 and not (placing.lonlat or placing.xy):
        return recipe
    return on_map(roles_of(source, None, None, lonlat=placing.lonlat, xy=placing.xy), source)


def _read(source: Source, required: list[str], optional: list[str]) -> pa.RecordBatch:
    """As for `score`, a line with the wrong number of cells is no error."""
    columns = find_columns(source.names, required, optional, source.label)
    batches = list(source.batches(name_list(columns.values()), ragged=True))
    batch = one_batch(pa.Table.from_batches(batches))
    ragged = ragged_rows(batch)
    return source.for_core(batch if ragged is None else blanked(batch, ragged), columns)


def _ids(cells: pa.RecordBatch, names: list[str]) -> pa.Array:
    if not names or not set(names) <= set(cells.schema.names):
        return pa.array(np.arange(1, len(cells) + 1)).cast(pa.string())
    parts = [pc.utf8_trim_whitespace(spelled(cells, name)).fill_null("") for name in names]
    return pc.binary_join_element_wise(*parts, ",")
