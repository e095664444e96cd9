"""A Gymnasium environment for fertilising and irrigating. It needs `agrofmu[environment]`."""

import copy
import datetime
import math
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import numpy.typing as npt

from agrofmu.files.keys import suggest_name
from agrofmu.results.days import get_output
from agrofmu.scenario.scenario import Scenario
from agrofmu.simulation.loading import Source, to_scenario
from agrofmu.simulation.reusable import ReusableSimulation
from agrofmu_components.contract import AnnualDay, InputError

try:
    import gymnasium
except ModuleNotFoundError as error:
    error.add_note("FieldEnv needs Gymnasium: pip install 'agrofmu[environment]'")
    raise

Vector: TypeAlias = npt.NDArray[np.float32]

DEFAULT_VARIABLES = (
    *("development_stage", "leaf_area_index", "aboveground_biomass", "transpiration_ratio"),
    *("nitrogen_nutrition_index", "water_storage", "soil_nitrate", "soil_ammonium"),
)
# Illustrative values, per kg of dry yield, of applied N and of leached N, and per mm and ha.
DEFAULT_PRICES = {"crop": 0.2, "nitrogen": 1.2, "leaching": 0.0, "water": 2.0}
_MAX_VALUE = np.finfo(np.float32).max
_DAY = datetime.timedelta(days=1)


class FieldEnv(gymnasium.Env[Vector, Vector]):
    """A field whose episodes are years of its scenario, drawn at random.

    An action holds fractions of `max_nitrogen` and `max_water`, which are applied on top of the
    scenario's management. An observation holds the day of the episode, the N and the water that
    the actions have applied so far, and then `variables`, with 0 for one without a value. The
    reward is the cost of the action; the last step adds the values of the yield and the leaching.

    Args:
        scenario: A scenario or its file.
        years: The years in which an episode may start; by default all with a whole season.
        interval: The days of a step.
        max_nitrogen: The largest dose of a step, in kg N/ha.
        max_water: The largest irrigation of a step, in mm.
        material: The fertiliser.
        variables: The daily variables to observe, in their units.
        prices: Any of "crop" per kg of dry yield, "nitrogen" per kg of applied N, "leaching" per
            kg of leached nitrate N, and "water" per mm and ha.
    """

    def __init__(
        self,
        scenario: Source,
        *,
        years: Sequence[int] | None = None,
        interval: int = 7,
        max_nitrogen: float = 60.0,
        max_water: float = 30.0,
        material: str = "mineral-n",
        variables: Sequence[str] = DEFAULT_VARIABLES,
        prices: Mapping[str, float] | None = None,
    ) -> None:
        self.scenario, self.prices = to_scenario(scenario), DEFAULT_PRICES | dict(prices or {})
        self._periods = _list_episode_periods(self.scenario)
        self.years = list(self._periods if years is None else years)
        self._interval, self._material, self._variables = interval, material, list(variables)
        self._max_amounts = np.array([max_nitrogen, max_water], float)
        self._simulation: ReusableSimulation | None = None
        self._year: int | None = None
        self._amounts: list[tuple[float, float]] = []  # of N and water, in each step so far
        self._check_settings()
        self.action_space = gymnasium.spaces.Box(0, 1, (2,), np.float32)
        shape = (3 + len(self._variables),)
        self.observation_space = gymnasium.spaces.Box(-_MAX_VALUE, _MAX_VALUE, shape, np.float32)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Vector, dict[str, Any]]:
        """Start an episode, and return its first observation and `{"year": YEAR}`.

        Args:
            seed: The seed for drawing this and the following years.
            options: `{"year": YEAR}` selects the year.
        """
        super().reset(seed=seed)
        year = (options or {}).get("year") or int(self.np_random.choice(self.years))
        self._check_year(year)
        self._year, self._amounts = year, []
        return self._observe(self._replay_episode(year)), {"year": year}

    def step(self, action: Vector) -> tuple[Vector, float, bool, bool, dict[str, Any]]:
        """Apply `action` and simulate `interval` days. The last step's info has the totals.

        Args:
            action: The fractions of `max_nitrogen` and `max_water`, clipped to 0 to 1.
        """
        simulation = self.simulation
        if simulation.finished:
            raise gymnasium.error.ResetNeeded("the episode has ended; call reset")
        if np.shape(action) != (2,) or np.isnan(action).any():
            raise InputError(f"action = {action!r}: must be two numbers from 0 to 1")
        nitrogen, water = (np.clip(action, 0, 1) * self._max_amounts).tolist()
        self._advance(simulation, nitrogen, water)
        self._amounts.append((nitrogen, water))
        reward = -self.prices["nitrogen"] * nitrogen - self.prices["water"] * water
        info: dict[str, Any] = {"year": self._year}
        if simulation.finished:
            result = simulation.result()
            info["yield"] = float(sum(row["yield"] for row in result.season_rows if row["harvest"]))
            leaching = float(np.nansum(get_output(result.recording, "nitrate_leaching")))
            info["nitrate_leaching"] = leaching
            reward += self.prices["crop"] * info["yield"] - self.prices["leaching"] * leaching
        return self._observe(simulation), reward, simulation.finished, False, info

    @property
    def simulation(self) -> ReusableSimulation:
        """The `Simulation` of the episode, for reading any variable or its `result()`."""
        if self._year is None:
            raise gymnasium.error.ResetNeeded("there is no episode yet; call reset")
        return self._simulation or self._replay_episode(self._year)

    def close(self) -> None:
        """Free the FMUs of the scenario."""
        if self._simulation:
            self._simulation.close()
        self._simulation = None

    def __getstate__(self) -> dict[str, Any]:
        """Return the state without the simulation, which a copy replays on first use."""
        return self.__dict__ | {"_simulation": None}

    def __deepcopy__(self, memo: dict[int, Any]) -> "FieldEnv":
        """Return an independent copy that shares the immutable scenario."""
        memo[id(self.scenario)] = self.scenario
        duplicate = object.__new__(type(self))
        duplicate.__dict__ = copy.deepcopy(self.__getstate__(), memo)
        return duplicate

    def _replay_episode(self, year: int) -> ReusableSimulation:
        start, end = self._periods[year]
        scenario = self.scenario.with_values(_select_period(self.scenario, start, end))
        if self._simulation:
            self._simulation.restart(scenario)
        else:
            self._simulation = ReusableSimulation(scenario)
        for nitrogen, water in self._amounts:
            self._advance(self._simulation, nitrogen, water)
        return self._simulation

    def _advance(self, simulation: ReusableSimulation, nitrogen: float, water: float) -> None:
        if nitrogen:
            simulation.fertilise(self._material, nitrogen=nitrogen)
        if water:
            simulation.irrigate(water)
        simulation.step(self._interval)

    def _observe(self, simulation: ReusableSimulation) -> Vector:
        day = (simulation.date - simulation.scenario.field.period.start).days
        totals = np.reshape(self._amounts, (-1, 2)).sum(axis=0)
        values = [day, *totals, *(simulation[name] for name in self._variables)]
        return np.nan_to_num(np.array(values, np.float32))

    def _check_year(self, year: int) -> None:
        if year not in self._periods:
            valid_years = ", ".join(map(str, self._periods))
            raise InputError(f"year = {year!r}: the scenario has episodes in {valid_years}")

    def _check_settings(self) -> None:
        if not self.years:
            raise InputError("an episode needs a year with a season that ends within the scenario")
        for year in self.years:
            self._check_year(year)
        if not (isinstance(self._interval, int) and self._interval > 0):
            raise InputError(f"interval = {self._interval!r}: must be a whole number above 0")
        if not all(0 <= amount < math.inf for amount in self._max_amounts):
            raise InputError("max_nitrogen and max_water must be finite and at least 0")
        for name in self.prices.keys() - DEFAULT_PRICES.keys():
            raise InputError(f"there is no price {name}; {suggest_name(name, DEFAULT_PRICES)}")
        with ReusableSimulation(self.scenario) as simulation:
            simulation.fertilise(self._material, nitrogen=self._max_amounts[0] or 1)
            for name in self._variables:
                try:
                    value = simulation[name]
                except KeyError as error:
                    raise InputError(*error.args) from None
                if np.ndim(value):
                    raise InputError(f"{name} is a profile; name an element, as in {name}[1]")


def _list_episode_periods(scenario: Scenario) -> dict[int, tuple[datetime.date, datetime.date]]:
    """Return a year from each anniversary of the start, extended to the end of its seasons."""
    period, periods = scenario.field.period, {}
    anniversary = AnnualDay(period.start.month, period.start.day)
    for year in period.years:
        start, last = anniversary.to_date(year), anniversary.to_date(year + 1) - _DAY
        ends = [season.end for season in scenario.field.seasons if start <= season.start <= last]
        if ends and max(ends) <= period.end:
            periods[year] = start, min(max(last, *ends), period.end)
    return periods


def _select_period(scenario: Scenario, start: datetime.date, end: datetime.date) -> dict[str, Any]:
    """Return the changes that leave the seasons from `start` to `end` as they are in `scenario`."""
    field, rotation = scenario.field, []
    standing = {item.planting_index for item in field.seasons if item.start < start <= item.end}
    for index, planting in enumerate(scenario.document.rotation):
        values = scenario.values["rotation"][index]
        if planting.every > 1:  # its years count from the first year of the run
            rotation.append({"first_year": field.period.start.year} | values)
        elif isinstance(planting.start, AnnualDay) or index not in standing:
            rotation.append(values)  # a dated season that begins before the run is an error
    return {"start": start, "end": end, "rotation": rotation}


gymnasium.register("agrofmu/Field-v0", f"{__name__}:FieldEnv")
