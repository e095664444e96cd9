"""The `Field`, from which every component is built."""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from agrofmu_components.contract import FloatArray
from agrofmu_components.field.boundaries import Bottom, Drain
from agrofmu_components.field.crops import CropTraits
from agrofmu_components.field.fertility import Fertility
from agrofmu_components.field.management import Management
from agrofmu_components.field.materials import Material
from agrofmu_components.field.period import Period, compute_days_of_year
from agrofmu_components.field.rotation import Planting, Season
from agrofmu_components.field.site import DailyWeather, Site
from agrofmu_components.field.soil import Grid, Soil
from agrofmu_components.field.temperatures import ReferencePeriod, TemperatureSeries
from agrofmu_components.physics.climate import Climate, compute_normal_temperatures

SPARE_APPLICATIONS = 2  # rows for a script's applications, in addition to the scheduled ones


@dataclass(frozen=True, kw_only=True)
class Field:
    """A validated scenario, without the choice of implementations and their options."""

    period: Period
    site: Site
    weather: DailyWeather
    soil: Soil
    grid: Grid
    bottom: Bottom
    drains: Sequence[Drain]
    rotation: Sequence[Planting]
    seasons: Sequence[Season]  # those that start within the run
    later_seasons: Sequence[Season]  # those that start in the year after it
    crops: Mapping[str, CropTraits]  # every crop of the seasons
    species: Mapping[str, Mapping[str, Any]]  # the packaged table of each species among them
    management: Management
    materials: Mapping[str, Material]  # the packaged ones and the scenario's own
    fertility: Fertility
    # Derive constants from these three, and never from `weather`, which ends with the run.
    air_temperatures: TemperatureSeries  # of the whole weather record, by day of the run
    reference_period: ReferencePeriod
    climate: Climate  # fitted to the reference period

    @property
    def planned_seasons(self) -> list[Season]:
        """The seasons that can affect the run, such as by a dose before sowing."""
        return [*self.seasons, *self.later_seasons]

    @functools.cached_property
    def season_crops(self) -> list[str]:
        """The crop of each season. A model that reads only this is not rebuilt for other dates."""
        return [season.crop for season in self.seasons]

    @property
    def rootable_depth(self) -> float:
        """That of the soil, in cm."""
        return self.soil.rootable_depth

    @property
    def root_growth(self) -> FloatArray:
        """The root growth factor of each compartment."""
        return np.take([horizon.root_growth for horizon in self.soil.horizons], self.grid.horizon)

    def compute_mean_temperature(self, first_day: int, day_count: int) -> float:
        """Return the mean air temperature of the valid days in degC, or else the normal one.

        Args:
            first_day: The day of the run on which the interval starts.
            day_count: The length of the interval, which may extend beyond the run.
        """
        recorded = self.air_temperatures.select_days(first_day, day_count)
        if (valid := recorded[~np.isnan(recorded)]).size:
            return float(valid.mean())
        day_of_year = compute_days_of_year(self.period.to_date(first_day), day_count)
        return float(compute_normal_temperatures(self.climate, day_of_year).mean())

    @functools.cached_property
    def applications_per_day(self) -> int:
        """The number of `AppliedMaterial` rows that management and nitrogen exchange."""
        return self.management.count_max_daily_applications(self.period) + SPARE_APPLICATIONS
