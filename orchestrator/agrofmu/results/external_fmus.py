"""Warnings on the outputs of external FMUs."""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from agrofmu.master.recording import Recording
from agrofmu.master.selection import STEPS_PREFIX
from agrofmu.results.days import get_dates
from agrofmu_components.contract import FloatArray, Role
from agrofmu_components.contract.diagnostics import Diagnostic, Severity
from agrofmu_components.contract.variables import MAY_BE_ABSENT
from agrofmu_components.field import Field
from agrofmu_components.physics.units import MM_PER_CM

MIN_SWINGS = 12  # consecutive and of growing amplitude, which weather does not cause
DIVERGED_VALUE = 1e12
DIVERGED_RATIO = 1e6  # relative to the first non-zero value
WATER_TOLERANCE = 10.0  # mm


def check_external_fmus(recording: Recording, field: Field) -> Iterator[Diagnostic]:
    """Yield warnings on the coupling, the initial water and the stability of external FMUs."""
    yield from check_fmu_outputs(recording)
    if any(interface.is_external for interface in recording.interfaces.values()):
        yield from _check_initial_water(recording, field)


def check_fmu_outputs(recording: Recording) -> Iterator[Diagnostic]:
    """Yield the warnings that need no field."""
    for interface in recording.interfaces.values():
        yield from (item for item in interface.diagnostics if item.severity is Severity.WARNING)
    yield from _check_stability(recording)


def _check_initial_water(recording: Recording, field: Field) -> Iterator[Diagnostic]:
    """Compare the FMU's initial water with the scenario's, which the nitrogen models use."""
    producer, is_read = "", False
    for label, interface in recording.interfaces.items():
        if interface.is_external and any(
            port.name == "water_storage" for port in interface.outputs
        ):
            producer = label
        elif interface.role == Role.NITROGEN and not interface.is_external:
            is_read = any(port.variable == "water_content" for port in interface.inputs)
    if not (producer and is_read):
        return
    soil, grid = field.soil, field.grid
    actual = recording.rows[0, recording.wiring.column["water_storage"]]
    expected = soil.initial_water_contents @ grid.thickness * MM_PER_CM
    if actual > 0 and abs(actual - expected) > WATER_TOLERANCE:
        yield Diagnostic.warning(
            "fmu-soil-mismatch",
            f"{producer} starts with {actual:.0f} mm of water, but the scenario's soil with "
            f"{expected:.0f}. The nitrogen model works with that soil: give it the FMU's depth, "
            "horizons and soil.initial_water_content.",
        )


def _check_stability(recording: Recording) -> Iterator[Diagnostic]:
    """Yield a warning for each FMU that is unstable or gives NaN, naming its first such output."""
    for label, interface in recording.interfaces.items():
        if not interface.is_external:
            continue
        columns = recording.rows[1:, recording.wiring.outputs[label]].T
        outputs = {
            port.name: values
            for port, values in zip(interface.outputs, columns, strict=True)
            if port.variable not in MAY_BE_ABSENT and not port.variable.startswith(STEPS_PREFIX)
        }
        symptoms = [(*item, name) for name in outputs for item in _iter_symptoms(outputs[name])]
        if symptoms:
            day, symptom, name = min(symptoms)
            yield Diagnostic.warning(
                "fmu-unstable",
                f"{name} runs away: it {symptom} by {get_dates(recording)[day].date()}. "
                "Its FMU may "
                f"need shorter steps: raise fmus.{label}.substeps, and check its time_unit.",
            )
        elif names := [name for name, values in outputs.items() if np.isnan(values).any()]:
            day, name = min((int(np.isnan(outputs[name]).argmax()), name) for name in names)
            message = f"{label} returned NaN, first in {name} on {get_dates(recording)[day].date()}"
            yield Diagnostic.warning("fmu-nan", message)


def _iter_symptoms(values: FloatArray) -> Iterator[tuple[int, str]]:
    """Yield the day and the description of each symptom of instability in `values`."""
    size = np.abs(values)
    if not (nonzero := size[size > 0]).size:
        return
    limit = DIVERGED_RATIO * float(nonzero[0])
    if (diverged := size >= max(DIVERGED_VALUE, limit)).any():
        yield int(diverged.argmax()), f"reaches {values[diverged.argmax()]:.3g}"
    elif np.isnan(values[-1]) and nonzero.max() >= limit:
        yield int(np.flatnonzero(~np.isnan(values))[-1]) + 1, "becomes NaN"
    with np.errstate(all="ignore"):
        moving = np.flatnonzero(direction := np.sign(np.diff(values)))
        extrema = moving[1:][np.diff(direction[moving]) != 0]
        swings = np.abs(np.diff(values[extrema]))
        widens = swings[1:] > 1.001 * swings[:-1]
    if len(widens) < MIN_SWINGS:
        return
    if (runs := sliding_window_view(widens, MIN_SWINGS).all(axis=1)).any():
        yield int(extrema[runs.argmax() + MIN_SWINGS + 1]), "swings wider and wider"
