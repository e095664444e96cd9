"""The nitrogen component `wave`, and its configuration for a field."""

import dataclasses
import functools
from collections.abc import Iterator
from typing import Any, ClassVar, Self

import numpy as np
import numpy.typing as npt

from agrofmu_components.contract import Balance, Component, InputError, Role, Substance, store
from agrofmu_components.contract.interface import Interface, Port
from agrofmu_components.contract.records import get_declarations, get_default_row
from agrofmu_components.field import Field
from agrofmu_components.field.links import Source, store_linked
from agrofmu_components.field.sampling import compute_layer_means
from agrofmu_components.field.soil import Grid
from agrofmu_components.nitrogen.aeration import store_pores
from agrofmu_components.nitrogen.carbon import SOIL_CARBON
from agrofmu_components.nitrogen.initial_state import (
    configure_constants,
    count_nitrogen_compartments,
    describe_depth,
    fill_initial_state,
)
from agrofmu_components.nitrogen.outputs import SOIL_BALANCES
from agrofmu_components.nitrogen.surface import configure_surface, count_surface_rows
from agrofmu_components.nitrogen.wave import day, start
from agrofmu_components.nitrogen.wave.options import DEFAULT_REPORT_DEPTH, WaveNitrogenOptions
from agrofmu_components.nitrogen.wave.records import (
    DetailedTracerProfile,
    Model,
    TracerDose,
    TracerOutputs,
    TracerProfile,
)
from agrofmu_components.nitrogen.wave.solute_options import Tracer
from agrofmu_components.physics.solute_transport import WORK_VALUES_PER_CELL

WET_HEAD, DRY_HEAD = -100.0, -1000.0  # cm: pF 2 and pF 3
MAX_CELLS, MAX_TRACERS = 5000, 50
_BY_CELL = ("grid", "cells", "flows", "initial_cells", "pools", "urea", "ammonium", "nitrate")


class WaveNitrogen(Component):
    """Three organic pools and solutes by depth (Vanclooster et al., chapters 3 and 6)."""

    name = "wave"
    role = Role.NITROGEN
    Model = Model
    Options = WaveNitrogenOptions
    balances = SOIL_BALANCES
    failures: ClassVar = {start.OUTSIDE_THE_PROFILE: "report_depth must lie within the profile"}
    initialise = staticmethod(start.initialise)
    step = staticmethod(day.step)

    @functools.cached_property
    def interface(self) -> Interface:
        """The ports and balances, in which each tracer has names of its own."""
        interface = super().interface
        outputs = tuple(map(self._rename_tracer_port, interface.outputs))
        numbers = range(0 if self._has_first_tracer() else 1, len(self.model.tracer_outputs))
        balances = (*self.balances, *map(_create_tracer_balance, numbers))
        return dataclasses.replace(interface, outputs=outputs, balances=balances)

    def _has_first_tracer(self) -> bool:
        """Return whether the option `tracer`, which always has outputs, is in use."""
        is_default = self.model.parameters.tracer.tobytes() == get_default_row(Tracer).tobytes()
        return not is_default or 0 in self.model.doses.tracer

    def _rename_tracer_port(self, port: Port) -> Port:
        row = (port.index or 1) - 1
        if port.variable in get_declarations(TracerOutputs):
            number, index = row, None
        elif port.variable in {
            *get_declarations(TracerProfile),
            *get_declarations(DetailedTracerProfile),
        }:
            number, compartment = divmod(row, len(self.model.contents))
            index = compartment + 1
        else:
            return port
        return dataclasses.replace(port, variable=_add_suffix(port.variable, number), index=index)

    @classmethod
    def from_field(cls, field: Field, options: WaveNitrogenOptions) -> Self:
        if errors := list(_validate_options(field, options)):
            raise InputError(*errors)
        tracers = [options.tracer, *options.tracers]
        doses = [
            TracerDose(tracer=number, day=day, amount=application.amount, depth=application.depth)
            for number, tracer in enumerate(tracers)
            for application in tracer.applications
            for day in field.period.list_occurrences(application.date)
        ]
        parts = _count_cells(field, options)
        detail_count = len(field.grid) if options.detailed_profiles else 0
        component = cls(
            **dict.fromkeys(_BY_CELL, int(parts.sum())),
            **dict.fromkeys(("initial", "profile", "contents"), len(field.grid)),
            **count_surface_rows(field),
            work=WORK_VALUES_PER_CELL * int(parts.sum()),
            doses=len(doses),
            tracers=len(options.tracers),
            **dict.fromkeys(("tracer_budgets", "tracer_outputs"), len(tracers)),
            tracer=len(tracers) * int(parts.sum()),
            tracer_contents=len(tracers) * len(field.grid),
            details=detail_count,
            tracer_details=len(tracers) * detail_count,
        )
        model = component.model
        report_depth = options.report_depth or min(DEFAULT_REPORT_DEPTH, _get_depth(field, options))
        store(model.parameters, dataclasses.replace(options, report_depth=report_depth))
        configure_constants(model.constants, field)
        configure_surface(model, field)
        for solute in (model.parameters.ammonium, model.parameters.nitrate):
            solute.dry_deposition += model.constants.daily_deposition
        for rows, records in ((model.doses, doses), (model.tracers, options.tracers)):
            for row, record in zip(rows, records, strict=True):
                store(row, record)
        cells = _divide_compartments(model.grid, field.grid, parts)
        _describe_soil(model, field, cells, options)
        return component

    @classmethod
    def derivations(cls, field: Field, options: WaveNitrogenOptions) -> Iterator[str]:
        yield from describe_depth(field, _get_depth(field, options))


def _add_suffix(name: str, tracer_number: int) -> str:
    return f"{name}_{tracer_number}" if tracer_number else name


def _create_tracer_balance(number: int) -> Balance:
    losses = ("tracer_leaching", "tracer_decay", "tracer_uptake")
    return Balance(
        Substance(_add_suffix("tracer", number), "kg/ha"),
        stocks=(_add_suffix("soil_tracer", number),),
        inflows=(_add_suffix("tracer_input", number),),
        outflows=tuple(_add_suffix(name, number) for name in losses),
    )


def _validate_options(field: Field, options: WaveNitrogenOptions) -> Iterator[str]:
    if options.report_depth and options.report_depth > field.soil.depth:
        yield (
            f"nitrogen.wave.report_depth = {options.report_depth:g}: must lie within the profile, "
            f"which ends at {field.soil.depth:g} cm"
        )
    if len(options.tracers) > MAX_TRACERS:
        yield f"nitrogen.wave.tracers: at most {MAX_TRACERS} are allowed"
    if (count := _count_cells(field, options).sum()) > MAX_CELLS:
        yield (
            f"nitrogen.wave.max_cell_thickness = {options.max_cell_thickness:g}: gives {count} "
            f"cells; at most {MAX_CELLS} are allowed"
        )


def _count_cells(field: Field, options: WaveNitrogenOptions) -> npt.NDArray[np.intp]:
    """Return the number of cells in each compartment above the leaching depth."""
    thickness = field.grid.thickness[
        : count_nitrogen_compartments(field, options.report_depth or 0.0)
    ]
    return np.asarray(np.ceil(thickness / options.max_cell_thickness * (1 - 1e-9)), np.intp)


def _get_depth(field: Field, options: WaveNitrogenOptions) -> float:
    return float(field.grid.bottom[len(_count_cells(field, options)) - 1])


def _divide_compartments(rows: Any, grid: Grid, parts: npt.NDArray[np.intp]) -> Grid:
    """Assign each cell to its compartment, and return the grid of the cells."""
    compartment = np.repeat(np.arange(len(parts)), parts)
    rows.compartment, rows.parts = compartment, parts[compartment]
    rows.part = np.concatenate([np.arange(1, count + 1) for count in parts])
    bottom = grid.bottom[compartment] - grid.thickness[compartment] * (1 - rows.part / rows.parts)
    return Grid(np.append(0.0, bottom[:-1]), bottom, grid.horizon[compartment])


def _describe_soil(model: Any, field: Field, grid: Grid, options: WaveNitrogenOptions) -> None:
    """Store the soil properties of the cells of `grid`, and the initial state."""
    rows = model.grid
    store(rows, grid)
    for name in ("fine_earth_density", "organic_matter"):
        rows[name] = np.take([getattr(item, name) for item in field.soil.horizons], grid.horizon)
    for name, head in {"porosity": 0.0, "wet_limit": WET_HEAD, "dry_limit": DRY_HEAD}.items():
        store_linked(rows[name], field, Source.WATER_CONTENT, grid.horizon, head=head)
    store_linked(rows.initial_water_content, field, Source.INITIAL_WATER_CONTENT, rows.compartment)
    store_pores(rows.pores, field, grid.horizon, published_by_porosity=False)
    for name, table in vars(options.initial_contents).items():
        means = compute_layer_means(table, grid.top, grid.bottom, below=0.0) if table else np.nan
        model.initial_cells[name] = means
    ratio = options.initial_pools.carbon_to_nitrogen
    fill_initial_state(model, field, SOIL_CARBON / np.interp(field.grid.centre, ratio.x, ratio.y))
