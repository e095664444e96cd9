"""The report of a comparison: mean differences, and those of each year and member."""

from collections.abc import Iterator, Mapping, Sequence

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from agrofmu.reports.figures import render_chart
from agrofmu.reports.page import Column, KeyFigure, Page, Paragraph, Part, Table
from agrofmu.reports.palette import COLOURS, GREEN, INK
from agrofmu.reports.wording import format_significant, format_title, format_unit

MAX_KEY_FIGURES, MAX_MEMBER_LINES, MAX_TICKS = 4, 9, 6
KEY_VARIABLES = "yield_of_.*|nitrate_leaching|topsoil_carbon_change|global_warming"
BAND = (0.1, 0.9)  # quantiles
MEAN_TITLES = {"baseline": "Baseline", "alternative": "Alternative", "difference": "Difference"}
MEAN_TITLES |= {"percent": "%"}


def render_comparison_report(
    title: str,
    summary: pd.DataFrame,
    differences: pd.DataFrame,
    member_titles: Mapping[str, str],
    warnings: Sequence[str],
) -> str:
    """Return the report of a comparison as HTML.

    Args:
        title: What is compared.
        summary: A row for each variable.
        differences: A row for each member, year and variable.
        member_titles: The text that describes each member, by its name.
        warnings: The texts of the warnings.
    """
    key_rows = summary[summary["variable"].str.fullmatch(KEY_VARIABLES)].tail(MAX_KEY_FIGURES)
    figures = [
        KeyFigure(format_title(name), "+" * (value > 0) + format_significant(value), unit)
        for name, value, unit in key_rows[["variable", "difference", "unit"]].to_numpy()
    ]
    labelled = differences.assign(member=differences["member"].map(member_titles))
    sections = {
        "Means": _iter_summary_parts(summary, has_members=len(member_titles) > 1),
        "By year": _iter_year_parts(summary, labelled),
    }
    subtitle = "The alternative less the baseline, as a mean over the years"
    return Page(title, subtitle, sections, figures, warnings).render_html()


def _iter_summary_parts(summary: pd.DataFrame, *, has_members: bool) -> Iterator[Part]:
    ranges = {"Middle 80 % of years": ("year_10", "year_90")}
    if has_members:
        ranges["Range of members"] = ("member_min", "member_max")
    rows = [
        [format_title(row["variable"]), format_unit(row["unit"])]
        + [format_significant(row[name]) for name in MEAN_TITLES]
        + [" to ".join(format_significant(row[name]) for name in ends) for ends in ranges.values()]
        for row in summary.to_dict("records")
    ]
    numbers = [Column(title, decimals=0) for title in (*MEAN_TITLES.values(), *ranges)]
    yield Table("Per year", [Column("Variable"), Column("Unit"), *numbers], rows)
    yield Paragraph(
        "The ranges are those of the difference. The footprint's method is simulated, and its "
        "global warming excludes the change of soil carbon."
    )


def _iter_year_parts(summary: pd.DataFrame, differences: pd.DataFrame) -> Iterator[Part]:
    for variable, unit in summary[["variable", "unit"]].to_numpy():
        rows = differences[differences["variable"] == variable]
        if rows["difference"].any():
            table = rows.groupby(["year", "member"], sort=False)["difference"].mean().unstack()
            table = table.sort_index().reindex(columns=differences["member"].unique())
            yield render_chart(format_title(variable), _draw_differences, table, unit)


def _draw_differences(axes: Axes, table: pd.DataFrame, unit: str) -> None:
    """Draw the differences in `table`, which has years as rows and members as columns."""
    axes.axhline(0, color=INK, linewidth=0.8)
    if 1 < table.shape[1] <= MAX_MEMBER_LINES:
        for (name, values), colour in zip(table.items(), COLOURS, strict=False):
            axes.plot(table.index, values, "o-", markersize=3.5, color=colour, label=str(name))
    else:
        axes.bar(table.index, table.mean(axis=1), color=GREEN)
    if table.shape[1] > MAX_MEMBER_LINES:
        low, high = (table.quantile(level, axis=1) for level in BAND)
        axes.vlines(table.index, low, high, color=INK)
        axes.plot([], color=INK, label="middle 80 % of members")
    axes.xaxis.set_major_locator(MaxNLocator(MAX_TICKS, integer=True, min_n_ticks=1))
    axes.set(
        xlim=(table.index[0] - 1, table.index[-1] + 1), ylabel=f"difference ({format_unit(unit)})"
    )
