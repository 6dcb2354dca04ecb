"""The core's price indices as a table, and the year that they may refer to."""

from collections.abc import Mapping, Sequence
from itertools import chain

import pyarrow as pa

from .._base.errors import OptionError
from .._base.native import core
from .._base.options import MONTHS_IN, period_number, whole_number


def index_table(
    groups: Mapping[str, core.IndexSeries], by: str | None, figures: Sequence[str]
) -> pa.Table:
    """`period`, the named figures and `sales`, after a column of the groups if `by` names one."""
    fields = {"period": "periods"} | {name: name for name in (*figures, "sales")}
    columns = {
        name: pa.array(
            list(chain.from_iterable(getattr(series, field) for series in groups.values())),
            pa.float64() if name in figures else None,
            from_pandas=True,
        )
        for name, field in fields.items()
    }
    if not by:
        return pa.table(columns)
    labels = [label for label, series in groups.items() for _ in series.sales]
    return pa.table({"group" if by in columns else by: labels} | columns)


def reference_periods(
    reference: object, period: str, first_month: int, last_month: int, sales: Sequence[int]
) -> slice:
    """The positions of a year's periods, in an index that covers these months, counted from the
    year 0, and that has these numbers of sales by period."""
    digits = isinstance(reference, str) and reference.strip().isdecimal()
    year = whole_number("reference", int(str(reference)) if digits else reference, 1, 9999)
    earliest, latest = -(-first_month // 12), (last_month + 1) // 12 - 1
    if not earliest <= year <= latest:
        ends = (f"{month // 12}-{month % 12 + 1:02}" for month in (first_month, last_month))
        part = "only part" if first_month // 12 <= year <= last_month // 12 else "none"
        remedy = (
            "No year is whole, so give --base in its place"
            if earliest > latest
            else f"Give {earliest}"
            if earliest == latest
            else f"Give a year from {earliest} to {latest}"
        )
        raise OptionError(
            f"--reference is {year}, but the sales run from {' to '.join(ends)} and cover {part} "
            f"of that year. {remedy}."
        )
    step = MONTHS_IN[period]
    start = 12 * year // step - first_month // step
    periods = slice(start, start + 12 // step)
    if not any(sales[periods]):
        raise OptionError(f"--reference is {year}, which has no sales. Give another year.")
    return periods


def model_reference_periods(reference: object, recipe: core.Recipe, sales: Sequence[int]) -> slice:
    """A model knows its last sale's day, but only the period of its first."""
    step, last = MONTHS_IN[recipe.period.name], period_number(recipe.last_day, "month")
    if last % step == 0 and period_number(recipe.last_day - 1, "month") < last:
        last += step - 1  # a date such as 2016Q4 is read as the first day of its period
    return reference_periods(reference, recipe.period.name, recipe.first_period * step, last, sales)


def refuse_two_bases(base: object, reference: object, linking: str = "chained") -> None:
    """With fixed linking the base still chooses the period that the others are compared with."""
    if base is not None and reference is not None and linking != "fixed":
        raise OptionError("--base and --reference both say where the index is 100. Give one.")
