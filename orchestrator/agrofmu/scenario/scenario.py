"""The validated, immutable scenario, which holds all its input data."""

import contextlib
import dataclasses
import functools
import hashlib
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from agrofmu.files.config_dict import ConfigDict, merge_dicts, to_config
from agrofmu.files.keys import get_value, overlay_changes
from agrofmu.files.schema import RecordCache, reuse_records
from agrofmu.files.validation import validate_record
from agrofmu.scenario.document import Document, get_document_type
from agrofmu.scenario.events import check_management, check_plan
from agrofmu.scenario.fmu_instances import FmuInstanceSpec, is_fmu, list_fmu_instances
from agrofmu.scenario.memo import Memo
from agrofmu.scenario.normalization import normalize_scenario
from agrofmu.scenario.options import (
    check_option_tables,
    resolve_crop_traits,
    resolve_materials,
    resolve_options,
    select_crop_implementation,
    select_crop_model,
)
from agrofmu.scenario.published import get_published, merge_defaults
from agrofmu.scenario.soil_file import read_soil_file
from agrofmu.scenario.species import read_species
from agrofmu.scenario.varieties import read_varieties
from agrofmu.scenario.versions import FIRST_VERSION, get_format_version
from agrofmu.weather.climate import derive_climate
from agrofmu.weather.daily import prepare_daily_weather, read_weather
from agrofmu.weather.origin import get_selection_values
from agrofmu.weather.record import WeatherRecord
from agrofmu_components.contract import Component, InputError, Role
from agrofmu_components.contract.diagnostics import (
    Diagnostic,
    DiagnosticCollector,
    Severity,
    format_diagnostics,
    to_diagnostics,
)
from agrofmu_components.contract.quantity import copy_value
from agrofmu_components.contract.records import is_subclass
from agrofmu_components.contract.registry import (
    get_implementation,
    get_roles,
    list_implementations,
    register_component,
)
from agrofmu_components.contract.warning_log import WarningLog
from agrofmu_components.field import Field
from agrofmu_components.field.boundaries import Bottom, BottomKind
from agrofmu_components.field.crops import Growth
from agrofmu_components.field.materials import MATERIALS
from agrofmu_components.field.period import Period
from agrofmu_components.field.recipe import ComponentSpec
from agrofmu_components.field.rotation import list_later_seasons, list_seasons
from agrofmu_components.field.soil import Soil
from agrofmu_components.field.temperatures import TemperatureSeries
from agrofmu_fmus.identity import is_builtin

Use = Mapping[str, str | Path | type[Component]]  # by role: a name, an FMU file or a class
# Omitted tables. Variants share the records of these, whereas each would get a copy of a default.
_EMPTY_TABLES: ConfigDict = {key: {} for key in ("use", "bottom", "fertility", "management")}
_DRAINED_BOTTOM: ConfigDict = {"kind": BottomKind.ZERO_FLUX.label}


@dataclasses.dataclass
class BuildCache:
    """What the variants of a scenario share, so that each validates only what it changes."""

    values: ConfigDict = dataclasses.field(default_factory=dict)  # of the first, normalised
    records: RecordCache = dataclasses.field(default_factory=dict)
    memo: Memo = dataclasses.field(default_factory=Memo)
    # Only for the fields of a system: each weather table that was read, with its hashes.
    weather: dict[str, tuple[WeatherRecord, dict[str, str]]] | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return BuildCache, ()  # a copy starts empty, since tables are recognised by identity


class Scenario:
    """One field, its weather and its models. `agrofmu.load` creates it."""

    def __init__(
        self,
        values: ConfigDict,
        source: Path,
        *,
        weather: WeatherRecord | None = None,
        source_files: Sequence[Path] = (),
        input_hashes: Mapping[str, str] | None = None,
        notes: Sequence[Diagnostic | str] = (),
        cache: BuildCache | None = None,
    ) -> None:
        """Validate the values and read the files that they name.

        Args:
            values: The tables and keys of a scenario file.
            source: The scenario file, whose directory is the base of relative paths.
            weather: A record that replaces the weather file.
            source_files: The files that `values` were read from.
            input_hashes: The SHA-256 of those files, by name.
            notes: The diagnostics from reading them.
            cache: That of other variants of the scenario. It changes only the speed.
        """
        self.source, self._cache = source, cache or BuildCache()
        with reuse_records(self._cache.records):
            self._build(values, weather, source_files, input_hashes, notes)
        self._cache.values = self._cache.values or self.values

    def _build(
        self,
        values: ConfigDict,
        weather: WeatherRecord | None,
        source_files: Sequence[Path],
        input_hashes: Mapping[str, str] | None,
        notes: Sequence[Diagnostic | str],
    ) -> None:
        source, memo, warning_log = self.source, self._cache.memo, WarningLog()
        with self._prefix_errors(), warning_log.record():
            soil = read_soil_file(normalize_scenario(values, self._cache.values), source.parent)
            document = _validate_document(soil.values, memo)
            varieties = read_varieties(soil.values, document.crops, source.parent)
        self.values = varieties.values
        self.document = _validate_document(self.values, memo) if varieties.files else document
        self.source_files = (*source_files, *soil.files, *varieties.files)
        self.input_hashes = dict(input_hashes or {}) | hash_files(soil.files + varieties.files)
        self.source_notes = (*to_diagnostics(notes, "source-file"), *warning_log)
        if weather is None:
            weather, hashes = self._read_weather()
            self.input_hashes |= hashes
        self.weather = weather
        self._option_cache: dict[type[Component], Any] = {}
        self.field, field_notes = self._build_field()
        choices = {role: self.document.get_choice(role) for role in get_roles().values()}
        choices[Role.CROP] = select_crop_implementation(self.document, self.field.crops)
        self._choices = {role: choice for role, choice in choices.items() if choice is not None}
        self.diagnostics = (
            *self.source_notes,
            *weather.warnings,
            *to_diagnostics(soil.notes, "soil-file"),
            *to_diagnostics(varieties.notes, "variety-file"),
            *field_notes,
            *to_diagnostics(self._iter_model_notes(), "model"),
        )

    def _read_weather(self) -> tuple[WeatherRecord, dict[str, str]]:
        """Return the weather, and the SHA-256 of its files by name."""
        directory, shared = self.source.parent, self._cache.weather
        key = repr((directory, get_selection_values(self.values, with_location=False)))
        if shared and key in shared:
            return shared[key]
        weather = read_weather(self.document.weather, directory, self.document.site)
        hashes = hash_files(weather.files) | (
            {weather.grid: weather.digest} if weather.grid else {}
        )
        if shared is not None and not weather.grid:  # a grid's record depends on the site
            shared[key] = weather, hashes
        return weather, hashes

    def __repr__(self) -> str:
        return f"<Scenario {self.name!r}, {self.document.start} to {self.document.end}>"

    def __getitem__(self, key: str) -> Any:
        """Return the value of a key, whether provided or a default.

        Args:
            key: A dotted key, such as `"site.latitude"`.
        """
        return get_value(self.resolved(), key)

    @property
    def name(self) -> str:
        """The key `name`, or else the stem of the scenario file."""
        return self.document.name or self.source.stem

    @property
    def notes(self) -> tuple[str, ...]:
        """The texts of `diagnostics`: what was estimated, ignored or suspect in the input."""
        return tuple(map(str, self.diagnostics))

    @property
    def stored_values(self) -> ConfigDict:
        """`values` with their version, so that a later release reads them as this one does."""
        return {"format_version": self.document.format_version} | self.values

    @property
    def use(self) -> dict[Role, str]:
        """For each role, the name of an implementation or the path of an FMU."""
        return dict(self._choices)

    @property
    def fmu_files(self) -> dict[str, Path]:
        """The paths of all external FMUs, by label."""
        return {fmu.label: fmu.path for fmu in self.fmu_instances}

    @property
    def fmu_instances(self) -> list[FmuInstanceSpec]:
        """The external FMUs, with their roles and settings."""
        shared = self.document.format_version != FIRST_VERSION
        with self._prefix_errors():
            return list_fmu_instances(
                self.use, self.document.fmus, self.source.parent, shared=shared
            )

    def with_values(self, changes: Mapping[str, Any]) -> "Scenario":
        """Return a copy with some values changed.

        Args:
            changes: New values by dotted key, such as `{"management.dose_factor": 0.5}`.
        """
        if not changes:
            return self
        values = overlay_changes(self.values, changes)
        new, old = (
            get_selection_values(v, with_location=bool(self.weather.grid))
            for v in (values, self.values)
        )
        return Scenario(
            values,
            self.source,
            weather=self.weather if new == old else None,
            source_files=self.source_files,
            input_hashes=self.input_hashes,
            notes=self.source_notes,
            cache=self._cache,
        )

    def using(self, use: Use | None) -> "Scenario":
        """Return a copy with other implementations.

        Args:
            use: By role, a name, a component class, or an FMU path from the working directory.
        """
        use = use or {}
        return self.with_values({f"use.{role}": _resolve_choice(use[role], role) for role in use})

    def create_component(self, role: Role) -> Component:
        """Create a component that has not been started.

        Args:
            role: A role with a registered implementation, not an FMU file.
        """
        with self._prefix_errors():
            return self.get_recipe(role).build_component()

    def get_recipe(self, role: Role) -> ComponentSpec:
        """Return the class, field and options from which a component is built.

        Args:
            role: A role with a registered implementation, not an FMU file.
        """
        model, options = get_implementation(role, self._choices[role]), self._get_options(role)
        # Built-in models do not mutate their options.
        return ComponentSpec(
            model, self.field, options if is_builtin(model) else copy_value(options)
        )

    def resolved(self) -> ConfigDict:
        """Return the scenario's values, including all default and packaged values."""
        values = merge_dicts(to_config(self.document), {"crops": to_config(self.field.crops)})
        values["materials"] = to_config(self.field.materials)
        for role, name in self.use.items():
            if is_fmu(name):
                continue
            options = to_config(self._get_options(role))
            if role.has_crop_options:
                by_crop = {
                    crop: {select_crop_model(self.document, name, crop): table}
                    for crop, table in options.items()
                }
                values = merge_dicts(values, {"crops": by_crop})
            elif options:
                values = merge_dicts(values, {str(role): {name: options}})
        return values

    def _iter_model_notes(self) -> Iterator[Diagnostic | str]:
        for role, name in self._choices.items():
            if name in list_implementations(role):
                model = get_implementation(role, name)
                options = None
                with contextlib.suppress(InputError):  # raised again by `create_component`
                    options = self._get_options(role)
                if is_builtin(model):
                    yield from self._cache.memo.call(
                        _list_model_notes, model, self.field, options, key=model, recursive=True
                    )
                else:
                    yield from _list_model_notes(model, self.field, copy_value(options))

    def _get_options(self, role: Role) -> Any:
        name = self._choices[role]
        if (model := get_implementation(role, name)) not in self._option_cache:
            self._option_cache[model] = resolve_options(
                self.document, role, name, self.field.crops, self._cache.memo
            )
        return self._option_cache[model]

    def _build_field(self) -> tuple[Field, list[Diagnostic]]:
        document, errors, memo = self.document, DiagnosticCollector(), self._cache.memo
        period = memo.call(Period, document.start, document.end)
        with errors, self._prefix_errors():
            check_option_tables(document, memo)
        with errors, self._prefix_errors():
            tables = self.values.get("materials", {})
            materials = memo.call(resolve_materials, tables, document.format_version)
        with errors, self._prefix_errors():
            check_management(document, list(MATERIALS | document.materials))
        with errors, self._prefix_errors():
            cropping = memo.call(_resolve_cropping, document, period, memo)
        with errors:
            weather, weather_diagnostics = memo.call(
                prepare_daily_weather, self.weather, document.weather, document.site, period
            )
        with errors, self._prefix_errors():
            derived = derive_climate(self.weather, document.weather, document.site.latitude)
        with errors, self._prefix_errors():
            soil, soil_notes = memo.call(_prepare_soil, document.soil, document.format_version)
        errors.raise_errors()
        first_day = period.to_day_index(derived.start)
        field = Field(
            period=period,
            site=document.site,
            weather=weather,
            soil=soil,
            grid=soil.grid,
            bottom=document.bottom,
            drains=document.drains,
            rotation=document.rotation,
            **cropping,
            management=document.management,
            materials=materials,
            fertility=document.fertility,
            air_temperatures=memo.call(TemperatureSeries, first_day, derived.temperatures),
            reference_period=derived.reference_period,
            climate=derived.climate,
        )
        diagnostics = [*weather_diagnostics, *derived.diagnostics, *soil_notes]
        return field, [*diagnostics, *memo.call(check_plan, document, field, recursive=True)]

    @contextlib.contextmanager
    def _prefix_errors(self) -> Iterator[None]:
        """Prefix the messages of an `InputError` with the name of the scenario file."""
        try:
            yield
        except InputError as error:
            raise InputError(*(f"{self.source.name}: {line}" for line in error.problems)) from None


def _resolve_choice(choice: str | Path | type[Component], role: str) -> str:
    if isinstance(choice, str | Path):
        return str(Path(choice).resolve() if is_fmu(choice) else choice)
    if not is_subclass(choice, Component) or choice.role != role:
        raise InputError(f"use.{role} = {choice!r}: must be a name, an FMU file or a {role} class")
    register_component(choice)
    return choice.name


def hash_files(files: Sequence[Path]) -> dict[str, str]:
    """Return the SHA-256 of each file, by name.

    Args:
        files: The paths to read.
    """
    return {file.name: hashlib.sha256(file.read_bytes()).hexdigest() for file in files}


def _validate_document(values: ConfigDict, memo: Memo) -> Document:
    record_type, published = get_document_type(), get_published(get_format_version(values))
    merged = merge_defaults(record_type, values, published)
    if merged.get("drains"):  # above free drainage no water table forms, so no drain flows
        merged["bottom"] = merge_defaults(Bottom, merged.get("bottom", {}), {}, _DRAINED_BOTTOM)
    copies = {key: table for key, table in merged.items() if table is not values.get(key)}
    merged |= {key: memo.intern(table, key) for key, table in copies.items()}
    return validate_record(record_type, _EMPTY_TABLES | merged)


def _resolve_cropping(document: Document, period: Period, memo: Memo) -> dict[str, Any]:
    """Return the attributes of a `Field` that follow from the rotation."""
    get_traits = functools.cache(lambda crop: resolve_crop_traits(document, crop, memo))
    seasons = list_seasons(
        document.rotation, period, lambda crop: get_traits(crop).growth is Growth.GRASS
    )
    crops = {season.crop: get_traits(season.crop) for season in seasons}
    return {
        "seasons": seasons,
        "later_seasons": list_later_seasons(document.rotation, period),
        "crops": crops,
        "species": {crop.species: read_species(crop.species) for crop in crops.values()},
    }


def _list_model_notes(model: type[Component], field: Field, options: Any) -> list[Diagnostic | str]:
    notes: list[Diagnostic | str] = list(model.remarks(field))
    if options is not None:
        with contextlib.suppress(InputError):  # raised again by `create_component`
            notes += model.derivations(field, options)
    return notes


def _prepare_soil(soil: Soil, format_version: int) -> tuple[Soil, list[Diagnostic]]:
    """Return the profile for the models, and its diagnostics.

    Raises:
        InputError: The soil is impossible. Version 1 accepted that, so it gets warnings.
    """
    diagnostics = list(soil.check_consistency())
    errors = format_diagnostics(diagnostics, Severity.ERROR)
    if errors and format_version != FIRST_VERSION:
        raise InputError(*errors)
    for index, item in enumerate(diagnostics):
        if item.severity is Severity.ERROR:
            diagnostics[index] = dataclasses.replace(item, severity=Severity.WARNING)
    diagnostics += to_diagnostics(soil.iter_notes(), "soil-estimate")
    return soil.expand_plough_pan(), diagnostics
