"""Pages and figures. Each kind of result has a module here, named as its record names it."""

import importlib
from typing import TYPE_CHECKING, Any

from .._tables.reader import PathLike

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .page import Page


class Reported:
    """A result that can be handed on as a page."""

    _record: dict[str, Any]

    def report(self, path: PathLike) -> None:
        """Write one HTML page that needs no network and no other file."""
        self._page().write(path)

    def figures(self) -> "dict[str, Figure]":
        """The report's plots by name, as matplotlib figures."""
        return self._page().figures()

    def _repr_html_(self) -> str:
        return self._page().excerpt()

    def _page(self) -> "Page":
        page: Page = importlib.import_module(f"{__name__}.{self._record['model']}").page(self)
        return page
