"""A short summary of a result, for a terminal or a notebook."""

import math
from collections.abc import Collection, Mapping, Sequence
from html import escape
from statistics import fmean

import numpy as np

from agrofmu.files.csv_files import is_missing_cell
from agrofmu.master.connections import CoupledInterface
from agrofmu.master.recording import Recording
from agrofmu.reports.wording import format_cell
from agrofmu.results.balances import list_unchecked
from agrofmu.results.connections import check_connections, list_fmu_connections
from agrofmu.results.loss_summary import LossRow, summarise_losses
from agrofmu.results.run_diagnostics import format_warnings
from agrofmu.results.seasons import SeasonRow
from agrofmu.results.tables import RunTables
from agrofmu_components.contract.diagnostics import Severity, format_diagnostics

Heading = tuple[str, str]  # a title and a unit
Cells = dict[Heading, list[str]]

MAX_SEASONS = 20
SEASON_N_NOTE = "N counts from harvest to harvest, so what leaches after a crop is in the next row."
LOSSES_TITLE = "Nitrogen losses and soil carbon"
HEADINGS = {
    "crop": ("crop", ""),
    "harvest": ("harvest", ""),
    "yield": ("yield", "kg/ha"),
    "aboveground_biomass": ("biomass", "kg/ha"),
    "transpiration": ("transpired", "mm"),
    "n_applied": ("N applied", "kg/ha"),
    "n_supply": ("N uptake", "kg/ha"),
    "nitrate_leaching": ("leached", "kg N/ha"),
    "ended": ("ended", ""),
    "main_stress": ("stress", ""),
}
HARVEST_HEADINGS = {
    "crop": ("mean harvest", ""),
    "removed": ("removed", ""),
    "fresh_yield": ("fresh yield", "kg/ha"),
    "protein": ("protein", "%"),
    "n_harvested": ("N removed", "kg/ha"),
    "residue": ("residue", "kg/ha"),
    "residue_n": ("N in residue", "kg/ha"),
}


def format_text(result: RunTables, omitted_warnings: Collection[str] = ()) -> str:
    """Return the summary of `result` as plain text, without `omitted_warnings`."""
    tables = [line for table in _format_tables(result) for line in ("", *_align_columns(table))]
    seasons = [*tables, ""] if tables else []
    rows = summarise_losses(result).rows
    losses = [LOSSES_TITLE, *_align_losses(rows), ""] if rows else []
    footer = _format_footer(result, omitted_warnings)
    return "\n".join([_format_title(result), *seasons, *losses, *footer])


def format_html(result: RunTables) -> str:
    """Return the summary of `result` as HTML."""
    import pandas as pd

    tables = map(pd.DataFrame, _format_tables(result))
    seasons = "".join(table.to_html(index=False, border=0) for table in tables)
    rows = pd.DataFrame(summarise_losses(result).rows, columns=[LOSSES_TITLE, "", "", ""])
    losses = rows.to_html(index=False, border=0) if len(rows) else ""
    footer = "<br>".join(map(escape, _format_footer(result)))
    return f"<p><b>{escape(_format_title(result))}</b></p>{seasons}{losses}<p>{footer}</p>"


def format_models(result: RunTables) -> str:
    """Return the names of the models, without the drivers."""
    interfaces = result.recording.interfaces.values()
    models = (i for i in interfaces if not (isinstance(i, CoupledInterface) and i.is_helper))
    return " + ".join(item.name for item in models if not (item.role and item.role.is_driver))


def format_table(rows: Sequence[SeasonRow], headings: Mapping[str, Heading]) -> list[str]:
    """Return the lines of the columns of `rows` that have a title and a unit in `headings`."""
    return _align_columns(_format_columns(rows, headings))


def describe_balance_error(*recordings: Recording) -> str:
    """Return a sentence on the largest daily error in any balance."""
    checked = (recording for recording in recordings if recording.checker.accounts)
    errors = [np.abs(r.checker.compute_residuals(r.rows)).max(initial=0) for r in checked]
    if not errors:
        return "No balance could be checked."
    units = dict.fromkeys(s.unit for item in recordings for s in item.checker.substances)
    return f"The largest daily error in any balance is {max(errors):.1g} {' or '.join(units)}."


def _format_title(result: RunTables) -> str:
    return (
        f"{result.scenario.name}: {result.recording.start} to {result.end}, {format_models(result)}"
    )


def _format_footer(result: RunTables, omitted_warnings: Collection[str] = ()) -> list[str]:
    warnings = format_warnings(result)
    connections = check_connections(list_fmu_connections(result.recording))
    omitted = len(result.season_rows) - MAX_SEASONS
    return [
        *([f"These are the first {MAX_SEASONS} seasons; {omitted} more follow."] * (omitted > 0)),
        *([SEASON_N_NOTE] * (len(result.season_rows) > 1)),
        *(f"Note: {note}" for note in format_diagnostics(connections, Severity.NOTE)),
        *(f"Warning: {text}" for text in warnings if text not in omitted_warnings),
        f"The reference period of the climate is {result.scenario.field.reference_period}.",
        describe_balance_error(result.recording),
        *(
            f"Not checked: {text}."
            for text in list_unchecked(result.recording)
            if text not in warnings
        ),
    ]


def _format_tables(result: RunTables) -> list[Cells]:
    """Return the seasons, and each crop's mean harvest, unless they are empty."""
    seasons = result.season_rows
    tables = (seasons[:MAX_SEASONS], HEADINGS), (_average_harvests(seasons), HARVEST_HEADINGS)
    return [_format_columns(rows, headings) for rows, headings in tables if rows]


def _average_harvests(seasons: Sequence[SeasonRow]) -> list[SeasonRow]:
    """Return the means of `HARVEST_HEADINGS` for each crop and value of `removed`."""
    groups: dict[tuple[str, str], list[SeasonRow]] = {}
    for season in seasons:
        if season["removed"]:
            groups.setdefault((season["crop"], season["removed"]), []).append(season)

    def compute_mean(name: str, rows: Sequence[SeasonRow]) -> float:
        return fmean([row[name] for row in rows if not math.isnan(row[name])] or [math.nan])

    numbers = [name for name, (_, unit) in HARVEST_HEADINGS.items() if unit]
    return [rows[0] | {n: compute_mean(n, rows) for n in numbers} for rows in groups.values()]


def _format_columns(rows: Sequence[SeasonRow], headings: Mapping[str, Heading]) -> Cells:
    return {
        heading: [format_cell(row[name], 1 if heading[1] == "%" else 0) for row in rows]
        for name, heading in headings.items()
        if not all(is_missing_cell(row[name]) for row in rows)
    }


def _align_losses(rows: Sequence[LossRow]) -> list[str]:
    label, value, unit, _ = (max(map(len, column)) for column in zip(*rows, strict=True))
    return [
        f"  {row.label:{label}}  {row.value:>{value}} {row.unit:{unit}}  {row.comment}".rstrip()
        for row in rows
    ]


def _align_columns(cells: Cells) -> list[str]:
    columns = []
    for heading in cells:
        texts = [*heading, *cells[heading]]
        align = str.rjust if heading[1] else str.ljust
        columns.append([align(text, max(map(len, texts))) for text in texts])
    return ["  ".join(row).rstrip() for row in zip(*columns, strict=True)]
