"""The arguments that the studies share."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

import click

from agrofmu.cli import gc_tuning
from agrofmu.cli.terminal import show_progress

workers_option = click.option(
    "--workers",
    type=int,
    metavar="N",
    help="Processes to start on this computer; 0 for none. By default, one per core if the "
    "study takes more than a few seconds.",
)
scheduler_option = click.option(
    "--scheduler", metavar="ADDRESS", help="Use a running Dask cluster instead of --workers."
)
seed_option = click.option(
    "--seed", type=int, default=0, metavar="N", help="The same seed gives the same result."
)


def show_study_progress(
    description: str, total: int | None, unit: str
) -> AbstractContextManager[Callable[[int], None]]:
    """Return the progress bar of a study's runs, whose garbage is collected as usual."""
    gc_tuning.restore_gc_threshold()
    return show_progress(description, total, unit)


def split_names(texts: Sequence[str] | None) -> list[str]:
    """Return the names in a repeatable option, separated by commas or spaces."""
    return [name for text in texts or () for name in text.replace(",", " ").split()]


def print_output_location(out: Path, no_report: bool) -> None:
    """Print the output directory `out` and, unless `no_report`, the path of the report."""
    from agrofmu.results.directory import REPORT_FILE

    click.echo(f"Results are in {out}" + ("" if no_report else f"; open {out / REPORT_FILE}"))


def parse_levels(key: str, text: str) -> list[Any]:
    """Return the values of `key` that `text` lists, as in `--vary KEY=A,B`."""
    from agrofmu.files.keys import parse_value
    from agrofmu.studies.ensemble.member_table import parse_member_value

    if text[0] in "[{\"'" and isinstance(values := parse_value(f"[{text}]"), list):
        return values  # curves, tables or quoted text, which may hold commas of their own
    return [parse_member_value(key, part.strip()) for part in text.split(",") if part.strip()]
