"""`agrofmu-swap`, a replacement for SWAP's executable."""

from pathlib import Path

import click

from agrofmu.cli import options
from agrofmu.cli.exits import describe_error, handle_errors
from agrofmu.cli.options import report_compilation
from agrofmu.cli.terminal import print_message

COMPLETED = 100  # SWAP's exit code


@click.command(context_settings=options.CONTEXT_SETTINGS)
@click.argument("name", default="swap.swp", metavar="[FILE]", help="By default swap.swp.")
@handle_errors
def run_command(name: str) -> None:
    """Run a SWAP project and write its output files, as SWAP does. Success is exit code 100."""
    from agrofmu.files.paths import resolve_path
    from agrofmu.swap.command import run_project, write_error_log

    path = resolve_path(Path.cwd(), name if name.lower().endswith(".swp") else f"{name}.swp")
    try:
        warnings = run_project(path, before_run=report_compilation)
    except Exception as error:
        write_error_log(path, describe_error(error)[1])
        raise
    for warning in warnings:
        print_message(f"Note: {warning}")
    click.echo(" Swap normal completion!")
    raise click.exceptions.Exit(COMPLETED)
