"""N uptake by mass flow and diffusion (Vanclooster et al. 1994, equations 6-15 to 6-19)."""

import math

from agrofmu_components.contract import Rows, kernel
from agrofmu_components.nitrogen.by_depth import ProfileInputs
from agrofmu_components.nitrogen.wave.options import Uptake
from agrofmu_components.nitrogen.wave.soil import Cell
from agrofmu_components.nitrogen.wave.stores import SoluteState
from agrofmu_components.physics.solute import (
    get_capacities,
)
from agrofmu_components.physics.units import MM_PER_CM

PER_MM2_PER_CM2 = 0.01  # root length density from cm/cm3 to mm/mm3


@kernel
def estimate_root_lengths(
    cells: Rows[Cell], flows: Rows[ProfileInputs], options: Uptake, rooting_depth: float
) -> None:
    """Set the root lengths of equation 6-18 if the crop publishes none."""
    for inputs in flows:
        if inputs.root_length_density > 0:
            return
    for index in range(len(cells)):
        cell = cells[index]
        rooted = min(
            1.0, max(0.0, 0.5 + MM_PER_CM * (rooting_depth - cell.centre) / cell.thickness)
        )
        decline = math.exp(-options.root_density_decline * cell.centre)
        flows[index].root_length_density = rooted * options.surface_root_density * decline


@kernel
def compute_potential_uptake(
    stores: Rows[SoluteState],
    cells: Rows[Cell],
    flows: Rows[ProfileInputs],
    options: Uptake,
    diffusion: float,
) -> tuple[float, float]:
    """Return the potential uptake by mass flow and by diffusion, in kg N/ha/d."""
    reach = 2 * math.pi * options.root_radius / options.diffusion_distance * PER_MM2_PER_CM2
    by_flow = by_diffusion = 0.0
    for index in range(len(cells)):
        cell, store, potential = cells[index], stores[index], stores[index].potential_uptake
        density = flows[index].root_length_density
        clearance = reach * density * diffusion * cell.diffusivity * cell.thickness
        mobile, immobile = get_capacities(store, cell, cell.water)
        potential.by_flow = _compute_cleared_amount(
            store.mobile.amount, flows[index].root_water_uptake, mobile
        )
        potential.from_mobile = _compute_cleared_amount(
            store.mobile.amount - potential.by_flow, cell.mobile_fraction * clearance, mobile
        )
        potential.from_immobile = _compute_cleared_amount(
            store.immobile.amount, (1 - cell.mobile_fraction) * clearance, immobile
        )
        by_flow += potential.by_flow
        by_diffusion += potential.from_mobile + potential.from_immobile
    return by_flow, by_diffusion


@kernel
def remove_uptake(stores: Rows[SoluteState], of_flow: float, of_diffusion: float) -> None:
    """Remove the fractions `of_flow` and `of_diffusion` of the potential uptake."""
    for store in stores:
        store.mobile.amount -= of_flow * store.potential_uptake.by_flow
        store.mobile.amount -= of_diffusion * store.potential_uptake.from_mobile
        store.immobile.amount -= of_diffusion * store.potential_uptake.from_immobile


@kernel
def compute_cell_uptake(store: SoluteState, of_flow: float, of_diffusion: float) -> float:
    """Return what `remove_uptake` takes from one cell, in kg N/ha."""
    potential = store.potential_uptake
    by_diffusion = potential.from_mobile + potential.from_immobile
    return of_flow * potential.by_flow + of_diffusion * by_diffusion


@kernel
def _compute_cleared_amount(amount: float, clearance: float, capacity: float) -> float:
    return -amount * math.expm1(-clearance / capacity) if clearance > 0 else 0.0
