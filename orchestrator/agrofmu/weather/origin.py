"""The scenario values that select the weather, and the files that they name."""

import glob
import re
from collections.abc import Sequence
from pathlib import Path

from agrofmu.files.config_dict import ConfigDict
from agrofmu.weather.grids.coordinates import Coordinates
from agrofmu.weather.grids.netcdf import is_netcdf
from agrofmu_components.contract import InputError
from agrofmu_components.field.site import Site

READING_KEYS = ("file", "columns", "units", "sheet")  # the others apply to the record afterwards

_YEARLY_SUFFIX = r"(\.\d{3}|\d{4}\.wth)"  # Hupsel.993 for SWAP and CABO, UFGA8201.WTH for DSSAT


def get_selection_values(values: ConfigDict, *, with_location: bool) -> list[object]:
    """Return the scenario values that determine which weather is read.

    Args:
        values: A scenario's values, which need not be valid.
        with_location: Whether to include the site's coordinates, as for a grid.
    """
    keys = {"weather": READING_KEYS, "site": Coordinates._fields if with_location else ()}
    tables = {name: table for name in keys if isinstance(table := values.get(name), dict)}
    return [table.get(key) for name, table in tables.items() for key in keys[name]]


def resolve_files(names: Sequence[str], directory: Path) -> list[Path]:
    """Return the files that `names` refer to, without duplicates.

    Args:
        names: File names, glob patterns, or prefixes of yearly files.
        directory: The directory to which `names` are relative.
    """
    return list(dict.fromkeys(file for name in names for file in _find_files(name, directory)))


def is_grid(files: Sequence[Path]) -> bool:
    """Return whether the weather is a NetCDF grid.

    Args:
        files: The result of `resolve_files`.
    """
    return is_netcdf(files[0])


def get_coordinates(site: Site | None, grid: str) -> Coordinates:
    """Return the site's coordinates, or raise `InputError` if it has no longitude.

    Args:
        site: The scenario's site.
        grid: The name of the grid, for the error message.
    """
    if site is None or site.longitude is None:
        raise InputError(f"{grid} is a grid; give site.longitude, which chooses the cell")
    return Coordinates(site.latitude, site.longitude)


def _find_files(name: str, directory: Path) -> list[Path]:
    path = directory / name
    try:
        if path.is_file():
            return [path]
        if "*" in name or "?" in name:
            matches = glob.glob(name, root_dir=directory, recursive=True)  # noqa: PTH207
            files = [directory / match for match in matches if (directory / match).is_file()]
        else:
            yearly = re.compile(re.escape(path.name) + _YEARLY_SUFFIX, re.IGNORECASE)
            files = [file for file in path.parent.iterdir() if yearly.fullmatch(file.name)]
    except (OSError, ValueError):
        files = []
    return sorted(files) or [path]  # reading it reports the error
