"""Conversion of a run's tables to the content of its report."""

from agrofmu.reports.run import RunContent, render_run_report
from agrofmu.reports.time_series import TimeSeries
from agrofmu.reports.wording import format_title
from agrofmu.results import summary
from agrofmu.results.balances import WHOLE_FIELD, compute_balance_sheet
from agrofmu.results.connections import build_connection_table, list_fmu_connections
from agrofmu.results.days import count_years
from agrofmu.results.loss_summary import summarise_losses
from agrofmu.results.run_diagnostics import collect_diagnostics
from agrofmu.results.stands import list_catch_crops
from agrofmu.results.tables import RunTables
from agrofmu_components.contract.diagnostics import Severity, format_diagnostics


def render_report(result: RunTables) -> str:
    """Return the HTML report of `result`."""
    scenario, recording, grid = result.scenario, result.recording, result.scenario.field.grid
    sheet = compute_balance_sheet(recording, recording.start, result.end)
    diagnostics = collect_diagnostics(result)
    warnings = format_diagnostics(diagnostics, Severity.WARNING)
    losses = summarise_losses(result)
    content = RunContent(
        title=scenario.name,
        subtitle=f"{recording.start} to {result.end} · {summary.format_models(result)}",
        time_series=TimeSeries(result.daily, result.profiles, grid.bottom, result.units),
        years=count_years(recording),
        losses=losses.rows,
        leachate_no3=losses.leachate_no3,
        seasons=result.seasons,
        catch_crops=list_catch_crops(scenario.field),
        cuts=result.cuts,
        accounts=sheet.table[sheet.table["account"] == WHOLE_FIELD],
        closure=summary.describe_balance_error(recording),
        unchecked=[text for text in sheet.unchecked if text not in warnings],
        choices=[
            *((format_title(name), item.name) for name, item in recording.interfaces.items()),
            ("Run", "in process" if result.in_process else "through FMUs"),
            ("Soil", f"{grid.bottom[-1]:g} cm in {len(grid)} compartments"),
            ("Reference period", str(scenario.field.reference_period)),
        ],
        connections=build_connection_table(list_fmu_connections(recording)),
        input_hashes=scenario.input_hashes,
        notes=format_diagnostics(diagnostics, Severity.NOTE),
        warnings=warnings,
    )
    return render_run_report(content)
