"""The report of an ensemble: maps and totals, response curves, and the spread between models."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from agrofmu.reports.figures import render_chart
from agrofmu.reports.page import Column, KeyFigure, Page, Paragraph, Part, Table
from agrofmu.reports.palette import GREEN, INK, assign_colours
from agrofmu.reports.wording import format_cell, format_label
from agrofmu.scenario.scenario import Scenario
from agrofmu.studies.ensemble import files
from agrofmu.studies.ensemble.labels import is_label
from agrofmu.studies.ensemble.members import MEMBER, Members
from agrofmu.studies.ensemble.region import (
    ANNUAL_TITLES,
    Region,
    compute_annual_rates,
    get_scenario_value,
)
from agrofmu.studies.readings import is_standing

UNIT = "kg/ha"
MAX_CROPS, MAX_KEYS, MAX_CURVES, MAX_ROWS = 3, 6, 10, 40
MAX_LEVELS, BINS = 25, 12  # a key with more levels is averaged in bins of equally many members
MAX_TICKS = 5
BAND = (0.1, 0.9)  # quantiles
PER_CROP = {"yield": "Yield", "aboveground_biomass": "Biomass"}
OF_ALL_CROPS = {"n_supply": "N uptake", "nitrate_leaching": "Nitrate N leached"}
DOSE_KEY, DOSE_TITLE = "management.dose_factor", "N applied (kg N/ha in a season)"
BAR_SPACING = 0.012  # between the bars of two curves, as a fraction of the axis
MAX_NAME_LENGTH = 26  # characters on an axis


class _Summary(NamedTuple):
    """Statistics over the seasons, by member and output."""

    means: pd.DataFrame
    lows: pd.DataFrame  # the quantiles of BAND
    highs: pd.DataFrame
    doses: "pd.Series[float]"  # kg N/ha
    rates: pd.DataFrame  # per year

    def get_output(self, name: str) -> pd.DataFrame:
        return pd.DataFrame(
            {"y": self.means[name], "low": self.lows[name], "high": self.highs[name]}
        )


def render_ensemble_report(
    scenario: Scenario,
    members: Members,
    directory: Path,
    errors: Mapping[int, str],
    notes: Sequence[str],
    warnings: Sequence[str],
) -> str:
    """Return the report of the ensemble in `directory` as HTML."""
    summary = _summarise_members(directory, members)
    outputs = summary.means
    keys = _tabulate_varied_keys(scenario, members)
    region = Region(scenario, members, keys)
    keys = keys.loc[outputs.index, [key for key in keys.columns if not is_label(key)]]
    roles = [key for key in keys.columns if key.startswith("use.")]
    models = pd.Series([" + ".join(row) for row in keys[roles].to_numpy(str)], keys.index, "str")
    others = keys.drop(columns=roles)
    numbers = others.select_dtypes("number")
    curves = numbers[[key for key in numbers.columns if key in region.design]]
    sections: dict[str, Iterable[Part]] = {
        "Maps": region.iter_maps(outputs, UNIT),
        "Totals": region.iter_totals(summary.rates, members.labels[list(errors)]),
        "Responses": _iter_response_parts(curves, summary, models),
        "Models": _iter_spread_parts(summary, models, roles) if roles else (),
        "Other keys": _iter_level_tables(others.drop(columns=numbers.columns), outputs, region),
        "All members": _iter_quantile_parts(outputs),
        "Failures": _iter_failure_parts(members, errors),
        "Notes": [Paragraph(note) for note in notes],
    }
    figures = [KeyFigure("Members finished", f"{len(members) - len(errors):,}")]
    statistic = "mean by area" if region.has_areas else "mean"
    for name, values in outputs.items():
        figures.append(
            KeyFigure(f"{name}, {statistic}", format_cell(region.compute_mean(values)), UNIT)
        )
    failures = [f"{len(errors):,} of {len(members):,} members failed and are left out."]
    subtitle = f"An ensemble of {len(members):,} members. Each counts with its seasonal mean."
    warnings = [*failures, *warnings] if errors else warnings
    return Page(scenario.name, subtitle, sections, figures[:5], warnings).render_html()


def _summarise_members(directory: Path, members: Members) -> _Summary:
    """Return the statistics of each member, reading the seasons in chunks."""
    counts: Counter[str] = Counter()
    for seasons in files.iter_season_chunks(directory, members, ["crop"]):
        counts.update(seasons["crop"].dropna())
    crops, chunks = [crop for crop, _ in counts.most_common()], []
    columns = ["crop", "start", "emergence", "harvest", "ended", "biomass_harvested"]
    for seasons in files.iter_season_chunks(
        directory, members, [*columns, *PER_CROP, *ANNUAL_TITLES]
    ):
        by_member = _tabulate_outputs(seasons, crops).groupby(MEMBER, sort=False)
        statistics = by_member.mean(), *map(by_member.quantile, BAND)
        chunks.append((*statistics, compute_annual_rates(seasons, crops)))
    means, lows, highs, rates = (pd.concat(parts) for parts in zip(*chunks, strict=True))
    doses = means.pop(DOSE_TITLE)
    return _Summary(means.loc[:, means.fillna(0).any()], lows, highs, doses, rates)


def _tabulate_outputs(seasons: pd.DataFrame, crops: Sequence[str]) -> pd.DataFrame:
    """Return the outputs by title, with a row for each season that counts."""
    standing = is_standing(seasons)
    seasons = seasons[~standing | standing.groupby(seasons[MEMBER]).transform("all")]
    outputs = {
        f"{title} of {format_label(crop)}": seasons[name].where(seasons["crop"] == crop)
        for crop in crops[:MAX_CROPS]
        for name, title in PER_CROP.items()
    }
    outputs |= {title: seasons[name] for name, title in OF_ALL_CROPS.items()}
    return pd.DataFrame(outputs | {DOSE_TITLE: seasons["n_applied"], MEMBER: seasons[MEMBER]})


def _tabulate_varied_keys(scenario: Scenario, members: Members) -> pd.DataFrame:
    """Return the keys that differ, as numbers or text, defaulting to the scenario's values."""
    columns = {}
    for key in members.keys:
        default = get_scenario_value(scenario, key)
        cells = [files.flatten_value(changes.get(key, default)) for changes in members.changes]
        values = pd.Series(cells, dtype=object)
        if key.startswith("use."):
            values = values.map(lambda choice: Path(str(choice)).name)
        if values.nunique(dropna=False) > 1:
            numbers = values.map(lambda value: value if type(value) in (int, float) else np.nan)
            is_numeric = numbers.nunique() > 1 and not key.endswith(".file")
            columns[key] = numbers.astype(float) if is_numeric else values.map(format_cell)
    return pd.DataFrame(columns, range(len(members))).set_axis(members.labels)


def _iter_response_parts(
    keys: pd.DataFrame, summary: _Summary, models: "pd.Series[str]"
) -> Iterator[Part]:
    if keys.empty or summary.means.empty:
        return
    groups = models if models.nunique() <= MAX_CURVES else pd.Series("", models.index)
    for key, values in keys.iloc[:, :MAX_KEYS].items():
        if values.nunique() > 1:
            is_discrete = values.nunique() <= MAX_LEVELS
            levels: Any = values if is_discrete else pd.qcut(values, BINS, False, duplicates="drop")
            x = summary.doses if key == DOSE_KEY and summary.doses.nunique() > 1 else values
            for name in summary.means.columns:
                points = summary.get_output(name).assign(x=x, level=levels, group=groups)
                yield render_chart(name, _draw_response, points, str(x.name))
    yield Paragraph(
        "A line is the mean over the years and the other keys. A bar holds the middle 80 % of a "
        "member's years, on average, and a band the middle 80 % of the members' means."
        + (f" Only the first {MAX_KEYS} keys are drawn." if keys.shape[1] > MAX_KEYS else "")
    )


def _draw_response(axes: Axes, points: pd.DataFrame, x_label: str) -> None:
    names = list(points["group"].unique())
    spacing = BAR_SPACING * (points["x"].max() - points["x"].min())
    for index, (name, colour) in enumerate(zip(names, assign_colours(names), strict=True)):
        by_level = points[points["group"] == name].dropna().groupby("level")
        if by_level.ngroups:
            x, y, low, high = (by_level[column].mean() for column in ("x", "y", "low", "high"))
            band = map(by_level["y"].quantile, BAND)
            axes.fill_between(x, *band, color=colour, alpha=0.15, linewidth=0)
            offset = spacing * (index - (len(names) - 1) / 2)
            axes.vlines(x + offset, low, high, color=colour, alpha=0.6, linewidth=1)
            axes.plot(x, y, "o-", markersize=3.5, color=colour, label=name or None)
    axes.locator_params("x", nbins=MAX_TICKS)
    axes.set(xlabel=x_label, ylabel=UNIT)


def _iter_spread_parts(
    summary: _Summary, models: "pd.Series[str]", roles: Sequence[str]
) -> Iterator[Part]:
    if (outputs := summary.means).empty:
        return
    for name in outputs.columns:
        ranges = summary.get_output(name).groupby(models, sort=False).mean().head(MAX_ROWS)
        limits = ranges.min(axis=None), ranges.max(axis=None)
        for first in range(0, len(ranges), MAX_CURVES):
            yield render_chart(name, _draw_spread, ranges.iloc[first : first + MAX_CURVES], limits)
    means = outputs.groupby(models, sort=False).mean()
    spread = (means.max() - means.min()).where(means.count() > 1)
    rows = [[name, *map(format_cell, row)] for name, *row in means.itertuples()]
    rows.append(["Highest less lowest", *map(format_cell, spread)])
    rows.append(["As % of the mean", *map(format_cell, 100 * spread / means.mean().abs())])
    heading = " + ".join(role.removeprefix("use.") for role in roles).capitalize()
    columns = [Column(heading), *_build_columns(outputs)]
    yield Table("Means by model", columns, rows, emphasised=[len(means)])
    yield Paragraph(
        "A dot is the mean over the years and the other keys. Its bar holds the middle 80 % of a "
        "member's years, on average."
    )


def _draw_spread(axes: Axes, ranges: pd.DataFrame, limits: tuple[float, float]) -> None:
    positions = np.arange(len(ranges))
    axes.hlines(positions, ranges["low"], ranges["high"], color=GREEN, alpha=0.5, linewidth=3)
    axes.plot(ranges["y"], positions, "o", color=INK)
    axes.plot(limits, [0, 0], alpha=0)  # gives the charts of one output the same axis
    names = [
        name if len(name) <= MAX_NAME_LENGTH else f"{name[: MAX_NAME_LENGTH - 1]}…"
        for name in ranges.index
    ]
    axes.set_yticks(positions, names)
    axes.locator_params("x", nbins=MAX_TICKS)
    axes.set(xlabel=UNIT, ylim=(len(ranges) - 0.5, -0.5))


def _iter_level_tables(keys: pd.DataFrame, outputs: pd.DataFrame, region: Region) -> Iterator[Part]:
    for key in keys.columns[:MAX_KEYS] if not outputs.empty else ():
        means = region.average_by_level(keys[key], outputs)
        rows = [list(map(format_cell, row)) for row in means.head(MAX_ROWS).itertuples()]
        title = f"Means by {key}" + ", weighted by area" * region.has_areas
        title += f": the first {MAX_ROWS}" if len(means) > MAX_ROWS else ""
        yield Table(title, [Column("Value"), *_build_columns(outputs)], rows)


def _iter_quantile_parts(outputs: pd.DataFrame) -> Iterator[Part]:
    if outputs.empty:
        yield Paragraph("No member has grown a crop, so there are no seasons to show.")
        return
    quantiles = {"Lowest": 0, "10 %": BAND[0], "Median": 0.5, "90 %": BAND[1], "Highest": 1}
    rows = [[name, *map(format_cell, outputs.quantile(level))] for name, level in quantiles.items()]
    yield Table("Quantiles", [Column(""), *_build_columns(outputs)], rows)


def _iter_failure_parts(members: Members, errors: Mapping[int, str]) -> Iterator[Part]:
    if errors:
        rows = [[members.names[index], errors[index]] for index in sorted(errors)[:MAX_ROWS]]
        yield Table(f"From {files.FAILURES_FILE}", [Column("Member"), Column("Error")], rows)


def _build_columns(outputs: pd.DataFrame) -> list[Column]:
    return [Column(str(name), UNIT, 0) for name in outputs]
