"""`agrofmu calibrate`."""

from collections.abc import Sequence
from pathlib import Path

import click

from agrofmu.cli import options, study_options
from agrofmu.cli.exits import handle_errors
from agrofmu.cli.options import open_scenario, report_compilation, split_pairs
from agrofmu.cli.study_options import print_output_location, show_study_progress


@click.command("calibrate")
@click.argument(
    "paths",
    type=options.PATH,
    nargs=-1,
    required=True,
    metavar="SCENARIO...",
    help="One, or one for each treatment.",
)
@click.option(
    "--observations",
    type=options.PATH,
    required=True,
    metavar="FILE.csv",
    help="Columns date or season, scenario if there are several, and the variables.",
)
@options.out_option
@click.option(
    "--parameter",
    "parameters",
    multiple=True,
    metavar="KEY=LOW:HIGH",
    help="A key to fit, within 0.5:2 or 80%:120%. Repeat it, or leave it out to compare.",
)
@click.option(
    "--method",
    default="search",
    metavar="search|mcmc",
    help="mcmc adds intervals, correlations and samples.csv.",
)
@click.option(
    "--hold-out",
    multiple=True,
    metavar="NAME",
    help="A scenario to predict but not fit. May be repeated.",
)
@click.option(
    "--weight",
    "weights",
    multiple=True,
    metavar="VARIABLE=W",
    help="How much it counts; 1 by default.",
)
@click.option(
    "--evaluations",
    type=int,
    metavar="N",
    help="Most sets of values to try; 100 a parameter, or 3000 for mcmc.",
)
@study_options.seed_option
@study_options.workers_option
@study_options.scheduler_option
@options.use_option
@options.set_option
@options.no_report_option
@handle_errors
def run_command(
    paths: Sequence[Path],
    observations: Path,
    out: Path,
    parameters: Sequence[str],
    method: str,
    hold_out: Sequence[str],
    weights: Sequence[str],
    evaluations: int | None,
    seed: int,
    workers: int | None,
    scheduler: str | None,
    use: Sequence[str],
    settings: Sequence[str],
    no_report: bool,
) -> None:
    """Fit parameters to observations, and write the calibrated scenario and how well it fits."""
    bounds = split_pairs("--parameter", parameters, example="soil.horizons[1].alpha=0.01:0.05")
    weight_values = options.parse_assignments("--weight", weights, example="yield=2")

    from agrofmu.scenario.input_files import list_input_files
    from agrofmu.studies.calibration.fit import MCMC, resolve_evaluations
    from agrofmu.studies.calibration.outcome import check_calibration_directory
    from agrofmu.studies.calibration.study import calibrate, load_named_scenarios

    scenarios = load_named_scenarios([open_scenario(path, use, settings) for path in paths])
    inputs = [observations, *list_input_files(*scenarios.values())]
    check_calibration_directory(
        out, scenarios if bounds else {}, inputs, report=not no_report, has_samples=method == MCMC
    )
    report_compilation(next(iter(scenarios.values())))
    budget = resolve_evaluations(evaluations, len(bounds), method)
    with show_study_progress("Calibrating", budget, "evaluations") as on_progress:
        calibration = calibrate(
            scenarios,
            observations,
            bounds,
            method=method,
            weights=weight_values,
            hold_out=hold_out,
            evaluations=evaluations,
            seed=seed,
            workers=workers,
            scheduler=scheduler,
            on_progress=on_progress,
        )
    click.echo(calibration)  # first, so that a full disk does not cost the values
    calibration.save(out, report=not no_report)
    print_output_location(out, no_report)
