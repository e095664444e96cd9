"""A report on whether an FMU fits a role beside the default models, from its description alone."""

from collections.abc import Iterator

from agrofmu.coupling.conversion import get_equivalence
from agrofmu.coupling.external_fmu import ExternalFmu
from agrofmu.coupling.signals import Signals
from agrofmu.coupling.standard import HOURLY, collect_variables
from agrofmu.files.keys import suggest_name
from agrofmu_components.contract import InputError, Inputs, Outputs, Role
from agrofmu_components.contract.blocks import get_blocks
from agrofmu_components.contract.fallback import load_fallback
from agrofmu_components.contract.interface import Port, split_port_name
from agrofmu_components.contract.records import Declaration, get_declarations
from agrofmu_components.contract.registry import get_implementation
from agrofmu_components.contract.roles import STANDARD_ROLES
from agrofmu_fmus.units import get_unit_conversion, parse_unit


def assess_fit(external: ExternalFmu) -> "FitReport":
    """Return the report lines and the errors of an FMU in its roles.

    Args:
        external: The FMU and its settings.
    """
    return FitReport(external)


class FitReport:
    """The text `lines` of the report, and the errors that keep the FMU from its roles."""

    def __init__(self, external: ExternalFmu) -> None:
        self._fmu, self.roles = external, external.roles
        self.errors: list[str] = []
        self._standard = collect_variables((*STANDARD_ROLES, *external.roles))
        self._published = collect_variables(external.roles)
        self.lines = [*_format_summary(external), "", "Inputs"]
        self._check_inputs()
        self.lines += ["", "Outputs"]
        provided = self._check_outputs()
        for role in self.roles:
            self._check_missing(role, provided)

    def _check_inputs(self) -> None:
        available = {n: v.quantity for n, v in self._standard.items() if n not in self._published}
        declared = *get_declarations(Signals).items(), *self._iter_other_variables(Outputs)
        available |= HOURLY | {name: variable.quantity for name, variable in declared}
        for fallback in map(load_fallback, self.roles):
            if fallback and fallback.runs_first:
                names = fallback.find_derivable_outputs(set()) & self._standard.keys()
                available |= {name: self._standard[name].quantity for name in names}
        for fmu_port, length in _group_ports(self._fmu.inputs):
            source = self._fmu.get_source(fmu_port)
            if isinstance(source, list):
                self._add_line(
                    fmu_port, length, f"from {' + '.join(source)}" if source else "tunable"
                )
            elif not isinstance(source, str):
                self._add_line(fmu_port, length, f"constant {source:g}")
            elif (name := split_port_name(source)[0]) in available:
                units = self._check_units(fmu_port, Port(name, available[name]), is_input=True)
                self._add_line(fmu_port, length, f"from {name}{units}")
                self._check_shape(fmu_port, name, is_mapped=fmu_port.name in self._fmu.sources)
            elif fmu_port.optional:
                self._add_line(fmu_port, length, "keeps its start value")
            else:
                self._add_line(fmu_port, length, "MISSING")
                hint = suggest_name(name, available)
                self.errors.append(f"it needs {name}, which nothing gives; {hint}")

    def _check_outputs(self) -> set[str]:
        provided = set()
        for fmu_port, length in _group_ports(self._fmu.outputs):
            name = split_port_name(self._fmu.get_target(fmu_port) or fmu_port.name)[0]
            if name in self._published:
                provided.add(name)
                units = self._check_units(fmu_port, Port(name, self._published[name].quantity))
                self._add_line(fmu_port, length, f"gives {name}{units}")
                self._check_shape(fmu_port, name, is_mapped=fmu_port.name in self._fmu.targets)
            else:
                self._add_line(fmu_port, length, "recorded")
        return provided

    def _check_missing(self, role: Role, provided: set[str]) -> None:
        standard, fallback = collect_variables([role]), load_fallback(role)
        absent = standard.keys() - provided
        inputs = [item for item in self._iter_other_variables(Inputs) if item[0] in absent]
        derivable = fallback.find_derivable_outputs(provided) if fallback else set()
        method = fallback.method if fallback else ""
        requested = {name for name, _ in inputs}
        required = {name for name, declared in inputs if declared.required}
        unused = {port.variable for port in self._fmu.outputs} - provided
        for name in sorted(required - derivable):
            hint = f"; {suggest_name(name, unused)}" if unused else ""
            self.errors.append(f"it does not give {name}, which other models need{hint}")
        derived, optional = requested & derivable, requested - required - derivable
        for names, treatment in ((derived, method), (optional, "left at its default")):
            if names:
                self.lines += ["", f"Not given, and {treatment}: {', '.join(sorted(names))}"]

    def _iter_other_variables(self, block_type: type) -> Iterator[tuple[str, Declaration]]:
        """Yield the other roles' variables, except the scenario-dependent inputs of drivers."""
        for role in STANDARD_ROLES:
            if role not in self.roles and not (role.is_driver and block_type is Inputs):
                for block in get_blocks(get_implementation(role, role.default).Model):
                    if block.category is block_type and block.record_type:
                        yield from get_declarations(block.record_type).items()

    def _check_units(self, fmu_port: Port, port: Port, *, is_input: bool = False) -> str:
        unit, standard = fmu_port.quantity.unit, port.quantity.unit
        definitions, equivalence = (self._fmu.fmu.resolve_unit, parse_unit), get_equivalence(port)
        try:
            factor, offset = get_unit_conversion(unit, standard, *definitions, equivalence)
        except InputError as error:
            self.errors.append(f"{fmu_port.variable}: {error}")
            return ", WRONG UNIT"
        if not unit:
            return f", taken to be in {standard}"
        if (factor, offset) == (1, 0):
            return ""
        return f", converted {'from' if is_input else 'to'} {standard}"

    def _check_shape(self, fmu_port: Port, name: str, *, is_mapped: bool) -> None:
        standard = self._standard.get(name)
        if standard and not is_mapped and (fmu_port.index is None) == standard.is_array:
            shape = "an array" if fmu_port.index is None else "a single value"
            self.errors.append(f"{fmu_port.variable} does not fit {name}, which is {shape}")

    def _add_line(self, fmu_port: Port, length: int, status: str) -> None:
        name = fmu_port.variable if fmu_port.index is None else f"{fmu_port.variable}[{length}]"
        self.lines.append(f"  {name:30} {fmu_port.quantity.unit or '-':10} {status}")


def _group_ports(ports: tuple[Port, ...]) -> list[tuple[Port, int]]:
    """Return the first port and the length of each variable."""
    by_name: dict[str, list[Port]] = {}
    for port in ports:
        by_name.setdefault(port.variable, []).append(port)
    return [(elements[0], len(elements)) for elements in by_name.values()]


def _format_summary(external: ExternalFmu) -> Iterator[str]:
    fmu, description = external.fmu, external.fmu.description
    tool = description.generationTool or "an unknown tool"
    yield f"{external.file_name}: {description.modelName}, FMI {description.fmiVersion}, by {tool}"
    schedule = "takes a whole day in slot" if external.has_daily_step else "works in slot"
    steps = f", in {external.substeps} steps" * (external.substeps > 1)
    yield f"  Day       {schedule} {', '.join(map(str, external.slots))}{steps}"
    substances = ", ".join(balance.substance.replace("_", " ") for balance in external.balances)
    yield f"  Balances  {substances or 'none declared, so its conservation cannot be checked'}"
    state = "can be saved" if fmu.can_save_state else "is rebuilt by repeating the days"
    yield f"  State     {state}"
    yield from (f"  Note      {diagnostic}" for diagnostic in external.check_steps())
