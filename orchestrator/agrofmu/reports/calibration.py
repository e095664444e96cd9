"""The report of a calibration: parameters, statistics, and simulated against observed values."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from agrofmu.reports.figures import dates, format_date_axis, render_chart
from agrofmu.reports.page import Column, KeyFigure, Page, Paragraph, Part, Table, build_table
from agrofmu.reports.palette import GREEN, GREY, INK, SKY, assign_colours
from agrofmu.reports.wording import (
    format_axis_unit,
    format_cell,
    format_label,
    format_significant,
    format_title,
    format_unit,
)
from agrofmu_components.contract import FloatArray

MAX_CHARTS = 24  # in a section
MAX_COLOURS = 10
MAX_TICKS = 6
MAX_KEY_FIGURES = 4
MARGIN_DAYS = 60  # shown before the first observation and after the last
MAX_VECTOR_POINTS = 2000  # more are drawn as an image
HISTOGRAM_BINS = 30
VALUE_TITLES = {"calibrated": "Calibrated", "lower_95": "2.5 %", "upper_95": "97.5 %"}
VALUE_TITLES |= {"initial": "Initial", "low": "Low", "high": "High"}


class CalibrationContent(NamedTuple):
    """The data of a calibration report."""

    title: str
    parameters: pd.DataFrame
    statistics: pd.DataFrame
    comparison: pd.DataFrame  # a row for each observation
    last_run: str  # `calibrated`, or `initial` if nothing was fitted
    get_series: Callable[[str, str], pd.DataFrame]  # of a variable in a scenario, by date and run
    costs: Sequence[float]
    warnings: Sequence[str]
    draws: pd.DataFrame | None  # of the posterior, by key, in the units of `parameters`
    correlations: pd.DataFrame | None


def render_calibration_report(calibration: CalibrationContent) -> str:
    """Return the report of a calibration as HTML.

    Args:
        calibration: The data to display.
    """
    last_run = calibration.last_run
    final = calibration.statistics.query("run == @last_run").head(MAX_KEY_FIGURES)
    figures = [
        KeyFigure(f"{format_title(variable)}, relative RMSE", format_cell(value, 1), "%")
        for variable, value in zip(final["variable"], final["relative_rmse"], strict=True)
    ]
    sections = {
        "Parameters": _iter_parameter_parts(calibration),
        "Uncertainty": _iter_posterior_parts(calibration),
        "Fit": _iter_fit_parts(calibration, last_run),
        "In time": _iter_series_parts(calibration),
    }
    count, evaluations = len(calibration.comparison), len(calibration.costs)
    prefix = f"Calibrated in {evaluations:,} evaluations to" if evaluations else "Compared with"
    subtitle = f"{prefix} {count:,} observations"
    return Page(calibration.title, subtitle, sections, figures, calibration.warnings).render_html()


def _iter_parameter_parts(calibration: CalibrationContent) -> Iterator[Part]:
    if not calibration.costs:
        return
    numbers = [name for name in VALUE_TITLES if name in calibration.parameters]
    rows = [
        [
            key,
            *(f"{100 * n:.1f} %" if mode == "factor" else format_significant(n, 4) for n in values),
        ]
        for key, mode, *values in calibration.parameters[["key", "kind", *numbers]].to_numpy()
    ]
    columns = [Column("Key"), *(Column(VALUE_TITLES[name], decimals=0) for name in numbers)]
    yield Table("Values", columns, rows)
    yield render_chart("Minimum cost so far", _draw_costs, np.minimum.accumulate(calibration.costs))


def _draw_costs(axes: Axes, costs: FloatArray) -> None:
    axes.step(np.arange(1, len(costs) + 1), costs, where="post")
    axes.set_ylim(bottom=0)
    axes.set(xlabel="evaluations", ylabel=f"cost ({format_unit('1')})")


def _iter_posterior_parts(calibration: CalibrationContent) -> Iterator[Part]:
    if calibration.draws is None or calibration.correlations is None:
        return
    parameters = calibration.parameters.set_index("key")
    for key in parameters.index[:MAX_CHARTS]:
        yield render_chart(key, _draw_posterior, calibration.draws[key], parameters.loc[key])
    table = parameters.join(calibration.correlations).reset_index()
    table["key"] = [f"{number}. {key}" for number, key in enumerate(table["key"], start=1)]
    columns = {"key": Column("Key"), "r_hat": Column("R-hat", "", 3)}
    columns["effective_samples"] = Column("Effective samples", "", 0)
    for number, key in enumerate(parameters.index[:MAX_CHARTS], start=1):
        columns[key] = Column(f"With {number}", "", 2)
    yield build_table("Convergence and correlations", table, columns)


def _draw_posterior(axes: Axes, draws: "pd.Series[float]", parameter: "pd.Series[Any]") -> None:
    counts, edges = np.histogram(draws, HISTOGRAM_BINS)
    axes.stairs(100 * counts / len(draws), edges, fill=True, color=SKY, label="posterior")
    for run, colour in (("initial", GREY), ("calibrated", GREEN)):
        axes.axvline(parameter[run], color=colour, linewidth=2, label=run)
    axes.set(xlabel=f"{parameter['kind']}, between its bounds", ylabel="% of samples")
    axes.set_xlim(parameter["low"], parameter["high"])
    axes.locator_params(nbins=MAX_TICKS)


def _iter_fit_parts(calibration: CalibrationContent, last_run: str) -> Iterator[Part]:
    by_variable = calibration.statistics.groupby(["variable", "unit"], sort=False)
    statistics = pd.concat(runs.iloc[::-1] for _, runs in by_variable)  # the calibrated one leads
    rows = [_format_statistics(row, last_run) for _, row in statistics.iterrows()]
    columns = [Column("Variable"), Column("Run"), Column("Values", "", 0), Column("RMSE", "", 0)]
    for title, unit in (("NSE", ""), ("RSR", ""), ("PBIAS", "%")):
        columns += [Column(title, unit, 2), Column("")]
    if "coverage_95" in statistics:
        columns.append(Column("Within 95 % interval", "%", 0))
    emphasised = np.flatnonzero(statistics["run"].str.startswith("calibrated")).tolist()
    yield Table("Statistics", columns, rows, emphasised)
    yield Paragraph(
        "A positive bias is an overestimate. The ratings are those of Heuts (2018), after Moriasi "
        "et al. (2007). NSE and RSR need observations that vary."
    )
    groups = list(calibration.comparison.groupby(["variable", "unit"], sort=False))
    for (name, variable_unit), pairs in groups[:MAX_CHARTS]:
        yield render_chart(
            format_title(str(name)), _draw_pairs, pairs, last_run, str(variable_unit)
        )


def _format_statistics(row: "pd.Series[Any]", last_run: str) -> list[str]:
    title = format_title(row["variable"]) if row["run"].startswith(last_run) else ""
    unit = format_unit(row["unit"]) if row["unit"] != "1" else ""
    rmse = f"{format_significant(row['rmse'])} {unit}"
    cells = [title, row["run"], str(row["count"]), rmse]
    for name, decimals in (("nse", 2), ("rsr", 2), ("pbias", 1)):
        cells += [format_cell(row[name], decimals), row[f"{name}_rating"]]
    return cells + ([format_cell(row["coverage_95"])] if "coverage_95" in row else [])


def _draw_pairs(axes: Axes, pairs: pd.DataFrame, last_run: str, unit: str) -> None:
    plot = partial(axes.plot, marker="o", linestyle="", rasterized=len(pairs) > MAX_VECTOR_POINTS)
    if last_run != "initial":
        plot(pairs["observed"], pairs["initial"], color=GREY, fillstyle="none", label="initial")
    if "lower_95" in pairs:
        observed, lower, upper = pairs["observed"], pairs["lower_95"], pairs["upper_95"]
        is_dense = len(pairs) > MAX_VECTOR_POINTS
        axes.vlines(observed, lower, upper, color=SKY, linewidth=2, zorder=1, rasterized=is_dense)
        axes.plot([], color=SKY, label="95 % prediction interval")
    names = pairs["scenario"]
    groups = names if 1 < names.nunique() <= MAX_COLOURS else pd.Series(last_run, pairs.index)
    if "held_out" in pairs:
        groups = pairs["held_out"].map({False: "fitted", True: "held out"})
    palette = assign_colours(list(groups.unique()))
    for (name, rows), colour in zip(pairs.groupby(groups, sort=False), palette, strict=True):
        plot(rows["observed"], rows[last_run], color=colour, markersize=5, label=str(name))
    lows, highs = zip(axes.get_xlim(), axes.get_ylim(), strict=True)
    ends = (min(lows), max(highs))
    axes.plot(ends, ends, color=INK, linewidth=0.7, zorder=1)
    axes.set(xlim=ends, ylim=ends)
    axes.locator_params(nbins=MAX_TICKS)
    unit = format_axis_unit(pairs["variable"].iloc[0], unit)
    axes.set(xlabel=f"observed ({unit})", ylabel=f"simulated ({unit})")


def _iter_series_parts(calibration: CalibrationContent) -> Iterator[Part]:
    dated = calibration.comparison.dropna(subset="date")
    groups = list(dated.groupby(["variable", "scenario"], sort=False))
    for (variable, scenario), points in groups[:MAX_CHARTS]:
        lines = calibration.get_series(str(variable), str(scenario))
        suffix = f", {scenario}" if calibration.comparison["scenario"].nunique() > 1 else ""
        yield render_chart(format_title(str(variable)) + suffix, _draw_series, points, lines)
    if len(groups) > MAX_CHARTS:
        yield Paragraph(f"These are the first {MAX_CHARTS} of {len(groups)} series.")


def _draw_series(axes: Axes, points: pd.DataFrame, lines: pd.DataFrame) -> None:
    margin = np.timedelta64(MARGIN_DAYS, "D")
    lines = lines.loc[points["date"].min() - margin : points["date"].max() + margin]
    days = dates.date2num(lines.index.to_numpy())
    for run in lines:
        colour = GREEN if run == lines.columns[-1] else GREY
        axes.plot(days, lines[run].to_numpy(), color=colour, label=f"simulated, {run}")
    observed = (dates.date2num(points["date"].to_numpy()), points["observed"])
    is_dense = len(points) > MAX_VECTOR_POINTS
    if "lower_95" in points:
        limits = points["lower_95"], points["upper_95"]
        axes.vlines(observed[0], *limits, color=SKY, linewidth=2, zorder=1, rasterized=is_dense)
        axes.plot([], color=SKY, label="95 % prediction interval")
    axes.plot(*observed, "o", color=INK, markersize=3.5, label="observed", rasterized=is_dense)
    variable, unit = points[["variable", "unit"]].iloc[0]
    axes.set_ylabel(f"{format_label(variable)} ({format_axis_unit(variable, unit)})")
    format_date_axis(axes, days[0], days[-1] + 1)
