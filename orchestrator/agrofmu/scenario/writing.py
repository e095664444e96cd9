"""Export of a scenario, with its weather, to a directory."""

from pathlib import Path

from agrofmu.files.keys import apply_changes
from agrofmu.files.ownership import has_content
from agrofmu.files.staging import write_bytes, write_text
from agrofmu.files.text import read_bytes
from agrofmu.scenario.fmu_instances import is_fmu
from agrofmu.scenario.layout import format_toml
from agrofmu.scenario.portable_weather import to_portable_weather
from agrofmu.scenario.scenario import Scenario
from agrofmu.scenario.versions import FORMAT_VERSION

FILE_NAME = "scenario.toml"


def list_scenario_files(scenario: Scenario, directory: Path) -> list[str]:
    """Return the names of the files that `write_scenario` would add or change.

    Args:
        scenario: The scenario to be written.
        directory: Its final directory.
    """
    files = to_portable_weather(scenario).files
    return [FILE_NAME, *(name for name in files if not has_content(directory / name, files[name]))]


def write_scenario(scenario: Scenario, directory: Path, *, heading: str = "") -> Path:
    """Write scenario.toml and copy the weather, but not the FMUs. Return the scenario's path.

    Args:
        scenario: The scenario to write.
        directory: The output directory. Pass a staging directory for an atomic write.
        heading: Text for a comment at the top of the file.
    """
    directory.mkdir(parents=True, exist_ok=True)
    changes, files = to_portable_weather(scenario)
    for name, file in files.items():
        write_bytes(directory / name, file if isinstance(file, bytes) else read_bytes(file))
    fmus = {f"use.{role}": choice for role, choice in scenario.use.items() if is_fmu(choice)}
    fmus |= {f"fmus.{name}.file": t.file for name, t in scenario.document.fmus.items() if t.file}
    for key, path in fmus.items():
        changes[key] = (scenario.source.parent / path).resolve().as_posix()
    values = {"format_version": FORMAT_VERSION, "name": scenario.name}
    values |= apply_changes(scenario.values, changes)
    comment = "".join(f"# {line}".rstrip() + "\n" for line in heading.splitlines())
    write_text(directory / FILE_NAME, comment + format_toml(values))
    return directory / FILE_NAME
