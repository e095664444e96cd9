"""`agrofmu ensemble`."""

from collections.abc import Sequence
from pathlib import Path

import click

from agrofmu.cli import options, study_options
from agrofmu.cli.exits import FAILED, handle_errors
from agrofmu.cli.options import open_scenario, report_compilation, split_pairs
from agrofmu.cli.study_options import (
    parse_levels,
    print_output_location,
    show_study_progress,
    split_names,
)
from agrofmu.cli.terminal import print_message

MAX_DISPLAYED_FAILURES = 3


@click.command("ensemble")
@options.scenario_argument
@options.out_option
@click.option(
    "--members",
    type=options.PATH,
    metavar="FILE.csv",
    help="A row for each member, and a column for each scenario key that they change.",
)
@click.option(
    "--vary",
    multiple=True,
    metavar="KEY=A,B,...",
    help="Try each of these values, with each member and each other --vary.",
)
@click.option(
    "--daily", multiple=True, metavar="NAME,...", help="Daily variables to keep, in daily.nc."
)
@study_options.workers_option
@study_options.scheduler_option
@click.option(
    "--time-limit",
    type=float,
    default=1800,
    metavar="SECONDS",
    help="A member that takes longer fails.",
)
@options.use_option
@options.set_option
@options.no_report_option
@handle_errors
def run_command(
    path: Path,
    out: Path,
    members: Path | None,
    vary: Sequence[str],
    daily: Sequence[str],
    workers: int | None,
    scheduler: str | None,
    time_limit: float,
    use: Sequence[str],
    settings: Sequence[str],
    no_report: bool,
) -> None:
    """Run many variants of a scenario in parallel. The same command resumes after a stop."""
    pairs = split_pairs("--vary", vary, example="management.dose_factor=0,0.5,1")
    if members is None and not pairs:
        raise click.BadParameter("give --members FILE.csv, --vary KEY=A,B or both")

    from agrofmu.studies.ensemble.files import FAILURES_FILE
    from agrofmu.studies.ensemble.study import ensemble, gather_members

    scenario = open_scenario(path, use, settings)
    levels = {key: parse_levels(key, text) for key, text in pairs.items()}
    all_members = gather_members(members, levels)
    report_compilation(scenario)
    with show_study_progress("Simulating", len(all_members), "members") as on_progress:
        outcome = ensemble(
            scenario,
            all_members,
            out=out,
            daily=split_names(daily),
            workers=workers,
            scheduler=scheduler,
            time_limit=time_limit,
            report=not no_report,
            on_progress=on_progress,
        )
    for note in outcome.notes:
        print_message(f"Note: {note}")
    click.echo(outcome)
    print_output_location(out, no_report)
    if len(outcome.failures):
        for row in outcome.failures.head(MAX_DISPLAYED_FAILURES).itertuples():
            print_message(f"Error: member {row.member}: {row.error}")
        print_message(f"All failures are in {out / FAILURES_FILE}")
        raise click.exceptions.Exit(FAILED)
