"""The `inputs` and `outputs` tables of a system's shared FMUs, with their patterns expanded."""

import fnmatch
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

from agrofmu.coupling.external_fmu import ExternalFmu
from agrofmu.coupling.input_plan import is_mapped
from agrofmu.files.keys import suggest_name
from agrofmu_components.contract import InputError
from agrofmu_components.contract.interface import Port


class Target(NamedTuple):
    """An input of a field that a shared FMU feeds."""

    model: ExternalFmu
    local: Port
    name: str
    field_names: list[str]  # all that share the output


class SystemMapping:
    """The variables that the shared FMUs read and feed, each under the name of one instance.

    Args:
        externals: The shared FMUs.
        field_names: The fields of the system, in order.

    Raises:
        InputError: With each name that matches no instance.
    """

    def __init__(self, externals: Sequence[ExternalFmu], field_names: Collection[str]) -> None:
        self.sources = {model.label: list(model.input_sources) for model in externals}  # by FMU
        self.reads: dict[str, list[tuple[ExternalFmu, str]]] = defaultdict(list)  # by field
        self.targets: dict[str, list[Target]] = defaultdict(list)  # by field
        self.target_names: dict[tuple[str, str], list[str]] = {}  # by FMU and output
        self._field_names = field_names
        self._spreads: dict[str, dict[str, str]] = {}  # by key, the name for each element
        self._errors: list[str] = []
        for model in externals:
            self._expand_sources(model)
            self._expand_targets(model)
        if self._errors:
            raise InputError(*dict.fromkeys(self._errors))

    def _expand_pattern(self, key: str, name: str) -> list[str]:
        """Return `name` once for each field that its first part matches."""
        pattern, _, local_name = name.partition(".")
        if "*" not in pattern:
            return [name]
        matches = [field for field in self._field_names if fnmatch.fnmatchcase(field, pattern)]
        if not matches:
            self._errors.append(f"{key} = {name!r}: no field matches {pattern}")
        return [f"{field}.{local_name}" for field in matches]

    def _expand_entry(
        self, key: str, table: Mapping[str, str | list[str]], local: Port, ports: Sequence[Port]
    ) -> list[str]:
        """Return the names in `table` for one port. A pattern spreads an array over the fields."""
        entry = table.get(local.name, table.get(local.variable, []))
        names = [entry] if isinstance(entry, str) else entry
        key = f"{key}.{local.variable}"
        if not is_spread(table, local):
            suffix = "" if local.name in table else f"[{local.index}]"
            expanded = [item + suffix for name in names for item in self._expand_pattern(key, name)]
            if len(set(expanded)) < len(expanded):
                self._errors.append(f"{key} = {entry!r}: names a variable twice")
            return expanded
        if key not in self._spreads:
            elements = [port.name for port in ports if port.variable == local.variable]
            expanded = self._expand_pattern(key, names[0])
            if len(expanded) != len(elements):
                counts = f"{len(expanded)} fields, but the array has {len(elements)} elements"
                self._errors.append(f"{key} = {entry!r}: matches {counts}")
            self._spreads[key] = dict(zip(elements, expanded, strict=False))
        source = self._spreads[key].get(local.name)
        return [source] if source else []

    def _expand_sources(self, model: ExternalFmu) -> None:
        sources = self.sources[model.label]
        for index, local in enumerate(model.inputs):
            if is_mapped(model, local) and not isinstance(sources[index], float):
                key = f"{model.key}.inputs"
                sources[index] = names = self._expand_entry(key, model.sources, local, model.inputs)
                for owner, _, name in (name.partition(".") for name in names):
                    if owner in self._field_names:
                        self.reads[owner].append((model, name))
                    elif owner not in self.sources:
                        self._report_owner(f"{key}.{local.variable}", owner, self.sources)

    def _expand_targets(self, model: ExternalFmu) -> None:
        key, ports = f"{model.key}.outputs", [*model.outputs, *(s.port for s in model.statistics)]
        for local in ports:
            names = self._expand_entry(key, model.targets, local, ports)
            parts = [name.partition(".") for name in names]
            self.target_names[model.label, local.name] = [name for _, _, name in parts]
            owners = list(dict.fromkeys(owner for owner, _, _ in parts))
            for owner, _, name in parts:
                if owner in self._field_names:
                    self.targets[owner].append(Target(model, local, name, owners))
                elif owner in self.sources:
                    advice = f"name {model.label}.{local.name} in fmus.{owner}.inputs instead"
                    self._errors.append(f"{key}.{local.variable}: {advice}")
                else:
                    self._report_owner(f"{key}.{local.variable}", owner, ())

    def _report_owner(self, key: str, owner: str, labels: Iterable[str]) -> None:
        hint = suggest_name(owner, [*self._field_names, *labels])
        self._errors.append(
            f"{key}: there is no instance {owner}. A system's variables are written INSTANCE.NAME, "
            f"or *.NAME for every field; {hint}"
        )


def is_spread(table: Mapping[str, object], local: Port) -> bool:
    """Return whether a pattern in `table` gives each element of `local` a field of its own."""
    entry = None if local.name in table else table.get(local.variable)
    return isinstance(entry, str) and "*" in entry.partition(".")[0]
