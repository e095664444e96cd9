"""The kinds of chart that are drawn without matplotlib."""

from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd

from agrofmu.reports.axis import Axis, create_date_axis, create_number_axis
from agrofmu.reports.canvas import Canvas
from agrofmu.reports.page import Chart
from agrofmu.reports.palette import COLOURS, INK
from agrofmu.reports.time_series import (
    TimeSeries,
    describe_heat_map,
    describe_lines,
    describe_series,
    to_day_numbers,
)
from agrofmu.reports.wording import format_label, format_title, format_unit
from agrofmu_components.contract import FloatArray
from agrofmu_components.physics.units import DAYS_PER_YEAR

MAX_DAILY_CHART_DAYS = 12 * 366  # in a longer run, a year is too narrow to show its days
MARGIN = 0.05  # of the range of values
BAR_WIDTH_FRACTION = 0.8  # of the interval of a bar
MIN_BAR_SLOTS = 6  # keeps a lone bar from filling the chart
RANGE_OPACITY = 0.2
OPACITY_BY_SEASONS = ((1, 10, 100), (1.0, 0.6, 0.2))
# The step of a bar, numpy's code for it, and the most days that it is used for.
AGGREGATION_STEPS = (("day", "D", 62), ("month", "M", 3 * 366), ("year", "Y", np.inf))


def render_lines(title: str, table: pd.DataFrame, unit: str, *, downward: bool = False) -> Chart:
    """Draw each column of `table` by date; in a long run, its yearly mean and range."""
    days, lines = to_day_numbers(table.index), describe_lines(table, unit)
    y = create_number_axis(table, lines.axis_title, MARGIN)
    canvas = Canvas(create_date_axis(days[0], days[-1] + 1), y.reverse() if downward else y)
    if len(table) > MAX_DAILY_CHART_DAYS:
        title, by_year = f"{title}, yearly mean and range", group_whole_years(table)
        table, lows, highs = by_year.mean(), by_year.min(), by_year.max()
        days = days[0] + (table.index.to_numpy() + 0.5) * DAYS_PER_YEAR
        for name, (_, colour) in zip(table.columns, lines.series, strict=True):
            x, outline = np.append(days, days[::-1]), np.append(lows[name], highs[name].iloc[::-1])
            is_finite = np.isfinite(outline)
            canvas.add_polygons([x[is_finite]], [outline[is_finite]], colour, RANGE_OPACITY)
    for values, (_, colour) in zip(table.to_numpy().T, lines.series, strict=True):
        canvas.add_line(days, values, colour)
    return canvas.to_chart(title, dict(lines.series))


def group_whole_years(table: pd.DataFrame) -> "pd.api.typing.DataFrameGroupBy[Any, Any]":
    """Group daily rows by the whole years from the first date, and omit the remaining days."""
    years = np.arange(len(table)) // DAYS_PER_YEAR
    is_whole = years < (len(table) + 1) // DAYS_PER_YEAR
    return table[is_whole].groupby(pd.Index(years[is_whole]))


def render_totals(title: str, flows: pd.DataFrame, unit: str) -> Chart:
    """Draw daily `flows` as stacked totals by day, month or year, depending on their length."""
    step, code, _ = next(choice for choice in AGGREGATION_STEPS if len(flows) <= choice[-1])
    periods = flows.index.to_numpy().astype(f"datetime64[{code}]")
    numbers = periods.view(np.int64)
    edges = to_day_numbers(np.arange(numbers[0], numbers[-1] + 2).astype(periods.dtype))
    edges -= np.diff(edges).mean() / 2  # a tick marks a period's start, but names its whole bar
    x, totals = create_date_axis(edges[0], edges[-1], code), flows.groupby(pd.Index(numbers)).sum()
    return _render_stacks(title, totals, edges, x, f"{format_unit(unit)} per {step}")


def render_bars(
    title: str, parts: pd.DataFrame, starts: "pd.Series[pd.Timestamp]", row: str, unit: str
) -> Chart:
    """Draw a stacked bar for each row of `parts`, labelled with the year in `starts`."""
    edges, padding = np.arange(len(parts) + 1) - 0.5, max(MIN_BAR_SLOTS - len(parts), 0) / 2
    years = list(enumerate(starts.dt.year))[:: -(-len(parts) // MIN_BAR_SLOTS)]
    ticks = {float(index): str(year) for index, year in years}
    x = Axis(edges[0] - padding, edges[-1] + padding, ticks, f"{row}, by the year of its start")
    return _render_stacks(title, parts, edges.astype(float), x, unit)


def render_seasons(
    title: str, values: "pd.Series[float]", seasons: pd.DataFrame, unit: str
) -> Chart:
    """Overlay the seasons, since on one date axis each would be too narrow to read."""
    daily, crops = values.to_numpy(), seasons["crop"].tolist()
    firsts = values.index.searchsorted(seasons["emergence"])
    ends = values.index.searchsorted(seasons["harvest"].fillna(values.index[-1]), "right")
    x = create_number_axis([0, max(ends - firsts)], "days after emergence")
    canvas = Canvas(x, create_number_axis(np.append(daily, 0), format_unit(unit), MARGIN))
    colours = dict(zip(dict.fromkeys(crops), cycle(COLOURS)))
    for crop, first, end in zip(crops, firsts, ends, strict=True):
        opacity = float(np.interp(crops.count(crop), *OPACITY_BY_SEASONS))
        canvas.add_line(np.arange(end - first), daily[first:end], colours[crop], opacity)
    return canvas.to_chart(title, {format_label(str(crop)): c for crop, c in colours.items()})


def render_profile(time_series: TimeSeries, name: str) -> Chart:
    """Draw a profile as a heat map by date and depth; in a long run, by day of the year."""
    profile, title = time_series.profiles[name], format_title(name)
    days = to_day_numbers(profile.index)
    x = create_date_axis(days[0], days[-1] + 1)
    if len(profile) > MAX_DAILY_CHART_DAYS:
        means = profile.groupby(pd.DatetimeIndex(profile.index).dayofyear).mean().iloc[:365]
        time_series = time_series._replace(profiles={name: means})
        title, x = f"{title}, mean of all years", create_date_axis(0, len(means))
        x = x._replace(ticks={**x.ticks, 0.0: "Jan"})
    heat_map = describe_heat_map(time_series, name)
    y = create_number_axis([0, heat_map.depth], heat_map.axis_title).reverse()
    canvas = Canvas(x, y, create_number_axis(heat_map.values, heat_map.scale_title))
    canvas.add_heat_map(heat_map.values, heat_map.colours)
    return canvas.to_chart(title, {})


def stack_columns(table: pd.DataFrame) -> tuple[FloatArray, FloatArray]:
    """Return where the bar of each cell starts and ends. Negative values stack downwards."""
    values = table.fillna(0).to_numpy(float)
    ends = np.where(values < 0, values.clip(max=0).cumsum(1), values.clip(min=0).cumsum(1))
    return ends - values, ends


def _render_stacks(title: str, table: pd.DataFrame, edges: FloatArray, x: Axis, unit: str) -> Chart:
    starts, ends = stack_columns(table)
    gap = np.diff(edges) * (1 - BAR_WIDTH_FRACTION) / 2
    left, right = edges[:-1] + gap, edges[1:] - gap
    canvas = Canvas(x, create_number_axis(np.append(ends, 0), unit, MARGIN))
    series = describe_series(table)
    for start, end, (_, colour) in zip(starts.T, ends.T, series, strict=True):
        heights = np.transpose([start, start, end, end])
        canvas.add_polygons(np.transpose([left, right, right, left]), heights, colour)
    canvas.add_line([x.start, x.end], [0.0, 0.0], INK)
    return canvas.to_chart(title, dict(series))
