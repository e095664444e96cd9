"""The FMU instances of a scenario, with their roles."""

import dataclasses
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from agrofmu.scenario.fmus import FmuSettings, flatten_table
from agrofmu_components.contract import InputError, Role


@dataclasses.dataclass(frozen=True)
class FmuInstanceSpec:
    """One instance of an FMU. `roles` is empty for an added FMU."""

    label: str
    path: Path
    roles: tuple[Role, ...] = ()
    settings: FmuSettings = dataclasses.field(default_factory=FmuSettings)


def is_fmu(choice: str | Path) -> bool:
    """Return whether `choice` is the path of an FMU, or of a script from which one is built."""
    return str(choice).lower().endswith((".fmu", ".py"))


def list_fmu_instances(
    use: Mapping[Role, str], tables: Mapping[str, FmuSettings], directory: Path, *, shared: bool
) -> list[FmuInstanceSpec]:
    """Return the FMU instances. With `shared`, roles that name the same file use one instance."""
    roles_by_file: dict[object, list[Role]] = {}
    for role, choice in use.items():
        if is_fmu(choice):
            key = os.path.realpath(directory / choice) if shared else role
            roles_by_file.setdefault(key, []).append(role)
    instances = []
    for roles in roles_by_file.values():
        labels = [role.name for role in roles if role in tables] or [roles[0].name]
        settings = _merge_settings([tables.get(label, FmuSettings()) for label in labels], labels)
        instances.append(
            FmuInstanceSpec(labels[0], directory / use[roles[0]], tuple(roles), settings)
        )
    added = {label: directory / table.file for label, table in tables.items() if table.file}
    return instances + [
        FmuInstanceSpec(label, path, (), tables[label]) for label, path in added.items()
    ]


def _merge_settings(tables: Sequence[FmuSettings], labels: Sequence[str]) -> FmuSettings:
    def get_common_value(key: str, values: Sequence[Any]) -> Any:
        if any(value != values[0] for value in values):
            headers = " and ".join(f"[fmus.{label}]" for label in labels)
            raise InputError(
                f"{headers} differ in {key}, but one FMU plays these roles. Give it once, or "
                "copy the file if each role is to have an instance of its own"
            )
        return values[0]

    merged: dict[str, Any] = {}
    for key, default in vars(FmuSettings()).items():
        provided = [getattr(table, key) for table in tables if getattr(table, key) != default]
        if isinstance(default, dict):
            flat = list(map(flatten_table, provided))
            values = {name: [t[name] for t in flat if name in t] for t in flat for name in t}
            merged[key] = {name: get_common_value(f"{key}.{name}", values[name]) for name in values}
        elif isinstance(default, list):
            items = [item for entry in provided for item in entry]
            merged[key] = [item for index, item in enumerate(items) if item not in items[:index]]
        elif provided:
            merged[key] = get_common_value(key, provided)
    return FmuSettings(**merged)
