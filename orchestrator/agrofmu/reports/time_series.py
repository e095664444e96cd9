"""The values of a run, and the content of their charts in both reports and `Result.plot`."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from agrofmu.reports.palette import assign_colours, get_colour_scale
from agrofmu.reports.wording import format_axis_unit, format_label, format_unit
from agrofmu_components.contract import FloatArray

# Amounts in a compartment are drawn per cm, since its thickness would determine their colour.
AMOUNT_PROFILES = ("root_water_uptake", "lateral_drainage")  # besides all in kg/ha
IMAGE_DAYS, IMAGE_DEPTHS = 800, 280  # more pixels than this cannot be seen


class TimeSeries(NamedTuple):
    """The daily variables and profiles of a run."""

    daily: pd.DataFrame  # by date
    profiles: Mapping[str, pd.DataFrame]  # each by date and compartment
    bottoms: FloatArray  # of the compartments, in cm
    units: Mapping[str, str]


class Lines(NamedTuple):
    """The appearance of a table's columns as lines by date."""

    series: Sequence[tuple[str, str]]  # the label and the colour of each column
    axis_title: str


class HeatMap(NamedTuple):
    """A profile as an image by depth and date."""

    values: FloatArray  # with rows at equal steps from the surface to `depth`
    depth: float  # cm
    colours: Sequence[str]  # at equal steps from the lowest value to the highest
    scale_title: str
    axis_title: str = "depth (cm)"


def describe_series(table: pd.DataFrame) -> list[tuple[str, str]]:
    """Return the label and the colour of each column of `table`."""
    labels = (format_label(str(name)) for name in table.columns)
    return list(zip(labels, assign_colours(table.columns), strict=True))


def describe_lines(table: pd.DataFrame, unit: str) -> Lines:
    """Return the appearance of the columns of `table`, which are all in `unit`."""
    return Lines(describe_series(table), format_axis_unit(str(table.columns[0]), unit))


def describe_heat_map(time_series: TimeSeries, name: str) -> HeatMap:
    """Return a profile at the resolution of a chart.

    Args:
        time_series: The values of the run.
        name: The profile variable.
    """
    profile, bottoms = time_series.profiles[name], time_series.bottoms
    block = np.arange(len(profile)) * min(len(profile), IMAGE_DAYS) // len(profile)
    means, unit = profile.groupby(pd.Index(block)).mean().to_numpy(), time_series.units[name]
    if unit == "kg/ha" or name in AMOUNT_PROFILES:
        means, unit = means / np.diff(bottoms, prepend=0), f"{unit} per cm"
    depths = (np.arange(IMAGE_DEPTHS) + 0.5) * bottoms[-1] / IMAGE_DEPTHS
    values = means[:, np.searchsorted(bottoms, depths)].T
    return HeatMap(values, float(bottoms[-1]), get_colour_scale(name), format_unit(unit))


def to_day_numbers(timestamps: Any) -> FloatArray:
    """Return dates as days since 1970.

    Args:
        timestamps: An array or index of dates.
    """
    return np.asarray(timestamps, "datetime64[D]").astype(float)
