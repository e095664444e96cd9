"""The registry of roles and implementations, which any package extends by entry points."""

import functools
import re
from importlib.metadata import EntryPoint, entry_points

from agrofmu_components.contract.balances import STANDARD_SUBSTANCES, Substance
from agrofmu_components.contract.component import Component
from agrofmu_components.contract.errors import InputError
from agrofmu_components.contract.records import get_declarations, is_subclass
from agrofmu_components.contract.roles import SLOTS_PER_DAY, STANDARD_ROLES, Role

ENTRY_POINT_GROUP = "agrofmu.components"  # its entries are named ROLE.NAME
ROLE_ENTRY_POINT_GROUP = "agrofmu.roles"

_registered: dict[str, type[Component]] = {}
scan_entry_points = functools.cache(entry_points)  # a scan of all packages takes 10 ms


@functools.cache
def _get_entry_points() -> dict[str, EntryPoint]:
    return {entry.name: entry for entry in scan_entry_points().select(group=ENTRY_POINT_GROUP)}


@functools.cache
def _load_roles() -> dict[str, Role]:
    """Return the mutable table of roles, which starts with the standard and installed ones."""
    roles = {role.name: role for role in STANDARD_ROLES}
    for entry in scan_entry_points().select(group=ROLE_ENTRY_POINT_GROUP):
        try:
            role = entry.load()
        except (ImportError, AttributeError) as error:
            raise InputError(
                f"cannot load the role {entry.name} from {entry.value}: {error}. "
                "Repair or uninstall its package"
            ) from error
        if not isinstance(role, Role) or role != entry.name:
            raise InputError(f"{entry.value} is registered as {entry.name} but is not that Role")
        _add_role(roles, role)
    return roles


def _add_role(roles: dict[str, Role], role: Role) -> None:
    if role in STANDARD_ROLES:
        raise InputError(f"there is a standard role {role.name!r} already; choose another name")
    if not re.fullmatch(r"[a-z][a-z0-9_]*", role):
        raise InputError(f"role {role.name!r}: a name has lowercase letters, digits and _ only")
    if not role.slots or list(role.slots) != sorted({*role.slots} & {*range(SLOTS_PER_DAY)}):
        raise InputError(
            f"role {role}: slots = {role.slots} must ascend, from 0 to {SLOTS_PER_DAY - 1}"
        )
    if role.has_crop_options:
        raise InputError(f"role {role}: has_crop_options is for the role crop alone")
    names = {name for record in role.records for name in get_declarations(record)}
    for other in roles.values():
        shared = [name for record in other.records for name in names & {*get_declarations(record)}]
        if shared and other != role:
            raise InputError(f"role {role}: {', '.join(sorted(shared))} belongs to {other}")
    roles[role.name] = role


def register_role(role: Role) -> None:
    """Add a role in this process, or replace an added role of the same name.

    Args:
        role: Its declaration.
    """
    if _load_roles().get(role) is not role:
        _add_role(_load_roles(), role)


def get_roles() -> dict[str, Role]:
    """Return all roles by name: the standard ones, and then the others in alphabetical order."""
    roles = _load_roles()
    return {str(name): roles[name] for name in (*STANDARD_ROLES, *sorted(roles))}


def find_substance(name: str, unit: str | None = None) -> Substance:
    """Return the substance of a balance that a file declares.

    Args:
        name: The name of the substance.
        unit: The unit of its stocks. A standard substance and that of a role need none.
    """
    of_roles = [role.substance for role in get_roles().values() if role.substance]
    substances = {str(substance): substance for substance in (*STANDARD_SUBSTANCES, *of_roles)}
    if name in substances and unit in (None, substances[name].unit):
        return substances[name]
    if name in substances:
        raise InputError(f"the unit of {name} is {substances[name].unit}, not {unit}")
    if not (name and unit):
        raise InputError(f"substance {name!r} needs a unit, or must be {', '.join(substances)}")
    return Substance(name, unit)


def register_component(component_class: type[Component]) -> None:
    """Register a component class and its role in this process, such as in a notebook or a test.

    Args:
        component_class: The component class.
    """
    if component_class.role not in STANDARD_ROLES:
        register_role(component_class.role)
    key = f"{component_class.role}.{component_class.name}"
    if key in _get_entry_points() and _get_entry_points()[key].load() is not component_class:
        raise InputError(
            f"there is a {component_class.role} implementation {component_class.name!r} already; "
            f"give {component_class.__name__} another name"
        )
    _registered[key] = component_class


def list_implementations(role: Role) -> list[str]:
    """Return the sorted names of a role's installed and registered implementations.

    Args:
        role: The role.
    """
    return list(_select_names(f"{role}.", *_get_entry_points(), *_registered))


@functools.lru_cache(maxsize=32)  # each member of a study asks many times
def _select_names(prefix: str, *keys: str) -> list[str]:
    return sorted({key.removeprefix(prefix) for key in keys if key.startswith(prefix)})


def get_implementation(role: Role, name: str) -> type[Component]:
    """Return a component class, or raise `InputError` if there is none of that name.

    Args:
        role: The role that it implements.
        name: The implementation's name, such as "soil-n".
    """
    if registered := _registered.get(f"{role}.{name}"):
        return registered
    entry = _get_entry_points().get(f"{role}.{name}")
    if entry is None:
        valid_names = ", ".join(list_implementations(role))
        raise InputError(f"there is no {role} implementation {name!r}; choose from {valid_names}")
    loaded: type[Component] = entry.load()
    if not is_subclass(loaded, Component) or loaded.role != role:
        raise InputError(f"{entry.value} is registered as {entry.name} but is no {role} component")
    return loaded
