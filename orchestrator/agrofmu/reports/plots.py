"""The figure of `Result.plot`, on matplotlib axes that the user can change."""

from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap

from agrofmu.reports.figures import STYLE, dates, format_date_axis
from agrofmu.reports.time_series import TimeSeries, describe_heat_map, describe_lines
from agrofmu.reports.wording import format_label
from agrofmu_components.contract import FloatArray

PANEL_INCHES = (9.0, 2.2)
DEFAULT_VARIABLES = (
    *("aboveground_biomass", "storage_organ_biomass", "leaf_area_index"),
    *("water_content", "nitrate_leaching"),
)


def plot_variables(time_series: TimeSeries, names: Sequence[str]) -> list[Axes]:
    """Plot one panel for each profile, and one for the daily variables of each unit.

    Args:
        time_series: The values of the run.
        names: The variables to plot; if empty, those of `DEFAULT_VARIABLES` that have values.
    """
    from matplotlib import pyplot

    names = names or [name for name in DEFAULT_VARIABLES if _has_values(time_series, name)]
    panels: dict[str, dict[str, pd.Series[float]]] = {}
    for name in names:
        if name in time_series.profiles:
            panels[name] = {}
        else:
            unit = time_series.units.get(name.partition("[")[0], "")
            panels.setdefault(unit, {})[name] = time_series.daily[name]
    # The first figure sets up a notebook's backend, which leaving the style would undo.
    size = (PANEL_INCHES[0], PANEL_INCHES[1] * len(panels))
    figure = pyplot.figure(figsize=size, layout="constrained")
    with mpl.rc_context(STYLE):
        column = list(figure.subplots(len(panels), sharex=True, squeeze=False)[:, 0])
        for axes, (key, series) in zip(column, panels.items(), strict=True):
            if series:
                _draw_lines(axes, pd.DataFrame(series), key)
                axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3, borderpad=0)
            else:
                _draw_profile(axes, time_series, key)
                axes.set_title(format_label(key), loc="left", fontsize="medium")
        figure.align_ylabels()
    return column


def _has_values(time_series: TimeSeries, name: str) -> bool:
    daily = time_series.daily
    return name in time_series.profiles or (name in daily and daily[name].count() > 0)


def _draw_lines(axes: Axes, table: pd.DataFrame, unit: str) -> None:
    days, lines = _to_day_numbers(table.index), describe_lines(table, unit)
    for (_, values), (label, colour) in zip(table.items(), lines.series, strict=True):
        axes.plot(days, values.to_numpy(), label=label, color=colour)
        # A day between two gaps makes no line.
        is_alone = values.notna() & values.shift(1).isna() & values.shift(-1).isna()
        if is_alone.any():
            axes.plot(days[is_alone.to_numpy()], values[is_alone].to_numpy(), ".", color=colour)
    axes.set_ylabel(lines.axis_title)
    format_date_axis(axes, days[0], days[-1] + 1)


def _draw_profile(axes: Axes, time_series: TimeSeries, name: str) -> None:
    days = _to_day_numbers(time_series.profiles[name].index)
    heat_map = describe_heat_map(time_series, name)
    image = axes.imshow(
        heat_map.values,
        extent=(days[0], days[-1] + 1, heat_map.depth, 0),
        aspect="auto",
        cmap=LinearSegmentedColormap.from_list(name, heat_map.colours),
    )
    scale = axes.inset_axes((1.02, 0, 0.025, 1))
    colour_bar = axes.figure.colorbar(image, scale, label=heat_map.scale_title)
    colour_bar.outline.set_alpha(0)
    axes.grid(visible=False)
    axes.set_ylabel(heat_map.axis_title)
    format_date_axis(axes, days[0], days[-1] + 1)


def _to_day_numbers(timestamps: Any) -> FloatArray:
    return np.asarray(dates.date2num(np.asarray(timestamps, "datetime64[D]")))
