"""`agrofmu init`."""

from pathlib import Path

import click

from agrofmu.cli import options
from agrofmu.cli.convert import format_run_command
from agrofmu.cli.exits import handle_errors
from agrofmu.packaged import EXAMPLES, list_example_names


@click.command("init")
@click.argument("example", metavar="EXAMPLE", help=f"One of {', '.join(list_example_names())}.")
@click.argument("directory", type=options.PATH, metavar="DIR", help="The directory to copy it to.")
@handle_errors
def run_command(example: str, directory: Path) -> None:
    """Copy a packaged example into a directory. Nothing is overwritten."""
    from agrofmu.files.staging import list_files, stage_outputs, write_bytes
    from agrofmu.scenario.json_schema import add_schema
    from agrofmu_components.contract import InputError

    if example not in list_example_names():
        valid_names = ", ".join(list_example_names())
        raise InputError(f"there is no example {example!r}; choose from {valid_names}")
    with stage_outputs(directory, overwrite=False) as stage:
        # File by file: `copytree` would make the copy of a read-only installation read-only.
        for name in list_files(EXAMPLES / example):
            if "__pycache__" not in name:
                (stage / name).parent.mkdir(parents=True, exist_ok=True)
                write_bytes(stage / name, (EXAMPLES / example / name).read_bytes())
        add_schema(stage)
    click.echo(f"Copied {example} to {directory}")
    for scenario in filter(Path.exists, (directory / "scenario.toml", directory / "system.toml")):
        click.echo(f"Run it with: {format_run_command(scenario)}")
