"""`agrofmu spin-up`."""

from collections.abc import Sequence
from pathlib import Path

import click

from agrofmu.cli import options
from agrofmu.cli.exits import handle_errors
from agrofmu.cli.options import open_scenario, report_compilation
from agrofmu.cli.terminal import print_message


@click.command("spin-up")
@options.scenario_argument
@options.out_option
@options.use_option
@options.set_option
@click.option(
    "--steady-state",
    is_flag=True,
    help="Let the total organic matter settle too, rather than keep it.",
)
@handle_errors
def run_command(
    path: Path, out: Path, use: Sequence[str], settings: Sequence[str], steady_state: bool
) -> None:
    """Equilibrate the soil's organic pools, and write a scenario.toml that starts from them."""
    from agrofmu.files.staging import check_outputs, stage_outputs
    from agrofmu.scenario.input_files import list_input_files
    from agrofmu.scenario.writing import FILE_NAME, list_scenario_files, write_scenario
    from agrofmu.studies.spin_up import spin_up

    scenario = open_scenario(path, use, settings)
    inputs = list_input_files(scenario)
    check_outputs(out, list_scenario_files(scenario, out), inputs, overwrite=False)
    report_compilation(scenario)
    settled = spin_up(
        scenario, steady_state=steady_state, on_run=lambda n: print_message(f"Run {n} done")
    )
    warnings = [f"Warning: {warning}" for warning in settled.warnings]
    heading = "\n".join([f"{path.name} after a spin-up.", *warnings])
    with stage_outputs(out, inputs=inputs, overwrite=False) as stage:
        write_scenario(settled.scenario, stage, heading=heading)
    click.echo(f"{'Organic matter (kg/ha)':26}{'before':>10}{'after':>10}")
    rows = {name: (before, settled.pools[name]) for name, before in settled.pools_before.items()}
    rows["total"] = sum(settled.pools_before.values()), sum(settled.pools.values())
    for name, (before, after) in rows.items():
        click.echo(f"{name:26}{before:10.0f}{after:10.0f}")
    for warning in warnings:
        click.echo(warning)
    click.echo(f"Wrote {out / FILE_NAME}")
