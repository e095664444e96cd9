"""`agrofmu export`."""

from collections.abc import Callable, Sequence
from pathlib import Path

import click

from agrofmu.cli import options
from agrofmu.cli.exits import handle_errors
from agrofmu.cli.options import open_system, report_compilation
from agrofmu.cli.terminal import print_message


@click.command("export")
@options.scenario_argument
@options.out_option
@options.use_option
@options.set_option
@click.option("--single", is_flag=True, help="Write the whole field as one FMU, field.fmu.")
@click.option("--native", is_flag=True, help="Build FMUs that need no Python.")
@click.option(
    "--platform",
    "platforms",
    multiple=True,
    metavar="NAME",
    help="With --native, build for this rather than for this computer: x86_64-linux, or, "
    "untested, aarch64-linux, x86_64-windows, x86_64-darwin or aarch64-darwin. "
    "May be repeated.",
)
@click.option(
    "--fmi-version",
    type=click.IntRange(2, 3),
    default=2,
    metavar="N",
    help="The version of FMI. 3 has profiles as arrays, and implies --native.",
)
@handle_errors
def run_command(
    path: Path,
    out: Path,
    use: Sequence[str],
    settings: Sequence[str],
    single: bool,
    native: bool,
    platforms: Sequence[str],
    fmi_version: int,
) -> None:
    """Write the models of a scenario or a system as FMUs and as one SSP, for any FMI master."""
    native = native or fmi_version == 3
    if platforms and not native:
        raise click.BadParameter("it applies only with --native", param_hint="--platform")

    from agrofmu.scenario.scenario import Scenario
    from agrofmu.simulation.composite.export import export_composite
    from agrofmu.simulation.export import ExportResult, export_system
    from agrofmu_fmus.contents import list_user_files
    from agrofmu_fmus.native.build import NativeExporter

    scenario = open_system(path, use, settings)
    if single and not isinstance(scenario, Scenario):
        raise click.BadParameter("it takes one field, not a system", param_hint="--single")
    write: Callable[..., ExportResult] = export_composite if single else export_system
    if native:
        exporter = NativeExporter(platforms, fmi_version)
        report_compilation(scenario)
        exported = write(scenario, out, exporter)
        exported.notes.extend(exporter.notes)
    else:
        exported = write(scenario, out)
    for name in exported.files:
        if packed := list_user_files(out / name):
            click.echo(f"Packed into {name}: {', '.join(packed)}")
    for note in exported.notes:
        print_message(f"Note: {note}")
    click.echo(f"Wrote {', '.join(exported.files)} in {out}")
