"""Messages and progress. Both go to standard error, which leaves standard output to results."""

import contextlib
import logging
import sys
from collections.abc import Callable, Iterator

import click


def print_message(message: str) -> None:
    """Print `message` to standard error."""
    click.echo(message, err=True)


@contextlib.contextmanager
def defer_log() -> Iterator[list[str]]:
    """Yield the messages that agrofmu logs in the block, and print those that remain at its end."""
    logger, messages = logging.getLogger("agrofmu"), list[str]()

    def store_record(record: logging.LogRecord) -> bool:
        messages.append(record.getMessage())
        return False

    logger.addFilter(store_record)
    try:
        yield messages
    finally:
        logger.removeFilter(store_record)
        for message in messages:
            print_message(message)


@contextlib.contextmanager
def show_progress(
    description: str, total: int | None, unit: str
) -> Iterator[Callable[[int], None]]:
    """Yield a callback that takes the completed count. The bar appears only on a terminal."""
    if not sys.stderr.isatty():
        yield lambda done: None
        return
    from rich import console, progress

    bar = progress.Progress(
        progress.SpinnerColumn(),
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TextColumn(unit),
        progress.TimeElapsedColumn(),
        console=console.Console(stderr=True),
        transient=True,
    )
    with bar:
        task = bar.add_task(description, total=total)
        yield lambda done: bar.update(task, completed=done)
