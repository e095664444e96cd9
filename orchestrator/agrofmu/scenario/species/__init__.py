"""The packaged crops: one TOML file for each species, with the keys of `[crops.NAME]`."""

import functools
import tomllib
from collections.abc import Mapping
from pathlib import Path

from agrofmu.files.config_dict import ConfigDict, merge_dicts

SPECIES_DIRECTORY = Path(__file__).parent


@functools.cache
def find_species_files() -> Mapping[str, Path]:
    """Return the path of each packaged crop by name, in alphabetical order, without reading it."""
    return {path.stem: path for path in sorted(SPECIES_DIRECTORY.glob("[!.]*.toml"))}


@functools.cache
def read_species(name: str) -> ConfigDict:
    """Return the table of a packaged crop, which callers must not modify.

    A file with the key `species` is merged over that species, as a scenario's table is.

    Args:
        name: The species. The table is empty if no file has that name.
    """
    if (path := find_species_files().get(name)) is None:
        return {}
    table = tomllib.loads(path.read_text(encoding="utf-8"))
    return merge_dicts(read_species(table.pop("species")), table) if "species" in table else table


def find_species_for_model(model: str) -> list[str]:
    """Return the species that have parameters for a crop model. This reads every file.

    Args:
        model: The name of the crop model.
    """
    return [name for name in find_species_files() if model in read_species(name)]
