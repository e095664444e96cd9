"""`agrofmu run`."""

from collections.abc import Sequence
from pathlib import Path

import click

from agrofmu.cli import options
from agrofmu.cli.exits import FAILED, handle_errors
from agrofmu.cli.options import open_system, report_compilation
from agrofmu.cli.study_options import print_output_location
from agrofmu.cli.terminal import print_message, show_progress


@click.command("run")
@options.scenario_argument
@options.out_option
@options.use_option
@options.set_option
@click.option(
    "--in-process", is_flag=True, help="Run built-in models without FMUs: same numbers, faster."
)
@options.no_report_option
@handle_errors
def run_command(
    path: Path,
    out: Path,
    use: Sequence[str],
    settings: Sequence[str],
    in_process: bool,
    no_report: bool,
) -> None:
    """Simulate a scenario or a system, and write its tables and report."""
    from agrofmu.results.directory import INCOMPLETE_DIRECTORY
    from agrofmu.results.result import IncompleteRunError
    from agrofmu.results.summary import format_text
    from agrofmu.results.system.directory import check_result_directory
    from agrofmu.results.system.summary import format_summary as format_system
    from agrofmu.scenario.scenario import Scenario
    from agrofmu.simulation.simulation import Simulation

    scenario = open_system(path, use, settings)
    check_result_directory(scenario, out, report=not no_report)
    report_compilation(scenario)
    period = scenario.field.period if isinstance(scenario, Scenario) else scenario.period
    try:
        with (
            show_progress("Simulating", period.days, "days") as on_progress,
            Simulation(scenario, in_process=in_process) as simulation,
        ):
            # The names of the profiles are known only once the models are compiled and connected.
            check_result_directory(scenario, out, simulation.profile_names, report=not no_report)
            result = simulation.finish(on_progress)
    except IncompleteRunError as error:
        print_message(f"Error: {error}")
        error.result.save(out / INCOMPLETE_DIRECTORY, report=not no_report)
        print_message(f"The days before that are in {out / INCOMPLETE_DIRECTORY}")
        raise click.exceptions.Exit(FAILED) from None
    result.save(out, report=not no_report)
    format_summary = format_text if isinstance(scenario, Scenario) else format_system
    shown = set(map(str, scenario.diagnostics))  # by `open_system`
    click.echo(format_summary(result, omitted_warnings=shown))
    print_output_location(out, no_report)
