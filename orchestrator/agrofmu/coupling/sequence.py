"""The execution order of participants within a slot, and the lags that it causes."""

from collections.abc import Collection, Iterator, Mapping, Sequence, Set

from agrofmu.coupling.external_fmu import ExternalFmu
from agrofmu.coupling.replaced_weather import REPLACEABLE
from agrofmu.master.order import Dependencies, find_upstream, sort_topologically
from agrofmu_components.contract import Role
from agrofmu_components.contract.fallback import load_fallback
from agrofmu_components.contract.registry import get_roles
from agrofmu_components.contract.roles import DAY_START_SLOT


def sort_roles(externals: Mapping[str, ExternalFmu], builtins: Collection[str]) -> list[str]:
    """Return the labels of the roles and their fallbacks."""
    labels_by_role = {role: label for label, fmu in externals.items() for role in fmu.roles}
    order = ["calendar-stand-in"]
    for role in get_roles().values():
        role_label, fallback_label = labels_by_role.get(role, role.name), f"{role}-stand-in"
        if role_label not in order:
            order.append(role_label)
        fallback = load_fallback(role) if fallback_label in builtins else None
        runs_first = fallback is not None and fallback.runs_first
        order.insert(order.index(role_label) if runs_first else len(order), fallback_label)
        if role == Role.WEATHER:
            order.append("hours-stand-in")
    return [label for label in order if label in builtins or label in externals]


def sort_added_fmus(externals: Mapping[str, ExternalFmu], dependencies: Dependencies) -> list[str]:
    """Return the labels of the FMUs without a role, in dependency order.

    A loop starts with its shortest steps, so that it lags by holding a value, not by skipping some.
    """
    added = [label for label, fmu in externals.items() if not fmu.roles]
    stepped = [label for label in added if externals[label].substeps > 1]
    by_steps = iter(sorted(stepped, key=lambda label: -externals[label].substeps))
    added = [next(by_steps) if label in stepped else label for label in added]
    order = []
    for slots in dict.fromkeys(externals[label].slots for label in added):
        labels = (label for label in added if externals[label].slots == slots)
        order += sort_topologically({label: dependencies[label] for label in labels})
    return order


def find_groups(producers: Dependencies) -> list[set[str]]:
    """Return the sets of labels that are connected, in either direction."""
    groups: list[set[str]] = []
    for label in (label for label in producers if producers[label]):
        linked = {label, *producers[label]}
        merged = linked.union(*(group for group in groups if group & linked))
        groups = [*(group for group in groups if not group & linked), merged]
    return groups


def align_slots(
    externals: Mapping[str, ExternalFmu], producers: Dependencies, targets: Mapping[str, Set[str]]
) -> Iterator[str]:
    """Move added FMUs without a `slot` to the one that their connections need, and yield errors.

    Args:
        externals: The FMUs of one scope.
        producers: For each that takes steps within a day, those whose steps it can read.
        targets: For each added FMU, the variables of a field that it provides.
    """
    added = {label: fmu for label, fmu in externals.items() if not fmu.roles}
    fixed = {label for label, fmu in added.items() if fmu.settings.slot is not None}
    fixed |= {label for label, fmu in added.items() if not fmu.has_daily_step}
    for label, fmu in added.items():
        if replaced := sorted(targets[label] & REPLACEABLE):
            if label in fixed and fmu.slots != (DAY_START_SLOT,):
                yield f"{label} replaces {replaced[0]}, so {fmu.key}.slot must be {DAY_START_SLOT}"
            fmu.slots = (DAY_START_SLOT,)
            fixed.add(label)
    for group in find_groups(producers):
        if slots := [added[label].slots for label in group & fixed]:
            for label in (group & added.keys()) - fixed:
                added[label].slots = min(slots)


def iter_loop_warnings(
    fmu: ExternalFmu,
    externals: Mapping[str, ExternalFmu],
    order: Sequence[str],
    dependencies: Dependencies,
) -> Iterator[str]:
    """Yield the one-day lags that a loop causes for `fmu`. Lags between roles are by design."""

    def get_rank(external: ExternalFmu) -> tuple[int, int]:
        return external.slots[0], order.index(external.label)

    graph = {label: set(dependencies[label]) & externals.keys() for label in externals}
    upstream = find_upstream(fmu.label, graph)
    loop = [label for label in order if label in upstream]
    loop = [label for label in loop if fmu.label in find_upstream(label, graph)]
    for producer in (externals[label] for label in loop if label in dependencies[fmu.label]):
        if get_rank(producer) > get_rank(fmu) and not (producer.roles and fmu.roles):
            yield (
                f"{', '.join(loop)} form a loop, so {fmu.label} gets the values of "
                f"{producer.label} with a lag of one day"
            )
