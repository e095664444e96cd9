"""A conformance check for the authors of components."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import fmpy.validation
import numpy as np

from agrofmu.master.recording import Recording
from agrofmu.packaged import EXAMPLES
from agrofmu.results.result import Result
from agrofmu.scenario.scenario import Scenario
from agrofmu.simulation.loading import to_scenario
from agrofmu.simulation.running import run
from agrofmu.simulation.simulation import Simulation
from agrofmu_components.contract import Component, InputError, Role, RunError
from agrofmu_components.contract.interface import Interface, Port
from agrofmu_components.contract.records import get_declarations
from agrofmu_components.contract.registry import get_roles
from agrofmu_fmus.constraints import RANGE_TOLERANCE
from agrofmu_fmus.python.build import export_fmu

__all__ = ["check_component"]

# NaN stands for no water table, and for the soil below the depth to which N is followed.
_MAY_BE_ABSENT = (
    "groundwater_depth",
    *("ammonium_content", "nitrate_content", "organic_n_content", "tracer_content"),
)


def check_component(kind: type[Component], scenario: Scenario | str | Path | None = None) -> None:
    """Raise `AssertionError` that lists each violation of the component contract.

    Args:
        kind: The component class, which replaces the model in its role.
        scenario: The scenario to run. The default is two years of the maize example.
    """
    __tracebackhide__ = True  # pytest then points at the author's own test
    if scenario is None:
        example = to_scenario(EXAMPLES / "maize-slurry" / "scenario.toml")
        scenario = example.with_values({"end": "1994-12-31"})
    elif not isinstance(scenario, Scenario):
        scenario = to_scenario(scenario)
    violations: list[str] = []
    try:
        for violation in _iter_violations(scenario.using({kind.role: kind}), kind.role):
            violations.append(violation)
    except (InputError, RunError) as error:
        violations.append(str(error))
    if violations:
        raise AssertionError("\n- ".join([f"{kind.__name__} breaks the contract:", *violations]))


def _iter_violations(scenario: Scenario, role: Role) -> Iterator[str]:
    interface = scenario.create_component(role).interface
    if role.substance and role.substance not in (b.substance for b in interface.balances):
        yield f"it declares no {role.substance} balance"
    yield from _check_standard_variables(interface)
    baseline = run(scenario, in_process=True).recording
    yield from _check_output_ranges(baseline, interface)
    if name := _find_first_difference(baseline, run(scenario, in_process=True).recording):
        yield f"a second run gives another {name}; keep no state in the class or its module"
        return
    if name := _find_first_difference(baseline, _run_with_rollback(scenario)):
        yield f"a rollback changes {name}; keep all state in the blocks of the Model"
    yield from _validate_fmu(scenario, role)
    if name := _find_first_difference(baseline, run(scenario).recording):
        yield f"as an FMU it gives another {name} than in-process"


def _check_standard_variables(interface: Interface) -> Iterator[str]:
    ports = {port.variable: port for port in (*interface.inputs, *interface.outputs)}
    for role in get_roles().values():
        for record_type in role.records:
            for name, declared in get_declarations(record_type).items():
                port, unit = ports.get(name), declared.quantity.unit
                is_array = record_type is role.arrays
                if port and (port.quantity.unit, port.index is not None) != (unit, is_array):
                    yield f"{name} must be {'an array' if is_array else 'one value'} in {unit}"


def _check_output_ranges(recording: Recording, interface: Interface) -> Iterator[str]:
    errors: dict[str, str] = {}
    for port in interface.outputs:
        values = recording.rows[1:, recording.wiring.column[port.name]]
        if (days := np.flatnonzero(~_is_within_range(values, port))).size:
            allowed = port.quantity.format_range() or "a finite number"
            error = f"{port.name} is {values[days[0]]:g} on day {days[0] + 1}; it must be {allowed}"
            errors.setdefault(port.variable, error)
    yield from errors.values()


def _is_within_range(values: np.ndarray, port: Port) -> np.ndarray:
    quantity = port.quantity
    within = np.isfinite(values)
    if (lowest := quantity.above if quantity.minimum is None else quantity.minimum) is not None:
        within &= values >= lowest - RANGE_TOLERANCE
    if quantity.maximum is not None:
        within &= values <= quantity.maximum + RANGE_TOLERANCE
    return np.asarray(within | (np.isnan(values) & (port.variable in _MAY_BE_ABSENT)))


def _run_with_rollback(scenario: Scenario) -> Recording:
    with Simulation(scenario, in_process=True) as simulation:
        simulation.step(scenario.field.period.days // 4)
        snapshot = simulation.snapshot()
        simulation.finish()
        simulation.rollback(snapshot)
        result: Result = simulation.finish()
    return result.recording


def _validate_fmu(scenario: Scenario, role: Role) -> Iterator[str]:
    with tempfile.TemporaryDirectory() as directory:
        path = Path(directory, f"{role}.fmu")
        export_fmu(scenario.create_component(role), scenario.field.period, path)
        yield from (
            f"its FMU is not valid: {error}" for error in fmpy.validation.validate_fmu(path)
        )


def _find_first_difference(baseline: Recording, other: Recording) -> str | None:
    """Return the name of the variable in which two runs first differ, if any."""
    expected = baseline.rows[:, : baseline.wiring.output_count]
    names = [port.name for port in baseline.wiring.ports[: baseline.wiring.output_count]]
    actual = other.rows[:, [other.wiring.column[name] for name in names]]
    _, columns = np.nonzero((expected != actual) & ~(np.isnan(expected) & np.isnan(actual)))
    return names[columns[0]] if columns.size else None
