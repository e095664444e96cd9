"""`agrofmu convert`."""

import shlex
from pathlib import Path

import click

from agrofmu.cli import options
from agrofmu.cli.exits import handle_errors
from agrofmu.cli.options import open_scenario
from agrofmu.cli.terminal import print_message


@click.command("convert")
@click.argument(
    "project",
    type=options.PATH,
    metavar="FILE",
    help="SWAP's .swp, WAVE's GENDATA.IN or its directory, or a DSSAT .WHX or the like.",
)
@options.out_option
@handle_errors
def run_command(project: Path, out: Path) -> None:
    """Turn a project of SWAP, WAVE or DSSAT into scenarios. Nothing is overwritten."""
    from agrofmu.dssat.experiments.experiment import is_experiment

    if is_experiment(project):
        _convert_experiment(project, out)
    else:
        _convert_project(project, out)


def _convert_experiment(path: Path, out: Path) -> None:
    from agrofmu.dssat.experiments.treatments import read_experiment
    from agrofmu.dssat.experiments.writing import (
        OBSERVATIONS_FILE,
        iter_distinct_notes,
        write_treatments,
    )
    from agrofmu.files.staging import stage_outputs

    treatments = read_experiment(path)
    with stage_outputs(out, overwrite=False) as stage:
        write_treatments(treatments, stage)
    for note in iter_distinct_notes(treatments):
        print_message(f"Note: {note}")
    first, count = out / f"{treatments[0].name}.toml", len(treatments)
    others = f" to {treatments[-1].name}.toml ({count} treatments)" if count > 1 else ""
    click.echo(f"Wrote {first}{others} and {out / OBSERVATIONS_FILE}")
    if unknown := sorted({crop for treatment in treatments for crop in treatment.unknown_crops}):
        click.echo(f"No model has {' or '.join(unknown)}: describe it under [crops] before a run.")
    else:
        click.echo(f"Run one with: {format_run_command(first)}")


def _convert_project(project: Path, out: Path) -> None:
    from agrofmu.files.staging import stage_outputs
    from agrofmu.scenario.input_files import list_input_files
    from agrofmu.scenario.json_schema import add_schema
    from agrofmu.scenario.writing import FILE_NAME, write_scenario

    scenario = open_scenario(project)
    heading = (
        f"Converted from {project.name}. Comments give the unit here, and (the model's symbol)."
    )
    with stage_outputs(out, inputs=list_input_files(scenario), overwrite=False) as stage:
        write_scenario(scenario, stage, heading=heading)
        add_schema(stage)
    click.echo(f"Wrote {out / FILE_NAME}\nRun it with: {format_run_command(out / FILE_NAME)}")


def format_run_command(scenario: Path) -> str:
    """Return the shell command that runs the file `scenario`."""
    return shlex.join(["agrofmu", "run", str(scenario), "--out", str(scenario.parent / "results")])
