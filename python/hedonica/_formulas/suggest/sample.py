"""The sales from which a formula is chosen."""

from collections.abc import Iterable, Sequence
from contextlib import suppress

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ..._base.arrays import Mask
from ..._base.errors import DataError
from ..._base.native import core
from ..._base.options import name_list
from ..._tables.folders import UnlikeTablesError
from ..._tables.source import Source
from ..formula import parse_formula
from ..roles import Roles
from .columns import Column, describe
from .remarks import Remarks

_SAMPLE = 25_000  # sales: a term too weak to show among so many adds nothing to a value
_MOST_LEVELS = 100  # of a column that may name a class of property


def read_all(source: Source, named: Sequence[str], remarks: Remarks) -> pa.RecordBatch:
    """Every column that can be read. Only one that the user `named` can be an error."""
    names = name_list(name for name in source.names if isinstance(name, str))

    def skip(name: str, error: DataError) -> None:
        if name in named:
            raise error
        remarks.left_out[name] = "cannot be read"
        remarks.warnings.append(f"'{name}' is left out, as it cannot be read. {error}")

    try:
        sales = source.read(names)
    except UnlikeTablesError:
        raise
    except DataError:
        for name in [*named, *(name for name in names if name not in named)]:
            try:
                source.read([name])
            except DataError as error:
                skip(name, error)
        sales = source.read([name for name in names if name not in remarks.left_out])
    for field in sales.schema:
        if field.name not in named and not pa.types.is_nested(field.type):
            try:
                counts = core.count_cells(sales, field.name)
                if counts.are_dates:
                    core.read_days(sales, field.name)
                elif counts.numbers > counts.texts:
                    core.read_numbers(sales, field.name)
            except DataError as error:
                skip(field.name, error)
                sales = sales.drop_columns([field.name])
    return sales


def has_unreadable(sales: pa.RecordBatch, column: Column) -> bool:
    """Whether some cell is not the number or the date that most of the column's are."""
    if column.kind == "text":
        return False
    counts = core.count_cells(sales, column.name)
    expected = {"date": counts.dates, "place": counts.pairs}.get(column.kind, 0)
    return counts.texts > expected or len(counts.units) > 1


def sample(sales: pa.RecordBatch, price: str, selected: Mask | bool) -> pa.RecordBatch:
    """The sales with the lowest hashes, in that order. It is as good as a random one, and does not
    depend on the order of the table's rows or columns."""
    prices = core.read_numbers(sales, price)
    rows = np.flatnonzero((prices > 0) & np.isfinite(prices) & selected)
    if len(rows) == 0 or describe(sales.take(rows[:1]), price).kind != "number":
        raise DataError(f"Column '{price}' holds no prices above zero. Name another with --price.")
    hashes = _hash_numbers(sales)[rows]
    lowest = hashes <= np.sort(hashes)[:_SAMPLE][-1]
    rows, hashes = rows[lowest], hashes[lowest]

    # Sales with the same numbers go by their text.
    _, group, counts = np.unique(hashes, return_inverse=True, return_counts=True)
    tied, codes = counts[group] > 1, np.zeros((sales.num_columns, len(rows)), np.int32)
    if tied.any():
        alike = sales.take(rows[tied])
        codes[:, tied] = [describe(alike, name).codes for name in sales.schema.names]
    return sales.take(rows[np.lexsort([*codes, group])[:_SAMPLE]])


def off_the_market(price: Column, others: Iterable[Column]) -> NDArray[np.bool_]:
    """The nominal deeds, and any other population that no column accounts for. The audit will leave
    them out of the fit, and among them no term would seem to matter."""
    cells = {"price": pa.array(price.numbers)}
    for column in others:
        if column.kind == "number" and np.isfinite(column.numbers).any():
            cells[f"x{len(cells)}"] = pa.array(column.numbers)
        elif column.kind == "text" and 1 < len(column.labels) <= _MOST_LEVELS:
            cells[f"x{len(cells)}"] = pa.DictionaryArray.from_arrays(
                column.codes + 1, [f"level {code}" for code in range(len(column.labels) + 1)]
            )
    formula = parse_formula(f"log(price) ~ {' + '.join(['1', *list(cells)[1:]])}")
    options = core.FitOptions(Roles(findings="warn"))
    options.audit_only = True
    odd = np.zeros(len(price.numbers), bool)
    with suppress(DataError):  # the fit will say what is wrong, in the user's own names
        sales = core.screen(pa.record_batch(cells), True, formula, options, 1, lambda _: None)
        for exclusion in sales.exclusions:
            odd[exclusion.rows] = exclusion.kind.name in ("nominal", "doubtful")
    return odd


def _hash_numbers(sales: pa.RecordBatch) -> NDArray[np.uint64]:
    """In single precision, since readers of one file may differ in a number's last bits."""
    hashes = np.zeros(sales.num_rows, np.uint64)
    for name in sales.schema.names:
        with suppress(DataError):  # a column of lists, say
            numbers = np.nan_to_num(core.read_numbers(sales, name)).clip(-1e38, 1e38)
            bits = (numbers + 0.0).astype(np.float32).view(np.uint32).astype(np.uint64)
            for _ in range(2):
                bits *= np.uint64(0x9E3779B97F4A7C15)
                bits ^= bits >> np.uint64(29)
            hashes += bits
    return hashes
