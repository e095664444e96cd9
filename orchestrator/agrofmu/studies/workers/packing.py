"""Conversion of scenario changes to jobs that carry the files they name."""

import contextlib
import functools
import hashlib
import inspect
import json
import os
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from cachetools import LRUCache

from agrofmu.files.config_dict import ConfigDict
from agrofmu.files.keys import apply_changes
from agrofmu.files.text import read_bytes
from agrofmu.scenario.fmu_instances import is_fmu
from agrofmu.scenario.scenario import Scenario
from agrofmu.scenario.soil_file import read_soil_file
from agrofmu.scenario.soil_list import SoilList
from agrofmu.scenario.varieties import VARIETY_MODEL
from agrofmu.studies.workers.jobs import Job, Measure
from agrofmu.studies.workers.member_weather import WeatherPacker, replace_frames
from agrofmu.studies.workers.payload import VERSION, ScenarioPayload, get_subtables, get_table
from agrofmu_components.contract import Component, InputError
from agrofmu_components.contract.diagnostics import Severity
from agrofmu_components.contract.records import cache_per_class
from agrofmu_components.contract.registry import get_implementation, get_roles
from agrofmu_components.contract.roles import STANDARD_ROLES
from agrofmu_components.runtime.kernel_cache import hash_sources

PAYLOAD_CACHE_SIZE, SOIL_CACHE_SIZE, SOIL_LIST_CACHE_SIZE = 64, 512, 4
_SOIL_NAMES = ("soil.file", "soil.profile")
_VARIETY_ORIGIN = ("file", "variety")
_FILE_KEYS = (
    ("use",),
    ("fmus", "*", "file"),
    ("fmus", "*", "files"),
    *(("crops", "*", VARIETY_MODEL, key) for key in _VARIETY_ORIGIN),
)


@functools.cache
def is_file_key(key: str) -> bool:
    """Return whether the dotted `key` overlaps a key that selects input files."""
    pairings = (zip(pattern, key.split("."), strict=False) for pattern in _FILE_KEYS)
    return any(all(expected in ("*", part) for expected, part in pairs) for pairs in pairings)


class Packer:
    """The job factory of one scenario. A missing file fails only the jobs that name it."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self._directory = scenario, scenario.source.parent
        self.weathers = WeatherPacker(scenario)
        self._soil_list = functools.lru_cache(SOIL_LIST_CACHE_SIZE)(SoilList)
        self._soil = functools.lru_cache(SOIL_CACHE_SIZE)(self._read_soil)
        self._payloads: LRUCache[str, ScenarioPayload] = LRUCache(PAYLOAD_CACHE_SIZE)
        self._fmu = functools.lru_cache(PAYLOAD_CACHE_SIZE)(_read_fmu)

    def create_job(self, changes: Mapping[str, Any], measure: Measure) -> Job:
        file_changes = {key: value for key, value in changes.items() if is_file_key(key)}
        others = {key: value for key, value in changes.items() if key not in file_changes}
        try:
            weather = self.weathers.get_weather(others)
            others = self._resolve_soil(replace_frames(others))
        except InputError as error:
            return Job(ScenarioPayload(errors=error.problems), {}, measure)
        return Job(self._get_payload(file_changes), others, measure, weather)

    def _get_payload(self, changes: Mapping[str, Any]) -> ScenarioPayload:
        if (payload := self._payloads.get(repr(changes))) is None:
            try:
                payload = self._pack_payload(apply_changes(self.scenario.values, changes))
            except InputError as error:
                payload = ScenarioPayload(errors=error.problems)
            self._payloads[repr(changes)] = payload
        return payload

    def _resolve_soil(self, changes: ConfigDict) -> ConfigDict:
        """Replace a soil name, also under `soil`, by its table. Other keys apply after it."""
        if isinstance(changes.get("soil"), dict):
            named = {key: changes.pop(key) for key in ("soil", *_SOIL_NAMES) if key in changes}
            return read_soil_file(apply_changes({}, named), self._directory).values | changes
        if "soil" in changes and "soil.profile" not in changes:
            changes["soil.profile"] = changes.pop("soil")
        names = tuple((key, _to_name(changes.pop(key))) for key in _SOIL_NAMES if key in changes)
        return self._soil(names) | changes if names else changes

    def _read_soil(self, names: tuple[tuple[str, str], ...]) -> ConfigDict:
        base = get_table(self.scenario.values, "soil")
        retained = {
            key: base[key] for key in base if "read" in base or key not in ("horizons", "texture")
        }
        values = apply_changes({"soil": retained}, dict(names))
        return read_soil_file(values, self._directory, self._soil_list).values

    def _pack_payload(self, values: ConfigDict) -> ScenarioPayload:
        """Return the payload of `values`, whose paths are rewritten to point into it."""
        files, weather = dict(self._iter_variety_files(values)), self.scenario.weather
        hashes = {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}
        for name, path, patterns in self._iter_fmu_files(values):
            files[name], hashes[name] = self._fmu(path, patterns)
        classes = tuple(_iter_component_classes(values))
        roles = tuple(role for role in get_roles().values() if role not in STANDARD_ROLES)
        code = [VERSION, *map(_hash_source, classes)]
        notes = self.scenario.source_notes
        warnings = [item for item in notes if item.severity is Severity.WARNING]
        digest = hash_json([values, hashes, weather.digest, code, warnings, weather.warnings])
        name = self.scenario.source.name
        return ScenarioPayload(name, values, files, weather, classes, digest, warnings, roles=roles)

    def _iter_variety_files(self, values: ConfigDict) -> Iterator[tuple[str, bytes]]:
        base = get_subtables(self.scenario.values, "crops")
        for number, (crop, traits) in enumerate(get_subtables(values, "crops").items()):
            table, base_table = (get_table(t, VARIETY_MODEL) for t in (traits, base.get(crop, {})))
            is_same = all(table.get(key) == base_table.get(key) for key in _VARIETY_ORIGIN)
            is_read = "read" in table and is_same
            if not is_read and isinstance(table.get("file"), str):
                path = self._directory / table["file"]
                table["file"] = f"crops/{number}/{path.name}"
                yield table["file"], read_bytes(path)

    def _iter_fmu_files(self, values: ConfigDict) -> Iterator[tuple[str, Path, tuple[str, ...]]]:
        """Yield each FMU's name in the payload, its path, and the file patterns of a script."""
        use, tables = get_table(values, "use"), get_subtables(values, "fmus")
        references = [(role, use, role) for role, choice in use.items() if is_fmu(choice)]
        references += [(label, table, "file") for label, table in tables.items()]
        paths, patterns = {}, {}
        for index, (name, table, key) in enumerate(references):
            if isinstance(table.get(key), str):
                paths[index] = self._directory / table[key]
                patterns[index] = _pop_patterns(tables.get(name, {}), paths[index])
        for index, path in paths.items():
            archive = next((parent for parent in path.parents if parent.is_file()), None)
            if archive == self.scenario.source:  # an SSP, in which the FMU keeps its path
                yield archive.name, archive, ()
                continue
            # Roles that name one file must go on doing so.
            same = [n for n in paths if os.path.realpath(paths[n]) == os.path.realpath(path)]
            inside = path.relative_to(archive.parent) if archive else Path(f"{path.stem}.fmu")
            _, table, key = references[index]
            table[key] = f"fmus/{same[0]}/{inside.as_posix()}"
            included = tuple(pattern for n in same for pattern in patterns[n])
            yield f"fmus/{same[0]}/{inside.parts[0]}", archive or path, included


def hash_json(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=str).encode()).hexdigest()


def _to_name(value: object) -> str:
    """Return `value` as text. pandas reads a code such as 101 as a float in a column with gaps."""
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _pop_patterns(table: ConfigDict, path: Path) -> list[str]:
    """Remove and return the `files` patterns of a script, since its FMU contains those files."""
    is_usable = path.suffix == ".py" and isinstance(table.get("files"), list)
    return list(map(str, table.pop("files"))) if is_usable else []


def _read_fmu(path: Path, patterns: tuple[str, ...]) -> tuple[bytes, str]:
    """Return the content and a hash of its source. A script is built once, for all runs."""
    try:
        content = path.read_bytes()
    except (OSError, ValueError):
        content = read_bytes(path)  # it explains the error, but its size limit is too low for FMUs
    digest = hashlib.sha256(content).hexdigest()
    if path.suffix == ".py":
        from agrofmu_fmus.python.dependencies import hash_script
        from agrofmu_fmus.python.script import build_script

        digest = hash_script(path, patterns)
        with tempfile.TemporaryDirectory(prefix="agrofmu-") as directory:
            content = build_script(path, Path(directory), patterns).read_bytes()
    return content, digest


def _iter_component_classes(values: ConfigDict) -> Iterator[type[Component]]:
    for role in get_roles().values():
        is_implied = role in STANDARD_ROLES or role in values
        choice = get_table(values, "use").get(role, role.default if is_implied else None)
        if isinstance(choice, str) and not is_fmu(choice):
            yield get_implementation(role, choice)


@cache_per_class
def _hash_source(component_class: type[Component]) -> str:
    with contextlib.suppress(OSError, TypeError):
        return hash_sources(Path(inspect.getfile(component_class)))
    return os.urandom(16).hex()  # typed into a notebook: no later process has the same code
