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

SIZE = r"\w*(area|size|sqft|sqm|surface|flache)\w*|sf|sq|m2|ft2|acres?|lot|land"
FEW_LEVELS = 12


@dataclass(frozen=True)
class Column:
    """One column of a sample of the sales."""

    name: str
    kind: str  # "number", "date", "text", "place" for both coordinates, or "other" for lists
    numbers: Floats  # all NaN unless it holds numbers
    codes: NDArray[np.int32]  # each cell's place among `labels`, or -1
    labels: list[str]
    held_as_text: bool = False
    units: tuple[str, ...] = ()  # that its cells carry, the commonest first
    within: str | None = None  # the table's column, of whose cells this is a part

    @cached_property
    def words(self) -> str:
        """Of its name and its unit."""
        return plain_words(" ".join([self.name, *self.units[:1]]).replace("/", " per "))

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

    @property
    def is_year(self) -> bool:
        return self.is_whole and self.lies_within(1500, 2050) and not self.is_named(SIZE)

    @property
    def is_quantity(self) -> bool:
        """Whether it takes many values, most of them above zero, as sizes and amounts do."""
        return len(self.labels) > FEW_LEVELS and np.isfinite(self.logs).sum() > FEW_LEVELS

    @cached_property
    def logs(self) -> Floats:
        return np.log(np.where(self.numbers > 0, self.numbers, np.nan))

    def lies_within(self, low: float, high: float) -> bool:
        """Whether nearly all its numbers do. Zeros are ignored, as they often mean unknown."""
        known = self.known[self.known != 0]
        return bool(known.size and np.mean((low <= known) & (known <= high)) > 0.95)


def plain_words(text: str) -> str:
    """In lower case and without accents, with a space between the words."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", plain)
    return " ".join(re.findall(r"[^\W_]+", spaced.lower()))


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
    if 2 * counts.pairs > counts.texts + counts.numbers:
        return Column(name, "place", nothing, codes, labels)
    is_code = pa.types.is_dictionary(cells.type) or any(re.match(r"0\d", label) for label in labels)
    if is_code or counts.texts > counts.numbers:
        return Column(name, "text", nothing, codes, labels)
    numbers = core.read_numbers(sales, name)
    # Words among many numbers stand for blanks. Among few they make a category: 1, 2, 3 and "4+".
    if counts.texts > counts.numbers / 20 and len(np.unique(numbers)) <= 2 * FEW_LEVELS:
        return Column(name, "text", nothing, codes, labels)
    numbers[np.isinf(numbers)] = np.nan
    return Column(name, "number", numbers, codes, labels, is_text(cells.type), tuple(counts.units))
