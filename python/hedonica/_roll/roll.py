"""`hedonica.roll`. A first pass checks the ids and totals the groups, and a second writes."""

import numbers
from typing import Any, Unpack

import numpy as np
import pyarrow as pa

from .._base.arrays import Floats
from .._base.errors import DataError, OptionError, warn
from .._base.options import column_name, name_list, positive_number, whole_number
from .._formulas.roles import Columns, roles_of
from .._tables.columns import column_list, find_columns
from .._tables.layout import plan_table
from .._tables.reader import PathLike, Reading
from .._tables.source import Source
from .._tables.writing import check_output, table_writer
from .apportion import apportioned
from .cells import in_batches, refuse_repeats, refuse_total_row
from .finish import Finisher, Rules
from .overrides import Overrides, read_overrides

_OPTIONAL = ("land_value", "structure_value", "land_value_per_area", "lower", "upper")


def roll(
    values: Any,
    output: PathLike,
    *,
    parcel: Columns,
    apportion: str | None = None,
    share: str | None = None,
    prior: str | None = None,
    cap: float | None = None,
    overrides: Any = None,
    round: int = 1,
    assessment_level: float | None = None,
    lonlat: Columns = None,
    xy: Columns = None,
    crs: str | None = None,
    **reading: Unpack[Reading],
) -> dict[str, Any]:
    """Finish a roll: apportion, cap, override, round and assess, in that order.

    Returns the number of `rows` and the totals of `model_value`, `value` and any other amounts,
    the same for each class of change under `changes`, and the `warnings`.

    Args:
        values: A path or a table with a row for each parcel and its `value`, as from `score`.
        output: The file to write.
        parcel: The column of ids, or several.
        apportion: The column of groups, each of whose total is shared out among its members.
        share: The column of the members' shares. Without it they are equal.
        prior: The column of the last roll's values.
        cap: The largest rise or fall from the prior value, such as 0.15.
        overrides: A path or a table with the ids, a `value` and a `reason`.
        round: The multiple to which values are rounded, such as 100.
        assessment_level: The share of market value at which the law assesses, such as 0.35.
        lonlat: For a map file, the columns of longitude and latitude. A map layer needs none.
        xy: Or those of projected coordinates.
        crs: Their coordinate system, such as "EPSG:2285", if the input does not state it.
        reading: How to read `values`, as for `read_table`. Only `decimal` applies to `overrides`.
    """
    if share is not None and apportion is None:
        raise OptionError("--share needs --apportion, which names the column of groups.")
    if (cap is None) != (prior is None):
        raise OptionError("--cap limits the change from --prior. Give both, or neither.")
    if cap is not None and not (isinstance(cap, numbers.Real) and 0 <= cap <= 1):
        raise OptionError(f"--cap is {cap!r}. Give a share from 0 to 1, such as 0.15 for 15%.")
    if assessment_level is not None:
        assessment_level = positive_number("assessment_level", assessment_level, 1)
    unit = whole_number("round", round, 1)
    check_output(output, values, overrides)

    source = Source(values, reading)
    id_names = [column_name("parcel", name) for name in column_list(parcel, source.names) or [""]]
    ids, columns = _find(source, id_names, apportion=apportion, share=share, prior=prior)
    added = ["model_value", "changed_by"]
    added += ["override_reason"] * (overrides is not None) + ["assessment"] * bool(assessment_level)
    for name in find_columns(source.names, (), added, source.label).values():
        raise DataError(
            f"{source.label} already has a column '{name}', which the roll adds. Start from the "
            "values that `score` wrote, or rename the column."
        )
    rules = Rules(ids, columns, cap, unit, assessment_level)
    places = roles_of(source, None, None, lonlat=lonlat, xy=xy)
    find_columns(source.names, places.coordinates, (), source.label)
    labels = ids + [name for role, name in columns.items() if role == "apportion"]
    layout = plan_table(
        output, source, ids=labels, places=places, crs=crs, as_map=bool(lonlat or xy)
    )

    by_hand = None
    if overrides is not None:
        by_hand = Source(overrides, {"decimal": reading.get("decimal")})
        by_hand.label = "the overrides" if by_hand.label == "the table" else by_hand.label
    shared, listed, warnings = _survey(source, rules, by_hand, id_names)
    finisher = Finisher(rules, shared, listed)
    with table_writer(output, layout=layout) as write:
        for rows in in_batches(source, name_list(source.names + layout.columns)):
            write(layout.placed(finisher.finish(rows), rows.batch))
        warnings += finisher.warnings()
        for message in warnings:
            warn(message)
    return finisher.totals.to_dict() | {"warnings": warnings}


def _find(
    source: Source, parcel: list[str], **given: str | None
) -> tuple[list[str], dict[str, str]]:
    """The columns of ids, and the others by role."""
    find_columns(source.names, source.names, (), source.label)  # refuses a repeated name
    named = {role: column_name(role, name) for role, name in given.items() if name is not None}
    present = find_columns(source.names, [*parcel, "value"], _OPTIONAL, source.label)
    try:
        present |= find_columns(source.names, named.values(), (), source.label)
    except DataError as error:
        raise DataError(f"{error} `score --keep COL` copies a column to the values.") from None
    ids = [present[name] for name in parcel]
    columns = {role: present[name] for role, name in named.items()}
    columns |= {name: present[name] for name in ("value", *_OPTIONAL) if name in present}
    used = ids + [name for role, name in columns.items() if name not in ids or role != "apportion"]
    if len(set(used)) < len(used):
        raise OptionError(
            "--parcel, --apportion, --share and --prior must name different columns, and none "
            "that `score` made."
        )
    return ids, columns


def _survey(
    source: Source, rules: Rules, by_hand: Source | None, id_names: list[str]
) -> tuple[Floats, Overrides | None, list[str]]:
    """What takes the whole table: each row's apportioned value, the overrides' rows, warnings."""
    columns = rules.columns
    wanted = [columns[role] for role in ("value", "apportion", "share") if role in columns]
    ids, values, groups, shares = [], [], [], []
    for rows in in_batches(source, name_list(rules.ids + wanted)):
        ids.append(rows.ids(rules.ids))
        amounts = rows.amounts(columns["value"])
        values.append(np.where(amounts < 0, np.nan, amounts))  # as a model in levels may give
        if "apportion" in columns:
            groups.append(rows.text(columns["apportion"]))
        if "share" in columns:
            shares.append(rows.amounts(columns["share"]))
    known, value = pa.chunked_array(ids), np.concatenate(values)
    if not len(value):
        raise DataError(f"{source.label} has no rows. Give the values that `score` wrote.")
    share = np.concatenate(shares) if shares else np.broadcast_to(np.nan, len(value))
    del ids, values, shares
    refuse_total_row(source, known, value)
    refuse_repeats(source, known, rules.ids, "A roll has one row for each parcel. Remove one.")
    overrides = read_overrides(by_hand, id_names, known) if by_hand else None
    del known
    pa.default_memory_pool().release_unused()
    if not groups:
        return value, overrides, []
    labels = pa.chunked_array(groups)
    value, warnings = apportioned(source, value, labels, share, columns.get("share", ""))
    return value, overrides, warnings
