"""The schema of a scenario file, as records."""

import datetime
import functools
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

from agrofmu.scenario.fmus import FmuSettings, validate_fmu_tables
from agrofmu.scenario.soil_file import SoilTable
from agrofmu.scenario.versions import FORMAT_VERSION
from agrofmu.weather.source import WeatherSource
from agrofmu_components.contract import InputError, Record, Role, setting
from agrofmu_components.contract.records import get_declarations
from agrofmu_components.contract.registry import get_roles
from agrofmu_components.contract.roles import STANDARD_ROLES
from agrofmu_components.field.boundaries import Bottom, Drain
from agrofmu_components.field.fertility import Fertility
from agrofmu_components.field.management import Management
from agrofmu_components.field.materials import Material
from agrofmu_components.field.rotation import Planting
from agrofmu_components.field.site import Site

MAX_YEARS = 1000


class _RoleKeys(NamedTuple):
    """The keys that a role adds to the schema."""

    name: str
    default: str | None  # None for an added role, which takes part only if a scenario names it
    has_table: bool


class _GeneratedRecord(Record):
    """The base of classes that are generated for the roles, which pickle cannot import."""

    def __reduce__(self) -> tuple[Any, ...]:
        return _create_blank_record, vars(type(self))["_origin"], vars(self)


class Results(Record):
    profiles: list[str] | None = setting(
        "the soil profiles that a run keeps and writes; all if left out", default=None
    )


class Document(_GeneratedRecord):
    """The keys that depend on no role. `get_document_type` adds the others."""

    format_version: int = setting("1 selects the published parameter sets", default=FORMAT_VERSION)
    name: str = setting("a title for the results", default="")
    start: datetime.date = setting("the first day", symbol="TSTART")
    end: datetime.date = setting("the last day", symbol="TEND")
    use: Record = setting("which model plays each role")
    site: Site = setting("where the field lies")
    weather: WeatherSource = setting("the daily weather")
    soil: SoilTable = setting("the soil profile")
    bottom: Bottom = setting("the lower boundary of the profile", default=Bottom())
    drains: list[Drain] = setting("drains and ditches", default=[])
    fertility: Fertility = setting("what all nitrogen models share", default=Fertility())
    rotation: list[Planting] = setting("the crops and their dates", default=[])
    management: Management = setting("what the farmer does", default=Management())
    materials: dict[str, Material] = setting("further fertilisers and manures", default={})
    crops: dict[str, dict[str, Any]] = setting(
        "each crop's traits, and under each crop model's name its parameters", default={}
    )
    fmus: dict[str, FmuSettings] = setting("FMUs to add, and how those in roles fit", default={})
    results: Results = setting("what a run keeps", default=Results())

    def iter_errors(self) -> Iterator[str]:
        """Yield the validation errors that involve several keys."""
        yield from validate_fmu_tables(self.fmus)
        if self.end < self.start:
            yield f"end ({self.end}) lies before start ({self.start})"
        elif self.end.year - self.start.year >= MAX_YEARS:
            yield f"from start ({self.start}) to end ({self.end}) is more than {MAX_YEARS} years"

    def get_choice(self, role: Role) -> str | None:
        """Return the implementation or FMU file of `role`, or None if the field lacks that role."""
        choice: str | None = getattr(self.use, role, None)
        return role.default if choice is None and self._has_table(role) else choice

    def get_option_tables(self, role: Role) -> dict[str, dict[str, Any]]:
        """Return the tables `[ROLE.IMPLEMENTATION]` of `role`, by implementation."""
        return getattr(self, role) if self._has_table(role) else {}

    def _has_table(self, role: Role) -> bool:
        return role.options_key == role and getattr(self, role, None) is not None


def get_document_type() -> type[Document]:
    """Return the record type with a key under `[use]` and a table of options for each role."""
    roles = tuple(
        _RoleKeys(name, role.default if role in STANDARD_ROLES else None, role.options_key == name)
        for name, role in get_roles().items()
    )
    return _create_document_type(roles)


@functools.cache
def _create_document_type(roles: tuple[_RoleKeys, ...]) -> type[Document]:
    use = _create_use_type(roles)
    fields: dict[str, tuple[Any, Any]] = {
        "use": (use, setting(get_declarations(Document)["use"].quantity.meaning, default=use()))
    }
    for name, default, _ in (role for role in roles if role.has_table):
        if name in get_declarations(Document) or hasattr(Document, name):
            raise InputError(f"role {name}: that name is a key of every scenario; choose another")
        tables = dict[str, dict[str, Any]]
        declaration = setting("options, by implementation", default={} if default else None)
        fields[name] = (tables if default else tables | None, declaration)
    return _create_subclass("Document", Document, fields, (_create_document_type, roles))


@functools.cache
def _create_use_type(roles: tuple[_RoleKeys, ...]) -> Any:
    fields = {
        name: (
            str if default else str | None,
            setting(f"the {name} implementation, by name or as an FMU file", default=default),
        )
        for name, default, _ in roles
    }
    return _create_subclass("Use", _GeneratedRecord, fields, (_create_use_type, roles))


def _create_subclass(
    name: str, base: type, fields: Mapping[str, tuple[Any, Any]], origin: tuple[Any, ...]
) -> type:
    """Create a record type from `fields`, which are pairs of annotation and declaration.

    `origin` is the factory and its roles, from which unpickling recreates the type.
    """
    namespace = {key: declaration for key, (_, declaration) in fields.items()}
    annotations = {key: annotation for key, (annotation, _) in fields.items()}
    return type(name, (base,), namespace | {"__annotations__": annotations, "_origin": origin})


def _create_blank_record(create_type: Callable[..., type], roles: tuple[_RoleKeys, ...]) -> object:
    return object.__new__(create_type(roles))
