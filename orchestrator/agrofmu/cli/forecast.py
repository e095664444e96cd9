"""`agrofmu forecast`."""

from collections.abc import Sequence
from pathlib import Path

import click

from agrofmu.cli import forecast_options, options, study_options
from agrofmu.cli.exits import handle_errors
from agrofmu.cli.forecast_options import ForecastOptions, open_forecast
from agrofmu.cli.options import report_compilation
from agrofmu.cli.study_options import print_output_location, show_study_progress


@click.command("forecast")
@options.scenario_argument
@click.option("--date", required=True, metavar="DATE", help="The first day of unknown weather.")
@options.out_option
@forecast_options.weather_option
@forecast_options.observations_option
@forecast_options.uncertain_option
@forecast_options.members_option
@forecast_options.vary_option
@study_options.seed_option
@study_options.workers_option
@study_options.scheduler_option
@options.use_option
@options.set_option
@options.no_report_option
@handle_errors
def run_command(
    path: Path,
    date: str,
    out: Path,
    weather: Sequence[Path],
    observations: Path | None,
    uncertain: Sequence[str],
    members: Path | None,
    vary: Sequence[str],
    seed: int,
    workers: int | None,
    scheduler: str | None,
    use: Sequence[str],
    settings: Sequence[str],
    no_report: bool,
) -> None:
    """Forecast yield, harvest date and N losses with the weather of each earlier year."""
    from agrofmu.studies.forecast.outcome import check_forecast_directory
    from agrofmu.studies.forecast.study import execute_forecast

    forecast_input = ForecastOptions(weather, observations, uncertain, members, vary)
    plan = open_forecast(path, use, settings, date, forecast_input, seed)
    check_forecast_directory(out, plan, report=not no_report)
    report_compilation(plan.scenario)
    with show_study_progress("Simulating", plan.run_count, "runs") as on_progress:
        forecast = execute_forecast(plan, workers, scheduler, on_progress)
    click.echo(forecast)
    forecast.save(out, report=not no_report)
    print_output_location(out, no_report)
