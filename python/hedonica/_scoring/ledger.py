"""The record of an output folder: what made it, and which of its files are finished."""

import json
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from .._base.errors import OutputError, warn
from .._tables.locks import claimed
from .._tables.writing import sync_folder, write_json

_LEDGER, _DONE, _LOCK = "_hedonica.json", "_SUCCESS", ".hedonica.lock"


def beside(output: Path) -> Path:
    return output.with_name(f"{output.name}.hedonica.json")


class Ledger:
    """It is in the folder during a run and beside it after, as polars reads no folder that has a
    file of another kind, unless that is empty."""

    def __init__(self, target: Path, origin: dict[str, Any]) -> None:
        self._target, self._origin = target, origin
        self._inside, self._beside = target / _LEDGER, beside(target.resolve())
        self.files = self._finished_earlier()

    def _finished_earlier(self) -> dict[str, Any]:
        remedy, origin = "Choose another folder, or delete this one.", self._origin
        if all(path.name.startswith(".") for path in self._target.iterdir()):
            return {}
        with suppress(FileNotFoundError, ValueError, KeyError, TypeError):
            try:
                ledger = json.loads(self._inside.read_bytes())
            except FileNotFoundError:
                ledger = json.loads(self._beside.read_bytes())
            options = origin["options"].keys() | ledger["options"].keys()
            # Every release gives a model the same values, so a later one may finish the run.
            changed = ["model"] if ledger["model"] != origin["model"] else []
            changed += sorted(
                key for key in options if ledger["options"].get(key) != origin["options"].get(key)
            )
            if changed:
                raise OutputError(
                    f"{self._target} holds values made with another {changed[0]}, so the run "
                    f"cannot resume. {remedy}"
                )
            return dict(ledger["files"])
        raise OutputError(f"{self._target} holds other files. {remedy}")

    def _write(self, path: Path) -> None:
        write_json(self._origin | {"files": self.files}, path)

    def begin(self) -> None:
        (self._target / _DONE).unlink(missing_ok=True)
        self._write(self._inside)
        with suppress(OSError):
            self._beside.unlink()

    def record(self, name: str, state: dict[str, Any]) -> None:
        self.files[name] = state
        self._write(self._inside)

    def finish(self, stay_inside: bool) -> None:
        try:
            if not stay_inside:
                self._write(self._beside)
                self._inside.unlink()
        except OutputError:
            warn(
                f"{_LEDGER} stays in {self._target}, as the folder above cannot be written. In "
                "polars, read its files by a pattern such as **/*.parquet."
            )
        (self._target / _DONE).touch()
        sync_folder(self._target)


@contextmanager
def holding(target: Path, origin: dict[str, Any]) -> Iterator[Ledger]:
    """The folder's ledger, while no other run may write there."""
    try:
        target.mkdir(exist_ok=True)
        sync_folder(target.resolve().parent)
        if not (target / _LOCK).exists():
            Ledger(target, origin)  # a folder that is refused gets no lock file
        with (target / _LOCK).open("ab") as lock, ExitStack() as held:
            try:
                held.enter_context(claimed(lock))
            except BlockingIOError:
                raise OutputError(
                    f"Another run is writing to {target}. Wait for it, or stop it."
                ) from None
            except OSError as error:
                warn(
                    f"Cannot lock {target}: {error.strerror}. Start no other run that writes there."
                )
            yield Ledger(target, origin)
    except OSError as error:
        raise OutputError(
            f"Cannot write to {target}: {error.strerror}. Check the path, space and permissions."
        ) from None
