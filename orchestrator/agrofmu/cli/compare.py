"""`agrofmu compare`."""

from collections.abc import Sequence
from pathlib import Path

import click

from agrofmu.cli import options, study_options
from agrofmu.cli.exits import handle_errors
from agrofmu.cli.options import open_scenario, report_compilation, split_pairs
from agrofmu.cli.study_options import parse_levels, print_output_location, show_study_progress


@click.command("compare")
@click.argument("baseline_path", type=options.PATH, metavar="BASELINE", help="A scenario.")
@options.out_option
@click.argument(
    "alternative_path",
    type=options.PATH,
    required=False,
    metavar="[ALTERNATIVE]",
    help="Another, instead of --change.",
)
@click.option(
    "--change",
    "changes",
    multiple=True,
    metavar="KEY=VALUE",
    help="How the alternative differs from the baseline. May be repeated.",
)
@click.option(
    "--members",
    type=options.PATH,
    metavar="FILE.csv",
    help="Members as in an ensemble; each changes both.",
)
@click.option(
    "--vary",
    multiple=True,
    metavar="KEY=A,B,...",
    help="Compare with each of these values in both.",
)
@study_options.workers_option
@study_options.scheduler_option
@options.use_option
@options.set_option
@options.no_report_option
@handle_errors
def run_command(
    baseline_path: Path,
    out: Path,
    alternative_path: Path | None,
    changes: Sequence[str],
    members: Path | None,
    vary: Sequence[str],
    workers: int | None,
    scheduler: str | None,
    use: Sequence[str],
    settings: Sequence[str],
    no_report: bool,
) -> None:
    """Compare a scenario with a baseline in yield, losses, soil carbon and footprint."""
    if bool(changes) == bool(alternative_path):
        raise click.BadParameter("give either a second scenario or --change KEY=VALUE")
    values = options.parse_assignments("--change", changes, example="weather.temperature_offset=2")
    pairs = split_pairs("--vary", vary, example="use.nitrogen=soil-n,wave")

    from agrofmu.studies.comparison.outcome import check_comparison_directory
    from agrofmu.studies.comparison.study import (
        compare_scenarios,
        gather_pairs,
        list_comparison_inputs,
    )

    baseline = open_scenario(baseline_path, use, settings)
    alternative = open_scenario(alternative_path, use, settings) if alternative_path else baseline
    all_members = gather_pairs(members, {key: parse_levels(key, pairs[key]) for key in pairs})
    inputs = list_comparison_inputs([baseline, alternative.with_values(values)], all_members)
    check_comparison_directory(out, inputs, report=not no_report)
    report_compilation(baseline)
    with show_study_progress("Simulating", 2 * len(all_members), "runs") as on_progress:
        comparison = compare_scenarios(
            baseline,
            values or alternative,
            all_members,
            workers=workers,
            scheduler=scheduler,
            on_progress=on_progress,
        )
    click.echo(comparison)
    comparison.save(out, report=not no_report)
    print_output_location(out, no_report)
