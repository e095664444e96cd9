"""Snapshots of a run, and checkpoint files: zip archives of JSON and arrays, without pickle.

A checkpoint holds the scenario, its weather and the input overrides, which suffice to replay the
run in any later release. The model states only avoid that replay, and are used only by the code
that wrote them.
"""

import dataclasses
import hashlib
import inspect
import io
import json
import os
import platform
import zipfile
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from agrofmu.files.staging import annotate_write_errors, stage_outputs
from agrofmu.files.time_table import TimeTable
from agrofmu.master.history import History
from agrofmu.master.master import Master
from agrofmu.master.scope import ScopeState
from agrofmu.scenario.fmu_instances import is_fmu
from agrofmu.scenario.input_files import list_input_files
from agrofmu.scenario.scenario import Scenario
from agrofmu.scenario.system import SystemScenario, list_field_scenarios
from agrofmu.scenario.versions import add_stored_version
from agrofmu.simulation.input_overrides import InputOverride
from agrofmu.simulation.loading import load_field
from agrofmu.weather.record import InvalidValue, Origin, WeatherRecord
from agrofmu_components.contract import FloatArray, InputError
from agrofmu_components.contract.diagnostics import to_diagnostics
from agrofmu_components.contract.registry import get_implementation
from agrofmu_components.runtime.kernel_cache import hash_sources
from agrofmu_fmus.python.dependencies import hash_script

FORMAT_VERSION = 1
MAX_UNPACKED_BYTES = 16 * 2**30
_JSON_FILE = "checkpoint.json"
_READ_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, LookupError, RuntimeError, TypeError)


@dataclass(frozen=True, eq=False)
class Snapshot:
    """The state of a simulation between two days, reusable in `Simulation.rollback`."""

    scenario: Scenario | SystemScenario
    day: int  # the number of completed days
    scopes: Mapping[str, ScopeState] = field(repr=False)  # by name, which is empty for the master's
    overrides: History[Sequence[InputOverride]] = field(repr=False)  # the last are still due
    states: Mapping[str, bytes] = field(repr=False)  # of the participants that support it

    def list_overrides(self) -> list[InputOverride]:
        """Return all overrides, in the order in which the script made them."""
        return [override for group in self.overrides for override in group]


@dataclass(frozen=True)
class Checkpoint:
    """The content of a checkpoint file."""

    snapshot: Snapshot
    in_process: bool
    fingerprint: str  # of the code that the states belong to


def compute_fingerprint(scenario: Scenario | SystemScenario, master: Master) -> str:
    """Return a hash of every participant's code and of the bus layout."""
    parts = [platform.system(), platform.machine()]
    parts += [name for scope in master.scopes for name in scope.wiring.column]
    parts += [type(participant).__name__ for participant in master.collect_participants().values()]
    fields = list_field_scenarios(scenario)
    choices = dict.fromkeys(item for field in fields for item in field.use.items())
    for role, choice in choices:
        if not is_fmu(choice):
            parts.append(hash_sources(Path(inspect.getfile(get_implementation(role, choice)))))
    for owner in dict.fromkeys([scenario, *fields]):
        for instance in owner.fmu_instances:
            if instance.path.suffix == ".py":
                parts.append(hash_script(instance.path, instance.settings.files))
            else:
                from agrofmu_fmus.archive import read_file

                parts.append(hashlib.sha256(read_file(instance.path)).hexdigest())
    return hashlib.sha256("\n".join(parts).encode()).hexdigest()


def write_checkpoint(checkpoint: Checkpoint, path: Path) -> None:
    """Write `checkpoint` to `path` atomically."""
    snapshot, scenario = checkpoint.snapshot, checkpoint.snapshot.scenario
    document = {
        "format_version": FORMAT_VERSION,
        "fingerprint": checkpoint.fingerprint,
        "in_process": checkpoint.in_process,
        "day": snapshot.day,
        "orders": snapshot.list_overrides(),
        "states": list(snapshot.states),
        **_serialise_scenario(scenario, path.resolve().parent),
    }
    with (
        stage_outputs(path.parent, inputs=list_input_files(scenario), manifest=False) as stage,
        annotate_write_errors(path),
        zipfile.ZipFile(stage / path.name, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        archive.writestr(_JSON_FILE, json.dumps(document, default=_to_json))
        for scope, saved in snapshot.scopes.items():
            for name, values in {"rows.npy": saved.join_rows(), "bus.npy": saved.bus}.items():
                with archive.open(_get_member_name(scope, name), "w", force_zip64=True) as member:
                    np.save(member, values, allow_pickle=False)
        for number, state in enumerate(snapshot.states.values()):
            archive.writestr(f"state-{number}", state)


def read_checkpoint(path: Path) -> Checkpoint:
    """Read a checkpoint. Raise `InputError` if it is missing, damaged or of a later format."""
    if not path.is_file():
        raise InputError(f"checkpoint {path} does not exist")
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise InputError(f"{path.name} unpacks to more than {MAX_UNPACKED_BYTES >> 30} GiB")
            return _read_archive(archive, path)
    except InputError:
        raise
    except (*_READ_ERRORS, OSError, ValueError) as error:
        raise InputError(f"{path.name} is damaged, or is not a checkpoint: {error}") from None


def _read_archive(archive: zipfile.ZipFile, path: Path) -> Checkpoint:
    document = json.loads(archive.read(_JSON_FILE))
    if (version := document["format_version"]) != FORMAT_VERSION:
        raise InputError(
            f"{path.name} has format version {version}, but this agrofmu reads version "
            f"{FORMAT_VERSION}; a later version needs a later agrofmu"
        )
    scenario = _deserialise_scenario(document, path.resolve().parent)
    scopes = {name: _read_scope(archive, name) for name in ("", *document.get("fields", ()))}
    states = {label: archive.read(f"state-{n}") for n, label in enumerate(document["states"])}
    day, overrides = int(document["day"]), [InputOverride(*item) for item in document["orders"]]
    past: History[Sequence[InputOverride]] = History([o for o in overrides if o.day < day])
    history = History([item for item in overrides if item.day >= day], past)
    snapshot = Snapshot(scenario, day, scopes, history, states)
    return Checkpoint(snapshot, document["in_process"], document["fingerprint"])


def _get_member_name(scope: str, name: str) -> str:
    return f"fields/{scope}/{name}" if scope else name


def _read_scope(archive: zipfile.ZipFile, scope: str) -> ScopeState:
    def read_array(name: str) -> FloatArray:
        # Members are read whole, so that their checksums are verified before anything is used.
        content = archive.read(_get_member_name(scope, name))
        return np.asarray(np.load(io.BytesIO(content), allow_pickle=False))

    rows = read_array("rows.npy")
    has_bus = (
        scope or "bus.npy" in archive.namelist()
    )  # the first release had all of it in the rows
    return ScopeState(len(rows) - 1, History(rows), read_array("bus.npy") if has_bus else rows[-1])


def _serialise_scenario(scenario: Scenario | SystemScenario, directory: Path) -> dict[str, Any]:
    # FMU files are not stored, and must be found even if the checkpoint is moved without them.
    origin = None if scenario.fmu_files else directory
    stored: dict[str, Any] = {
        "scenario": scenario.stored_values,
        "source": _to_relative(scenario.source, origin),
        "input_hashes": scenario.input_hashes,
        "notes": list(map(dataclasses.asdict, scenario.source_notes)),
    }
    if isinstance(scenario, SystemScenario):
        indices = {item: index for index, item in enumerate(scenario.list_scenarios())}
        stored["scenarios"] = [_serialise_scenario(item, directory) for item in indices]
        stored["fields"] = {name: indices[item] for name, item in scenario.fields.items()}
    else:
        stored["weather"] = _serialise_weather(scenario.weather, origin)
    return stored


def _deserialise_scenario(stored: dict[str, Any], origin: Path) -> Any:
    values, source = add_stored_version(stored["scenario"]), _to_absolute(stored["source"], origin)
    hashes, notes = stored["input_hashes"], to_diagnostics(stored["notes"], "source-file")
    if "fields" in stored:
        scenarios = [_deserialise_scenario(item, origin) for item in stored["scenarios"]]
        fields = {name: scenarios[index] for name, index in stored["fields"].items()}
        return SystemScenario(
            values, source, load_field=load_field, fields=fields, input_hashes=hashes, notes=notes
        )
    weather = _deserialise_weather(stored["weather"], origin)
    return Scenario(values, source, weather=weather, input_hashes=hashes, notes=notes)


def _to_json(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.ndarray | np.number | np.bool_) else str(value)


def _to_relative(file: Path, origin: Path | None) -> str:
    if origin is None or origin.anchor != file.anchor:  # no relative path crosses drives
        return str(file)
    return Path(os.path.relpath(file, origin)).as_posix()


def _to_absolute(stored: str, origin: Path) -> Path:
    return Path(os.path.normpath(origin / stored))


def _serialise_weather(record: WeatherRecord, origin: Path | None) -> dict[str, Any]:
    return {
        "daily": _serialise_table(record.days),
        "hourly": None if record.hours is None else _serialise_table(record.hours),
        "files": [_to_relative(file, origin) for file in record.files],
        "wind_height": record.wind_height,
        "angstrom": record.angstrom,
        "origins": record.origins,
        "flaws": [(*head, dataclasses.asdict(error)) for *head, error in record.invalid_values],
        "unused_columns": record.unused_columns,
        "notes": list(map(dataclasses.asdict, record.diagnostics)),
        "grid": record.grid,
        "warnings": list(map(dataclasses.asdict, record.warnings)),
    }


def _deserialise_weather(stored: dict[str, Any], origin: Path) -> WeatherRecord:
    return WeatherRecord(
        days=_deserialise_table(stored["daily"], "D"),
        hours=stored["hourly"] and _deserialise_table(stored["hourly"], "m"),
        files=tuple(_to_absolute(file, origin) for file in stored["files"]),
        wind_height=stored["wind_height"],
        angstrom=tuple(stored["angstrom"]),
        origins={name: Origin(*origin) for name, origin in stored["origins"].items()},
        invalid_values=tuple(
            InvalidValue(np.datetime64(day), variable, *to_diagnostics([error]))
            for day, variable, error in stored["flaws"]
        ),
        unused_columns=tuple(stored["unused_columns"]),
        diagnostics=tuple(to_diagnostics(stored["notes"], "weather-format")),
        grid=stored.get("grid", ""),
        warnings=tuple(to_diagnostics(stored.get("warnings", ()))),
    )


def _serialise_table(table: TimeTable) -> dict[str, Any]:
    return {"times": table.times.astype("datetime64[s]").astype(str), "columns": dict(table)}


def _deserialise_table(stored: dict[str, Any], unit: str) -> TimeTable:
    times = np.array(stored["times"], "datetime64[s]").astype(f"datetime64[{unit}]")
    return TimeTable.from_columns(times, stored["columns"])
