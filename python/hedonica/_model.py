"""What every fitted model can do."""

import copy
import json
from typing import Any

from ._native import core
from ._reading import PathLike
from ._writing import replacing


class Text(str):
    """Text that shows as itself at a prompt, without quotes."""

    __slots__ = ()

    def __repr__(self) -> str:
        return str(self)


class Model:
    """A fitted model. It never changes, and any number of threads may use it."""

    def __init__(self, fitted: core.Model) -> None:
        self._fitted = fitted
        self._record: dict[str, Any] = json.loads(fitted.record)

    def to_dict(self) -> dict[str, Any]:
        """The results of the fit as plain data: the object that `--json` prints."""
        return copy.deepcopy(self._record)

    def save(self, path: PathLike) -> None:
        """Write a `.hedonica` file, which `hedonica.load` reads."""
        with replacing(path) as stream:
            stream.write(self._fitted.to_bytes())

    def __getstate__(self) -> bytes:
        return self._fitted.to_bytes()

    def __setstate__(self, state: bytes) -> None:
        Model.__init__(self, core.Model.from_bytes(state))
