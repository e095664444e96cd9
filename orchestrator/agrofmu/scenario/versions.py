"""Format versions of a scenario."""

from collections.abc import Mapping
from typing import Any

from agrofmu.files.config_dict import ConfigDict
from agrofmu_components.contract import InputError

FORMAT_VERSION = 2
FIRST_VERSION = 1


def get_format_version(values: Mapping[str, Any]) -> int:
    """Return the validated `format_version` of `values`, which defaults to the latest."""
    version = values.get("format_version", FORMAT_VERSION)
    if isinstance(version, str):
        raise InputError(f"format_version = {version!r}: must be a number, without quotes")
    if version not in range(FIRST_VERSION, FORMAT_VERSION + 1):
        raise InputError(
            f"format_version = {version!r}: this agrofmu reads versions {FIRST_VERSION} to "
            f"{FORMAT_VERSION}; a later version needs a later agrofmu"
        )
    return int(version)


def add_stored_version(values: ConfigDict) -> ConfigDict:
    """Return stored values with a `format_version`, which only version 1 omitted.

    Args:
        values: The scenario of a checkpoint or an SSP.
    """
    return {"format_version": FIRST_VERSION} | values
