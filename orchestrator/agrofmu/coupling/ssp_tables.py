"""The `[fmus.NAME]` tables that say what an SSP says about its FMUs."""

import re
from collections.abc import Collection, Iterable, Mapping

from agrofmu.files.config_dict import ConfigDict
from agrofmu.scenario.fmus import flatten_table
from agrofmu_components.contract import InputError
from agrofmu_components.contract.diagnostics import Diagnostic
from agrofmu_components.contract.interface import split_port_name
from agrofmu_fmus.archive import prefix_errors
from agrofmu_fmus.host.fmu import Fmu
from agrofmu_fmus.ssp.reader import ResolvedSystem, Source
from agrofmu_fmus.ssp.structure import ElementPath
from agrofmu_fmus.ssp.transformation import IDENTITY, Unit, convert_unit

_MAX_LISTED_NAMES = 5


def assign_labels(
    paths: Iterable[ElementPath], fixed: Mapping[ElementPath, str], reserved: Collection[str] = ()
) -> dict[ElementPath, str]:
    """Return a valid and unique label for each component, such as `plant_pump` for plant.pump."""
    labels, taken = {}, {name.casefold() for name in (*fixed.values(), *reserved)}
    for path in paths:
        label = stem = re.sub(
            r"^(?=[^A-Za-z])", "fmu_", re.sub(r"\W", "_", "_".join(path), flags=re.ASCII)
        )
        number = 1
        while path not in fixed and label.casefold() in taken:
            label = f"{stem}_{(number := number + 1)}"
        labels[path] = fixed.get(path, label)
        taken.add(labels[path].casefold())
    return labels


def list_ignored_values(system: ResolvedSystem) -> list[Diagnostic]:
    """Return a warning on the bound values that match no variable, which SSP says to ignore."""
    names = system.ignored_names
    listed = ", ".join(names[:_MAX_LISTED_NAMES]) + ", ..." * (len(names) > _MAX_LISTED_NAMES)
    message = f"the SSP binds values to {listed}, which no FMU can take, so they are ignored"
    return [Diagnostic.warning("ssp-unused-value", message)] if names else []


class TableBuilder:
    """Adds the parameters and connections of an SSP to the tables of its FMUs.

    Args:
        system: The content of the SSP.
        labels: The label of each component.
        tables: A table for each label, which is modified.
        configured: The labels whose table has set their units, as the SSP's connectors show them.
    """

    def __init__(
        self,
        system: ResolvedSystem,
        labels: Mapping[ElementPath, str],
        tables: ConfigDict,
        configured: Collection[str] = (),
    ) -> None:
        self._members, self._labels, self._tables = system.members, labels, tables
        self._configured = configured
        self._units = {path: _collect_units(member.fmu) for path, member in system.members.items()}
        for path, member in system.members.items():
            self.update_table(labels[path], "parameters", member.parameters)
            self.update_table(labels[path], "inputs", member.constants)
            if member.component.interface:
                tables[labels[path]]["interface"] = member.component.interface

    def update_table(self, label: str, key: str, values: Mapping[str, object]) -> None:
        if values:
            table = self._tables[label]
            table[key] = flatten_table(table.get(key, {})) | dict(values)

    def connect_input(self, consumer: ElementPath, port: str, source: Source) -> None:
        producer = self._labels[source.producer]
        self.update_table(self._labels[consumer], "inputs", {port: f"{producer}.{source.output}"})
        if source.is_local:
            table = self._tables[producer]
            table["record"] = [*table.get("record", ()), split_port_name(source.output)[0]]

    def scale_input(self, consumer: ElementPath, port: str, source: Source) -> None:
        """Set the gain and offset by which a connection differs from a conversion of its unit."""
        label = self._labels[consumer]
        units = (
            self._get_unit(source.producer, source.output, source.hops[0].source_unit),
            self._get_unit(consumer, port, source.hops[-1].target_unit),
        )
        try:
            with prefix_errors(f"{label}.{port}"):
                total = source.compose(*units)
        except InputError:
            if source.is_transformed or _can_convert(*units):
                raise
            return  # the plan knows that water may be a depth or a mass, and reports the rest
        if _can_convert(*units):
            conversion = convert_unit(*units)
        else:
            conversion = IDENTITY
            self.update_table(label, "units", {port: ""})
        gain = total.factor / conversion.factor
        offset = total.offset - gain * conversion.offset
        if (gain, offset) != (1, 0):
            old_gain = self._get_setting(label, "gains", port, 1.0)
            old_offset = self._get_setting(label, "offsets", port, 0.0)
            self.update_table(label, "gains", {port: gain * old_gain})
            self.update_table(label, "offsets", {port: gain * old_offset + offset})

    def _get_setting(self, label: str, key: str, port: str, default: float) -> float:
        values = flatten_table(self._tables[label].get(key, {}))
        return float(values.get(port, values.get(split_port_name(port)[0], default)))

    def _get_unit(self, path: ElementPath, port: str, connector_unit: Unit) -> Unit:
        """Return the unit in which the plan takes a port to be."""
        if self._labels[path] in self._configured:
            return connector_unit
        return Unit(self._units[path].get(port, ""), self._members[path].fmu.resolve_unit)


def _collect_units(fmu: Fmu) -> dict[str, str]:
    causalities = "input", "output", "local", "parameter"
    return {port.name: port.quantity.unit for name in causalities for port in fmu.get_ports(name)}


def _can_convert(source: Unit, target: Unit) -> bool:
    try:
        convert_unit(source, target)
    except InputError:
        return False
    return True
