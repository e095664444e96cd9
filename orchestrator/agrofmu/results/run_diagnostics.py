"""The one source of a run's diagnostics, for the terminal, run.json, reports and studies.

Every member of a study passes through these checks, so they read arrays and build no DataFrame.
"""

import datetime

from agrofmu.results.connections import check_connections, list_fmu_connections
from agrofmu.results.external_fmus import check_external_fmus
from agrofmu.results.plausibility import check_plausibility
from agrofmu.results.schedule_checks import check_schedule
from agrofmu.results.tables import RunTables
from agrofmu_components.contract.diagnostics import Diagnostic, Severity, format_diagnostics


def collect_diagnostics(result: RunTables) -> list[Diagnostic]:
    """Return the notes and warnings of loading, of running, and of the checks on the result.

    Args:
        result: A complete or incomplete run.
    """
    diagnostics = [*result.scenario.diagnostics, *result.logged_warnings, *check_schedule(result)]
    if connections := list_fmu_connections(result.recording):
        diagnostics += check_connections(connections)
    diagnostics += check_external_fmus(result.recording, result.scenario.field)
    diagnostics += check_plausibility(result)
    if not result.complete:
        diagnostics.append(
            create_incomplete_warning(result.scenario.field.period.end, result.failure)
        )
    return list(dict.fromkeys(diagnostics))


def create_incomplete_warning(end: datetime.date, failure: str | None) -> Diagnostic:
    """Return the warning of a run that stopped before `end`, with its `failure` if it had one."""
    cause = f" It stopped {failure}" if failure else ""
    return Diagnostic.warning("incomplete-run", f"This run did not reach its end, {end}.{cause}")


def format_warnings(result: RunTables) -> list[str]:
    """Return the text of each warning.

    Args:
        result: A complete or incomplete run.
    """
    return format_diagnostics(collect_diagnostics(result), Severity.WARNING)
