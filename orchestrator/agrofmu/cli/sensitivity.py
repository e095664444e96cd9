"""`agrofmu sensitivity`."""

from collections.abc import Sequence
from pathlib import Path

import click

from agrofmu.cli import options, study_options
from agrofmu.cli.exits import handle_errors
from agrofmu.cli.options import open_scenario, report_compilation, split_pairs
from agrofmu.cli.study_options import print_output_location, show_study_progress, split_names


@click.command("sensitivity")
@options.scenario_argument
@click.option(
    "--parameter",
    "parameters",
    multiple=True,
    required=True,
    metavar="KEY[=LOW:HIGH]",
    help="A key to vary, within 0.5:2 or 80%:120%; else by 10 %. May be repeated.",
)
@options.out_option
@click.option(
    "--output",
    "outputs",
    multiple=True,
    metavar="NAME[@DATE],...",
    help="Columns of seasons.csv, or daily variables; else yield, uptake and losses.",
)
@click.option("--method", default="local", metavar="local|morris|sobol", help="How to sample.")
@click.option(
    "--samples", type=int, metavar="N", help="By default 20 for morris and 256 for sobol."
)
@study_options.seed_option
@study_options.workers_option
@study_options.scheduler_option
@options.use_option
@options.set_option
@options.no_report_option
@handle_errors
def run_command(
    path: Path,
    parameters: Sequence[str],
    out: Path,
    outputs: Sequence[str],
    method: str,
    samples: int | None,
    seed: int,
    workers: int | None,
    scheduler: str | None,
    use: Sequence[str],
    settings: Sequence[str],
    no_report: bool,
) -> None:
    """Rank parameters by how much they move the outputs."""
    from agrofmu.scenario.input_files import list_input_files
    from agrofmu.studies.sensitivity.outcome import check_sensitivity_directory
    from agrofmu.studies.sensitivity.study import DEFAULT_BOUNDS, plan_analysis, sensitivity

    texts = [text if "=" in text else f"{text}={DEFAULT_BOUNDS}" for text in parameters]
    bounds = split_pairs("--parameter", texts, example="soil.horizons[1].alpha=0.01:0.05")
    runs = plan_analysis(bounds, method, samples, seed).runs
    scenario = open_scenario(path, use, settings)
    check_sensitivity_directory(out, list_input_files(scenario), report=not no_report)
    report_compilation(scenario)
    with show_study_progress("Simulating", runs, "runs") as on_progress:
        study = sensitivity(
            scenario,
            bounds,
            split_names(outputs),
            method=method,
            samples=samples,
            seed=seed,
            workers=workers,
            scheduler=scheduler,
            on_progress=on_progress,
        )
    click.echo(study)
    study.save(out, report=not no_report)
    print_output_location(out, no_report)
