"""The report of an optimisation: the response of the margin, and its trade-off with the losses."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from agrofmu.reports.figures import dates, format_date_axis, render_chart
from agrofmu.reports.page import Column, KeyFigure, Page, Paragraph, Part, Table
from agrofmu.reports.palette import GOLD, GREEN, GREY, INK, ROSE
from agrofmu.reports.wording import format_cell, format_significant, format_title, format_unit

_DEFAULT_LOSSES = ("nitrate_leaching", "nitrous_oxide")
_METHOD = (
    "The margin is the value of the dry yield less the cost of the N and the irrigation water, in "
    "the currency of the prices. Each point is one choice of management, averaged over {extent}."
)


class OptimisationContent(NamedTuple):
    """The tables of an optimisation."""

    title: str
    extent: str  # the years or members
    keys: Sequence[str]
    trials: pd.DataFrame  # those that did not fail
    best_index: int  # a label of `trials`
    summary: pd.DataFrame  # the mean, minimum, maximum and unit of each variable at the optimum
    limits: Mapping[str, float]
    limit_fraction: float | None  # None for limits on the mean
    units: Mapping[str, str]
    warnings: Sequence[str]


def render_optimisation_report(content: OptimisationContent) -> str:
    """Return the report of an optimisation as HTML.

    Args:
        content: The tables to display.
    """
    best = content.trials.loc[content.best_index]
    figures = [KeyFigure(key, _format_value(best[key])) for key in content.keys]
    figures.append(KeyFigure("Mean margin", format_significant(best["margin"].item()), "per ha"))
    rows = [
        [_format_name(name), *map(format_significant, numbers), unit]
        for name, *numbers, unit in content.summary.to_numpy()
    ]
    numeric = (Column(title, decimals=0) for title in ("Mean", "Lowest", "Highest"))
    sections: dict[str, list[Part]] = {
        "Optimum": [Table("At the optimum", [Column("Variable"), *numeric, Column("Unit")], rows)],
        "Response": [
            render_chart(f"Margin by {key}", _draw_response, content, key) for key in content.keys
        ],
        "Trade-off": list(_iter_trade_offs(content)),
        "Method": [Paragraph(_METHOD.format(extent=content.extent))],
    }
    subtitle = f"Optimum of {len(content.trials)} trials · {content.extent}"
    return Page(content.title, subtitle, sections, figures, content.warnings).render_html()


def _iter_trade_offs(content: OptimisationContent) -> Iterator[Part]:
    for name in dict.fromkeys([*content.limits, *_DEFAULT_LOSSES]):
        if content.trials[name].nunique() > 1:
            title = f"Margin against {_format_name(name).lower()}"
            yield render_chart(title, _draw_trade_off, content, name)
    for name, maximum in content.limits.items():
        title = f"Years with {_format_name(name).lower()} up to {maximum:g} {content.units[name]}"
        yield render_chart(title, _draw_compliance, content, name)


def _draw_response(axes: Axes, content: OptimisationContent, key: str) -> None:
    trials, column = content.trials, content.trials[key]
    is_number = pd.api.types.is_numeric_dtype(column)
    positions = column if is_number else pd.Series(_to_day_numbers(column), trials.index)
    if len(content.keys) == 1:
        ordered = positions.sort_values()
        axes.plot(ordered, trials["margin"][ordered.index], color=GREY)
    _draw_trials(axes, content, positions, trials["margin"])
    axes.set_ylabel("margin per ha")
    if not is_number:
        format_date_axis(axes, positions.min() - 1, positions.max() + 1)


def _draw_trade_off(axes: Axes, content: OptimisationContent, name: str) -> None:
    """Draw the trials, and join those that no other beats in both margin and loss."""
    ordered = content.trials.sort_values(name)
    efficient = ordered[ordered["margin"] == ordered["margin"].cummax()]
    axes.plot(efficient[name], efficient["margin"], color=GREY)
    _draw_trials(axes, content, content.trials[name], content.trials["margin"])
    axes.set(xlabel=f"mean, {format_unit(content.units[name])}", ylabel="margin per ha")


def _draw_compliance(axes: Axes, content: OptimisationContent, name: str) -> None:
    if content.limit_fraction is not None:
        axes.axhline(100 * content.limit_fraction, color=INK, linewidth=0.8, label="required")
    percentages = 100 * content.trials[f"{name}_fraction_met"]
    _draw_trials(axes, content, content.trials["margin"], percentages)
    axes.set(xlabel="margin per ha", ylabel="% of years", ylim=(-5, 105))
    axes.locator_params(axis="x", nbins=5)


def _draw_trials(
    axes: Axes, content: OptimisationContent, x: "pd.Series[float]", y: "pd.Series[float]"
) -> None:
    is_met = content.trials["meets_limits"].to_numpy(bool)
    for mask, label, colour in ((is_met, "trials", GREEN), (~is_met, "over a limit", ROSE)):
        if mask.any():
            axes.plot(x[mask], y[mask], "o", markersize=4, color=colour, label=label)
    best = content.best_index
    axes.plot(x[best], y[best], "o", markersize=8, color=GOLD, label="optimum")


def _to_day_numbers(days: "pd.Series[Any]") -> Any:
    """Return dates, or days like "05-15" that follow the first trial's, as matplotlib numbers."""
    if isinstance(first := days.iloc[0], str):
        days = days.map(lambda day: f"{2001 + (day < first)}-{day}")
    return dates.date2num(np.array(days.tolist(), "datetime64[D]"))


def _format_value(value: Any) -> str:
    return f"{value:g}" if isinstance(value, float) else format_cell(value)


def _format_name(name: str) -> str:
    return "Nitrate in leachate" if name == "leachate_no3" else format_title(name)
