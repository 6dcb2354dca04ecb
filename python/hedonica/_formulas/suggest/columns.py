"""What each column of a table holds, and what its name says."""

import re
import unicodedata
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ..._base.arrays import Floats
from ..._base.errors import DataError
from ..._base.native import core
from ..._tables.reader import is_text


@dataclass(frozen=True)
class Column:
    """One column of a sample of the sales."""

    name: str
    kind: str  # "number", "date", "text", or "other" for lists and the like
    numbers: Floats  # all NaN unless it holds numbers
    codes: NDArray[np.int32]  # each cell's place among `labels`, or -1
    labels: list[str]
    held_as_text: bool = False

    @cached_property
    def words(self) -> str:
        """The name in lower case and without accents, with a space between its words."""
        plain = unicodedata.normalize("NFKD", self.name)
        plain = "".join(c for c in plain if not unicodedata.combining(c))
        spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", plain)
        return " ".join(re.findall(r"[^\W_]+", spaced.lower()))

    def is_named(self, pattern: str) -> bool:
        """Whether a word of the name, or several in a row, match a pattern."""
        return bool(re.search(rf"\b({pattern})\b", self.words))

    @cached_property
    def known(self) -> Floats:
        return self.numbers[np.isfinite(self.numbers)]

    @property
    def filled(self) -> int:
        return int((self.codes >= 0).sum())

    @property
    def is_whole(self) -> bool:
        return bool(self.known.size and (self.known % 1 == 0).all())

    @property
    def is_mostly_distinct(self) -> bool:
        return len(self.labels) > self.filled / 2

    def lies_within(self, low: float, high: float) -> bool:
        """Whether nearly all its numbers do. Zeros are ignored, as they often mean unknown."""
        known = self.known[self.known != 0]
        return bool(known.size and np.mean((low <= known) & (known <= high)) > 0.95)


def describe(sales: pa.RecordBatch, name: str) -> Column:
    nothing, cells = np.full(sales.num_rows, np.nan), sales[name]
    try:
        codes, labels = core.read_groups(sales, name)
    except DataError:
        return Column(name, "other", nothing, np.full(sales.num_rows, -1, np.int32), [])
    codes, labels = np.where(codes == len(labels) - 1, -1, codes).astype(np.int32), labels[:-1]
    counts = core.count_cells(sales, name)
    if counts.are_dates:
        return Column(name, "date", nothing, codes, labels)
    is_code = pa.types.is_dictionary(cells.type) or any(re.match(r"0\d", label) for label in labels)
    # A few words among numbers are typos. More make it a category, such as 1, 2, 3 and "4+".
    if is_code or counts.texts > counts.numbers / 20:
        return Column(name, "text", nothing, codes, labels)
    numbers = core.read_numbers(sales, name)
    numbers[np.isinf(numbers)] = np.nan
    return Column(name, "number", numbers, codes, labels, is_text(cells.type))
