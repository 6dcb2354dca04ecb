"""What a result with a page can do."""

import copy
from typing import TYPE_CHECKING, Any

from .._base import names
from .._tables.reader import PathLike

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Reported:
    """A result that can be handed on as a page."""

    _record: dict[str, Any]

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        return copy.deepcopy(self._record)

    def report(self, path: PathLike) -> None:
        """Write one HTML page that needs no network and no other file."""
        self._page().write(path)

    def figures(self) -> "dict[str, Figure]":
        """The report's plots by name, as matplotlib figures."""
        return dict(self._page().figures())

    def _repr_html_(self) -> str:
        return str(self._page().excerpt())

    def _page(self) -> Any:
        page = names.module(f"_report.{self._record['model']}").page(self)
        return page.with_findings(self._record.get("findings", []))
