"""A review of a roll of values against the last one."""

from collections.abc import Iterable
from typing import Any, Unpack

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from .._base.arrays import Floats
from .._base.errors import DataError, OptionError, warn
from .._base.names import public
from .._base.native import core
from .._base.options import column_name, name_list
from .._base.text import Text, notes, section, tabulate_records
from .._formulas.roles import Columns, roles_of
from .._formulas.where import read_sales
from .._scoring.model import as_json
from .._scoring.reported import Reported
from .._tables.columns import column_list
from .._tables.groups import read_few_groups
from .._tables.reader import Reading
from .._tables.source import Source
from .amounts import both_positive, read_amounts
from .chasing import FEWEST_TESTED, chasing_rows, look_for_chasing

_LISTED = 20
_FIGURES = "row", "prior", "value", "change", "surprise"
_FEWEST = 20  # parcels for a group to have its own typical change
# Cook County's assessor looks at rises over a half and falls over a twentieth.
_LARGE_RISE, _LARGE_FALL = 0.5, -0.05


@public
class Review(Reported):
    """What `hedonica.review` returns.

    Attributes:
        table: Every parcel, those most in need of a look first: its `row` (from 1), id and groups,
            `prior`, `value` and `change`, and the `surprise`, which is how far that change is
            from its group's, in sds of the value. Last come the parcels that are `new`, with a
            prior value of 0 or blank, which have no change.
    """

    def __init__(self, record: dict[str, Any], table: pa.Table) -> None:
        self._record, self.table = as_json(record), table

    def summary(self) -> str:
        """The review as text."""
        record = self._record
        lines = [f"Review of {record['subject']}", *(f"  {line}" for line in verdict(record))]
        for name, groups in record["groups"].items():
            lines += section(f"Changes by {name}", tabulate_records(change_rows(groups)))
        lines += section("Most in need of a look", tabulate_records(parcel_rows(record)))
        if record.get("new"):
            lines += section(new_title(record), tabulate_records(record["new"]))
        if record["chasing"]:
            lines += section("Tests for sales chasing", tabulate_records(chasing_rows(record)))
        return Text("\n".join(lines + notes(record["warnings"])))

    def __repr__(self) -> str:
        return "<Review of {parcels:,} parcels: median change {median:+.1%}>".format(**self._record)


def verdict(record: dict[str, Any]) -> list[str]:
    chasing = {
        None: f"Sales chasing was not tested. That needs --price, with {FEWEST_TESTED} sales.",
        True: "The sold parcels seem to be valued differently from the others: sales chasing.",
        False: "There is no sign of sales chasing.",
    }
    added = record.get("new_parcels", 0)
    return [
        "The {parcels:,} values changed by {median:+.1%} at the median.".format(**record)
        + f" {added:,} more {'is' if added == 1 else 'are'} new, with no prior value."
        * (added > 0),
        "Half of the changes are from {q25:+.1%} to {q75:+.1%}. {large_rises:,} rose by over 50%, "
        "and {large_falls:,} fell by over 5%.".format(**record),
        chasing[record["chased"]],
    ]


def change_rows(groups: list[dict[str, Any]]) -> list[dict[str, str]]:
    return [
        {"": own["name"], "parcels": f"{own['parcels']:,}", "median": f"{own['median']:+.1%}"}
        | {"middle half": "{q25:+.1%} to {q75:+.1%}".format(**own), "total": f"{own['total']:+.1%}"}
        | {"up over 50%": f"{own['large_rises']:,}", "down over 5%": f"{own['large_falls']:,}"}
        for own in groups
    ]


def parcel_rows(record: dict[str, Any]) -> list[dict[str, Any]]:
    return [
        own | {"change": f"{own['change']:+.0%}", "surprise": f"{own['surprise']:+.1f}"}
        for own in record["most_surprising"]
    ]


def new_title(record: dict[str, Any]) -> str:
    listed, count = len(record["new"]), int(record["new_parcels"])
    return "New parcels" + f": the {listed} most valuable of {count:,}" * (listed < count)


def review(
    values: Any,
    *,
    value: str,
    prior: str,
    price: str | None = None,
    by: str | Iterable[str] = (),
    parcel: Columns = None,
    where: str | None = None,
    **reading: Unpack[Reading],
) -> Review:
    """Compare a roll with the last one, and test it for sales chasing. Returns a `Review`.

    Args:
        values: A path or a table with a row for each parcel. If it has `fsd`, or `lower` and
            `upper` at 90%, as from `score`, they give each value's own sd.
        value: The column of new values.
        prior: The column of the last roll's values.
        price: The column of recent sale prices, empty for a parcel that did not sell.
        by: Columns such as the area and the class, by each of which changes are summarised.
        parcel: The column of ids.
        where: A condition that the parcels to review meet, as for `fit`.
        reading: How to read a file, as for `read_table`.
    """
    amounts = [column_name("value", value), column_name("prior", prior)]
    amounts += [] if price is None else [column_name("price", price)]
    if len(set(amounts)) < len(amounts):
        raise OptionError("--value, --prior and --price must name different columns.")
    source = Source(values, reading)
    roles = roles_of(source, parcel, None)
    by = [column_name("by", name) for name in column_list(by, source.names)]
    labels = name_list([*roles.columns, *by])
    batch = read_sales(source, name_list(amounts + labels), where, None, ["fsd", "lower", "upper"])
    new, old, *prices = (read_amounts(batch, name, source.lenient) for name in amounts)
    if not (used := both_positive(new, old)).any():
        raise DataError(f"No row has both '{value}' and '{prior}' above zero. Check the columns.")
    selected = True if where is None else batch[core.selection_name].to_numpy(False)
    is_new = selected & both_positive(new, new) & (np.isnan(old) | (old == 0))
    lost = selected & ~used & ~is_new
    warnings = [
        f"Left out {lost.sum():,} row{'s' * int(lost.sum() > 1)} without a value and a prior one "
        f"above zero (first: row {lost.argmax() + 1})."
    ] * bool(lost.any())
    added = np.flatnonzero(is_new)[np.argsort(-new[is_new], kind="stable")]
    additions = _list_parcels(batch, labels, added, {"prior": old[added], "value": new[added]})
    rows, new, old = np.flatnonzero(used), new[used], old[used]
    if len(new) > _FEWEST and new.max() > 0.45 * new.sum():
        warnings.append(
            f"Row {rows[new.argmax()] + 1} holds {new.max() / new.sum():.0%} of all the value. "
            "If it is a total, remove it."
        )
    groups = {name: read_few_groups(batch, name) for name in by}
    surprise = _surprise(
        np.log(new / old), [codes[used] for codes, _ in groups.values()], _own_sds(batch)[used]
    )
    numbers = {"prior": old, "value": new, "change": new / old - 1, "surprise": surprise}
    table = _list_parcels(batch, labels, rows, numbers).take(
        np.argsort(-np.abs(surprise), kind="stable")
    )
    chasing = look_for_chasing(new, old, prices[0][used]) if prices else None
    for message in warnings:
        warn(message)
    record = {
        "model": "review",
        "subject": f"{value} against {prior}",
        **_changes(new, old),
        "groups": {
            name: [
                {"name": label} | _changes(new[own], old[own])
                for code, label in enumerate(names)
                if (own := codes[used] == code).any()
            ]
            for name, (codes, names) in groups.items()
        },
        "most_surprising": _first_rows(table),
        "new_parcels": len(added),
        "new": _first_rows(additions.drop_columns("prior")),
        "chasing": chasing,
        "chased": chasing and any(test["flagged"] for test in chasing.values()),
        "warnings": warnings,
    }
    marks = pa.array(np.repeat([False, True], [len(rows), len(added)]))
    table = pa.concat_tables([table, additions], promote_options="default")
    return Review(record, table if "new" in labels else table.append_column("new", marks))


def _list_parcels(
    batch: pa.RecordBatch, labels: list[str], rows: NDArray[np.intp], numbers: dict[str, Floats]
) -> pa.Table:
    copied = {name: batch[name].take(rows) for name in labels if name not in _FIGURES}
    figures = {name: pa.array(values, from_pandas=True) for name, values in numbers.items()}
    return pa.table({"row": rows + 1} | copied | figures)


def _first_rows(table: pa.Table) -> list[dict[str, Any]]:
    return [
        {key: cell if key in _FIGURES or cell is None else str(cell) for key, cell in row.items()}
        for row in table.slice(0, _LISTED).to_pylist()
    ]


def _changes(new: Floats, old: Floats) -> dict[str, Any]:
    change = new / old - 1
    quartiles = dict(
        zip(("q25", "median", "q75"), np.quantile(change, [0.25, 0.5, 0.75]), strict=True)
    )
    return {"parcels": len(new), **quartiles, "total": new.sum() / old.sum() - 1} | {
        "large_rises": np.sum(change > _LARGE_RISE),
        "large_falls": np.sum(change < _LARGE_FALL),
    }


def _own_sds(batch: pa.RecordBatch) -> Floats:
    """Of each log value, and NaN where the table does not say."""
    if "fsd" in batch.schema.names:
        return core.read_numbers(batch, "fsd")
    if not {"lower", "upper"} <= set(batch.schema.names):
        return np.full(batch.num_rows, np.nan)
    with np.errstate(all="ignore"):
        return np.asarray(
            np.log(core.read_numbers(batch, "upper") / core.read_numbers(batch, "lower")) / 3.29
        )


def _surprise(change: Floats, groupings: list[Any], sds: Floats) -> Floats:
    """Each grouping's medians are taken off in turn. A value with no sd has that of the changes."""
    left = change - np.median(change)
    for codes in groupings:
        for code in np.flatnonzero(np.bincount(codes) >= _FEWEST):
            left[codes == code] -= np.median(left[codes == code])
    usual = max(1.4826 * float(np.median(np.abs(left))), 0.01)
    return np.asarray(left / np.where(np.isfinite(sds) & (sds > 0), sds, usual))
