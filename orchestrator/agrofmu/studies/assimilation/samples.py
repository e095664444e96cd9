"""Observations of states, with their errors and their relation to the simulated variables."""

import datetime
import math
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from agrofmu.files.tables import truncate_messages
from agrofmu.reports.wording import format_unit
from agrofmu.scenario.scenario import Scenario
from agrofmu.studies.calibration.observations import Observation, attach_errors, read_observations
from agrofmu_components.contract import FloatArray, InputError
from agrofmu_components.contract.diagnostics import DiagnosticCollector
from agrofmu_components.field.soil import Grid

WATER_RADIUS = 30.0  # cm from a sensor, within which the water content is corrected


class StateType(NamedTuple):
    """A state that can be observed. Its errors are our own estimates."""

    pattern: str  # of the header, with a group for each depth in cm
    units: tuple[str, ...]  # the first, and other spellings of it
    maximum: float
    min_error: float  # the default standard deviation of an observation is at least this,
    relative_error: float  # and otherwise this fraction of it
    model_error: float  # the relative standard deviation that the model gains in a month
    min_model_error: float = 0.0  # and its least value, in the unit of the state


_DEPTH = r"(\d+(?:\.\d+)?)"
LEAF_AREA = StateType("leaf_area_index", ("m2/m2", "1", "-"), 20, 0.1, 0.1, 0.1)
WATER = StateType(rf"water_content_{_DEPTH}_?cm", ("m3/m3", "cm3/cm3"), 1, 0.02, 0, 0.05)
MINERAL_N = StateType(
    rf"mineral_n_{_DEPTH}[-_]{_DEPTH}_?cm", ("kg/ha", "kg N/ha"), 5000, 5, 0.15, 0.15, 15
)


class Sample(NamedTuple):
    """One observed value, of the state at the start of its date."""

    date: datetime.date
    variable: str
    value: float
    error: float  # its standard deviation
    state_type: StateType
    depths: tuple[float, ...]  # cm: none, that of a sensor, or the top and bottom of a layer

    def build_operator(self, grid: Grid) -> dict[str, float]:
        """Return the weight of each simulated variable in this observation."""
        if self.state_type is LEAF_AREA:
            return {"leaf_area_index": 1.0}
        if self.state_type is WATER:
            position = np.interp(self.depths[0], grid.centre, np.arange(len(grid)))
            return _name_elements("water_content", 1 - abs(np.arange(len(grid)) - position))
        tops = np.append(0, grid.bottom[:-1])
        overlap = np.minimum(grid.bottom, self.depths[1]) - np.maximum(tops, self.depths[0])
        fractions = overlap / (grid.bottom - tops)
        ammonium = _name_elements("ammonium_content", fractions)
        return ammonium | _name_elements("nitrate_content", fractions)

    def list_corrected_states(self, grid: Grid) -> dict[str, float]:
        """Return the states that this observation corrects, each with a weight up to 1."""
        if self.state_type is LEAF_AREA:
            return {"leaf_area_index": 1.0}
        if self.state_type is MINERAL_N:
            return {"soil_ammonium": 1.0, "soil_nitrate": 1.0}
        nearby = 1 - abs(grid.centre - self.depths[0]) / WATER_RADIUS
        return self.build_operator(grid) | _name_elements("water_content", nearby)


def read_samples(source: str | Path | pd.DataFrame, scenario: Scenario) -> list[Sample]:
    """Return the observations in order of date, or raise `InputError`.

    Args:
        source: A table with a row for each date. `NAME_error` is the standard deviation of `NAME`.
        scenario: The scenario whose run includes those dates.
    """
    observations = [
        item._replace(reading=item.reading._replace(variable=_to_name(item.reading.variable)))
        for item in read_observations(source, {scenario.source.stem: scenario})
    ]
    errors, samples = DiagnosticCollector(), []
    for item in attach_errors(observations):
        with errors:
            samples.append(_parse_sample(item, scenario.field.grid))
    if errors.errors:
        raise InputError(*truncate_messages(list(dict.fromkeys(map(str, errors.errors)))))
    return sorted(samples, key=lambda sample: sample.date)


def _to_name(header: str) -> str:
    """Return a header such as "Water content 30 cm" in lower case, with underscores."""
    return "_".join(header.lower().split())


def _parse_sample(observation: Observation, grid: Grid) -> Sample:
    name = observation.reading.variable
    for state_type in (LEAF_AREA, WATER, MINERAL_N):
        if match := re.fullmatch(state_type.pattern, name):
            break
    else:
        raise InputError(
            f"{name} cannot be assimilated; name columns like leaf_area_index, "
            "water_content_30cm or mineral_n_0_60cm"
        )
    date, value, unit = observation.reading.when, observation.value, state_type.units[0]
    depths = tuple(map(float, match.groups()))
    if not isinstance(date, datetime.date):
        raise InputError(f"{name} needs a date, not a season")
    if list(depths) != sorted(set(depths)) or max(depths, default=0) > grid.bottom[-1]:
        raise InputError(f"{name}: depths must increase, to at most {grid.bottom[-1]:g} cm")
    if observation.unit not in ("", *state_type.units, format_unit(unit)):
        raise InputError(f"{name} is in {observation.unit}; convert it to {unit}")
    if not 0 <= value <= state_type.maximum:
        raise InputError(
            f"{name} = {value:g} on {date}: must be from 0 to {state_type.maximum:g} {unit}"
        )
    if math.isnan(error := observation.error):
        error = max(state_type.min_error, state_type.relative_error * value)
    return Sample(date, name, value, error, state_type, depths)


def _name_elements(profile: str, weights: FloatArray) -> dict[str, float]:
    return {f"{profile}[{row + 1}]": float(weights[row]) for row in np.flatnonzero(weights > 0)}
