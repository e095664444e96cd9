"""The state of a solute in a soil column, and the water that carries it.

A model holds one block of `FlowCell` rows, and one block of `Solute` rows for each solute, under
that solute's name. Amounts are in kg/ha and water in mm, so concentrations are in kg/ha/mm.
"""

import math

from agrofmu_components.contract import Record, Rows, kernel, quantity, setting

MG_L_PER_KG_HA_MM = 100.0
MIN_AMOUNT = 1e-30  # kg/ha; less counts as 0, since subnormal numbers are slow
_MIN_LOG_CONCENTRATION = math.log(1e-9)  # of mg/L; a Freundlich isotherm is linear below it
_MAX_NEWTON_ITERATIONS = 30
_NEWTON_TOLERANCE = 1e-10


class FlowCell(Record):
    """The water of one finite volume over a time interval, which all solutes share."""

    thickness: float = quantity("mm", "thickness of the cell")
    dispersivity: float = quantity("mm", "dispersion coefficient over pore water velocity")
    diffusivity: float = quantity("1", "diffusion through the soil over that through pure water")
    mobile_fraction: float = quantity("1", "fraction of the water that flows", default=1.0)
    exchange: float = quantity("mm/d", "exchange between mobile and immobile water")
    water: float = quantity("mm", "water at the end of the interval")
    water_gain: float = quantity("mm/d", "rate of change of the water within the interval")
    water_flux: float = quantity("mm/d", "flux through the bottom face, net down")
    lateral_drainage: float = quantity("mm/d", "flux to drains; negative where they infiltrate")
    root_water_uptake: float = quantity("mm/d", "flux to roots")
    # `connect_cells` derives the rest.
    face_dispersion: float = quantity("mm/d", "upward clearance at the bottom face, less diffusion")
    face_diffusivity: float = quantity("1/mm", "diffusivity over distance at the bottom face")
    to_immobile: float = quantity("mm/d", "clearance of the mobile into the immobile region")
    to_mobile: float = quantity("mm/d", "clearance of the immobile into the mobile region")


class Region(Record):
    """The mobile or the immobile water of a cell, with the sorption sites that it wets."""

    amount: float = quantity("kg/ha", "solute, dissolved and sorbed")
    sorption: float = quantity("mm", "sorbed amount over the present concentration")
    reference_sorption: float = quantity("mm", "sorbed amount over the concentration, at 1 mg/L")


class Solute(Record):
    """One solute in one cell. A row of zeros is an inert solute that is absent."""

    mobile: Region = setting("the water that flows")
    immobile: Region = setting("the stagnant water")
    decay_rate: float = quantity("1/d", "first-order decay, dissolved and sorbed")
    outflow: float = quantity("kg/ha", "what passed the bottom face in the last interval, net down")


@kernel
def reset_solute(solute: Solute, sorption: float, mobile_site_fraction: float) -> None:
    """Empty `solute`, and divide its sorption sites between the regions.

    Args:
        solute: The solute in one cell.
        sorption: Dry soil in kg/m2 times the distribution coefficient in L/kg at 1 mg/L, in mm.
        mobile_site_fraction: Fraction of the sites that the mobile water wets.
    """
    mobile, immobile = solute.mobile, solute.immobile
    mobile.amount = immobile.amount = 0.0
    mobile.sorption = mobile.reference_sorption = mobile_site_fraction * sorption
    immobile.sorption = immobile.reference_sorption = (1 - mobile_site_fraction) * sorption


@kernel
def get_capacities(solute: Solute, cell: FlowCell, water: float) -> tuple[float, float]:
    """Return the amount over the concentration in the mobile and the immobile region, in mm.

    Args:
        solute: The solute in `cell`.
        cell: The cell.
        water: The water of both regions together, in mm.
    """
    mobile = cell.mobile_fraction * water + solute.mobile.sorption
    return mobile, (1 - cell.mobile_fraction) * water + solute.immobile.sorption


@kernel
def get_concentration(solute: Solute, cell: FlowCell) -> float:
    """Return the concentration in the mobile water, in kg/ha/mm.

    Args:
        solute: The solute in `cell`.
        cell: The cell.
    """
    return solute.mobile.amount / get_capacities(solute, cell, cell.water)[0]


@kernel
def get_amount(solute: Solute) -> float:
    """Return the amount in both regions, in kg/ha.

    Args:
        solute: The solute in one cell.
    """
    return solute.mobile.amount + solute.immobile.amount


@kernel
def sum_amounts(solute: Rows[Solute]) -> float:
    """Return the amount in the column, in kg/ha.

    Args:
        solute: The solute in each cell.
    """
    total = 0.0
    for row in solute:
        total += get_amount(row)
    return total


@kernel
def add_amount(solute: Solute, cell: FlowCell, amount: float) -> None:
    """Add to both regions, so that their concentrations rise equally.

    Args:
        solute: The solute in `cell`.
        cell: The cell.
        amount: The addition, in kg/ha.
    """
    mobile, immobile = get_capacities(solute, cell, cell.water)
    fraction = mobile / (mobile + immobile)
    solute.mobile.amount += fraction * amount
    solute.immobile.amount += (1 - fraction) * amount


@kernel
def scale_amount(solute: Solute, factor: float) -> None:
    """Multiply the amount in both regions.

    Args:
        solute: The solute in one cell.
        factor: The multiplier.
    """
    solute.mobile.amount *= factor
    solute.immobile.amount *= factor


@kernel
def remove_amount(solute: Solute, requested: float) -> float:
    """Remove the same fraction from both regions, and return the amount removed, in kg/ha.

    Args:
        solute: The solute in one cell.
        requested: The amount to remove if there is that much, in kg/ha.
    """
    stored = get_amount(solute)
    removed = min(requested, stored)
    if removed > 0:
        scale_amount(solute, 1 - removed / stored)
    return removed


@kernel
def compute_freundlich_factor(concentration: float, exponent: float) -> float:
    """Return the distribution coefficient over its value at 1 mg/L.

    Args:
        concentration: Concentration in the water, in kg/ha/mm.
        exponent: Freundlich exponent, which is 1 for linear sorption.
    """
    relative = max(MG_L_PER_KG_HA_MM * concentration, math.exp(_MIN_LOG_CONCENTRATION))
    return math.pow(relative, exponent - 1)


@kernel
def solve_freundlich_sorption(region: Region, water: float, exponent: float) -> float:
    """Return the `sorption` in mm with which the amount in `region` is at equilibrium.

    The logarithm of the amount is convex in that of the concentration, so Newton's method
    converges from any start.

    Args:
        region: The region, whose `sorption` is the first estimate.
        water: Its water, in mm.
        exponent: Freundlich exponent.
    """
    if region.amount <= 0 or region.reference_sorption == 0:
        return region.reference_sorption * compute_freundlich_factor(0.0, exponent)
    log_amount, sorption = math.log(MG_L_PER_KG_HA_MM * region.amount), region.sorption
    log_concentration = max(log_amount - math.log(water + sorption), _MIN_LOG_CONCENTRATION)
    for _ in range(_MAX_NEWTON_ITERATIONS):
        sorption = region.reference_sorption * math.exp((exponent - 1) * log_concentration)
        residual = log_concentration + math.log(water + sorption) - log_amount
        slope = (water + exponent * sorption) / (water + sorption)
        previous = log_concentration
        log_concentration = max(previous - residual / slope, _MIN_LOG_CONCENTRATION)
        if abs(log_concentration - previous) < _NEWTON_TOLERANCE:
            break
    return sorption
