"""`agrofmu check`."""

from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

import click

from agrofmu.cli import options
from agrofmu.cli.exits import handle_errors
from agrofmu.cli.options import open_scenario, open_system
from agrofmu.cli.terminal import print_message


@click.command("check")
@click.argument(
    "file", type=options.PATH, metavar="FILE", help="An FMU or a script; or a scenario or a system."
)
@click.option(
    "--role",
    "role_names",
    multiple=True,
    metavar="ROLE",
    help="hydrology, nitrogen, crop, weather or management. May be repeated.",
)
@click.option(
    "--scenario",
    "scenario_path",
    type=options.PATH,
    metavar="SCENARIO",
    help="Judge it with this scenario's mapping, grid and models. This loads the FMU.",
)
@handle_errors
def run_command(file: Path, role_names: Sequence[str], scenario_path: Path | None) -> None:
    """Report how an FMU fits a role, or list the connections of a scenario. Exits 2 on errors."""
    if role_names:
        _check_fit(file, role_names, scenario_path)
    elif file.suffix.lower() in (".fmu", ".py") or scenario_path:
        raise click.BadParameter("an FMU is checked against a role", param_hint="--role")
    else:
        _check_connections(file)


def _check_connections(path: Path) -> None:
    from agrofmu.results import connections
    from agrofmu.simulation.system_assembly import create_master

    scenario = open_system(path)
    with ExitStack() as cleanup:
        master = create_master(scenario, cleanup, in_process=True)
    fields = {name: scope.get_recording() for name, scope in master.fields.items()}
    listed = connections.list_system_connections(master.get_recording(), fields)
    listed = connections.merge_fields(listed, len(fields))
    if listed:
        table = connections.build_connection_table(listed)
        click.echo(table.to_string(index=False, na_rep="", float_format="{:.6g}".format))
    coupling = (
        d for scope in master.scopes for i in scope.interfaces.values() for d in i.diagnostics
    )
    for diagnostic in dict.fromkeys([*coupling, *connections.check_connections(listed)]):
        print_message(f"{diagnostic.severity.capitalize()}: {diagnostic}")
    click.echo(f"{path.name} is ready to run.")


def _check_fit(file: Path, role_names: Sequence[str], scenario_path: Path | None) -> None:
    from agrofmu.coupling.external_fmu import ExternalFmu
    from agrofmu.coupling.fit import assess_fit
    from agrofmu.files.keys import suggest_name
    from agrofmu.master.wiring import connect_ports
    from agrofmu.scenario.fmu_instances import FmuInstanceSpec
    from agrofmu.simulation.assembly import create_participants
    from agrofmu_components.contract import InputError
    from agrofmu_components.contract.registry import get_roles

    for name in role_names:
        if name not in get_roles():
            raise InputError(f"there is no role {name!r}; {suggest_name(name, get_roles())}")
    roles = tuple(role for role in get_roles().values() if role in role_names)
    fmu_spec = FmuInstanceSpec(roles[0].name, file, roles)
    scenario = scenario_path and open_scenario(scenario_path, [f"{role}={file}" for role in roles])
    if scenario:
        fmu_spec = next(
            (spec for spec in scenario.fmu_instances if roles[0] in spec.roles), fmu_spec
        )
    with ExitStack() as cleanup:
        fit = assess_fit(ExternalFmu(fmu_spec, cleanup))
        click.echo("\n".join([*fit.lines, ""]))
        if scenario:
            connect_ports(create_participants(scenario, cleanup, in_process=True))
        elif fit.errors:
            remedy = f"A scenario's [fmus.{fmu_spec.label}] can map names, units and constants."
            raise InputError(*(f"{file.name}: {message}" for message in fit.errors), remedy)
    plural = "s" * (len(fmu_spec.roles) > 1)
    click.echo(f"{file.name} fits the role{plural} {', '.join(fmu_spec.roles)}.")
