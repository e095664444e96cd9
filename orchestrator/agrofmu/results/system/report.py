"""Conversion of a system's tables to the content of its report."""

from agrofmu.reports.system import SystemContent, render_system_report
from agrofmu.results.connections import build_connection_table
from agrofmu.results.system.summary import describe_balance_error, format_extent
from agrofmu.results.system.tables import SystemTables
from agrofmu_components.contract.diagnostics import Severity, format_diagnostics


def render_report(result: SystemTables) -> str:
    """Return the HTML report of `result`."""
    diagnostics = result.diagnostics
    content = SystemContent(
        title=result.scenario.name,
        subtitle=format_extent(result),
        connections=build_connection_table(result.merged_connections),
        seasons=result.seasons,
        daily=result.daily,
        units=result.units,
        balances=result.balances,
        closure=describe_balance_error(result),
        notes=[*format_diagnostics(diagnostics, Severity.NOTE), *result.unchecked],
        warnings=format_diagnostics(diagnostics, Severity.WARNING),
    )
    return render_system_report(content)
