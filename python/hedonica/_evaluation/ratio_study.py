"""A ratio study of values against prices."""

from collections.abc import Sequence
from typing import Any, Unpack

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from .._base.arrays import Floats, Mask
from .._base.errors import DataError, OptionError, warn
from .._base.names import public
from .._base.native import core
from .._base.options import (
    DateLike,
    column_name,
    interval_level,
    name_list,
    one_of,
    positive_number,
    seed_number,
)
from .._base.text import Text, notes, section, tabulate_records
from .._formulas.roles import Columns
from .._formulas.where import read_sales
from .._scoring.model import as_json
from .._scoring.reported import Reported
from .._tables.columns import column_list
from .._tables.groups import read_few_groups
from .._tables.reader import Reading
from .._tables.source import Source
from .amounts import both_positive, read_amounts
from .ratio_measures import (
    CLASSES,
    LEAST_SALES,
    RANGES,
    VERDICT_LEVEL,
    measure,
    ranges_for,
    value_proxy,
    vertical_equity,
)
from .time_adjustment import time_factors

_WILD = 30  # no market sale is this many times off its value


@public
class RatioStudy(Reported):
    """What `hedonica.ratio_study` returns."""

    def __init__(self, record: dict[str, Any]) -> None:
        self._record = as_json(record)

    @property
    def table(self) -> pa.Table:
        """A row for each `measure` of all the sales, of each group and of each value decile: its
        `estimate`, its interval, and the `verdict` against the IAAO's range. If the groups are of
        several columns, `by` names each one's."""
        parts: list[tuple[str, Any]] = [("all", self._record | {"name": "all", "by": None})]
        parts += [(kind, part) for kind in ("group", "decile") for part in self._record[f"{kind}s"]]
        several = len(groupings(self._record)) > 1
        return pa.Table.from_pylist(
            [
                {"part": kind}
                | ({"by": part.get("by")} if several else {})
                | {"name": part["name"], "sales": part["sales"]}
                | row
                for kind, part in parts
                for row in part["measures"]
            ]
        )

    def summary(self) -> str:
        """The measures as text."""
        record = self._record
        lines = section(
            f"Ratio study of {record['subject']}: {record['sales']:,} sales",
            tabulate_records(overall_rows(record)),
        )
        for title, parts in [*groupings(record).items(), ("decile of value", record["deciles"])]:
            if parts:
                lines += section(
                    f"By {title} (* is clearly outside the range)",
                    tabulate_records(part_rows(parts)),
                )
        return Text("\n".join(lines[1:] + notes(record["warnings"])))

    def __repr__(self) -> str:
        return "<RatioStudy of {sales:,} sales: median {median:.3f}, COD {cod:.1f}>".format(
            **self._record
        )


def _shown(name: str, number: float | None) -> str:
    return "" if number is None else f"{number:.{1 if name in ('cod', 'vei') else 3}f}"


def label(name: str) -> str:
    return name.upper() if len(name) == 3 else name.replace("_", " ")


def ranges_of(part: dict[str, Any]) -> dict[str, Any]:
    """A study that release 0.1.0 made has those that it used for homes."""
    return dict(part.get("ranges", RANGES | {"prb": (-0.05, 0.05)}))


def groupings(record: dict[str, Any]) -> dict[str, list[dict[str, Any]]]:
    """The groups of each column. Those of release 0.2 do not name theirs."""
    columns: dict[str, list[dict[str, Any]]] = {}
    for group in record["groups"]:
        columns.setdefault(group.get("by", record["by"]), []).append(group)
    return columns


def overall_rows(record: dict[str, Any]) -> list[dict[str, str]]:
    judged_at = record.get("verdict_level", record["level"])
    verdict = "verdict" + f" at {judged_at:.0%}" * (judged_at != record["level"])
    return [
        {
            "measure": label(name := row["measure"]),
            "estimate": _shown(name, row["estimate"]),
            f"{100 * record['level']:g}% interval": " to ".join(
                filter(None, (_shown(name, row[end]) for end in ("lower", "upper")))
            ),
            "IAAO range": "{:g} to {:g}".format(*ranges_of(record)[name]),
            verdict: row["verdict"],
        }
        for row in record["measures"]
    ]


def side_by_side(studies: dict[str, dict[str, Any]]) -> list[dict[str, str]]:
    return [
        {"measure": label(name)}
        | {source: _shown(name, record[name]) for source, record in studies.items()}
        | {"IAAO range": "{:g} to {:g}".format(*ends)}
        for name, ends in RANGES.items()
    ]


def part_rows(parts: list[dict[str, Any]]) -> list[dict[str, str]]:
    return [
        {"": part["name"], "sales": f"{part['sales']:,}"}
        | {
            label(row["measure"]): _shown(row["measure"], row["estimate"])
            + ("*" if row["verdict"] in ("low", "high") else " ")
            for row in part["measures"]
        }
        for part in parts
    ]


def ratio_study(
    sales: Any,
    *,
    value: str,
    price: str,
    by: str | Sequence[str] | None = None,
    where: str | None = None,
    trim: float | None = None,
    level: float = 0.95,
    property_class: str = "residential",
    assessment_level: float = 1.0,
    time_adjust: Any = None,
    date: Columns = None,
    as_of: DateLike | None = None,
    seed: int = 0,
    **reading: Unpack[Reading],
) -> RatioStudy:
    """Run a sales ratio study: median ratio, COD, PRD, PRB and more. Returns a `RatioStudy`.

    Args:
        sales: A path or a table.
        value: The column of values or assessments, which should owe nothing to these prices.
        price: The column of sale prices.
        by: A column of groups, or several columns. Each group is also studied alone.
        where: A condition that the sales to study meet, as for `fit`.
        trim: Leave out ratios more than this many interquartile ranges outside their group's
            quartiles: 1.5 for outliers, or 3 for extreme ones. The groups are the first column's.
        level: The confidence level of the intervals shown. Verdicts rest on 90% intervals.
        property_class: "residential", "income" or "vacant", which sets COD's range. Or a column
            of those words: each group is then judged as its commonest class.
        assessment_level: The share of market value at which the law assesses, such as 0.35.
        time_adjust: A model, or a table of periods and their index, or the file of either. Each
            price is moved to one date by that index.
        date: The column of sale dates for that; by default the model's.
        as_of: That date; by default the index's last period.
        seed: For the bootstrap intervals.
        reading: How to read a file, as for `read_table`.
    """
    names = [column_name("value", value), column_name("price", price)]
    if value == price:
        raise OptionError(f"--value and --price both name '{value}'. Name two columns.")
    source = Source(sales, reading)
    classed = property_class not in CLASSES and property_class in source.names
    grouped = [column_name("by", name) for name in column_list(by, source.names)]
    batch = read_sales(source, name_list(names + grouped + [property_class] * classed), where)
    values, prices = (read_amounts(batch, name, source.lenient) for name in names)
    groups = {name: read_few_groups(batch, name) for name in grouped}
    doubts = [] if trim else _wild_warnings(values, prices)
    selected = None if where is None else batch[core.selection_name].to_numpy(False)
    subject = f"{value} over {price}"
    if time_adjust is not None:
        factors, period = time_factors(time_adjust, source, date, as_of, where)
        prices, subject = prices * factors, f"{subject} adjusted to {period}"
    elif date or as_of is not None:
        raise OptionError(
            "--date and --as-of need --time-adjust. Name a model or an index with it."
        )
    classes = (
        _read_classes(batch, property_class, both_positive(values, prices))
        if classed
        else CLASSES.index(one_of("property_class", property_class, CLASSES))
    )
    standard = classes, positive_number("assessment_level", assessment_level, 10)
    return study_ratios(
        subject, values, prices, trim, level, seed, groups, doubts, selected, standard
    )


def _read_classes(batch: pa.RecordBatch, name: str, used: Mask) -> NDArray[np.int64]:
    codes, labels = core.read_groups(batch, name)
    known = [CLASSES.index(own.lower()) if own.lower() in CLASSES else -1 for own in labels]
    if (wrong := used & ((classes := np.array(known)[codes]) < 0)).any():
        raise DataError(
            f"Column '{name}', row {wrong.argmax() + 1}: {labels[codes[wrong.argmax()]]!r} is no "
            f"class of property. Write one of {', '.join(CLASSES)}."
        )
    return np.asarray(classes)


def _wild_warnings(value: Floats, price: Floats) -> list[str]:
    rows = np.flatnonzero(both_positive(value, price))
    logs = np.log(value[rows] / price[rows])
    if not len(rows) or not len(wild := rows[np.abs(logs - np.median(logs)) > np.log(_WILD)]):
        return []
    return [
        f"{len(wild):,} of the ratios {'is' if len(wild) == 1 else 'are'} over {_WILD} times the "
        f"median or as far below it (first: row {wild[0] + 1}), which sways the mean, COD and PRD. "
        "Remove nominal sales, or give --trim 3."
    ]


def study_ratios(
    subject: str,
    value: Floats,
    price: Floats,
    trim: float | None,
    level: float,
    seed: int,
    groups: dict[str, tuple[NDArray[np.int32], list[str]]] | None = None,
    doubts: Sequence[str] = (),
    selected: Mask | None = None,
    standard: tuple[int | NDArray[np.int64], float] = (0, 1.0),
) -> RatioStudy:
    """`groups` has, by column, each sale's position among some names. `standard` has its place
    among the classes of property, or that of all, and the level of assessment."""
    trim = None if trim is None else positive_number("trim", trim)
    level, seed = interval_level(level), seed_number(seed)
    usable = both_positive(value, price)
    if not usable.any():
        raise DataError("No row has both a value and a price above zero. Check the two columns.")
    warnings = list(doubts)
    if (lost := ~usable if selected is None else selected & ~usable).any():
        warnings.append(
            f"Left out {lost.sum():,} of {lost.sum() + usable.sum():,} rows without a value and a "
            f"price above zero (first: row {np.argmax(lost) + 1})."
        )
    groups = groups or {}
    rows = np.flatnonzero(usable)
    rows = rows[np.lexsort((-value[rows], price[rows]))]
    if trim is not None:
        codes, names = next(iter(groups.values()), (np.zeros(len(price), np.int32), [""]))
        members = [rows[codes[rows] == code] for code in range(len(names))]
        members = [own[_within_fences(value[own] / price[own], trim)] for own in members]
        rows = rows[np.isin(rows, np.concatenate(members))]

    def part(name: str, own: NDArray[np.int64], count: int | None = None) -> dict[str, Any]:
        commonest = np.bincount(np.broadcast_to(standard[0], len(price))[own]).argmax()
        ranges = ranges_for(CLASSES[commonest], standard[1])
        return {
            "name": name,
            "ranges": ranges,
            "sales": len(own),
            "measures": measure(value[own], price[own], level, seed, ranges)[:count],
        }

    whole = part("", rows)
    measures = whole["measures"]
    proxy = value_proxy(value[rows], price[rows])
    tenths = (
        np.array_split(np.argsort(proxy, kind="stable"), 10)
        if len(rows) >= 10 * LEAST_SALES
        else []
    )
    money = ",.0f" if proxy.min() >= 100 else ".3g"
    for message in warnings:
        warn(message)
    return RatioStudy(
        {
            "model": "ratios",
            "subject": subject,
            "by": ", ".join(groups) or None,
            "trim": trim,
            "level": level,
            "verdict_level": VERDICT_LEVEL,
            "sales": len(rows),
            "trimmed": int(usable.sum()) - len(rows),
            **{row["measure"]: row["estimate"] for row in measures},
            "measures": measures,
            "ranges": whole["ranges"],
            "vei_test": vertical_equity(value[rows], price[rows]),
            "groups": [
                {"by": column} | part(name, group)
                for column, (codes, names) in groups.items()
                for code, name in enumerate(names)
                if len(group := rows[codes[rows] == code])
            ],
            # Within a decile the values span too little to measure vertical equity.
            "deciles": [
                part(
                    f"{k}: {proxy[own[0]]:{money}} to {proxy[own[-1]]:{money}}",
                    rows[np.sort(own)],
                    4,
                )
                for k, own in enumerate(tenths, 1)
            ],
            "warnings": warnings
            + ([f"Trimmed {usable.sum() - len(rows):,} outlying ratios."] if trim else []),
        }
    )


def _within_fences(ratios: Floats, reach: float) -> NDArray[np.bool_]:
    """Among too few ratios, or where half are equal, none can be called an outlier."""
    low, high = np.quantile(ratios, [0.25, 0.75]) if len(ratios) >= LEAST_SALES else (0, 0)
    if low == high:
        return np.ones(len(ratios), bool)
    return np.asarray(
        (ratios >= low - reach * (high - low)) & (ratios <= high + reach * (high - low))
    )
