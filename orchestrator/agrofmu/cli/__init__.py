"""The command line. A command imports what it needs when it runs, so that `--help` is instant."""

import importlib
import os

import click

from agrofmu.cli import gc_tuning
from agrofmu.cli.exits import handle_interrupts
from agrofmu.cli.options import CONTEXT_SETTINGS

# Each is a module of this package with a click command named `run_command`.
_FIELD_COMMANDS = ("init", "run", "convert", "export", "check", "footprint")
_STUDY_COMMANDS = (
    "ensemble",
    "compare",
    "calibrate",
    "sensitivity",
    "forecast",
    "optimise",
    "spin_up",
)


class _OrderedGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        """Return the commands in the order of their registration, rather than alphabetically."""
        return list(self.commands)


@click.group(cls=_OrderedGroup, context_settings=CONTEXT_SETTINGS)
@click.version_option(package_name="agrofmu", message="%(package)s %(version)s")
def app() -> None:
    """Soil water, soil nitrogen and crop growth as exchangeable FMUs, coupled day by day."""


for _name in (*_FIELD_COMMANDS, *_STUDY_COMMANDS):
    _command = importlib.import_module(f"{__name__}.{_name}").run_command
    _command.short_help = _command.help.partition("\n")[0]  # which click would truncate
    app.add_command(_command)


def main() -> None:
    """Run `agrofmu`."""
    _prepare_process()
    app(prog_name="agrofmu")


def swap_main() -> None:
    """Run `agrofmu-swap`."""
    from agrofmu.cli import swap

    _prepare_process()
    swap.run_command(prog_name="agrofmu-swap")


def _prepare_process() -> None:
    gc_tuning.raise_gc_threshold()
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # no matrix here is worth a thread
    handle_interrupts()
