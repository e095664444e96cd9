"""The report of a forecast: the distributions of its outcomes, and the course of the season."""

import datetime
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from agrofmu.reports.figures import dates, format_date_axis, render_chart
from agrofmu.reports.forecast_tables import format_quantiles
from agrofmu.reports.page import Column, KeyFigure, Page, Paragraph, Part, Table
from agrofmu.reports.palette import GOLD, GREEN, INK, NAVY, assign_colours
from agrofmu.reports.wording import format_title, format_unit

MAX_KEY_FIGURES = 4
MAX_DISTRIBUTIONS = 12
_BANDS = (("p05", "p95", "90 % of the members", "#d4e5dc"), ("p25", "p75", "50 %", "#9fc5b0"))
_METHOD = (
    "All members have the recorded weather before {date}, and then that of an earlier year or of "
    "a supplied forecast. The intervals hold the uncertainty of that weather, and of the "
    "parameters and models that differ between the members, but no other error of the model."
)


class ForecastContent(NamedTuple):
    """The tables of a forecast."""

    title: str
    date: datetime.date
    quantiles: pd.DataFrame
    daily_quantiles: pd.DataFrame
    seasons: pd.DataFrame  # those that are not over on `date`
    members: pd.DataFrame
    varied_keys: Sequence[str]  # each combination of their values gets a colour
    assimilation: pd.DataFrame
    warnings: Sequence[str]


def render_forecast_report(content: ForecastContent) -> str:
    """Return the report of a forecast as HTML.

    Args:
        content: The tables to display.
    """
    texts = format_quantiles(content.quantiles, content.date)
    rows = texts.to_numpy().tolist()
    figures = [KeyFigure(format_title(outcome), median, unit) for outcome, median, _, unit in rows]
    table = Table("Outcomes", [Column(format_title(str(name))) for name in texts], rows)
    daily = content.daily_quantiles.groupby("variable", sort=False)
    sections: dict[str, list[Part]] = {
        "Outcomes": [table, *_iter_distributions(content, texts["outcome"].tolist())],
        "Course of the season": [
            render_chart(format_title(str(name)), _draw_bands, days, content.date)
            for name, days in daily
        ],
        "Observations": list(_iter_observations(content.assimilation)),
        "Method": [Paragraph(_METHOD.format(date=content.date))],
    }
    subtitle = f"Forecast from {content.date} · {len(content.members):,} members"
    page = Page(content.title, subtitle, sections, figures[:MAX_KEY_FIGURES], content.warnings)
    return page.render_html()


def _iter_distributions(content: ForecastContent, titles: Sequence[str]) -> Iterator[Part]:
    rows = content.quantiles.head(MAX_DISTRIBUTIONS).to_dict("records")
    for title, row in zip(titles, rows, strict=False):
        is_loss, seasons = pd.isna(row["season"]), content.seasons
        table = content.members if is_loss else seasons[seasons["season"] == row["season"]]
        if table[row["variable"]].nunique() > 1 and row["p95"] != row["p05"]:
            yield render_chart(
                format_title(title), _draw_distribution, table, row, content.varied_keys
            )


def _draw_distribution(
    axes: Axes, table: pd.DataFrame, row: dict[str, Any], varied_keys: Sequence[str]
) -> None:
    """Draw the members' cumulative distribution, for each combination of `varied_keys`."""
    is_date = row["variable"] == "harvest"
    to_numbers = dates.date2num if is_date else np.asarray
    labels = [", ".join(map(str, values)) or "members" for values in table[varied_keys].to_numpy()]
    groups = dict(list(table[row["variable"]].groupby(np.array(labels), sort=False)))
    low, high = to_numbers([row["p05"], row["p95"]])
    axes.axvspan(low, high, color="#e6f0ea", label="90 % interval", linewidth=0, zorder=0)
    for (label, column), colour in zip(groups.items(), assign_colours(groups), strict=True):
        values = np.sort(to_numbers(column.dropna().to_numpy()))
        probabilities = 100 * np.arange(1, len(values) + 1) / (len(values) + 1)
        axes.plot(values, probabilities, "o", markersize=3.5, color=colour, label=label)
    axes.set(ylim=(0, 100), ylabel="chance of less (%)", xlabel=format_unit(row["unit"]))
    axes.locator_params(axis="x", nbins=5)
    if is_date:
        axes.set(ylabel="chance of earlier (%)", xlabel="")
        format_date_axis(axes, *axes.get_xlim())


def _draw_bands(axes: Axes, days: pd.DataFrame, date: datetime.date) -> None:
    numbers = dates.date2num(days["date"].to_numpy())
    for low, high, label, colour in _BANDS:
        axes.fill_between(numbers, days[low], days[high], color=colour, label=label, linewidth=0)
    axes.plot(numbers, days["median"], color=GREEN, label="median")
    axes.axvline(dates.date2num(date), color=INK, linewidth=0.8, label="start of the forecast")
    axes.set_ylabel(format_unit(days["unit"].iloc[0]))
    format_date_axis(axes, numbers[0], numbers[-1] + 1)


def _iter_observations(assimilation: pd.DataFrame) -> Iterator[Part]:
    if not assimilation.empty:
        for name, rows in assimilation.groupby("variable", sort=False):
            yield render_chart(format_title(str(name)), _draw_analyses, rows)


def _draw_analyses(axes: Axes, rows: pd.DataFrame) -> None:
    """Draw each observation between the members before and after it, with standard deviations."""
    numbers = dates.date2num(rows["date"].tolist())
    margin = max(np.ptp(numbers) / 10, 3)
    for shift, mean, spread, label, colour in (
        (-1, "forecast", "forecast_spread", "members before", GOLD),
        (0, "observed", "error", "observed", NAVY),
        (1, "analysis", "analysis_spread", "members after", GREEN),
    ):
        positions = numbers + shift * margin / 6
        axes.vlines(positions, rows[mean] - rows[spread], rows[mean] + rows[spread], color=colour)
        axes.plot(positions, rows[mean], "o", markersize=4, color=colour, label=label)
    axes.set_ylabel(format_unit(rows["unit"].iloc[0]))
    format_date_axis(axes, numbers.min() - margin, numbers.max() + margin)
