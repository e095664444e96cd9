"""Maps of the fields of a region, and their totals by area."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.transforms import AffineDeltaTransform

from agrofmu.reports.figures import render_chart
from agrofmu.reports.page import Chart, Column, Table
from agrofmu.reports.palette import GREY
from agrofmu.reports.wording import format_cell, format_significant
from agrofmu_components.contract import FloatArray
from agrofmu_components.physics.units import KG_PER_TONNE

MAX_ROWS = 60
_SQUARE = np.array([[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5]])
_MIN_WIDTH, _MAX_WIDTH = 1 / 120, 1 / 6  # of a square, as a fraction of the map
_MIN_LONGITUDE_SCALE = 0.2  # of a degree of longitude, near the poles


def render_map(title: str, fields: pd.DataFrame, unit: str, *, is_loss: bool) -> Chart:
    """Render a map of one value for each field.

    Args:
        title: The caption.
        fields: The columns longitude and latitude (deg), area (ha) and value, which may be NaN.
        unit: The unit of the values.
        is_loss: Whether to use the colour map for losses.
    """
    return render_chart(title, _draw_map, fields, unit, "YlOrBr" if is_loss else "YlGn")


def average_by_area(
    values: "pd.Series[float]", areas: "pd.Series[float]", by: "list[pd.Series[float]]"
) -> "pd.Series[float]":
    """Return the area-weighted mean of each group, ignoring missing values.

    Args:
        values: The values, by member.
        areas: The areas in ha, by member.
        by: The grouping keys, by member.
    """
    weights = areas.where(values.notna())
    return (values * weights).groupby(by).sum() / weights.groupby(by).sum()


def build_totals_table(
    title: str, groups: Mapping[str, pd.DataFrame], areas: "pd.Series[float]"
) -> Table:
    """Return a table of area-weighted means and totals.

    Args:
        title: The caption.
        groups: For each group, kg/ha/year by member and quantity; NaN where a member lacks one.
        areas: The areas in ha, by member.
    """
    rows = [row for name, rates in groups.items() for row in _iter_total_rows(name, rates, areas)]
    columns = [Column(""), Column("Quantity"), Column("Fields", "", 0), Column("Area", "ha", 0)]
    columns += [Column("Mean", "kg/ha a year", 0), Column("Total", "t a year", 0)]
    suffix = f": the first {MAX_ROWS} rows" if len(rows) > MAX_ROWS else ""
    return Table(title + suffix, columns, rows[:MAX_ROWS])


def _iter_total_rows(
    name: str, rates: pd.DataFrame, areas: "pd.Series[float]"
) -> Iterator[list[str]]:
    for quantity, column in rates.items():
        valid = column.dropna()
        if (area := areas[valid.index].sum()) > 0:
            total = (valid * areas[valid.index]).sum()
            amounts = (area, total / area, total / KG_PER_TONNE)
            yield [name, str(quantity), format_cell(len(valid)), *map(_format_amount, amounts)]


def _format_amount(value: float) -> str:
    return format_cell(value) if abs(value) >= 100 else format_significant(value)


def _draw_map(axes: Axes, fields: pd.DataFrame, unit: str, colour_map: str) -> None:
    """Draw a square for each location. The squares of a regular grid touch."""
    by = [_centre_longitudes(fields["longitude"]), fields["latitude"]]
    means = average_by_area(fields["value"], fields["area"], by)
    centres = np.array(means.index.tolist(), float)
    scale = max(np.cos(np.radians(centres[:, 1].mean())), _MIN_LONGITUDE_SCALE)
    corners = _SQUARE * _compute_square_size(centres, scale)
    squares = PolyCollection(
        [corners],  # one for all, since thousands would take megabytes for each map
        offsets=centres,
        offset_transform=axes.transData,
        transform=AffineDeltaTransform(axes.transData),  # type: ignore[arg-type]  # as in hexbin
        array=means.to_numpy(),
        cmap=colour_map,
        linewidths=0,
        antialiaseds=False,
        rasterized=True,
    )
    squares.set_cmap(squares.get_cmap().with_extremes(bad=GREY))
    axes.add_collection(squares, autolim=False)
    axes.update_datalim([centres.min(axis=0) + corners[0], centres.max(axis=0) + corners[2]])
    axes.autoscale_view()
    axes.set_aspect(1 / scale, adjustable="datalim")
    axes.set(xlabel="longitude", ylabel="latitude", facecolor="#f1f4f7")
    axes.grid(visible=False)
    bar = axes.figure.colorbar(squares, cax=axes.inset_axes((1.02, 0, 0.025, 1)))
    bar.ax.set_title(unit, loc="left", fontsize="small", y=-0.2)
    bar.ax.set_frame_on(False)


def _centre_longitudes(longitudes: "pd.Series[float]") -> "pd.Series[float]":
    """Wrap `longitudes` around their mean, so a region across 0 or 180 deg stays contiguous."""
    middle = float(np.angle(np.exp(1j * np.radians(longitudes.to_numpy())).mean(), deg=True))
    return (middle + (longitudes - middle + 180) % 360 - 180).round(6)


def _compute_square_size(centres: FloatArray, scale: float) -> FloatArray:
    """Return the size of a square in degrees of longitude and latitude."""
    proportions = np.array([1 / scale, 1])
    extent = max((np.ptp(centres, axis=0) / proportions).max(), 1e-3)
    gaps = [np.diff(np.unique(axis)) for axis in centres.T]
    if all(gap.size for gap in gaps):
        steps = np.array([np.median(gap) for gap in gaps])
        if np.prod([gap.size + 1 for gap in gaps]) < 5 * len(centres) and len(centres) > 8:
            return steps
    fraction = np.clip(0.5 / np.sqrt(len(centres)), _MIN_WIDTH, _MAX_WIDTH)
    return np.asarray(extent * fraction * proportions)
