"""`agrofmu footprint`."""

from collections.abc import Sequence
from pathlib import Path

import click

from agrofmu.cli import options
from agrofmu.cli.exits import handle_errors
from agrofmu.cli.options import parse_assignments


@click.command("footprint")
@click.argument(
    "sources",
    type=options.PATH,
    nargs=-1,
    required=True,
    metavar="RESULT_DIR|FIELD.toml...",
    help="The results of a run, or a field description. Several are set side by side.",
)
@options.out_option
@click.option("--by", default="year", metavar="year|season|rotation|whole", help="The periods.")
@click.option(
    "--factors",
    multiple=True,
    metavar="FILE|SET",
    help="Factors: a table, or a set such as ef-3.1, ipcc-2019 or "
    "made-in-europe. May be given several times.",
)
@click.option(
    "--set",
    "settings",
    multiple=True,
    metavar="KEY=VALUE",
    help="Set a key of a field description, such as site.slope=12, also for a run.",
)
@options.no_report_option
@handle_errors
def run_command(
    sources: Sequence[Path],
    out: Path,
    by: str,
    factors: Sequence[str],
    settings: Sequence[str],
    no_report: bool,
) -> None:
    """Compute field emissions and life-cycle impacts, by standard rules and by simulation."""
    values = parse_assignments("--set", settings, example="site.slope=12")

    from agrofmu.footprint.assessment import footprint, list_footprint_inputs
    from agrofmu.footprint.outcome import check_footprint_directory, choose_report_name

    inputs = list_footprint_inputs(sources, factors)
    check_footprint_directory(out, inputs, report=not no_report)
    outcome = footprint(*sources, by=by, factors=factors, values=values)
    outcome.save(out, report=not no_report)
    click.echo(outcome)
    hint = "" if no_report else f"; open {out / choose_report_name(out)}"
    click.echo(f"\nResults are in {out}{hint}")
