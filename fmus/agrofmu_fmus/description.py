"""Generation of a component's modelDescription.xml, for native and Python FMUs."""

import dataclasses
import math
from collections import Counter
from collections.abc import Sequence
from xml.etree.ElementTree import Element, SubElement

from agrofmu_components.contract import Component, InputError
from agrofmu_components.contract.roles import SECONDS_PER_DAY, SECONDS_PER_SLOT
from agrofmu_components.contract.values import MISSING_VALUE
from agrofmu_components.field.period import Period
from agrofmu_fmus.annotation import TOOL, Annotation, create_annotation_element
from agrofmu_fmus.archive import serialise_xml
from agrofmu_fmus.constraints import ExposedParameters
from agrofmu_fmus.identity import compute_guid, get_model_identifier
from agrofmu_fmus.units import BASE_UNITS, parse_unit
from agrofmu_fmus.variables import (
    Variable,
    get_value_reference,
    group_port_variables,
    list_port_variables,
)

LOG_CATEGORIES = ("logStatusWarning", "logStatusError")
FMI3_TYPES = {"Real": "Float64", "Integer": "Int32", "Boolean": "Boolean"}
_TIME = "time"  # the independent variable of FMI 3


def build_model_description(
    component: Component,
    period: Period,
    exposed: ExposedParameters,
    *,
    needs_python: bool,
    is_portable: bool = True,
    fmi_version: int = 2,
) -> bytes:
    """Return modelDescription.xml.

    Args:
        component: A component that has not been started.
        period: The simulated days.
        exposed: The parameters that a host may set.
        needs_python: Whether the binary requires Python in its host.
        is_portable: Whether to list the model structure and define the units, which imports pint.
        fmi_version: 2, or 3, in which the elements of an input or output form one array.
    """
    is_fmi3 = fmi_version == 3
    parameters = list(map(_replace_nan_start, exposed.parameters))
    variables = [*parameters, *list_port_variables(component)]
    _check_names(component, [variable.name for variable in variables] + [_TIME] * is_fmi3)
    root = Element(
        "fmiModelDescription",
        {"instantiationToken" if is_fmi3 else "guid": compute_guid(component, period)},
        fmiVersion=f"{fmi_version}.0",
        modelName=component.name,
        description=(type(component).__doc__ or component.name).strip().splitlines()[0],
        generationTool=TOOL,
        variableNamingConvention="structured",
    )
    capabilities = (
        ("canGetAndSetFMUState", "canSerializeFMUState")
        if is_fmi3
        else ("canNotUseMemoryManagementFunctions", "canGetAndSetFMUstate", "canSerializeFMUstate")
    )
    SubElement(
        root,
        "CoSimulation",
        dict.fromkeys(("canHandleVariableCommunicationStepSize", *capabilities), "true"),
        modelIdentifier=get_model_identifier(component),
        needsExecutionTool=_format_number(needs_python),
    )
    if units := sorted({*map(_get_unit, variables), "s" * is_fmi3} - {""}):
        root.append(create_unit_definitions(units, base_units=is_portable))
    categories = (Element("Category", name=name) for name in LOG_CATEGORIES)
    SubElement(root, "LogCategories").extend(categories)
    stop = str(period.days * SECONDS_PER_DAY)
    step = str(SECONDS_PER_SLOT if component.interface.role else SECONDS_PER_DAY)
    SubElement(root, "DefaultExperiment", startTime="0", stopTime=stop, stepSize=step)
    annotation = create_annotation_element(_create_annotation(component, period))
    if is_fmi3:
        root.extend(_create_fmi3_sections(component, parameters))
        SubElement(SubElement(root, "Annotations"), "Annotation", type=TOOL).extend(annotation[0])
    else:
        root.append(annotation)
        elements = (_create_scalar_variable(variable, component) for variable in variables)
        SubElement(root, "ModelVariables").extend(elements)
        root.append(_create_model_structure(variables if is_portable else ()))
    return serialise_xml(root)


def create_unit_definitions(
    names: Sequence[str], *, base_units: bool = True, tag: str = "UnitDefinitions", prefix: str = ""
) -> Element:
    """Return the element that defines the units `names`. SSP passes its own `tag` and `prefix`."""
    definitions = Element(tag)
    for name in names:
        unit = SubElement(definitions, f"{prefix}Unit", name=name)
        if base := base_units and parse_unit(name):
            powers = dict(zip(BASE_UNITS, base.powers, strict=True))
            numbers = {**powers, "factor": base.factor, "offset": base.offset}
            attributes = {key: _format_number(value) for key, value in numbers.items() if value}
            SubElement(unit, f"{prefix}BaseUnit", attributes)
    return definitions


def _check_names(component: Component, names: Sequence[str]) -> None:
    counts = Counter(names)
    if duplicates := [name for name, count in counts.items() if count > 1]:
        raise InputError(f"{component.name} declares {', '.join(duplicates)} more than once")


def _replace_nan_start(parameter: Variable) -> Variable:
    """Return an unset parameter with `MISSING_VALUE` as its start, since FMI 2 forbids NaN."""
    if not math.isnan(parameter.start):
        return parameter
    meaning = f"{parameter.quantity.meaning}; {MISSING_VALUE:g} if not set"
    quantity = dataclasses.replace(parameter.quantity, meaning=meaning)
    return dataclasses.replace(parameter, quantity=quantity, start=MISSING_VALUE)


def _create_annotation(component: Component, period: Period) -> Annotation:
    interface = component.interface
    optional = tuple(dict.fromkeys(port.variable for port in interface.inputs if port.optional))
    return Annotation(interface.role, interface.slots, period.start, optional, interface.balances)


def _create_scalar_variable(variable: Variable, component: Component) -> Element:
    element = Element("ScalarVariable", _get_attributes(variable, component))
    SubElement(element, variable.type, _get_value_attributes([variable]))
    return element


def _create_fmi3_sections(component: Component, parameters: Sequence[Variable]) -> list[Element]:
    """Return the ModelVariables and ModelStructure of FMI 3."""
    variables, structure = Element("ModelVariables"), Element("ModelStructure")
    time = {"name": _TIME, "valueReference": str(len(component.memory)), "unit": "s"}
    SubElement(variables, "Float64", time, causality="independent", variability="continuous")
    groups = {parameter.name: [parameter] for parameter in parameters}
    for name, elements in (groups | group_port_variables(component)).items():
        first = elements[0]
        attributes = _get_attributes(first, component) | _get_value_attributes(elements)
        variable = SubElement(variables, FMI3_TYPES[first.type], attributes, name=name)
        if name != first.name:
            SubElement(variable, "Dimension", start=str(len(elements)))
    outputs = [v.attrib["valueReference"] for v in variables if v.get("causality") == "output"]
    for tag, dependencies in (("Output", {"dependencies": ""}), ("InitialUnknown", {})):
        structure.extend(Element(tag, dependencies, valueReference=output) for output in outputs)
    return [variables, structure]


def _get_attributes(variable: Variable, component: Component) -> dict[str, str]:
    quantity = variable.quantity
    return {
        "name": variable.name,
        "valueReference": str(get_value_reference(variable, component)),
        "description": quantity.meaning + (f" ({quantity.symbol})" if quantity.symbol else ""),
        "causality": variable.causality,
        "variability": "fixed" if variable.causality == "parameter" else "discrete",
    }


def _get_value_attributes(elements: Sequence[Variable]) -> dict[str, str]:
    """Return the unit, range and start values of a scalar, or of the elements of an array."""
    first = elements[0]
    convert = {"Real": float, "Integer": int, "Boolean": bool}[first.type]
    attributes = {"unit": _get_unit(first)}
    attributes |= {key: _format_number(convert(bound)) for key, bound in _get_range(first).items()}
    if first.causality != "output":
        attributes["start"] = " ".join(_format_number(convert(item.start)) for item in elements)
    return {key: text for key, text in attributes.items() if text}


def _get_range(variable: Variable) -> dict[str, float]:
    quantity = variable.quantity
    lower = quantity.above if quantity.minimum is None else quantity.minimum
    numbers = {"min": lower, "max": quantity.maximum}
    if variable.causality != "output":
        # A start that means "missing" may be outside the range, which FMI forbids.
        if lower is not None and variable.start < lower:
            del numbers["min"]
        if quantity.maximum is not None and variable.start > quantity.maximum:
            del numbers["max"]
    return {name: number for name, number in numbers.items() if number is not None}


def _create_model_structure(variables: Sequence[Variable]) -> Element:
    structure = Element("ModelStructure")
    if outputs := [str(i) for i, port in enumerate(variables, 1) if port.causality == "output"]:
        # Outputs change only in a step, so no loop between components is algebraic.
        for tag, attributes in (("Outputs", {"dependencies": ""}), ("InitialUnknowns", {})):
            unknowns = (Element("Unknown", {"index": index} | attributes) for index in outputs)
            SubElement(structure, tag).extend(unknowns)
    return structure


def _get_unit(variable: Variable) -> str:
    return variable.quantity.unit if variable.type == "Real" else ""


def _format_number(value: float) -> str:
    """Return `value` in XML Schema notation, with enough digits to round-trip."""
    if math.isnan(value):
        return "NaN"
    return repr(value).lower().replace("inf", "INF")
