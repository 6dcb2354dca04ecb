"""One parcel's value, explained in currency and by its comparables."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from .._base.errors import DataError, OptionError
from .._base.names import public
from .._base.native import core
from .._base.options import DateLike, day_number, name_list
from .._base.text import Text, section, tabulate_records
from .._formulas.recipe import read_months
from .._scoring.model import as_json
from .._scoring.parcel_model import ParcelModel
from .._scoring.reported import Reported
from .._scoring.run import Request
from .._scoring.selection import rows_meeting
from .._tables.columns import take_rows
from .._tables.source import Source
from .adjustments import adjust, column_line
from .appraisal_text import Record, comparable_rows, part_rows, verdict
from .comparables import Evidence, Wanted
from .labels import Labels, read_labels

if TYPE_CHECKING:
    from .model import HedonicModel

_SCORES = (
    "value",
    "lower",
    "upper",
    "status",
    "fsd",
    "confidence",
    "land_value",
    "structure_value",
)
_WHOLE = ("effect_base", "effect_share")  # the only effects of vacant land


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


def pick_parcel(
    model: ParcelModel, roll: Source, wanted: str | None, where: str | None
) -> pa.RecordBatch:
    recipe, ids = model._fitted.recipe, model._id_columns
    batch = roll.read(model._scorer.required_columns, name_list(ids + recipe.sources(recipe.date)))
    if where is not None:
        batch = take_rows(batch, rows_meeting(roll, where))
    return batch.slice(_row_of(batch, ids, wanted), 1)


def _row_of(parcels: pa.RecordBatch, ids: list[str], wanted: str | None) -> int:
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


def appraise(
    model: "HedonicModel",
    subject: pa.RecordBatch,
    evidence: Evidence,
    request: Request,
    count: int,
    currency: str,
    labels: Labels | None,
) -> Appraisal:
    """`subject` is from `pick_parcel`."""
    asked: Record = {"level": request.level, "statistic": request.statistic}
    asked |= {"as_unsold": bool(request.as_unsold)}
    (scores,) = model.predict(
        subject, as_of=request.as_of, explain=True, contributions=True, confidence=True, **asked
    ).to_pylist()
    if scores["value"] is None:
        raise DataError(f"The parcel has no value: {scores['status']}. Correct its row.")
    valuer = model._model_of(subject)
    recipe = valuer._fitted.recipe
    place = recipe.sources(recipe.x) + recipe.sources(recipe.y)
    columns = [name for name in valuer._scorer.required_columns if name not in place]
    market = name_list(model._record["options"].get("market"))
    cells = {name: _cell_text(subject[name][0]) for name in name_list(market + columns)}
    ids = [_cell_text(subject[name][0]) for name in evidence.ids if name in subject.schema.names]
    is_mapped = bool(place) and set(place) <= set(subject.schema.names)
    record: Record = (
        {"model": "appraisal", "parcel": ",".join(filter(None, ids))}
        | {"date": _valuation_date(recipe, subject, request.as_of)}
        | {"place": core.read_places(subject, recipe)[0].tolist() if is_mapped else []}
        | asked
        | {key: scores[key] for key in _SCORES if key in scores}
        | {"currency": str(currency), "characteristics": cells}
        | {"labels": read_labels(labels, list(cells))}
        | {"degrees": recipe.coordinates.name == "degrees"}
    )
    chosen = evidence.find(subject, Wanted(count, request.as_of, True, request.as_unsold, 1))
    day = day_number("as_of", request.as_of)
    names, differences, share = evidence.finder.adjustments(subject, chosen["sale"], day)
    step = scores.get(f"effect_{request.statistic}", 0.0)
    record["correction"] = -scores["value"] * math.expm1(-step) if recipe.log_price else step
    record["share"] = share
    record["parts"] = _parts(scores, record, valuer._fitted.sold_parcels > 0)
    compared = [
        column_line(record, name)["column"] for name in names[:-2]
    ]  # less location and time
    record["comparables"] = sales = _describe_sales(chosen, evidence, compared, is_mapped)
    for sale, by_name in zip(sales, differences, strict=True):
        sale |= adjust(record, sale, dict(zip(names, by_name, strict=True)), recipe.log_price)
    return Appraisal(record)


def _cell_text(scalar: pa.Scalar) -> str:
    cell = scalar.as_py()
    if isinstance(cell, float):
        return "" if math.isnan(cell) else f"{cell:.15g}"
    return "" if cell is None else str(cell).strip()


def _valuation_date(recipe: core.Recipe, subject: pa.RecordBatch, as_of: DateLike | None) -> str:
    """A day, or the month of the row's own date."""
    if not (dates := recipe.sources(recipe.date)):
        return ""
    if as_of is None and set(dates) <= set(subject.schema.names):
        (month,) = read_months(subject, dates, lenient=True)
        if not np.isnan(month):
            return str(np.datetime64(int(month) - 12 * 1970, "M"))
    day = day_number("as_of", as_of)
    return str(np.datetime64(recipe.last_day if day is None else day, "D"))


def _parts(scores: Record, record: Record, knows_parcels: bool) -> list[Record]:
    """The contributions as `score` gives them: the base, and then the largest first. For a share
    they are those of the whole property, and a last part takes off the rest."""
    of_sales = ["its own sales"] * (knows_parcels and not record["as_unsold"])
    of_sales += ["similar sales nearby"] * ("effect_trees" in scores)
    labels = {
        "base": "the average property sold",
        "location": "location",
        "time": "the market at this date",
        "sales": " and ".join(of_sales) or "its own sales",
    }
    effects = [scores[key] for key in scores if key.startswith("effect_") and key not in _WHOLE]
    if record.get("structure_value") == 0 and not any(effects):
        return [{"kind": "land", "label": "the land", "amount": record["value"]}]
    parts: list[Record] = []
    share = record["share"]
    for key, amount in scores.items():
        name = key.removeprefix("contribution_")
        if name == key or not (amount or name == "base"):
            continue
        line = (
            {"kind": name, "label": labels[name]} if name in labels else column_line(record, name)
        )
        parts.append(line | {"amount": amount / share})
    parts.sort(key=lambda part: (part["kind"] != "base", -abs(part["amount"])))
    rest = {"kind": "share", "label": "the shares of the property's other ids"}
    return parts + [rest | {"amount": record["value"] * (1 - 1 / share)}] * (share != 1)


def _describe_sales(
    chosen: NDArray[np.void], evidence: Evidence, columns: list[str], is_mapped: bool
) -> list[Record]:
    cells = {name: evidence.column(name) for name in name_list(evidence.ids + columns)}
    sales = []
    for sale in chosen:
        texts = {
            name: "" if column is None else _cell_text(column[int(sale["sale"])])
            for name, column in cells.items()
        }
        day = "" if np.isnan(sale["day"]) else str(np.datetime64(int(sale["day"]), "D"))
        sales.append(
            {"parcel": ",".join(filter(None, map(texts.get, evidence.ids))), "date": day[:-3]}
            | {"place": list(sale["coordinates"].item()) if is_mapped else []}
            | {key: int(sale[key]) + 1 for key in ("rank", "sale_row")}
            | {key: float(sale[key]) for key in ("price", "adjusted_price", "distance", "weight")}
            | {"sale_date": day, "characteristics": {name: texts[name] for name in columns}}
        )
    return sales
