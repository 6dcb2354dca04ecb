"""Reads a roll's ids and amounts, a batch at a time."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from .._base.arrays import Floats, Mask
from .._base.errors import DataError
from .._base.native import core
from .._evaluation.amounts import read_amounts
from .._tables.columns import readable, spelled
from .._tables.reader import is_text
from .._tables.source import Source

_BETWEEN = "\x1f"  # the parts of an id in several columns
_LARGEST = 1e15  # a double holds every whole number up to here


@dataclass(frozen=True)
class Rows:
    """A batch, and the number of rows of its source that come before it."""

    source: Source
    batch: pa.RecordBatch
    start: int

    def refuse(self, faulty: Mask, column: str, fault: str) -> None:
        refuse(self.source, faulty, column, fault, self.start)

    def amounts(self, column: str, *, too_large_is_blank: bool = False) -> Floats:
        """NaN for a blank."""
        cells = self.source.for_core(self.batch, {column: column})
        try:
            amounts = read_amounts(cells, column, self.source.lenient, self.start)
        except DataError as error:
            fault = str(error).partition(", or give ")[0].removesuffix(".")  # no row is left out
            raise DataError(f"{self.source.label}: {fault}.") from None
        too_large = np.abs(amounts) > _LARGEST
        if too_large_is_blank:
            return np.where(too_large, np.nan, amounts)
        self.refuse(too_large, column, "the number is too large. Correct it.")
        return amounts

    def text(self, column: str) -> pa.Array:
        """As typed, but for the spaces around it, and null for a blank or a mark such as NA."""
        cells = readable(self.batch[column])
        is_plain = is_text(cells.type) and not pc.any(pc.starts_with(cells, '="')).as_py()
        if not is_plain and not pa.types.is_integer(cells.type):
            return spelled(self.batch, column)
        codes = core.read_codes(self.source.for_core(self.batch, {column: column}), column)
        return pc.if_else(codes < 0, None, pc.utf8_trim_whitespace(cells.cast(pa.string())))

    def ids(self, columns: Sequence[str]) -> pa.Array:
        parts = [self.text(column) for column in columns]
        blank = np.all([part.is_null().to_numpy(False) for part in parts], axis=0)
        self.refuse(blank, ",".join(columns), "the id is blank. Fill it in, or remove the row.")
        return pc.binary_join_element_wise(*parts, _BETWEEN, null_handling="replace")


def in_batches(source: Source, columns: Sequence[str]) -> Iterator[Rows]:
    start = 0
    for batch in source.batches(columns):
        yield Rows(source, batch, start)
        start += batch.num_rows


def refuse(source: Source, faulty: Mask, column: str, fault: str, start: int = 0) -> None:
    """Raises at the first faulty row, if there is one."""
    if faulty.any():
        row = start + faulty.argmax() + 1
        raise DataError(f"{source.label}: Column '{column}', row {row}: {fault}")


def quoted(labels: pa.ChunkedArray | pa.Array, row: int | np.integer) -> str:
    return repr(labels[row].as_py().replace(_BETWEEN, ",")[:60])


def codes_of(labels: pa.ChunkedArray | pa.Array) -> NDArray[np.int64]:
    """Equal for equal labels. Sorting them takes far less memory than a hash table would."""
    return np.asarray(pc.rank(labels, tiebreaker="dense").to_numpy().view(np.int64))


def refuse_total_row(source: Source, ids: pa.ChunkedArray, values: Floats) -> None:
    """A spreadsheet's last row, with a word for its id and the sum of the others for its value."""
    is_word = re.fullmatch(r"\D{3,}", ids[-1].as_py())
    if is_word and len(values) > 2 and abs(values[-1] - np.nansum(values[:-1])) < len(values):
        raise DataError(
            f"{source.label}, row {len(values)}: {quoted(ids, -1)} holds the total of the other "
            "rows. Remove it."
        )


def refuse_repeats(
    source: Source, ids: pa.ChunkedArray | pa.Array, columns: Sequence[str], remedy: str
) -> None:
    codes = codes_of(ids)
    repeated = (np.bincount(codes) > 1)[codes]
    if repeated.any():
        first, second = np.flatnonzero(codes == codes[repeated.argmax()])[:2]
        raise DataError(
            f"{source.label}: Column '{','.join(columns)}', row {second + 1}: the id "
            f"{quoted(ids, first)} is also in row {first + 1}. {remedy}"
        )
