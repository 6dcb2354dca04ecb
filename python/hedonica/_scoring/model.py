"""What every fitted model can do."""

import hashlib
import json
import math
from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any, ClassVar, Self

import pyarrow as pa

from .._base.errors import warn
from .._base.native import core
from .._base.version import __version__
from .._tables.reader import PathLike
from .._tables.writing import replacing
from .reported import Reported


class Model(Reported, ABC):
    """A fitted model. It never changes, and any number of threads may use it."""

    # The members that give a table with no arguments, which `hedonica export` writes.
    _TABLES: ClassVar[tuple[str, ...]] = ("coefficients",)

    def __init__(self, fitted: core.Model, stored: bytes | None = None) -> None:
        """`stored` is the file that the model was read from. Saving gives those bytes back, so a
        model keeps its fingerprint whichever release opens it."""
        self._fitted, self._stored = fitted, stored
        self._record: dict[str, Any] = json.loads(fitted.record)

    @classmethod
    def _made(cls, fitted: core.Model, record: dict[str, Any]) -> Self:
        """A new fit with its record, whose warnings this gives."""
        fitted.record = json.dumps(as_json(record | {"version": __version__}))
        for message in record["warnings"]:
            warn(message)
        return cls(fitted)

    @property
    def coefficients(self) -> pa.Table:
        """A row for each `term`, with its `estimate` and `sd`."""
        return pa.Table.from_pylist(self._record["coefficients"])

    @property
    def rows_used(self) -> int:
        """How many rows of the table the fit used."""
        return int(self._record["rows_used"])

    @property
    def converged(self) -> bool:
        """Whether the estimation converged. If not, the fit also warned."""
        return bool(self._record["converged"])

    @cached_property
    def fingerprint(self) -> str:
        """The SHA-256 of the model's file, which the output of `score` records."""
        return hashlib.sha256(self.__getstate__()).hexdigest()

    @abstractmethod
    def summary(self) -> str:
        """The fit in words and tables."""

    def _table(self, name: str) -> pa.Table:
        member = getattr(self, name)
        return member() if callable(member) else member

    def save(self, path: PathLike) -> None:
        """Write a `.hedonica` file, which `hedonica.load` reads."""
        with replacing(path) as stream:
            stream.write(self.__getstate__())

    def __getstate__(self) -> bytes:
        return self._stored or self._fitted.to_bytes()

    def __setstate__(self, state: bytes) -> None:
        Model.__init__(self, core.Model.from_bytes(state), state)


def as_json(value: Any) -> Any:
    """As JSON can hold it: NumPy's values as Python's, and null for what is not finite."""
    if isinstance(value, dict):
        return {key: as_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [as_json(item) for item in value]
    if hasattr(value, "tolist"):
        return as_json(value.tolist())
    return None if isinstance(value, float) and not math.isfinite(value) else value
