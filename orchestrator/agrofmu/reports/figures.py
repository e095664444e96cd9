"""The style of matplotlib's charts, and their rendering for the reports of studies."""

import base64
import io
from collections.abc import Callable
from typing import Any

import matplotlib.dates
import numpy as np
from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.container import BarContainer
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.rcsetup import cycler

from agrofmu.reports.page import CHART_INCHES, Chart
from agrofmu.reports.palette import COLOURS, INK, RULE

dates: Any = matplotlib.dates  # it has no type annotations

STYLE: dict[Any, Any] = {
    "axes.axisbelow": True,
    "axes.edgecolor": RULE,
    "axes.formatter.limits": (-4, 7),
    "axes.formatter.useoffset": False,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.labelcolor": INK,
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.left": False,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "font.size": 10.5,
    "grid.color": RULE,
    "legend.frameon": False,
    "lines.linewidth": 1.2,
    "text.parse_math": False,  # a user's dollar signs are text
    "xtick.color": INK,
    "ytick.color": INK,
    "ytick.major.size": 0,
}
MAX_DATE_TICKS = 7
IMAGE_DOTS_PER_INCH = 170
_MIN_TICK_LENGTH = 4  # characters
_SVG_STYLE = {
    "svg.fonttype": "none",
    "svg.hashsalt": "agrofmu",  # the same figure gives the same bytes
    "font.sans-serif": ["DejaVu Sans", "Helvetica Neue", "Arial"],
}


def render_chart(title: str, draw: Callable[..., object], *arguments: Any) -> Chart:
    """Render a chart as SVG. Labelled lines and bars form the legend.

    Args:
        title: The caption.
        draw: Called as `draw(axes, *arguments)`.
        *arguments: Passed to `draw`.
    """
    with style.context(["default", STYLE, _SVG_STYLE]):
        figure = Figure(figsize=CHART_INCHES)
        axes = figure.subplots()
        draw(axes, *arguments)
        figure.subplots_adjust(**_compute_margins(axes))
        svg = io.BytesIO()
        figure.savefig(svg, format="svg", dpi=IMAGE_DOTS_PER_INCH, metadata={"Date": None})
    data_uri = f"data:image/svg+xml;base64,{base64.b64encode(svg.getvalue()).decode()}"
    dots = [str(line.get_label()) for line in axes.lines if line.get_linestyle() == "None"]
    return Chart(title, data_uri, _build_legend(axes), dots)


def format_date_axis(axes: Axes, first: float, last: float) -> None:
    """Label the horizontal axis with dates, and limit it to matplotlib's days `first` to `last`."""
    locator = dates.AutoDateLocator(minticks=3, maxticks=MAX_DATE_TICKS)
    if last - first < MAX_DATE_TICKS:
        locator = dates.DayLocator()  # rather than hours
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, show_offset=False))
    axes.set_xlim(first, last)


def _compute_margins(axes: Axes) -> dict[str, float]:
    """Return margins as figure fractions. They align charts far faster than a layout engine."""
    ticks = axes.yaxis.get_major_formatter().format_ticks(list(axes.get_yticks()))
    characters = max([_MIN_TICK_LENGTH, *map(len, ticks)])
    return {
        "left": 0.065 + 0.019 * characters,
        "right": 0.83 if axes.child_axes else 0.965,  # a colour bar
        "top": 0.96,
        "bottom": 0.19 if axes.get_xlabel() else 0.11,
    }


def _build_legend(axes: Axes) -> dict[str, str]:
    handles, labels = axes.get_legend_handles_labels()
    return {label: _get_colour(handle) for label, handle in zip(labels, handles, strict=True)}


def _get_colour(handle: Any) -> str:
    if isinstance(handle, Line2D):
        return to_hex(handle.get_color())
    shape = handle.patches[0] if isinstance(handle, BarContainer) else handle
    return to_hex(np.atleast_2d(shape.get_facecolor())[0])
