"""Labels: member columns that are copied to the results and do not change the scenario."""

import difflib
import functools
import math
import re
import typing
from collections.abc import Iterator
from typing import Any

from agrofmu.files.tables import normalise_name
from agrofmu.scenario.document import get_document_type
from agrofmu_components.contract import InputError, Record
from agrofmu_components.contract.records import get_declarations, is_subclass

COORDINATE_KEYS = ("site.longitude", "site.latitude")
AREA = "area"  # ha
PREFIX = "label."
_SHORT_NAMES = {"lat": "latitude", "lon": "longitude", "lng": "longitude", "long": "longitude"}
_MIN_SIMILARITY = 0.85
_AREA = re.compile(r"area(in)?(?P<unit>ha|hectares?|ac(res?)?|(sq)?k?m[2²]?)?")


@functools.cache
def is_label(key: str) -> bool:
    is_single_word = "." not in key and "[" not in key
    is_scenario_key = normalise_name(key) in map(
        normalise_name, get_declarations(get_document_type())
    )
    return key.startswith(PREFIX) or (is_single_word and not is_scenario_key)


@functools.cache
def normalize_area_key(header: str) -> str:
    """Return `AREA` for a header such as "Area (ha)", else `header`. Reject other area units."""
    if not (match := _AREA.fullmatch(normalise_name(header))) or "." in header:
        return header
    if match["unit"] not in (None, "ha", "hectare", "hectares"):
        raise InputError(f"{header}: give the area in ha")
    return AREA


def find_intended_key(label: str, resolved: Any) -> str:
    """Return the scenario key that `label` probably abbreviates, as `dose_factor` does, or ""."""
    if label == AREA or label.startswith(PREFIX):
        return ""
    keys: dict[str, str] = {}
    candidates = [*_iter_declared_keys(get_document_type()), *_iter_value_keys(resolved)]
    for key in sorted(candidates, key=lambda key: key.count(".")):
        for spelling in (key, key.rpartition(".")[2]):
            keys.setdefault(normalise_name(spelling), key)
    target = _SHORT_NAMES.get(normalise_name(label), normalise_name(label))
    matches = difflib.get_close_matches(target, keys, n=1, cutoff=_MIN_SIMILARITY)
    return keys[matches[0]] if matches else ""


def is_area(value: object) -> bool:
    return type(value) in (int, float) and 0 <= typing.cast(float, value) < math.inf


def _iter_declared_keys(record_type: type[Record], prefix: str = "") -> Iterator[str]:
    for name, declared in get_declarations(record_type).items():
        yield prefix + name
        value_type, key = declared.value_type, prefix + name
        if typing.get_origin(value_type) is list:
            value_type, key = typing.get_args(value_type)[0], f"{key}[1]"
        if is_subclass(value_type, Record):
            yield from _iter_declared_keys(value_type, f"{key}.")


def _iter_value_keys(values: Any, prefix: str = "") -> Iterator[str]:
    for name, value in values.items() if isinstance(values, dict) else ():
        yield prefix + name
        yield from _iter_value_keys(value, f"{prefix}{name}.")
