"""A system file: any number of fields, each with its own scenario, beside shared FMUs."""

import contextlib
import datetime
import functools
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from agrofmu.files.config_dict import ConfigDict, to_config
from agrofmu.files.keys import apply_changes, get_value
from agrofmu.files.validation import validate_record
from agrofmu.scenario.document import MAX_YEARS
from agrofmu.scenario.fmu_instances import FmuInstanceSpec
from agrofmu.scenario.fmus import FmuSettings, flatten_table
from agrofmu.scenario.normalization import normalize_keys
from agrofmu.scenario.scenario import Scenario, Use
from agrofmu.scenario.versions import FORMAT_VERSION, get_format_version
from agrofmu_components.contract import InputError, Record, quantity, setting
from agrofmu_components.contract.diagnostics import Diagnostic
from agrofmu_components.field.period import Period

FIELDS_KEY = "fields"
MAX_REPORTED_ERRORS = 20
MAX_LISTED_NAMES = 3
_FIELD_VALUE_KEY = re.compile(
    rf"{FIELDS_KEY}\.([^.]+)\.(?!(?:scenario|area|values)$)(?:values\.)?(.+)"
)

FieldLoader = Callable[[Path, Mapping[str, Any]], Scenario]


class FieldSettings(Record):
    """One field of a system."""

    scenario: str = setting("the file that describes the field")
    area: float | None = quantity(
        "ha", "its area, which weights it and converts depths to volumes", default=None, above=0
    )
    values: dict[str, Any] = setting("keys of that scenario to change", default={})


class SystemDocument(Record):
    """The keys of a system file."""

    format_version: int = setting("the version of this format", default=FORMAT_VERSION)
    name: str = setting("a title for the results", default="")
    start: datetime.date | None = setting("the first day of every field", default=None)
    end: datetime.date | None = setting("the last day of every field", default=None)
    fields: dict[str, FieldSettings] = setting("the fields, by name", default={})
    fmus: dict[str, FmuSettings] = setting("the FMUs that the fields share", default={})

    def iter_errors(self) -> Iterator[str]:
        seen: dict[str, str] = {}
        for table, names in ((FIELDS_KEY, self.fields), ("fmus", self.fmus)):
            for name in names:
                if not re.fullmatch(r"\w[\w-]*", name):
                    yield f"{table}.{name}: a name has only letters, digits, _ and -"
                # Each has a path among the results, and some file systems ignore case.
                key = f"{table}.{name}"
                if (other := seen.setdefault(name.casefold(), key)) != key:
                    yield f"{other} and {key} must have different names"
        for name in (name for name, settings in self.fmus.items() if settings.file is None):
            yield f"fmus.{name}.file is missing: the FMU that the fields share"
        if not self.fields and not (self.fmus and self.start and self.end):
            yield "a system needs [fields.NAME], or else start, end and [fmus.NAME]"
        if self.start and self.end and not 0 <= (self.end - self.start).days < MAX_YEARS * 366:
            yield f"end ({self.end}) must be from 0 to {MAX_YEARS} years after start ({self.start})"


class SystemScenario:
    """Several fields and the FMUs that they share. `agrofmu.load` creates it.

    Attributes:
        fields: The scenario of each field, by name.
        period: The days from the first of any field to the last of any.
    """

    def __init__(
        self,
        values: ConfigDict,
        source: Path,
        *,
        load_field: FieldLoader | None = None,
        fields: Mapping[str, Scenario] | None = None,
        input_hashes: Mapping[str, str] | None = None,
        notes: Sequence[Diagnostic] = (),
    ) -> None:
        """Validate the values and load the fields.

        Args:
            values: The tables and keys of a system file.
            source: That file, whose directory is the base of relative paths.
            load_field: Returns the scenario in a file, with some values changed.
            fields: Scenarios that are already loaded, by name.
            input_hashes: The SHA-256 of the system file, by name.
            notes: The diagnostics from reading that file.
        """
        self.source, self.input_hashes = source, dict(input_hashes or {})
        self.values: ConfigDict = normalize_keys(values, SystemDocument)
        try:
            get_format_version(self.values)
            self.document = document = validate_record(SystemDocument, self.values)
        except InputError as error:
            raise InputError(*(f"{source.name}: {line}" for line in error.problems)) from None
        self._load_field, self.source_notes = load_field, tuple(notes)
        self.fields = self._load_fields(fields or {})
        periods = [scenario.field.period for scenario in self.fields.values()]
        self.period = Period(
            document.start or min(period.start for period in periods),
            document.end or max(period.end for period in periods),
        )

    def __repr__(self) -> str:
        return f"<SystemScenario {self.name!r}, {len(self.fields)} fields>"

    def __getitem__(self, key: str) -> Any:
        """Return the value of a key, such as `"fields.north.site.latitude"`.

        Args:
            key: A dotted key of the system, or of a field's scenario after `fields.NAME.`.
        """
        if (match := _FIELD_VALUE_KEY.fullmatch(key)) and match[1] in self.fields:
            return self.fields[match[1]][match[2]]
        return get_value(self.resolved(), key)

    @property
    def name(self) -> str:
        """The key `name`, or else the stem of the system file."""
        return self.document.name or self.source.stem

    @property
    def areas(self) -> dict[str, float | None]:
        """The area of each field in ha, if it is provided."""
        return {name: settings.area for name, settings in self.document.fields.items()}

    @property
    def diagnostics(self) -> list[Diagnostic]:
        """What was estimated, ignored or suspect in the input of the system and its fields."""
        by_field = {name: item.diagnostics for name, item in self.fields.items()}
        return [*self.source_notes, *merge_diagnostics(by_field)]

    @property
    def stored_values(self) -> ConfigDict:
        """`values` with their version, so that a later release reads them as this one does."""
        return {"format_version": self.document.format_version} | self.values

    @property
    def fmu_instances(self) -> list[FmuInstanceSpec]:
        """The shared FMUs, with their settings."""
        return [
            FmuInstanceSpec(label, self.source.parent / str(settings.file), (), settings)
            for label, settings in self.document.fmus.items()
        ]

    @property
    def fmu_files(self) -> dict[str, Path]:
        """The paths of the shared FMUs, by label."""
        return {fmu.label: fmu.path for fmu in self.fmu_instances}

    def list_scenarios(self) -> list[Scenario]:
        """Return the distinct scenarios of the fields."""
        return list(dict.fromkeys(self.fields.values()))

    def resolved(self) -> ConfigDict:
        """Return the system's own values, including all defaults."""
        values: ConfigDict = to_config(self.document)
        return values

    def with_values(self, changes: Mapping[str, Any]) -> "SystemScenario":
        """Return a copy with some values changed.

        Args:
            changes: New values by dotted key. `fields.NAME.KEY` changes a field's scenario.
        """
        if not changes:
            return self
        values = change_system_values(self.values, changes)
        same_period = all(values.get(key) == self.values.get(key) for key in ("start", "end"))
        old, new = (item.get(FIELDS_KEY, {}) for item in (self.values, values))
        unchanged = {
            name: scenario
            for name, scenario in self.fields.items()
            if same_period and isinstance(new, dict) and new.get(name) == old[name]
        }
        return self._copy(values, unchanged, self._load_field)

    def using(self, use: Use | None) -> "SystemScenario":
        """Return a copy with other implementations in every field.

        Args:
            use: By role, a name, a component class, or an FMU path from the working directory.
        """
        if not (use and (load_field := self._load_field) and self.fields):
            return self
        changed = {scenario: scenario.using(use) for scenario in self.list_scenarios()}
        fields = {name: changed[scenario] for name, scenario in self.fields.items()}
        return self._copy(self.values, fields, lambda *file: load_field(*file).using(use))

    def _copy(
        self, values: ConfigDict, fields: Mapping[str, Scenario], load_field: FieldLoader | None
    ) -> "SystemScenario":
        return SystemScenario(
            values,
            self.source,
            load_field=load_field,
            fields=fields,
            input_hashes=self.input_hashes,
            notes=self.source_notes,
        )

    def _load_fields(self, loaded: Mapping[str, Scenario]) -> dict[str, Scenario]:
        """Return the scenario of each field. Fields with the same file and values share one."""
        dates = {"start": self.document.start, "end": self.document.end}
        common = {key: date for key, date in dates.items() if date}
        fields, errors = {}, list[str]()
        load_field = self._load_field
        file_counts = Counter(settings.scenario for settings in self.document.fields.values())
        cache: dict[tuple[str, str], Scenario] = {}

        @functools.cache
        def load_base(file: str) -> Scenario | None:
            """Return a file's scenario, for its variants to share their weather, if it is valid."""
            with contextlib.suppress(InputError):
                if load_field and file_counts[file] > 1:
                    return load_field(self.source.parent / file, common)
            return None

        def load_variant(file: str, changes: Mapping[str, Any]) -> Scenario:
            assert load_field, "a system with fields needs load_field"
            if (key := (file, repr(changes))) not in cache:
                if base := load_base(file):
                    cache[key] = base.with_values(changes)
                else:
                    cache[key] = load_field(self.source.parent / file, {**changes, **common})
            return cache[key]

        for name, settings in self.document.fields.items():
            changes = {k: v for k, v in flatten_table(settings.values).items() if k not in common}
            try:
                fields[name] = loaded.get(name) or load_variant(settings.scenario, changes)
            except InputError as error:
                errors += (f"{self.source.name}: fields.{name}: {line}" for line in error.problems)
            if len(errors) >= MAX_REPORTED_ERRORS:
                break
        if errors:
            raise InputError(*errors)
        return fields


def list_field_scenarios(scenario: Scenario | SystemScenario) -> list[Scenario]:
    """Return the distinct scenarios of the fields, of which a `Scenario` has one.

    Args:
        scenario: A field or a system.
    """
    return scenario.list_scenarios() if isinstance(scenario, SystemScenario) else [scenario]


def change_system_values(values: ConfigDict, changes: Mapping[str, Any]) -> ConfigDict:
    """Return a copy of a system's `values` with keys set.

    Args:
        values: The tables and keys of a system file.
        changes: New values by dotted key. `fields.NAME.KEY` is a key of that field's scenario.
    """
    matches = {key: _FIELD_VALUE_KEY.fullmatch(key) for key in changes}
    changed = apply_changes(values, {key: changes[key] for key in changes if not matches[key]})
    for key, match in matches.items():
        if match:
            table = get_value(changed, f"{FIELDS_KEY}.{match[1]}")
            table["values"] = flatten_table(table.get("values", {})) | {match[2]: changes[key]}
    return changed


def format_names(names: Sequence[str]) -> str:
    """Return the first few of `names`, and the number of the others.

    Args:
        names: The names of fields.
    """
    omitted_count = len(names) - MAX_LISTED_NAMES
    return ", ".join(names[:MAX_LISTED_NAMES]) + f" and {omitted_count} more" * (omitted_count > 0)


def merge_diagnostics(by_field: Mapping[str, Iterable[Diagnostic]]) -> list[Diagnostic]:
    """Return each distinct diagnostic once, located at the fields that have it.

    Args:
        by_field: The diagnostics of each field.
    """
    names: dict[Diagnostic, list[str]] = {}
    for name, diagnostics in by_field.items():
        for diagnostic in diagnostics:
            names.setdefault(diagnostic, []).append(name)
    return [
        Diagnostic(item.severity, item.code, str(item), format_names(fields))
        for item, fields in names.items()
    ]
