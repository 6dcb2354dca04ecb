"""Lines of a text file that have more or fewer cells than its header."""

import csv
import re
from typing import Any

import numpy as np
import pyarrow as pa

from .._base.arrays import Mask
from .header import count_values
from .reader import texts

_PROSE = re.compile(r"# +[^\W\d]{2,}(?![\w-])")


class Misfits:
    """Judges each such line of a block for pyarrow's reader. If `tolerant`, it keeps the line, to
    put it back among the rows."""

    def __init__(self, delimiter: str, tolerant: bool) -> None:
        self._delimiter, self._tolerant = delimiter, tolerant
        self._skipped = 0
        self._kept: dict[int, list[str]] = {}
        self.refused: tuple[int, Any] | None = None  # a place among the rows, and its line

    def judge(self, row: Any) -> str:
        line, place = row.text, row.number - 1 - self._skipped
        # One that spans lines may be a stray quote that has swallowed other rows.
        whole = not ("\n" in line or "\r" in line or len(line) > 100_000)
        cells = next(csv.reader([line], delimiter=self._delimiter)) if whole else []
        # A row may begin with "# 12" too, but not with "#" and a word.
        is_comment = whole and line.startswith("# ")
        is_comment = is_comment and (bool(_PROSE.match(line)) or not count_values(cells[1:]))
        if is_comment or not line.strip(f" \t\x1a{self._delimiter}"):
            self._skipped += 1
        elif self._tolerant and whole:
            self._kept[place] = cells
        else:
            self.refused = self.refused or (place, row)
            return "error"
        return "skip"

    def put_back(self, batch: pa.RecordBatch, positions: list[int]) -> tuple[pa.RecordBatch, Mask]:
        """With whatever cells the kept lines have at `positions`, and which rows those are."""
        ragged = np.zeros(len(batch) + len(self._kept), bool)
        if not self._kept:
            return batch, ragged
        ragged[list(self._kept)] = True
        order = np.argsort(np.argsort(ragged, kind="stable"))
        columns = []
        for at, column in zip(positions, batch.columns, strict=True):
            more = texts([cells[at] if at < len(cells) else "" for cells in self._kept.values()])
            columns.append(pa.concat_arrays([column, more.view(pa.binary())]).take(order))
        return pa.RecordBatch.from_arrays(columns, batch.schema.names), ragged
