"""A short summary of a system's result, for a terminal."""

from collections.abc import Collection

from agrofmu.results import summary
from agrofmu.results.connections import check_connections
from agrofmu.results.system.tables import SystemTables
from agrofmu_components.contract.diagnostics import Severity, format_diagnostics

_SEASON_COLUMNS = ("crop", "harvest", "yield", "transpiration", "nitrate_leaching", "main_stress")
_HEADINGS = {"field": ("field", "")} | {name: summary.HEADINGS[name] for name in _SEASON_COLUMNS}


def format_summary(result: SystemTables, omitted_warnings: Collection[str] = ()) -> str:
    """Return the summary of `result` as plain text, without `omitted_warnings`."""
    lines = [f"{result.scenario.name}: {format_extent(result)}", ""]
    fields = result.fields.items()
    if rows := [row | {"field": name} for name, field in fields for row in field.season_rows]:
        lines += [*summary.format_table(rows[: summary.MAX_SEASONS], _HEADINGS), ""]
    if (omitted := len(rows) - summary.MAX_SEASONS) > 0:
        lines.append(f"These are the first {summary.MAX_SEASONS} seasons; {omitted} more follow.")
    notes = format_diagnostics(check_connections(result.merged_connections), Severity.NOTE)
    warnings = result.warnings
    lines += [f"Note: {note}" for note in notes]
    lines += [f"Warning: {text}" for text in warnings if text not in omitted_warnings]
    lines.append(describe_balance_error(result))
    lines += [f"Not checked: {text}." for text in result.unchecked if text not in warnings]
    return "\n".join(lines)


def format_extent(result: SystemTables) -> str:
    """Return the period and the instances of a system."""
    scenario, count = result.scenario, len(result.scenario.fields)
    instances = [f"{count} field{'s' * (count > 1)}"] * bool(count) + list(scenario.fmu_files)
    return f"{scenario.period.start} to {result.end}, {' + '.join(instances)}"


def describe_balance_error(result: SystemTables) -> str:
    """Return a sentence on the largest daily error in any balance of a system."""
    fields = (field.recording for field in result.fields.values())
    return summary.describe_balance_error(result.recording, *fields)
