"""Dotted scenario keys, such as `soil.horizons[1].alpha`. Lists count from 1."""

import copy
import difflib
import re
import tomllib
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from agrofmu.files.config_dict import ConfigDict
from agrofmu_components.contract import InputError

KeyPath = Sequence[str | int]  # list indices count from 0

MAX_DISPLAYED_CHOICES = 30
MAX_DISPLAYED_MATCHES = 5

# The time and memory that tomllib takes grow with the square of a key's parts.
MAX_KEY_PARTS = 32
_PART = r"""[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+"""
DEEP_KEY = re.compile(rf"(?:\.{_PART}){{{MAX_KEY_PARTS}}}[.=\]]")


def format_key_path(path: KeyPath) -> str:
    """Return the dotted key of a path.

    Args:
        path: Table keys and zero-based list indices.
    """
    parts = (f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in path)
    return "".join(parts).removeprefix(".")


def suggest_name(name: str, valid_names: Iterable[str], *, list_all: bool = False) -> str:
    """Return the end of an error message: the closest valid name, or a list of choices.

    Args:
        name: The unknown name.
        valid_names: The names to choose from.
        list_all: Whether to list every name, even after a close match or if there are many.
    """
    names = {candidate.lower(): candidate for candidate in valid_names}
    choices = ", ".join(sorted(names.values()))
    if matches := difflib.get_close_matches(name.lower(), names, n=1):
        return f"did you mean {names[matches[0]]}?" + f" Choose from {choices}" * list_all
    if len(names) > MAX_DISPLAYED_CHOICES and not list_all:
        matches = difflib.get_close_matches(name.lower(), names, MAX_DISPLAYED_MATCHES, cutoff=0)
        return f"the nearest of {len(names)} names are {', '.join(names[key] for key in matches)}"
    return f"choose from {choices}"


def parse_value(text: str) -> Any:
    """Return `text` as a TOML value or, if it is none, as a string.

    Args:
        text: A value from the command line.
    """
    try:
        return text if DEEP_KEY.search(text) else tomllib.loads(f"value = {text}")["value"]
    except (tomllib.TOMLDecodeError, RecursionError):
        return text.strip()


def get_value(values: Mapping[str, Any], key: str) -> Any:
    """Return the value of a key, or raise `InputError`.

    Args:
        values: Nested dictionaries and lists.
        key: A dotted key.
    """
    node: Any = values
    for part in _split_key(key):
        subscript = _to_subscript(node, part, key)
        if isinstance(node, dict) and subscript not in node:
            raise InputError(f"{key}: there is no {part}; {suggest_name(part, node)}")
        node = node[subscript]
    return node


def apply_changes(values: ConfigDict, changes: Mapping[str, Any]) -> ConfigDict:
    """Return a deep copy of `values` with keys set.

    Args:
        values: Nested dictionaries and lists.
        changes: New values by dotted key.
    """
    return overlay_changes(copy.deepcopy(values), changes)


def overlay_changes(values: ConfigDict, changes: Mapping[str, Any]) -> ConfigDict:
    """Return a copy of `values` with keys set, which shares the tables that did not change.

    Args:
        values: Nested dictionaries and lists.
        changes: New values by dotted key.
    """
    result = dict(values)
    for key, value in changes.items():
        *parents, last = _split_key(key)
        node: Any = result
        for part in parents:
            subscript = _to_subscript(node, part, key)
            child = copy.copy(
                node.get(subscript, {}) if isinstance(node, dict) else node[subscript]
            )
            node[subscript], node = child, child
        node[_to_subscript(node, last, key)] = copy.deepcopy(value)
    return result


def _split_key(key: str) -> list[str]:
    parts = re.findall(r"[^.\[\]]+", key.strip())
    if not 1 <= len(parts) <= MAX_KEY_PARTS:
        raise InputError(f"{key[:80]!r} is not a scenario key such as management.dose_factor")
    return parts


def _to_subscript(container: Any, part: str, key: str) -> Any:
    if isinstance(container, dict) and not (part.isdecimal() and not container):
        return part
    if not isinstance(container, list | dict):
        raise InputError(f"{key}: {container!r} is a single value, so it has no {part}")
    if not container:
        raise InputError(f"{key}: the scenario has no such list")
    if not part.isdecimal() or not 1 <= int(part) <= len(container):
        raise InputError(f"{key}: expected a position from 1 to {len(container)}, not {part}")
    return int(part) - 1
