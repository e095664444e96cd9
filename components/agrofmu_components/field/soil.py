"""The soil profile: its horizons, its grid and its initial conditions."""

import bisect
import functools
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
import numpy.typing as npt

from agrofmu_components.contract import FloatArray, Record, Table, quantity, setting
from agrofmu_components.contract.diagnostics import Diagnostic
from agrofmu_components.contract.quantity import declare_optional
from agrofmu_components.contract.values import LongTable
from agrofmu_components.field.composition import ARABLE_ORGANIC_MATTER
from agrofmu_components.field.curves import WILTING_POINT_HEAD
from agrofmu_components.field.horizon import Horizon
from agrofmu_components.field.plough_pan import PloughPan
from agrofmu_components.field.sampling import compute_layer_means
from agrofmu_components.field.texture import Texture

MAX_COMPARTMENTS = 2000
SAMPLED_DEPTH = 100.0  # cm, over which a scenario gives its totals of mineral N
_KG_HA_PER_MG_M3_CM = 1e-4
_NOTED_DIFFERENCE = 0.005  # m3/m3 between the requested and the actual initial water
_INITIAL_WATER_KEYS = (
    "initial_groundwater_depth",
    "initial_pressure_head",
    "initial_water_content",
    "initial_available_water",
)
_SAMPLED_KEYS = (*_INITIAL_WATER_KEYS[2:], "initial_ammonium_content", "initial_nitrate_content")
_MIN_DIFFERENCE = 1e-4  # m3/m3 between two water limits


def declare_layer_thicknesses() -> Any:
    """Declare the option of a model that works on coarser layers than the compartments."""
    return quantity(
        "cm",
        "thickness of the layers down to each depth; each is made of whole compartments",
        argument="depth (cm)",
        default=Table((10, 10), (30, 20), (60, 30)),
        minimum=0.01,
        symbol="LT",
    )


def _declare_by_layer(unit: str, meaning: str, maximum: float) -> Any:
    """Declare a value that was sampled by layer."""
    argument = "bottom of the layer (cm)"
    return declare_optional(unit, meaning, argument=argument, minimum=0, maximum=maximum)


@dataclass(frozen=True)
class Grid:
    """The compartments shared by all exchanged profiles, from the surface down. Depths in cm."""

    top: FloatArray
    bottom: FloatArray
    horizon: npt.NDArray[np.intp]  # the index of the horizon that each lies in

    def __len__(self) -> int:
        return len(self.top)

    @property
    def thickness(self) -> FloatArray:
        return self.bottom - self.top

    @property
    def centre(self) -> FloatArray:
        return (self.top + self.bottom) / 2

    @functools.cached_property
    def horizon_slices(self) -> list[slice]:
        """The compartments of each horizon."""
        ends = np.bincount(self.horizon).cumsum().tolist()
        return list(map(slice, [0, *ends], ends))

    def compute_sampled_fractions(self) -> FloatArray:
        """Return the part of the soil above `SAMPLED_DEPTH` that lies in each compartment."""
        sampled = np.clip(SAMPLED_DEPTH - self.top, 0, self.thickness)
        return np.asarray(sampled / sampled.sum())


class Soil(Record):
    horizons: list[Horizon] = setting("the horizons, from the surface down", default=[])
    texture: Texture | None = setting(
        "the USDA texture class of a deep arable soil, instead of horizons", default=None
    )
    plough_pan: PloughPan | None = setting("a compacted layer, as under paddy rice", default=None)
    curve_number: float | None = declare_optional(
        "1",
        "runoff curve number for average moisture, for hydrologies that use one",
        "SLRO",
        minimum=30,
        maximum=100,
    )
    drainage_rate: float | None = declare_optional(
        "1/d",
        "fraction of the water above field capacity that drains daily, for `cascade`",
        "SLDR",
        above=0,
        maximum=1,
    )
    compartments: Table = quantity(
        "cm",
        "thickness of the compartments down to each depth; the last holds below it",
        argument="depth (cm)",
        default=Table((10, 1), (60, 5), (200, 10), (1000, 20)),
        minimum=0.01,
        symbol="HCOMP",
    )
    max_rooting_depth: float | None = declare_optional(
        "cm", "depth that roots cannot pass", "RDS", above=0
    )
    initial_groundwater_depth: float | None = declare_optional(
        "cm",
        "water table with which the soil starts in equilibrium; else it starts at field capacity",
        "GWLI",
        minimum=-100,
        maximum=100_000,
    )
    initial_pressure_head: LongTable | None = declare_optional(
        "cm", "initial pressure heads, instead", argument="depth (cm)", minimum=-1e6
    )
    initial_water_content: LongTable | None = _declare_by_layer(
        "m3/m3", "initial water in the whole soil, instead; the last value holds below", 1
    )
    initial_available_water: Table | None = _declare_by_layer(
        "1", "the same as a fraction: 0 at the wilting point and 1 at field capacity", 2
    )
    initial_temperature: LongTable | None = declare_optional(
        "degC",
        "initial soil temperature; else the mean air temperature of the first month",
        "TSOIL",
        argument="depth (cm)",
        minimum=-50,
        maximum=60,
    )
    initial_ammonium: float = quantity(
        "kg/ha", "ammonium N in the top metre at the start", default=5.0, minimum=0, maximum=5000
    )
    initial_nitrate: float = quantity(
        "kg/ha", "nitrate N in the top metre at the start", default=25.0, minimum=0, maximum=5000
    )
    initial_ammonium_content: LongTable | None = _declare_by_layer(
        "mg/kg", "ammonium N in dry fine earth, instead; there is none below the last layer", 2000
    )
    initial_nitrate_content: LongTable | None = _declare_by_layer(
        "mg/kg", "nitrate N in dry fine earth, instead; there is none below the last layer", 2000
    )

    def __post_init__(self) -> None:
        if self.texture and not self.horizons:
            bottoms = ARABLE_ORGANIC_MATTER.x.tolist()
            self.horizons = [Horizon(bottom=bottom, texture=self.texture) for bottom in bottoms]
        tops = [0.0, *(horizon.bottom for horizon in self.horizons)]
        self.horizons = list(map(Horizon.estimate_for_depth, self.horizons, tops))

    def iter_errors(self) -> Iterator[str]:
        bottoms = self._get_bottoms()
        if not bottoms:
            yield 'give a texture, such as "loam", or at least one horizon under horizons'
        elif self.texture and any(layer.texture != self.texture for layer in self.horizons):
            yield "give texture for the whole soil or horizons, not both"
        elif self.plough_pan and self.plough_pan.bottom >= self.depth:
            yield f"the plough_pan must end above the base of the soil, at {self.depth:g} cm"
        elif any(upper >= lower for upper, lower in pairwise(bottoms)):
            yield f"each horizon's bottom must lie deeper than the one before, not {list(bottoms)}"
        elif (count := _count_compartments(bottoms, self.compartments)) > MAX_COMPARTMENTS:
            yield f"the grid has {count} compartments; at most {MAX_COMPARTMENTS} are allowed"
        if len(keys := [key for key in _INITIAL_WATER_KEYS if getattr(self, key) is not None]) > 1:
            yield f"give {keys[0]} or {keys[1]}, not both"
        for key in _SAMPLED_KEYS:
            if (table := getattr(self, key)) and table.count > 1 and table.x[0] <= 0:
                yield f"{key} begins with the bottom of its first layer, not with {table.x[0]:g} cm"

    def check_consistency(self) -> Iterator[Diagnostic]:
        """Yield diagnostics on values that are each in range, but contradict each other."""
        for number, horizon in enumerate(self.horizons, start=1):
            for item in horizon.inconsistencies:
                yield Diagnostic(item.severity, item.code, item.message, f"soil.horizons[{number}]")

    def iter_notes(self) -> Iterator[str]:
        """Yield notes for the user on values that were estimated or adjusted."""
        estimates = [horizon.estimates for horizon in self.horizons]
        for key in dict.fromkeys(key for texts in estimates for key in texts):
            values = {str(n): texts[key] for n, texts in enumerate(estimates, 1) if key in texts}
            layers = f"horizon {', '.join(values)}"
            if self.texture:  # the user gave no horizons, so their numbers mean nothing
                bottoms = (f"{self.horizons[int(number) - 1].bottom:g}" for number in values)
                layers = f"the layers down to {', '.join(bottoms)} cm"
            yield (
                f"soil: {key} is not given for {layers}, and is "
                f"estimated as {', '.join(values.values())}"
            )
        if (target := self._sampled_water) is not None:
            actual = self.initial_water_contents
            row = abs(actual - target).argmax()
            if abs(actual[row] - target[row]) > _NOTED_DIFFERENCE:
                yield (
                    f"soil: the initial water lies outside what the soil can hold; at "
                    f"{self.grid.centre[row]:g} cm it starts with {actual[row]:.3f}, "
                    f"not {target[row]:.3f}"
                )

    def expand_plough_pan(self) -> "Soil":
        """Return the profile for the models, with a plough pan as a finely divided horizon."""
        if (pan := self.plough_pan) is None:
            return self
        horizons, compartments = (
            pan.split_horizons(self.horizons),
            pan.refine_compartments(self.compartments),
        )
        return replace(self, horizons=horizons, compartments=compartments)

    def iter_bucket_errors(self, model: str) -> Iterator[str]:
        """Yield an error for each horizon whose three water limits are not distinct.

        Args:
            model: The name of the model that requires them, for the message.
        """
        for number, horizon in enumerate(self.horizons, start=1):
            for (low, drier), (high, wetter) in pairwise(
                horizon.compute_water_limits()._asdict().items()
            ):
                if wetter - drier < _MIN_DIFFERENCE:
                    yield (
                        f"soil.horizons[{number}]: {model} needs {low} ({drier:.4f}) to lie below "
                        f"{high} ({wetter:.4f}); check the retention curve, or give field_capacity "
                        "and wilting_point"
                    )

    @property
    def depth(self) -> float:
        return self.horizons[-1].bottom

    @property
    def rootable_depth(self) -> float:
        return min(self.depth, self.max_rooting_depth or self.depth)

    @functools.cached_property
    def grid(self) -> Grid:
        """Compartments of about the requested thickness, each within one horizon."""
        return _create_grid(self._get_bottoms(), self.compartments)

    def group_compartments(self, thicknesses: Table) -> list[slice]:
        """Return layers as slices of whole compartments, each within one horizon.

        Args:
            thicknesses: The approximate layer thickness in cm, down to each depth in cm.
        """
        edges, targets = self.grid.bottom, _create_grid(self._get_bottoms(), thicknesses).bottom
        ends = set((np.abs(edges - targets[:, None]).argmin(axis=1) + 1).tolist())
        return [slice(first, end) for first, end in pairwise([0, *sorted(ends)])]

    @functools.cached_property
    def initial_heads(self) -> FloatArray:
        """The initial pressure head of each compartment, in cm."""
        grid = self.grid
        if (table := self.initial_pressure_head) is not None:
            return np.interp(grid.centre, table.x, table.y)
        if self.initial_groundwater_depth is not None:
            return grid.centre - self.initial_groundwater_depth
        if (target := self._sampled_water) is None:
            return self.get_field_capacity_heads()
        parts = zip(self.horizons, grid.horizon_slices, strict=True)
        return np.concatenate([horizon.find_heads(target[rows]) for horizon, rows in parts])

    @functools.cached_property
    def initial_water_contents(self) -> FloatArray:
        """The initial water content of each compartment, in m3/m3."""
        return self.compute_water_contents(self.initial_heads)

    @functools.cached_property
    def initial_mineral_n(self) -> tuple[FloatArray, FloatArray]:
        """The initial ammonium N and nitrate N of each compartment, in kg/ha."""
        grid = self.grid
        density = np.array([soil.fine_earth_density for soil in self.horizons])[grid.horizon]

        def compute_amounts(total: float, contents: Table | None) -> FloatArray:
            if contents is None:
                return total * grid.compute_sampled_fractions()
            means = compute_layer_means(contents, grid.top, grid.bottom, below=0.0)
            return np.asarray(_KG_HA_PER_MG_M3_CM * means * density * grid.thickness)

        return (
            compute_amounts(self.initial_ammonium, self.initial_ammonium_content),
            compute_amounts(self.initial_nitrate, self.initial_nitrate_content),
        )

    @property
    def has_mineral_n_profile(self) -> bool:
        return bool(self.initial_ammonium_content or self.initial_nitrate_content)

    def get_field_capacity_heads(self) -> FloatArray:
        """Return the pressure head at field capacity of each compartment, in cm."""
        heads = [horizon.get_field_capacity_head() for horizon in self.horizons]
        return np.array(heads)[self.grid.horizon]

    def compute_field_capacities(self) -> FloatArray:
        """Return the water content at field capacity of each compartment, in m3/m3."""
        return self.compute_water_contents(self.get_field_capacity_heads())

    def compute_water_contents(self, heads: FloatArray | float) -> FloatArray:
        """Return the water content of each compartment, in m3/m3.

        Args:
            heads: One pressure head in cm, or one for each compartment.
        """
        heads = np.full(len(self.grid), heads, float)
        parts = zip(self.horizons, self.grid.horizon_slices, strict=True)
        return np.concatenate([soil.compute_water_content(heads[rows]) for soil, rows in parts])

    @functools.cached_property
    def _sampled_water(self) -> FloatArray | None:
        """The initial water content of each compartment, if it was specified by layer."""
        grid = self.grid
        if self.initial_water_content:
            return compute_layer_means(self.initial_water_content, grid.top, grid.bottom)
        if self.initial_available_water:
            fractions = compute_layer_means(self.initial_available_water, grid.top, grid.bottom)
            dry = self.compute_water_contents(WILTING_POINT_HEAD)
            return dry + fractions * (self.compute_field_capacities() - dry)
        return None

    def _get_bottoms(self) -> tuple[float, ...]:
        return tuple([horizon.bottom for horizon in self.horizons])


@functools.lru_cache(maxsize=16)
def _list_zones(bottoms: tuple[float, ...], table: Table) -> list[tuple[float, float, int]]:
    """Return (top, bottom, compartment count) of each zone of one thickness and horizon."""
    depths, thicknesses = zip(*table.points, strict=True)
    edges = {0.0, *bottoms, *(depth for depth in depths if 0 < depth < bottoms[-1])}
    zones = []
    for top, bottom in pairwise(sorted(edges)):
        thickness = thicknesses[min(bisect.bisect_right(depths, top), len(depths) - 1)]
        zones.append((top, bottom, max(1, round((bottom - top) / thickness))))
    return zones


def _count_compartments(bottoms: tuple[float, ...], table: Table) -> int:
    return sum(count for _, _, count in _list_zones(bottoms, table))


@functools.lru_cache(maxsize=16)
def _create_grid(bottoms: tuple[float, ...], table: Table) -> Grid:
    """Return the read-only grid that soils with these horizons and thicknesses share."""
    zones = _list_zones(bottoms, table)
    parts = [np.linspace(top, bottom, count + 1)[1:] for top, bottom, count in zones]
    edges = np.concatenate([[0.0], *parts])
    horizon = np.searchsorted(bottoms, edges[:-1], side="right")
    edges.flags.writeable = horizon.flags.writeable = False
    return Grid(edges[:-1], edges[1:], horizon)
