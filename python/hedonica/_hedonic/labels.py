"""An office's plain names for its columns."""

import json
import os
from collections.abc import Mapping
from pathlib import Path

import pyarrow as pa

from .._base.errors import DataError
from .._tables.columns import plain_name
from .._tables.failures import explained
from .._tables.reader import PathLike
from .._tables.source import Source

Labels = Mapping[str, str] | PathLike
_FORM = "Give --labels a row for each column: its name, and then its label."


def read_labels(labels: Labels | None, columns: list[str]) -> dict[str, str]:
    """For each column, its label or else its name. One file may serve several models, so it may
    name other columns too."""
    given = labels if labels is None or isinstance(labels, Mapping) else _pairs(labels, columns)
    by_name = {
        plain_name(name): text
        for name, label in (given or {}).items()
        if label is not None and (text := str(label).strip())
    }
    if by_name and columns and not by_name.keys() & set(map(plain_name, columns)):
        listed = ", ".join(map(repr, columns))
        raise DataError(f"The labels name none of the model's columns: {listed}. {_FORM}")
    return {name: by_name.get(plain_name(name), name) for name in columns}


def _pairs(labels: PathLike, columns: list[str]) -> Mapping[str, object]:
    if isinstance(labels, str | os.PathLike) and Path(labels).suffix.lower() == ".json":
        with explained(str(labels)):
            content = Path(labels).expanduser().read_bytes()
        try:
            return dict(json.loads(content))
        except (ValueError, TypeError):
            raise DataError(
                f'{labels} is no JSON object such as {{"sqft": "Living area"}}. Correct it.'
            ) from None
    source = Source(labels, {})
    if len(names := source.names[:2]) < 2:
        raise DataError(f"{source.label} has only one column. {_FORM}")
    table = pa.Table.from_batches(list(source.batches(names)))
    # A file may have no header, and its first pair is then the names of its columns.
    first, second = ([name, *table[name].to_pylist()] for name in names)
    if _likeness(second, columns) > _likeness(first, columns):
        first, second = second, first
    return dict(zip(first, second, strict=True))


def _likeness(cells: list[object], columns: list[str]) -> tuple[int, int]:
    """How many of the columns the cells name: loosely, as a label may too, and to the letter."""
    texts = set(map(str, cells))
    loosely = set(map(plain_name, texts)) & set(map(plain_name, columns))
    return len(loosely), len(texts & set(columns))
