"""Estimated soil profiles for a hydrology FMU that provides only totals."""

from collections.abc import Set
from typing import NamedTuple, Self

import numpy as np

from agrofmu_components.contract import (
    MISSING_VALUE,
    FloatArray,
    Inputs,
    Outputs,
    Record,
    Role,
    RunError,
    like,
)
from agrofmu_components.contract.fallback import Fallback
from agrofmu_components.contract.variables import (
    CropOutputs,
    HydrologyOutputs,
    HydrologyProfile,
    WeatherOutputs,
)
from agrofmu_components.field import Field
from agrofmu_components.physics.units import MM_PER_CM

THERMAL_DIFFUSIVITY = 400.0  # cm2/d; that of a moist mineral soil, with a damping depth of 2.2 m
HEADS = np.append(-np.logspace(7, -1, 161), 0.0)  # cm, from oven-dry to saturated


class Totals(Record):
    water_storage: float = like(HydrologyOutputs, default=MISSING_VALUE)
    transpiration: float = like(HydrologyOutputs, default=0.0)
    drainage: float = like(HydrologyOutputs, default=0.0)
    percolation: float = like(HydrologyOutputs, default=0.0)
    rooting_depth: float = like(CropOutputs, default=0.0)
    min_temperature: float = like(WeatherOutputs)
    max_temperature: float = like(WeatherOutputs)


class ProvidedProfiles(Record):
    """The profiles that the FMU provides."""

    water_content: float = like(HydrologyProfile, default=MISSING_VALUE)
    root_water_uptake: float = like(HydrologyProfile, default=MISSING_VALUE)
    lateral_drainage: float = like(HydrologyProfile, default=MISSING_VALUE)


class Surface(Record):
    surface_flux: float = like(HydrologyOutputs)


class Model(NamedTuple):
    totals: Inputs[Totals]
    provided: Inputs[ProvidedProfiles]
    surface: Outputs[Surface]
    profile: Outputs[HydrologyProfile]


class SoilProfile(Fallback):
    """A profile at a uniform pressure head, with fluxes that conserve the stored water.

    Uptake is uniform over the root zone, and drainage leaves the lowest compartment. Heat is
    conducted from a surface at the mean air temperature. It runs in-process only.
    """

    name = "estimated-profile"
    role = Role.HYDROLOGY
    Model = Model
    method = "estimated from its totals and the air temperature"

    def __init__(self, field: Field) -> None:
        grid, soil = field.grid, field.soil
        super().__init__(provided=len(grid), profile=len(grid))
        self._grid, self._depths = grid, grid.thickness * MM_PER_CM
        self._retention = np.array([soil.compute_water_contents(head) for head in HEADS]).T
        self._storages = self._depths @ self._retention
        self._conduction, self._from_surface = _compute_conduction_weights(
            grid.centre, grid.thickness
        )
        profile = self.model.profile
        profile.pressure_head = soil.initial_heads
        profile.water_content = soil.initial_water_contents
        profile.soil_temperature = field.climate.mean_temperature

    @classmethod
    def from_field(cls, field: Field, options: Record) -> Self:
        return cls(field)

    @classmethod
    def find_derivable_outputs(cls, provided: Set[str]) -> set[str]:
        if provided & {"water_storage", "water_content"}:
            return super().find_derivable_outputs(provided)
        return {"soil_temperature"} - provided

    def start(self) -> None:
        """Do nothing: the outputs already hold the scenario's initial state."""

    def advance(self, day: int, slot: int) -> None:
        totals, profile = self.model.totals[0], self.model.profile
        air = (totals.min_temperature + totals.max_temperature) / 2
        conducted = self._conduction @ profile.soil_temperature
        profile.soil_temperature = conducted + self._from_surface * air
        content = self._estimate_content(totals.water_storage)
        depth = max(totals.rooting_depth, self._grid.bottom[0])
        rooted = np.clip(depth - self._grid.top, 0, self._grid.thickness)
        uptake = totals.transpiration * rooted / rooted.sum()
        drainage = np.append(np.zeros(len(self._grid) - 1), totals.drainage)
        for name, estimate in (("root_water_uptake", uptake), ("lateral_drainage", drainage)):
            provided = self.model.provided[name]
            profile[name] = estimate if provided[0] == MISSING_VALUE else provided
        sink = (content - profile.water_content) * self._depths
        sink += profile.root_water_uptake + profile.lateral_drainage
        inflow = totals.percolation + np.cumsum(sink[::-1])[::-1]
        self.model.surface[0].surface_flux, profile.water_flux = inflow[0], inflow - sink
        profile.water_content = content
        curves = zip(content, self._retention, strict=True)
        profile.pressure_head = [np.interp(value, curve, HEADS) for value, curve in curves]

    def _estimate_content(self, storage: float) -> FloatArray:
        if self.model.provided.water_content[0] != MISSING_VALUE:
            return np.array(self.model.provided.water_content)
        if storage == MISSING_VALUE:  # then only the temperature is in use
            return np.array(self.model.profile.water_content)
        if not 0 < storage <= self._storages[-1] * (1 + 1e-9):
            raise RunError(
                f"water_storage is {storage:g} mm, but the scenario's soil holds more than 0 and "
                f"at most {self._storages[-1]:g} mm"
            )
        content = np.array([np.interp(storage, self._storages, curve) for curve in self._retention])
        shortfall = storage / float(self._depths @ content)  # for less than the driest
        return np.asarray(content * shortfall)


def _compute_conduction_weights(
    centre: FloatArray, thickness: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Return the weights of the previous profile and of the surface in an implicit daily step."""
    above = THERMAL_DIFFUSIVITY / np.diff(centre, prepend=0.0)
    below = np.append(above[1:], 0.0)
    system = np.diag(thickness + above + below) - np.diag(above[1:], 1) - np.diag(above[1:], -1)
    inverse = np.linalg.inv(system)
    return inverse * thickness, inverse[:, 0] * above[0]
