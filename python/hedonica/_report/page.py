"""A page's parts, and their HTML."""

import base64
import io
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import jinja2

from .._base.errors import OutputError
from .._base.text import cell_text
from .._base.version import __version__
from .._tables.reader import PathLike
from .._tables.writing import check_output, replacing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Rows = Sequence[dict[str, Any]]
_UNSOUND = "Do not rely on this model, or on the figures below, until the findings are dealt with."
_GROUPS_IN_CHART, _MOST_CHARTS = 40, 10


@dataclass(frozen=True)
class Section:
    """`name` is that of the figure that `draw` fills."""

    title: str
    text: str = ""
    rows: Rows = ()
    name: str = ""
    draw: "Callable[[Figure], object] | None" = None
    most_rows: int = 100

    def figure(self) -> "Figure":
        from .plots import new_figure

        assert self.draw is not None
        return new_figure(self.draw)


def chart_groups(
    whole: Section, groups: Rows, draw: "Callable[[Any, Figure], object]"
) -> Iterator[Section]:
    """Splits a section that has a row for each group into charts that each fit on a sheet."""
    count, charted = len(groups), _GROUPS_IN_CHART * _MOST_CHARTS
    for number, start in enumerate(range(0, min(count, charted), _GROUPS_IN_CHART), 1):
        end = min(start + _GROUPS_IN_CHART, count)
        yield Section(
            whole.title + f": {start + 1} to {end} of {count:,}" * (count > _GROUPS_IN_CHART),
            whole.text * (number == 1),
            whole.rows[start:end],
            whole.name + f"_{number}" * (number > 1),
            partial(draw, groups[start:end]),
        )
    if count > charted:
        text = f"Only the first {charted} of the {count:,} groups are charted. These are the rest."
        title = f"{whole.title}: {charted + 1} to {count:,}"
        yield Section(title, text, whole.rows[charted:], most_rows=count)


@dataclass(frozen=True)
class Page:
    """A notebook shows the `key` table under the verdict. `sections` may take a while to make."""

    title: str
    subject: str
    verdict: list[str]
    key: Section
    sections: Callable[[], Iterator[Section]]
    notes: list[str] = field(default_factory=list)
    findings: list[dict[str, Any]] = field(default_factory=list)
    template: str = "page.html"
    content: dict[str, Any] = field(default_factory=dict)  # for a template that extends that one

    def with_findings(self, findings: list[dict[str, Any]]) -> "Page":
        """The audit's findings come first. If one is not handled, the verdict would mislead."""
        messages = [finding["message"] for finding in findings]
        verdict = self.verdict if all(finding["handled"] for finding in findings) else [_UNSOUND]
        notes = [note for note in self.notes if note not in messages]
        return replace(self, verdict=verdict, notes=notes, findings=findings)

    def figures(self) -> "dict[str, Figure]":
        return {own.name: own.figure() for own in self.sections() if own.draw}

    def write(self, path: PathLike) -> None:
        if check_output(path).suffix.lower() not in (".html", ".htm"):
            raise OutputError(f"Cannot write {path}: end a report's name with .html.")
        html = self.html()
        with replacing(path) as stream:
            stream.write(html.encode())

    def html(self) -> str:
        return self._render(self.template, list(self.sections()))

    def excerpt(self) -> str:
        return self._render("body.html", [self.key])

    def _render(self, template: str, sections: list[Section]) -> str:
        templates = jinja2.Environment(
            loader=jinja2.PackageLoader(__package__, "."),
            autoescape=True,
            trim_blocks=True,
            lstrip_blocks=True,
        )
        templates.filters |= {"cell": cell_text, "image": _image}
        return templates.get_template(template).render(
            page=self, sections=sections, version=__version__, **self.content
        )


def _image(section: Section) -> str:
    import matplotlib

    buffer = io.BytesIO()
    with (
        matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "hedonica"}),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph")  # the browser sets the text, in its own fonts
        section.figure().savefig(buffer, format="svg", dpi=130, metadata={"Date": None})
    return "data:image/svg+xml;base64," + base64.b64encode(buffer.getvalue()).decode()
