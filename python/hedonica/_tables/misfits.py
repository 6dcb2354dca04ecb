"""Lines of a text file that have more or fewer cells than its header."""

import csv
from collections import deque
from typing import Any

import numpy as np
import pyarrow as pa

from .._base.arrays import Mask
from .reader import texts


class Misfits:
    """Judges each such line for pyarrow's reader. If `tolerant`, it keeps the line, and puts it
    back among the rows with whatever cells it has at `positions`."""

    def __init__(self, delimiter: str, skipped: int, positions: list[int], tolerant: bool) -> None:
        self._delimiter, self._positions, self._tolerant = delimiter, positions, tolerant
        self._before = skipped + 1  # what a line's number exceeds its place among the rows by
        self._given = 0
        self.waiting: deque[tuple[int, list[str]]] = deque()
        self.refused: Any = None

    def judge(self, row: Any) -> str:
        if not row.text.strip(f" \t\x1a{self._delimiter}") or row.text.startswith("# "):
            self._before += 1
            return "skip"
        # One that spans lines may be a stray quote that has swallowed other rows.
        if not self._tolerant or "\n" in row.text or "\r" in row.text or len(row.text) > 100_000:
            self.refused = self.refused or row
            return "error"
        cells = next(csv.reader([row.text], delimiter=self._delimiter))
        self.waiting.append((row.number - self._before, cells))
        return "skip"

    def put_back(self, batch: pa.RecordBatch) -> tuple[pa.RecordBatch, Mask]:
        """The next batch with the lines that belong in it, and which rows those are."""
        own: dict[int, list[str]] = {}
        while self.waiting and self.waiting[0][0] <= self._given + len(batch) + len(own):
            place, cells = self.waiting.popleft()
            own[place - self._given] = cells
        ragged = np.zeros(len(batch) + len(own), bool)
        self._given += len(ragged)
        if not own:
            return batch, ragged
        ragged[list(own)] = True
        order = np.argsort(np.argsort(ragged, kind="stable"))
        columns = []
        for at, column in zip(self._positions, batch.columns, strict=True):
            more = texts([cells[at] if at < len(cells) else "" for cells in own.values()])
            columns.append(pa.concat_arrays([column, more.view(pa.binary())]).take(order))
        return pa.RecordBatch.from_arrays(columns, batch.schema.names), ragged
