"""An unpacked FMU and its model description. Opening an FMU runs none of its code."""

import copy
import dataclasses
import functools
import itertools
import math
import tempfile
import threading
from collections.abc import Collection, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import fmpy
from cachetools import LRUCache, cached

from agrofmu_components.contract import InputError
from agrofmu_components.contract.interface import Port, split_port_name
from agrofmu_components.contract.quantity import Quantity
from agrofmu_fmus.annotation import TOOL, Annotation, read_annotation
from agrofmu_fmus.archive import MEBIBYTE, hash_file, prefix_errors, read_xml, unpack_archive
from agrofmu_fmus.units import BASE_UNITS, RELATIVE_PREFIX, BaseUnit, select_definition, to_relative

CO_SIMULATION, MODEL_EXCHANGE = "co-simulation", "model-exchange"
MAX_ELEMENTS = 1_000_000  # of inputs and outputs together, arrays counted by their length
MAX_FREE_TUNABLES = 1000  # elements that count as inputs without being mapped
NON_NUMERIC_TYPES = ("String", "Binary", "Clock")
_TRUE_VALUES = (True, "true", "1")
_DESCRIPTION = "modelDescription.xml"
_MAX_CACHED_BYTES = 2 * MEBIBYTE


@dataclasses.dataclass(frozen=True)
class Fmu:
    """FMUs with the same modelDescription.xml share a description; see `copy_description`."""

    directory: Path
    description: Any  # FMPy's ModelDescription
    annotation: Annotation
    saves_state: bool | None = None  # the user's override of the description
    interface: str = CO_SIMULATION  # the one that is used
    tuned_names: frozenset[str] = frozenset()  # the tunable parameters that count as inputs
    _ports: dict[str, tuple[Port, ...]] = dataclasses.field(default_factory=dict, compare=False)

    @property
    def is_fmi3(self) -> bool:
        return str(self.description.fmiVersion).startswith("3.")

    @property
    def capabilities(self) -> Any:
        """The flags and the model identifier of the interface, or None if the FMU lacks it."""
        if self.interface == MODEL_EXCHANGE:
            return self.description.modelExchange
        return self.description.coSimulation

    @property
    def can_vary_step(self) -> bool:
        return bool(getattr(self.capabilities, "canHandleVariableCommunicationStepSize", True))

    @property
    def can_save_state(self) -> bool:
        if self.saves_state is not None:
            return self.saves_state
        capabilities = self.capabilities
        return bool(capabilities.canGetAndSetFMUstate and capabilities.canSerializeFMUstate)

    @property
    def is_builtin(self) -> bool:
        """Whether agrofmu exported it."""
        return str(self.description.generationTool).startswith(TOOL)

    @property
    def default_step(self) -> float | None:
        """The default step size, in the FMU's unit of time."""
        size = max(self.get_default("stepSize") or 0, self.internal_step)
        return size if size > 0 else None

    @property
    def internal_step(self) -> float:
        """The fixed step size of its solver, in the FMU's unit of time; 0 if none is declared."""
        return float(getattr(self.capabilities, "fixedInternalStepSize", None) or 0)

    @property
    def time_unit(self) -> str:
        """The unit of the independent variable."""
        units = [get_quantity(variable).unit for variable in self.get_variables("independent")]
        return units[0] if any(units) else "s"

    def get_default(self, attribute: str) -> float | None:
        """Return a finite value of the default experiment, if it has one.

        Args:
            attribute: startTime, stopTime, stepSize or tolerance.
        """
        value = float(getattr(self.description.defaultExperiment, attribute, None) or math.nan)
        return value if math.isfinite(value) else None

    def resolve_alias(self, name: str) -> str:
        """Return the name of the variable that an FMI 3 alias refers to, or else `name`.

        Args:
            name: The name of a variable or of an alias.
        """
        variables = self.description.modelVariables if self.is_fmi3 else ()
        return next((v.alias.name for v in variables if v.alias and v.name == name), name)

    def expose_tunables(self, names: Collection[str]) -> "Fmu":
        """Return the FMU with tunable parameters as optional inputs, after its other inputs.

        Args:
            names: The variables that are needed. The others are left out if they are many.
        """
        tunables = [v for v in self.get_variables("parameter") if v.variability == "tunable"]
        if self.is_builtin or sum(math.prod(v.shape) for v in tunables) > MAX_FREE_TUNABLES:
            tunables = [v for v in tunables if v.name in names]
        tuned_names = frozenset(variable.name for variable in tunables)
        return dataclasses.replace(self, tuned_names=tuned_names, _ports={}) if tunables else self

    def copy_description(self) -> "Fmu":
        """Return a copy whose description may be modified until its ports are first read."""
        return dataclasses.replace(self, description=copy.deepcopy(self.description), _ports={})

    def expose_locals(self, names: Collection[str]) -> "Fmu":
        """Return the FMU with local variables turned into outputs.

        Args:
            names: Names of variables or arrays, or "*" for all.
        """

        def is_selected(variable: Any) -> bool:
            return not {"*", variable.name, split_port_name(variable.name)[0]}.isdisjoint(names)

        if not any(map(is_selected, self.get_variables("local"))):
            return self
        fmu = self.copy_description()
        for variable in filter(is_selected, fmu.get_variables("local")):
            variable.causality = "output"
        return fmu

    def get_variables(self, causality: str) -> list[Any]:
        """Return the numeric variables, sorted by value reference.

        Args:
            causality: The FMI causality to select.
        """
        variables = self.description.modelVariables
        matches = [
            v for v in variables if v.causality == causality and v.type not in NON_NUMERIC_TYPES
        ]
        if self.is_fmi3:
            # A clocked variable is accessible only at a tick. An alias would overwrite its input.
            is_read = causality in ("output", "local")
            matches = [v for v in matches if not v.clocks and (is_read or not v.alias)]
        matches.sort(key=lambda variable: variable.valueReference)
        if causality == "input" and self.tuned_names:
            matches += [v for v in self.get_variables("parameter") if v.name in self.tuned_names]
        return matches

    def get_ports(self, causality: str) -> tuple[Port, ...]:
        """Return a port for each numeric element. FMI 3 arrays are flattened in row-major order.

        Args:
            causality: The FMI causality to select.
        """
        if causality not in self._ports:
            self._ports[causality] = tuple(self._iter_ports(causality))
        return self._ports[causality]

    def get_input_starts(self) -> list[float]:
        """Return the start value of each input port. FMI 3 allows one value for a whole array."""
        starts: list[float] = []
        for variable in self.get_variables("input"):
            starts += _parse_start_values(variable.start or "", math.prod(variable.shape))
        return starts

    def resolve_unit(self, name: str) -> BaseUnit | None:
        """Return the FMU's definition of a unit, or else the one that its name implies.

        Args:
            name: The unit as the FMU writes it.
        """
        for unit in self.description.unitDefinitions:
            if unit.name == name and (base := unit.baseUnit):
                powers = tuple(int(getattr(base, symbol)) for symbol in BASE_UNITS)
                defined = BaseUnit(powers, float(base.factor), float(base.offset))
                return select_definition(name, defined)
        if name.startswith(RELATIVE_PREFIX):
            return to_relative(self.resolve_unit(name.removeprefix(RELATIVE_PREFIX)))
        return select_definition(name, None)

    def _iter_ports(self, causality: str) -> Iterator[Port]:
        for variable in self.get_variables(causality):
            name, index = split_port_name(variable.name)
            indices = range(1, math.prod(variable.shape) + 1) if variable.shape else (index,)
            optional = causality == "input" and (
                name in self.annotation.optional_inputs or variable.causality == "parameter"
            )
            quantity = get_quantity(variable)
            yield from (Port(name, quantity, index, optional) for index in indices)


def get_quantity(variable: Any) -> Quantity:
    """Return the unit, description and range of a variable or of its declared type.

    Args:
        variable: An FMPy model variable.
    """
    unit, lower, upper = (
        getattr(variable, name) or getattr(variable.declaredType, name, None)
        for name in ("unit", "min", "max")
    )
    if variable.relativeQuantity and unit:
        unit = RELATIVE_PREFIX + unit
    minimum, maximum = (None if bound is None else float(bound) for bound in (lower, upper))
    return Quantity(unit or "", variable.description or variable.name, minimum, maximum)


@functools.lru_cache(maxsize=16)
def _parse_start_values(text: str, count: int) -> tuple[float, ...]:
    values = map(float, text.replace("true", "1").replace("false", "0").split() or ["0"])
    return tuple(itertools.islice(itertools.cycle(values), count))


def create_temporary_directory(cleanup: ExitStack) -> Path:
    """Return a new temporary directory.

    Args:
        cleanup: Deletes the directory when it closes.
    """
    directory = tempfile.TemporaryDirectory(prefix="agrofmu-", ignore_cleanup_errors=True)
    return Path(cleanup.enter_context(directory))


def open_fmu(path: Path, cleanup: ExitStack, interface: str | None = None) -> Fmu:
    """Unpack and read an FMU, or raise `InputError` if it cannot run on this platform.

    Args:
        path: The FMU, which may be inside an SSP.
        cleanup: Deletes the unpacked files when it closes.
        interface: As for `read_fmu`.
    """
    directory = create_temporary_directory(cleanup)
    with prefix_errors(str(path)):
        unpack_archive(path, directory)
        return read_fmu(directory, interface)


def read_fmu(directory: Path, interface: str | None = None) -> Fmu:
    """Read an unpacked FMU, or raise `InputError` if it cannot run on this platform.

    Args:
        directory: The directory that contains modelDescription.xml.
        interface: `CO_SIMULATION` or `MODEL_EXCHANGE`. By default the first that the FMU has.
    """
    fmu = describe_fmu(directory, interface)
    _check_platform(fmu)
    return fmu


def describe_fmu(directory: Path, interface: str | None = None) -> Fmu:
    """Read the description of an unpacked FMU, whatever its binaries.

    Args:
        directory: The directory that contains modelDescription.xml.
        interface: As for `read_fmu`.
    """
    file = directory / _DESCRIPTION
    is_cacheable = file.is_file() and file.stat().st_size <= _MAX_CACHED_BYTES
    read = _read_description if is_cacheable else _read_description.__wrapped__
    fmu = read(directory)
    fmu = dataclasses.replace(fmu, directory=directory, interface=interface or fmu.interface)
    if fmu.capabilities is None:
        raise InputError(f"it has no interface for {fmu.interface}")
    return fmu


# Reading a description takes as long as simulating years.
@cached(LRUCache(20), key=lambda path: hash_file(path / _DESCRIPTION), lock=threading.Lock())
def _read_description(directory: Path) -> Fmu:
    root = read_xml(directory / _DESCRIPTION)
    version = root.get("fmiVersion", "")
    if version != "2.0" and not version.startswith("3."):
        raise InputError(f"its FMI version is {version or 'missing'}; it must be 2.0 or 3.0")
    interface = MODEL_EXCHANGE if root.find("CoSimulation") is None else CO_SIMULATION
    if interface == MODEL_EXCHANGE and root.find("ModelExchange") is None:
        raise InputError("it is neither for co-simulation nor for model exchange")
    try:
        # Many FMUs that run well break some rule of the standard, so they are not validated.
        description = fmpy.read_model_description(directory, False)
        fmu = Fmu(directory, description, read_annotation(root), interface=interface)
        if not fmu.is_builtin:
            _complete_variables(fmu, root)
        _check_description(fmu)
    except InputError:
        raise
    except Exception as error:  # FMPy's parser raises errors of many types
        raise InputError(f"its modelDescription.xml cannot be read: {error!r}") from None
    return fmu


def _complete_variables(fmu: Fmu, root: Element) -> None:
    """Read the attributes that FMPy omits: relativeQuantity, and the bounds of unsigned types."""
    attributes = {}
    for element in root.iterfind("ModelVariables/*"):
        typed = element if fmu.is_fmi3 else element.find("Real")
        attributes[element.get("name")] = {} if typed is None else typed.attrib
    for variable in fmu.description.modelVariables:
        declared = attributes[(variable.alias or variable).name]
        is_relative = getattr(variable.declaredType, "relativeQuantity", False)
        variable.relativeQuantity = declared.get("relativeQuantity", is_relative) in _TRUE_VALUES
        if variable.type.startswith("UInt"):
            variable.min, variable.max = declared.get("min"), declared.get("max")


def _check_description(fmu: Fmu) -> None:
    """Check the size, and raise `ValueError` for invalid numbers, which FMPy leaves as text."""
    variables = fmu.get_variables("input") + fmu.get_variables("output")
    count = sum(math.prod(variable.shape) for variable in variables)
    if count > MAX_ELEMENTS:
        raise InputError(f"it has {count:,} inputs and outputs; the limit is {MAX_ELEMENTS:,}")
    fmu.get_input_starts()
    for variable in fmu.description.modelVariables:
        get_quantity(variable)
    for name in ("startTime", "stopTime", "stepSize", "tolerance"):
        fmu.get_default(name)
    float(getattr(fmu.description.coSimulation, "fixedInternalStepSize", None) or 0)


def _check_platform(fmu: Fmu) -> None:
    platform = fmpy.platform_tuple if fmu.is_fmi3 else fmpy.platform
    binary = f"{fmu.capabilities.modelIdentifier}{fmpy.sharedLibraryExtension}"
    binaries = fmu.directory / "binaries"
    if binary not in (path.name for path in (binaries / platform).glob("*")):
        others = sorted({path.parent.name for path in binaries.glob("*/*")} - {platform})
        available = f"it has binaries for {', '.join(others)}" if others else "it has no binaries"
        raise InputError(f"this computer needs binaries/{platform}/{binary}; {available}")
