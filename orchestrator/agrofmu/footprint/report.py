"""The HTML report of a footprint, which compares methods and scenarios."""

import textwrap
from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from agrofmu.footprint.impacts import STAGES
from agrofmu.footprint.methods.emission import DEFAULT, EMPIRICAL, PREFERRED, SIMULATED
from agrofmu.footprint.packaged_factors import LAND_OCCUPATION
from agrofmu.footprint.tables import REPORT_TITLE, FootprintTables
from agrofmu.reports.figures import render_chart
from agrofmu.reports.page import Column, KeyFigure, Page, Paragraph, Part, Table, build_table
from agrofmu.reports.palette import GOLD, GREEN, GREY, NAVY
from agrofmu.reports.wording import format_significant, format_title, format_unit

METHOD_COLOURS = {DEFAULT: GREY, PREFERRED: GREEN, EMPIRICAL: GOLD, SIMULATED: NAVY}
FLOW_TITLES = {
    "NH3": "Ammonia",
    "N2O": "Nitrous oxide, direct and indirect",
    "NOx": "Nitrogen oxides",
    "NO3": "Nitrate",
}
MAX_TICKS = 6
MAX_BAR_GROUPS = 50  # more periods are drawn as lines
MAX_ROWS = 400  # of a table by period; the CSV files hold them all
_AXIS_CHARACTERS = 60
_GROUP_WIDTH = 0.8
_KEY_COLUMNS = {
    name: Column(format_title(name)) for name in ("scenario", "period", "method", "flow")
}


def render_footprint_report(footprint: FootprintTables) -> str:
    """Return the report of `footprint` as HTML."""
    names, periods = list(footprint.notes), footprint.periods
    title = names[0] if len(names) == 1 else f"{len(names)} scenarios"
    return Page(
        title=REPORT_TITLE + title,
        subtitle=f"{periods['start'].min()} to {periods['end'].max()}",
        key_figures=list(_iter_key_figures(footprint)) if len(names) == 1 else [],
        warnings=footprint.warnings,
        sections={
            "Emissions": _iter_emission_parts(footprint),
            "Impacts": _iter_impact_parts(footprint),
            "Rules used": _iter_rule_parts(footprint),
            "Periods": _iter_period_parts(footprint),
        },
    ).render_html()


def _iter_key_figures(footprint: FootprintTables) -> Iterator[KeyFigure]:
    means = footprint.compute_annual_means(footprint.impacts, "category", "per_ha").droplevel(
        "scenario"
    )
    for category in means.columns.drop(LAND_OCCUPATION, errors="ignore"):
        value = format_significant(means[category][PREFERRED])
        covers = footprint.get_coverage(next(iter(footprint.notes)), category)
        unit = f"{footprint.units[category]}/ha a year from {covers}"
        yield KeyFigure(f"{_format_category(category)}, {PREFERRED}", value, unit)


def _iter_emission_parts(footprint: FootprintTables) -> Iterator[Part]:
    cells = footprint.format_overview()
    columns = {flow: Column(flow, "kg/ha a year", 2) for flow in cells.columns}
    yield _build_table(footprint, "As mass of the compound", cells.reset_index(), columns)
    yield Paragraph(
        "* Wholly or partly from a default rule; see Rules used. The default rule counts NOx in "
        "its NH3. A scenario of less than a year shows its totals."
    )
    if len(footprint.notes) > MAX_TICKS:
        numbered = (f"{number}: {name}" for number, name in enumerate(footprint.notes, start=1))
        yield Paragraph(f"The charts number the scenarios. {'; '.join(numbered)}.")
    for flow, title in FLOW_TITLES.items():
        rows = footprint.emissions[footprint.emissions["flow"] == flow]
        amounts, per = _pivot_methods(footprint, rows, "flow", "kg_per_ha")
        yield render_chart(title, _draw_bars, amounts, f"kg {flow}{per}")


def _iter_impact_parts(footprint: FootprintTables) -> Iterator[Part]:
    impacts, periods = footprint.impacts, footprint.periods
    yearly = footprint.compute_annual_means(impacts, "category", "per_ha")
    columns = {
        name: Column(_format_category(name), format_unit(footprint.units[name]), 0)
        for name in yearly.columns
    }
    yield _build_table(footprint, "Per hectare and year", _format_impacts(yearly), columns)
    for name in footprint.notes:
        prefix = f"{name}: " if len(footprint.notes) > 1 else ""
        yield Paragraph(prefix + " ".join(footprint.describe_warming(name)))
    for basis in ("fresh", "dry"):
        yields = periods.groupby("scenario")[f"{basis}_yield"]
        tonnes = yields.agg(lambda values: values.sum(skipna=False)) / footprint.years
        tonnes = tonnes.where(tonnes > 0)
        if tonnes.notna().any():
            divisors = tonnes.reindex(yearly.index.get_level_values("scenario")).to_numpy()
            per_tonne = yearly.div(divisors, axis=0)
            title = f"Per tonne, {basis}"
            yield _build_table(footprint, title, _format_impacts(per_tonne), columns)
    if impacts[list(STAGES[1:])].isna().all(axis=None):
        yield Paragraph(
            "These totals cover the field only. The factors made-in-europe and the like add the "
            "production of fertilisers, and a file of factors adds field operations."
        )
    else:
        stages = {
            format_title(name): footprint.compute_annual_means(impacts, "category", name)
            for name in STAGES
        }
        parts = pd.DataFrame(pd.concat(stages, names=["part"]).xs(PREFERRED, level="method"))
        title = f"The parts of the {PREFERRED} result, per hectare and year"
        yield _build_table(
            footprint, title, _format_impacts(parts), {"part": Column("Part")} | columns
        )
    for category in yearly.columns.drop(LAND_OCCUPATION, errors="ignore"):
        rows = impacts[impacts["category"] == category]
        amounts, per = _pivot_methods(footprint, rows, "category", "per_ha")
        yield render_chart(
            _format_category(category), _draw_bars, amounts, f"{footprint.units[category]}{per}"
        )


def _format_impacts(impacts: pd.DataFrame) -> pd.DataFrame:
    """Return text with significant digits, since categories differ by many orders of magnitude."""
    return impacts.map(format_significant, na_action="ignore").reset_index()


def _iter_rule_parts(footprint: FootprintTables) -> Iterator[Part]:
    for name, notes in footprint.notes.items():
        prefix = f"{name}: " if len(footprint.notes) > 1 else ""
        yield from (Paragraph(prefix + note, warning=True) for note in notes)
    rules = footprint.emissions.drop(columns=["period", "kg_per_ha"]).drop_duplicates()
    columns = {"level": Column("Level"), "reason": Column("Why")}
    columns["unchecked"] = Column("Not checked")
    yield _build_table(footprint, "The rule behind each flow", rules, columns)
    factors = [
        [_format_category(category), item, f"{factor:g}", format_unit(footprint.units[category])]
        for category, by_item in footprint.factors.items()
        for item, factor in by_item.items()
    ]
    headings = [Column("Category"), Column("Item"), Column("Factor", decimals=0), Column("Unit")]
    yield Table("Impact factors", headings, factors, wide=False)


def _iter_period_parts(footprint: FootprintTables) -> Iterator[Part]:
    columns = {"start": Column("Start"), "end": Column("End")}
    columns |= {
        name: Column(format_title(name), "t/ha", 1) for name in ("fresh_yield", "dry_yield")
    }
    for name in ("n_applied", "n_residues", "n_fixation", "n_harvested"):
        columns[name] = Column(format_title(name), "kg/ha", 0)
    columns["soil_carbon_change"] = Column("Change of soil carbon", "kg C/ha", 0)
    yield _build_table(footprint, "What the rules started from", footprint.periods, columns)
    keys, emissions = ["scenario", "period", "method"], footprint.emissions
    rows = pd.MultiIndex.from_frame(emissions[keys].drop_duplicates())
    flows = emissions.pivot(index=keys, columns="flow", values="kg_per_ha").reindex(rows)
    columns = {flow: Column(flow, "kg/ha", 2) for flow in emissions["flow"].unique()}
    yield _build_table(footprint, "Emissions in each period", flows.reset_index(), columns)


def _build_table(
    footprint: FootprintTables, title: str, values: pd.DataFrame, columns: dict[str, Column]
) -> Table:
    keys = {name: column for name, column in _KEY_COLUMNS.items() if name in values}
    if len(footprint.notes) == 1:
        del keys["scenario"]
    if len(values) > MAX_ROWS:
        title += f" (the first {MAX_ROWS} rows of {len(values)})"
    return build_table(title, values.head(MAX_ROWS), keys | columns)


def _pivot_methods(
    footprint: FootprintTables, rows: pd.DataFrame, by: str, column: str
) -> tuple[pd.DataFrame, str]:
    """Return amounts by method and period (or scenario, if several), and the unit suffix."""
    if len(footprint.notes) == 1:
        by_period = rows.pivot(index="period", columns="method", values=column)
        return by_period.reindex(footprint.periods["period"]), "/ha"
    means = footprint.compute_annual_means(rows, by, column).iloc[:, 0].unstack("method")
    means = means.reindex(list(footprint.notes))
    if len(means) > MAX_TICKS:
        means = means.set_axis(range(1, len(means) + 1))
    return means, "/ha a year"


def _draw_bars(axes: Axes, amounts: pd.DataFrame, unit: str) -> None:
    methods = [method for method in METHOD_COLOURS if method in amounts]
    width, positions = _GROUP_WIDTH / len(methods), np.arange(len(amounts))
    for number, method in enumerate(methods):
        values, colour = amounts[method].to_numpy(), METHOD_COLOURS[method]
        if len(amounts) > MAX_BAR_GROUPS:
            axes.plot(positions, values, label=method, color=colour)
        else:
            offset = (number + 0.5) * width - _GROUP_WIDTH / 2
            axes.bar(positions + offset, values, width, label=method, color=colour)
    ticks = positions[:: -(-len(positions) // MAX_TICKS)]
    line_length = max(_AXIS_CHARACTERS // len(ticks), 10)
    names = map(str, amounts.index[ticks])
    labels = [textwrap.fill(name, line_length, max_lines=2, placeholder="…") for name in names]
    axes.set_xticks(ticks, labels, fontsize="small")
    axes.set_xlabel(" ")  # reserves space for a second line of labels
    axes.set_ylabel(unit)


def _format_category(category: str) -> str:
    return format_title(category.replace("-", "_"))
