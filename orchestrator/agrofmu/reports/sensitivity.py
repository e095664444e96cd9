"""The report of a sensitivity analysis: for each output, the parameters in order of influence."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from agrofmu.reports.figures import render_chart
from agrofmu.reports.page import Column, Page, Paragraph, Part, Table
from agrofmu.reports.palette import INK, assign_colours
from agrofmu.reports.series_charts import render_lines
from agrofmu.reports.wording import format_significant, format_title, format_unit

MAX_BARS = 10
MAX_OUTPUTS = 24
TITLES = {"mu_star": "μ*", "mu": "μ", "sigma": "\N{GREEK SMALL LETTER SIGMA}"}
EXPLANATIONS = {
    "local": "The index is the output's coefficient of variation over the parameter's; above 1, "
    "Heuts (2018) calls the output sensitive. The elasticity is the change in % for 1 % more.",
    "morris": "μ is the mean effect of a change over a parameter's whole range, in the output's "
    "unit, and μ* the mean of its size. A large \N{GREEK SMALL LETTER SIGMA} shows curvature or "
    "interaction. ± gives the 95 % confidence interval.",
    "sobol": "The first-order index is the fraction of the output's variance due to a parameter "
    "alone; the total index includes its interactions. ± gives the 95 % confidence interval.",
}


def render_sensitivity_report(
    title: str,
    indices: pd.DataFrame,
    over_time: pd.DataFrame | None,
    *,
    method: str,
    columns: Sequence[str],
    runs: int,
    warnings: Sequence[str],
) -> str:
    """Return the report of a sensitivity analysis as HTML.

    Args:
        title: The page title.
        indices: The indices, by output and parameter.
        over_time: The local indices by output, parameter and date, if there are any.
        method: "local", "morris" or "sobol".
        columns: The names of the method's indices; the first ranks the parameters.
        runs: The number of runs.
        warnings: The warnings to display.
    """
    outputs = list(indices.groupby("output", sort=False))[:MAX_OUTPUTS]
    sections = {
        format_title(str(name)).replace("@", " on "): list(
            _iter_ranking_parts(rows, method, columns)
        )
        for name, rows in outputs
    }
    if over_time is not None:
        sections["Over time"] = list(_iter_time_charts(over_time))
    sections["Method"] = [Paragraph(EXPLANATIONS[method])]
    subtitle = f"Sensitivity from {runs:,} runs · {format_title(method)}"
    return Page(title, subtitle, sections, warnings=warnings).render_html()


def _iter_ranking_parts(rows: pd.DataFrame, method: str, names: Sequence[str]) -> Iterator[Part]:
    unit = format_unit(rows["unit"].iloc[0]) if method == "morris" else ""
    titles = ["±" if n.endswith("confidence") else TITLES.get(n, format_title(n)) for n in names]
    yield render_chart(titles[0], _draw_bars, rows.head(MAX_BARS), names[0], unit)
    cells = [
        [key, *map(format_significant, values)]
        for key, *values in rows[["parameter", *names]].to_numpy()
    ]
    columns = [Column("Parameter"), *(Column(title, unit, 0) for title in titles)]
    yield Table("Indices", columns, cells, wide=False)


def _iter_time_charts(over_time: pd.DataFrame) -> Iterator[Part]:
    for name, rows in list(over_time.groupby("output", sort=False))[:MAX_OUTPUTS]:
        table = rows.pivot(index="date", columns="parameter", values="index")
        keys = sorted(table.mean().nlargest(MAX_BARS).index)
        if keys:
            yield render_lines(format_title(str(name)), table[keys], "index")


def _draw_bars(axes: Axes, rows: pd.DataFrame, index: str, unit: str) -> None:
    """Draw a bar for each parameter, named in the legend since keys are too long for an axis."""
    keys, ranks = sorted(rows["parameter"]), np.arange(1, len(rows) + 1)
    colour = dict(zip(keys, assign_colours(keys), strict=True))
    for rank, key, value in zip(ranks, rows["parameter"], rows[index].fillna(0), strict=True):
        axes.bar(rank, value, color=colour[key], label=f"{rank}. {key}")
    if (margin := rows.get(f"{index}_confidence")) is not None:
        axes.vlines(ranks, rows[index] - margin, rows[index] + margin, color=INK, linewidth=1)
    axes.set_xticks(ranks)
    axes.set_ylim(bottom=0)
    axes.set_ylabel(unit)
