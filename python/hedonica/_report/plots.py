"""The look of the figures, and the kinds of plot that several pages use."""

from collections.abc import Callable, Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator
from numpy.typing import ArrayLike

from .._base.arrays import Floats
from .._base.text import cell_text

BLUE, ORANGE, GREY = "#1f6496", "#d9730d", "#7b8594"
_WIDTH = 8.4
_STYLE: Any = {
    "axes.prop_cycle": cycler(color=[BLUE, ORANGE, "#2e8b6a", "#9b4f96", GREY, "#c23b4b"]),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 9.5,
    "axes.formatter.useoffset": False,
    "figure.constrained_layout.h_pad": 0.08,
    "font.size": 9,
    "legend.frameon": False,
    "text.parse_math": False,  # a $ in a user's label is a dollar
}


def new_figure(draw: Callable[[Figure], object]) -> Figure:
    with matplotlib.rc_context(_STYLE):
        figure = Figure((_WIDTH, 3.2), layout="constrained")
        draw(figure)
    return figure


def panels(
    figure: Figure, titles: Sequence[str], across: int = 3, height: float = 2.1
) -> list[Axes]:
    across = min(across, len(titles))
    down = -(-len(titles) // across)
    figure.set_figheight(height * down + 0.2)
    return [
        figure.add_subplot(down, across, at, title=short(title, 110 // across))
        for at, title in enumerate(titles, 1)
    ]


def short(text: object, most: int = 24) -> str:
    text = cell_text(str(text))
    return text if len(text) <= most else f"{text[: most - 1]}…"


def with_thousands(axis: Any) -> None:
    axis.set_major_formatter(
        FuncFormatter(lambda x, _: f"{x:,.0f}" if abs(x) >= 10_000 else f"{x:.4g}")
    )


def plain_log_ticks(axis: Any, ends: Floats) -> None:
    steps = (
        (1,)
        if ends[1] > 150 * ends[0]
        else (1, 3)
        if ends[1] > 8 * ends[0]
        else (1, 1.5, 2, 3, 5, 7)
    )
    axis.set_major_locator(LogLocator(subs=steps))
    axis.set_minor_locator(NullLocator())
    with_thousands(axis)


def label_periods(axes: Axes, periods: Sequence[str], most: int = 8) -> None:
    """For a plot against the periods' positions."""
    step = next(
        s for s in (1, 2, 3, 4, 6, 12, 24, 48, 120, 240, len(periods)) if len(periods) <= most * s
    )
    axes.set_xticks(range(0, len(periods), step), periods[::step])


def band(axes: Axes, centre: ArrayLike, lower: ArrayLike, upper: ArrayLike, **style: Any) -> None:
    (line,) = axes.plot(np.asarray(centre), **style)
    at = np.arange(len(np.asarray(centre)))
    axes.fill_between(
        at, np.asarray(lower), np.asarray(upper), color=line.get_color(), alpha=0.18, lw=0
    )


def whiskers(axes: Axes, at: ArrayLike, rows: Sequence[Sequence[float | None]]) -> None:
    """Rows of an estimate and its interval's ends, lying across."""
    centre, lower, upper = np.array(rows, float).T
    (dots,) = axes.plot(centre, np.asarray(at), "o", ms=4)
    axes.hlines(np.asarray(at), lower, upper, color=dots.get_color())
    axes.xaxis.set_major_locator(MaxNLocator(4))
    with_thousands(axes.xaxis)


def name_rows(axes: Axes, names: Sequence[object]) -> None:
    axes.set_yticks(range(len(names)), [short(name) for name in names], parse_math=False)
    axes.set_ylim(len(names) - 0.5, -0.5)


def as_map(axes: Axes, y: Floats, degrees: bool) -> None:
    axes.set_aspect(1 / np.cos(np.radians(np.median(y))) if degrees else 1, adjustable="datalim")
    axes.set_axis_off()


def colour_map(
    axes: Axes, x: Floats, y: Floats, values: Floats, degrees: bool, unit: str, signed: bool = True
) -> None:
    """A dot for each place, or if they are many the mean in each hexagon. Strays are left off.
    The colours of `signed` values diverge from zero."""
    limits = [np.quantile(axis, [0.001, 0.999], method="nearest") for axis in (x, y)]
    kept = np.isfinite(values) & (x == np.clip(x, *limits[0])) & (y == np.clip(y, *limits[1]))
    x, y, values = x[kept], y[kept], values[kept]
    wide, tall = np.ptp(x) * (np.cos(np.radians(np.median(y))) if degrees else 1), np.ptp(y)
    style: Any = {"cmap": "coolwarm" if signed else "viridis", "rasterized": True, "linewidths": 0}
    drawn: Any
    if len(values) < 3000 or min(wide, tall) < 0.02 * max(wide, tall):
        drawn = axes.scatter(x, y, s=np.clip(20_000 / len(values), 4, 30), c=values, **style)
    else:
        cells = np.clip(np.sqrt(len(values)) / 2, 30, 130) / max(wide, tall)
        grid = max(round(cells * wide), 1), max(round(cells * tall / 3**0.5), 1)
        drawn = axes.hexbin(x, y, values, gridsize=grid, **style)
    shown = np.asarray(drawn.get_array())
    reach = float(np.quantile(np.abs(shown), 0.98)) or 1
    drawn.set_clim((-reach, reach) if signed else np.quantile(shown, [0.02, 0.98]))
    axes.figure.colorbar(
        drawn, ax=axes, label=unit, location="bottom", shrink=0.7, aspect=30, extend="both"
    )
    as_map(axes, y, degrees)
