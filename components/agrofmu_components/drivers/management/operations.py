"""The day's applications and tillage, by calendar or triggered by the crop."""

from agrofmu_components.contract import kernel
from agrofmu_components.contract.variables import ManagementOutputs
from agrofmu_components.drivers.management.applications import (
    apply_dissolved,
    apply_scaled,
    sum_mineral_n,
)
from agrofmu_components.drivers.management.progress import is_due
from agrofmu_components.drivers.management.records import NO_DOSE, Event, EventTrigger, Model
from agrofmu_components.drivers.management.soil_sample import sum_soil_mineral_n


@kernel
def apply_operations(model: Model, day: int) -> None:
    """Fill the application rows that are not reserved for requests, and publish the tillage."""
    planned, outputs, dosing = model.calendar[day], model.outputs[0], model.dosing[0]
    rows = len(model.applications) - len(model.requests)
    for row in range(rows):
        dose = 1 + planned.first_dose + row if row < planned.doses else NO_DOSE
        apply_scaled(model.applications[row], model.doses[dose], dosing.dose_factor)
    outputs.tillage_depth, outputs.tillage_mixing = planned.tillage_depth, planned.tillage_mixing

    row = planned.doses
    for index in range(len(model.events)):
        event = model.events[index]
        if model.event_states[index].is_done or not is_due(model, event, day):
            continue
        # A ley has the same cut in each year.
        model.event_states[index].is_done = event.trigger != EventTrigger.CUT
        if event.dose == NO_DOSE:
            _apply_tillage(outputs, event.tillage_depth, event.tillage_mixing)
        else:
            factor = dosing.dose_factor * _compute_dose_fraction(model, event, row)
            apply_scaled(model.applications[row], model.doses[event.dose], factor)
            row += 1

    outputs.irrigation_n = 0.0
    if len(model.water_quality):
        quality = model.water_quality[0]
        outputs.irrigation_n = apply_dissolved(model.applications[row], quality, outputs.irrigation)


@kernel
def _compute_dose_fraction(model: Model, event: Event, row: int) -> float:
    """Return the fraction of a target that the soil and the applications before `row` lack."""
    if event.nitrogen_target == 0:
        return 1.0
    available = sum_soil_mineral_n(model, event.sampling_depth)
    for earlier in range(row):
        available += sum_mineral_n(model.applications[earlier])
    return max(0.0, 1 - available / event.nitrogen_target)


@kernel
def _apply_tillage(outputs: ManagementOutputs, depth: float, mixing: float) -> None:
    if (depth, mixing) > (outputs.tillage_depth, outputs.tillage_mixing):
        outputs.tillage_depth, outputs.tillage_mixing = depth, mixing
