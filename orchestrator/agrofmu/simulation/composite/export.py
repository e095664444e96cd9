"""Export of a scenario as field.fmu."""

import dataclasses
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from agrofmu.files.staging import annotate_write_errors, check_outputs, stage_outputs
from agrofmu.scenario.input_files import list_input_files
from agrofmu.scenario.scenario import Scenario
from agrofmu.simulation.array_connectors import has_arrays
from agrofmu.simulation.assembly import create_components
from agrofmu.simulation.composite.connection_tables import ConnectionTables
from agrofmu.simulation.composite.frame import Tables, create_composite
from agrofmu.simulation.composite.members import ComponentFactory, concatenate_memory
from agrofmu.simulation.composite.parameters import ParameterTables
from agrofmu.simulation.export import Exporter, ExportResult
from agrofmu.weather.variables import VARIABLES
from agrofmu_components.composite.component import CompositeField
from agrofmu_components.composite.records import Group, RainTiming, Reference, WeatherInputs
from agrofmu_components.contract import InputError, Role
from agrofmu_components.contract.interface import Interface, Port
from agrofmu_components.contract.records import get_declarations
from agrofmu_components.contract.roles import OBSERVER_SLOT
from agrofmu_components.contract.variables import HourlyWeather, WeatherOutputs
from agrofmu_fmus.constraints import ExposedParameters
from agrofmu_fmus.exposed_parameters import select_exposed_parameters
from agrofmu_fmus.python.build import export_fmu
from agrofmu_fmus.variables import iter_parameters

FIELD_FILE = "field.fmu"
_WEATHER_BLOCKS = {"weather": WeatherInputs, "reference": Reference, "timing": RainTiming}
_PARAMETER_PREFIXES = {  # the name prefixes of each group's parameters
    Group.SITE: ("site.",),
    Group.SOIL_WATER: ("horizons[", "initial.groundwater_depth"),
    Group.TEMPERATURE: ("initial.soil_temperature",),
    Group.MINERAL_N: ("initial.ammonium", "initial.nitrate"),
    Group.SEASONS: ("seasons[",),
    Group.CLIMATE: ("climate.",),
    Group.YEAR: ("calendar.start_year",),
}


def export_composite(
    scenario: Scenario, directory: Path, exporter: Exporter = export_fmu
) -> ExportResult:
    """Write the whole scenario as one FMU, field.fmu.

    Args:
        scenario: A scenario without external FMUs.
        directory: The output directory.
        exporter: Writes the FMU of a component.
    """
    if scenario.fmu_files:
        raise InputError(
            f"{FIELD_FILE} cannot hold other FMUs, and the scenario has "
            f"{', '.join(scenario.fmu_files)}; export without --single"
        )
    inputs = list_input_files(scenario)
    check_outputs(directory, [FIELD_FILE], inputs)
    recipes = {
        label: scenario.get_recipe(part.role) for label, part in create_components(scenario).items()
    }
    factory = ComponentFactory(recipes)
    mapping = ParameterTables(factory)
    field = _build_composite(scenario, factory, mapping.tables, has_profiles=has_arrays(exporter))
    exposed = _select_parameters(
        field, select_exposed_parameters(field, list(recipes.values())), mapping
    )
    with (
        stage_outputs(directory, inputs=inputs) as stage,
        annotate_write_errors(stage / FIELD_FILE) as path,
    ):
        exporter(field, scenario.field.period, path, exposed)
    return ExportResult([FIELD_FILE], list(_iter_notes(mapping)))


def _build_composite(
    scenario: Scenario, factory: ComponentFactory, tables: Tables, *, has_profiles: bool
) -> CompositeField:
    members, period = factory.build(factory.field), scenario.field.period
    connections, names = (
        ConnectionTables(members, scenario.field, has_profiles=has_profiles),
        list(get_declarations(WeatherOutputs)),
    )
    if np.any(np.diff([connections.get_position(name) for name in names]) != 1):
        raise InputError(f"{FIELD_FILE} needs a weather model whose outputs are `WeatherOutputs`")
    weather = scenario.field.weather
    tables = tables | connections.build_tables() | {"members": concatenate_memory(members)}
    rows = {
        "reference": int(weather.has_measured_reference),
        "timing": int(weather.has_rain_duration),
    }
    field = create_composite(factory.field, tables, **rows)
    field.attach_members(members)
    field.spare_days = factory.field.period.days - period.days
    export = field.model.export[0]
    export.days, export.weather = period.days, connections.get_position(names[0])
    export.weather_stage = [label for label, _ in field.schedule].index(Role.WEATHER) + 1
    read = {port.variable for member in members.values() for port in member.interface.inputs}
    hours = get_declarations(HourlyWeather).keys() & read
    export.needs_hours = bool(hours) and weather.hourly_radiation is not None
    ports = (
        (*_iter_weather_inputs(field), *connections.iter_inputs()),
        tuple(connections.iter_outputs()),
    )
    field.interface = Interface(field.name, None, (OBSERVER_SLOT,), *ports, balances=())
    return field


def _iter_weather_inputs(field: CompositeField) -> Iterator[Port]:
    """Yield the weather ports, with the maxima of a weather file, which detect a wrong unit."""
    for block, record in _WEATHER_BLOCKS.items():
        if field.rows.get(block, 1):
            for name, declared in get_declarations(record).items():
                maximum = VARIABLES[name].maximum if name in VARIABLES else None
                quantity = dataclasses.replace(declared.quantity, maximum=maximum)
                yield Port(f"weather.{name}", quantity, optional=True)


def _select_parameters(
    field: CompositeField, exposed: ExposedParameters, mapping: ParameterTables
) -> ExposedParameters:
    """Return the field's parameters, and those of its members that are not derived from them."""
    start = next(
        cells.start for block, cells in field.block_slices.items() if block.name == "members"
    )
    written = set((start + field.model.links.target).tolist())
    latitudes = (item.name for item in exposed.parameters if item.name.endswith(".place.latitude"))
    hidden = tuple(name.removesuffix("latitude") for name in latitudes)
    hidden += tuple(name for group in mapping.unsupported for name in _PARAMETER_PREFIXES[group])
    selected = [
        item
        for item in (*iter_parameters(field), *exposed.parameters)
        if item.index not in written and not item.name.startswith(hidden)
    ]
    return dataclasses.replace(exposed, parameters=selected)


def _iter_notes(mapping: ParameterTables) -> Iterator[str]:
    for group, reason in mapping.unsupported.items():
        names = " and ".join(name.rstrip(".[") for name in _PARAMETER_PREFIXES[group])
        yield f"{names} cannot be set in this {FIELD_FILE}: {reason}"
    if Group.CLIMATE not in mapping.unsupported:
        yield "the soil starts as in the exported climate; set climate.* for weather from another"
    if fixed_names := list(dict.fromkeys(mapping.list_weather_derivations())):
        yield f"weather inputs do not change what was derived for {', '.join(fixed_names)}"
