"""The arguments that several commands share."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from agrofmu.cli.terminal import defer_log, print_message, show_progress

if TYPE_CHECKING:
    from agrofmu.scenario.scenario import Scenario
    from agrofmu.scenario.system import SystemScenario

Loader = Callable[..., "Scenario | SystemScenario"]  # called as `agrofmu.load` is
CONTEXT_SETTINGS = {"help_option_names": ["-h", "--help"], "show_default": True}
PATH = click.Path(path_type=Path)

scenario_argument = click.argument(
    "path",
    type=PATH,
    metavar="SCENARIO",
    help="A scenario.toml, a SWAP or WAVE project, or an .ssp.",
)
out_option = click.option(
    "--out", type=PATH, required=True, metavar="DIR", help="The directory to write to."
)
use_option = click.option(
    "--use",
    multiple=True,
    metavar="ROLE=NAME|FILE",
    help="Another implementation for a role, such as nitrogen=unlimited. May be repeated.",
)
set_option = click.option(
    "--set",
    "settings",
    multiple=True,
    metavar="KEY=VALUE",
    help="Change a scenario key, such as management.dose_factor=0.5. May be repeated.",
)
no_report_option = click.option("--no-report", is_flag=True, help="Leave out the HTML report.")


def open_scenario(
    path: Path,
    use: Sequence[str] | None = None,
    settings: Sequence[str] | None = None,
    loader: Loader | None = None,
) -> "Scenario":
    """Return the result of `open_system` if it is one field."""
    scenario = open_system(path, use, settings, loader)

    from agrofmu.simulation.loading import to_scenario

    return to_scenario(scenario)


def open_system(
    path: Path,
    use: Sequence[str] | None = None,
    settings: Sequence[str] | None = None,
    loader: Loader | None = None,
) -> "Scenario | SystemScenario":
    """Load a field or a system, change it as `--use` and `--set` say, and show its notes."""
    choices = split_pairs("--use", use, example="nitrogen=unlimited")
    values = parse_assignments("--set", settings, example="management.dose_factor=0.5")

    from agrofmu.simulation.loading import load

    with defer_log() as logged:
        scenario = (loader or load)(path, values=values).using(choices)
        texts = [f"{item.severity.capitalize()}: {item}" for item in scenario.diagnostics]
        logged[:] = [message for message in logged if not any(message in text for text in texts)]
    for text in texts:
        print_message(text)
    return scenario


def split_pairs(option: str, texts: Sequence[str] | None, *, example: str) -> dict[str, str]:
    """Return the KEY=VALUE `texts` of `option` as a dictionary; errors show `example`."""
    pairs: dict[str, str] = {}
    for text in texts or ():
        key, _, value = (part.strip() for part in text.partition("="))
        if not key or not value:
            raise click.BadParameter(f"{text!r} should look like {example}", param_hint=option)
        if pairs.setdefault(key, value) != value:
            message = f"{key} is given twice, as {pairs[key]} and as {value}"
            raise click.BadParameter(message, param_hint=option)
    return pairs


def parse_assignments(option: str, texts: Sequence[str] | None, *, example: str) -> dict[str, Any]:
    """Return the result of `split_pairs` with its values parsed as TOML."""
    pairs = split_pairs(option, texts, example=example)

    from agrofmu.files.keys import parse_value

    return {key: parse_value(text) for key, text in pairs.items()}


def report_compilation(scenario: "Scenario | SystemScenario") -> None:
    """Compile the models of `scenario` that are not cached, and say so."""
    from agrofmu.simulation.compilation import compile_models, list_uncompiled_models

    if models := list_uncompiled_models(scenario):
        names = (f"{model.name} ({model.role})" for model in models)
        print_message(
            f"Compiling {', '.join(names)}. This happens once, and takes up to a minute or so."
        )
        with show_progress("Compiling", len(models), "models") as on_progress:
            compile_models(models, on_progress)
