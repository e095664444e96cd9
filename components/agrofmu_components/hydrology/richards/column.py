"""The records of the solver. Fluxes are positive downward, and sinks out of the soil."""

from typing import Any, NamedTuple

from agrofmu_components.contract import (
    Data,
    FloatArray,
    Parameters,
    Record,
    Rows,
    State,
    kernel,
    quantity,
    setting,
)
from agrofmu_components.field.boundaries import Bottom, Drain
from agrofmu_components.field.crops import CompensatedStress
from agrofmu_components.hydrology.richards.options import ConductivityMean
from agrofmu_components.runtime.columns import view_columns


class CurvePoint(Record):
    head: float = quantity("cm", "pressure head")
    water_content: float = quantity("m3/m3", "water content")
    conductivity: float = quantity("cm/d", "hydraulic conductivity")


class BoundaryDay(Record):
    """The bottom's dated values at the start of a day; NaN where the scenario has none."""

    depth: float = quantity("cm", "depth of the aquifer's head or of the water table")
    flux: float = quantity("mm/d", "downward flux")
    pressure_head: float = quantity("cm", "pressure head at the base")


class DitchDay(Record):
    """One row for each drain at the start of each day."""

    water_depth: float = quantity("cm", "depth of the water level")


class DrainState(Record):
    equivalent_depth: float = quantity("cm", "Hooghoudt's depth of flow below the drain")
    ditch_depth: float = quantity("cm", "depth of the water level in this step")
    reach: float = quantity("cm", "depth of isotropic saturated soil that the drain draws on")
    discharge: float = quantity("cm2/d", "flux times reach at the start of the step")
    blockage: float = quantity("1", "fraction of its flux that frost stops")
    flux: float = quantity("cm/d", "its flux")
    first_flux: float = quantity("cm/d", "the same in the step's first stage")


class Node(Record):
    """The centre of a compartment. Slopes are derivatives with respect to arc length.

    Nodes are stored by column: see `get_nodes`. The padding above the first holds the surface flux.
    That below the last has no thickness, no water and no fluxes.
    """

    depth: float = quantity("cm", "depth of the centre")
    thickness: float = quantity("cm", "thickness of the compartment")
    inverse_distance: float = quantity("1/cm", "over the distance to the next node, or the base")
    anisotropy: float = quantity("1", "horizontal over vertical conductivity")
    curve: int = quantity("1", "the row of `curves` at which the node's present curve begins")
    content_offset: float = quantity("m3/m3", "added to the curve's water content")
    content_scale: float = quantity("1", "multiplies the curve's water content")
    saturated_content: float = quantity("m3/m3", "water content at the wet end of the curve")
    driest_content: float = quantity("m3/m3", "water content at its dry end")
    saturated_conductivity: float = quantity("cm/d", "conductivity at its wet end")
    conductivity_scale: float = quantity("1", "frost factor on conductivity")
    air_entry_head: float = quantity("cm", "head at its wet end")

    water: float = quantity("cm", "water in the compartment, changed by fluxes alone")
    accepted_water: float = quantity("cm", "the same at the start of the step")
    arc_length: float = quantity("1", "the unknown: see `tabulation`")
    accepted_arc_length: float = quantity("1", "arc length at the start of the step")
    target: float = quantity("1", "arc length that the current update gives an unsaturated node")
    last_update: float = quantity("1", "change of arc length in the iteration before")
    head: float = quantity("cm", "pressure head")
    head_slope: float = quantity("cm", "its slope")
    water_content: float = quantity("m3/m3", "water content that belongs to the head")
    content_slope: float = quantity("m3/m3", "its slope")
    conductivity: float = quantity("cm/d", "hydraulic conductivity")
    conductivity_slope: float = quantity("cm/d", "its slope")
    suction_scale: float = quantity("1", "suction over that of the curve, as the step began; or 0")
    present_scale: float = quantity("1", "the same at its present arc length")
    wetting_stiffness: float = quantity("1", "fall of that scale with arc length, on wetting")
    drying_stiffness: float = quantity("1", "the same on drying")
    interval_offset: int = quantity("1", "from the table interval of the node above, at its head")
    matched_conductivity: float = quantity("cm/d", "conductivity at the head of the node above")
    matched_slope: float = quantity("1/d", "its derivative with respect to that head")

    aeration: float = quantity("1", "oxygen stress factor on uptake")
    salinity_factor: float = quantity("1", "salt stress factor on uptake")
    frost_factor: float = quantity("1", "frost stress factor on uptake")
    potential_uptake: float = quantity("cm/d", "root uptake without stress")
    wet_head: float = quantity("cm", "head below which roots have air enough")
    uptake: float = quantity("cm/d", "root uptake")
    uptake_slope: float = quantity("cm/d", "its slope")
    darcy_flux: float = quantity("cm/d", "flux to the next node at the present heads")
    darcy_slope: float = quantity("cm/d", "its slope")
    drainage: float = quantity("cm/d", "lateral drainage")
    flux: float = quantity("cm/d", "flux through the compartment's bottom")
    first_uptake: float = quantity("cm/d", "uptake in the step's first stage")
    first_drainage: float = quantity("cm/d", "drainage in that stage")
    first_flux: float = quantity("cm/d", "flux in that stage")
    conductance: float = quantity("1/d", "conductivity over the distance to the next node")

    residual: float = quantity("cm/d", "imbalance; after a linear solve, the excess of arc length")
    allowed_residual: float = quantity("cm/d", "imbalance that the compartment can store")
    imbalance_slope: float = quantity("cm/d", "slope of the imbalance without uptake")
    lower: float = quantity("cm/d", "derivative of the imbalance for the node above")
    diagonal: float = quantity("cm/d", "the same for this node")
    upper: float = quantity("cm/d", "the same for the node below")
    response: float = quantity("1/d", "the same for the depth of the water table")


class Settings(Record):
    """Constants of a run."""

    runoff_resistance: float = quantity("d", "resistance to runoff")
    runoff_exponent: float = quantity("1", "exponent of the excess ponding")
    conductivity_mean: ConductivityMean = setting("conductivity between two nodes")
    surface_mean: ConductivityMean = setting("the same between the surface and the first")
    tolerance: float = quantity("cm", "error allowed in a step")
    max_step: float = quantity("d", "longest step")
    air_dry_head: float = quantity("cm", "head of the air-dry surface")
    air_dry_conductivity: float = quantity("cm/d", "conductivity of the air-dry surface")
    supply_evaporates: bool = setting("the supply can meet that demand before it enters the soil")


class Forcing(Record):
    """Values that the hydrology sets before a day or a step."""

    day: int = quantity("d", "day of the run")
    day_of_year: float = quantity("d", "day of the year, 1 on 1 January")
    supply: float = quantity("cm/d", "rain and irrigation that reach the surface")
    evaporation_demand: float = quantity("cm/d", "evaporation if the soil can deliver it")
    max_ponding: float = quantity("cm", "ponding above which water runs off")
    external_value: float = quantity("1", "the depth or flux that an input prescribes")


class Roots(Record):
    """The transpiration demand, and the parameters of the stress response."""

    transpiration_demand: float = quantity("cm/d", "potential transpiration")
    rooted_nodes: int = quantity("1", "nodes down to the last with potential uptake")
    anoxic_head: float = quantity("cm", "head above which roots take no water")
    follows_aeration: bool = setting("the nodes' aeration counts, and not their wet heads")
    wet_stress_weight: float = quantity("1", "fraction of the wet stress that reduces uptake")
    dry_head: float = quantity("cm", "head at which drought begins")
    wilting_head: float = quantity("cm", "head below which roots take no water")
    hyperbolic_drought: bool = setting("uptake falls with the inverse of the head, not linearly")
    fills_from_top: bool = setting("deeper roots take only what those above leave of the demand")
    compensation_threshold: float = quantity("1", "Jarvis' critical stress index")
    compensated_stress: CompensatedStress = setting("the stress that it holds for")
    salinity_loss: float = quantity("cm/d", "potential uptake lost to salt")
    frost_loss: float = quantity("cm/d", "potential uptake lost to frost")


class FlowState(Record):
    """State that persists between steps."""

    time: float = quantity("d", "time of day")
    next_step: float = quantity("d", "length that the error allows for the next")
    iterations: int = quantity("1", "iterations made today")
    failures: int = quantity("1", "attempts that failed today")
    approximated_time: float = quantity("d", "part of the day covered by fallback steps")
    ponding: float = quantity("cm", "water on the surface, changed by fluxes alone")
    accepted_runoff: float = quantity("cm/d", "runoff at the end of the step before")
    accepted_forcing: float = quantity("cm/d", "supply less demands in the step before")


class WorkSpace(Record):
    """Boundary values and fluxes of the current step; afterwards, their means over it."""

    step: float = quantity("d", "length of the stage being solved; afterwards, of the whole step")
    bottom_depth: float = quantity("cm", "depth of the aquifer's head or prescribed water table")
    prescribed_flux: float = quantity("cm/d", "prescribed bottom flux")
    bottom_head: float = quantity("cm", "prescribed head at the base")
    bottom_conductance: float = quantity("1/d", "bottom flux for each cm of head difference")
    outlet: int = quantity("1", "the node from which the bottom flux is drawn")
    anchor: int = quantity("1", "the node whose head moves the water table in this step")
    anchor_offset: float = quantity("cm", "groundwater depth plus the anchor's head")
    anchored_depth: float = quantity("cm", "groundwater depth at the start of the stage")
    is_lagged: bool = setting("whether the water table is fixed at that depth")
    is_eased: bool = setting("whether this step takes arithmetic means of conductivity")
    new_ponding: float = quantity("cm", "water on the surface at the end of the stage")
    surface_flux: float = quantity("cm/d", "flux into the top compartment")
    evaporation: float = quantity("cm/d", "evaporation from soil and ponds")
    runoff: float = quantity("cm/d", "runoff")
    final_runoff: float = quantity("cm/d", "the same at the end of the step")
    bottom_flux: float = quantity("cm/d", "flux through the base")
    outflow: float = quantity("cm/d", "bottom flux plus lateral drainage")
    stress_index: float = quantity("1", "actual over potential uptake")
    drought_loss: float = quantity("cm/d", "potential uptake lost to drought")


class Flow(Record):
    """All scalars of the column."""

    settings: Settings = setting("constant in a run")
    forcing: Forcing = setting("given at the surface and the bottom")
    roots: Roots = setting("given for the crop")
    state: FlowState = setting("kept between steps")
    work: WorkSpace = setting("worked out within a step")


class Column(NamedTuple):
    """The blocks that a hydrology's model must have, with `node_storage` for the nodes."""

    bottom: Parameters[Bottom]
    drains: Parameters[Drain]
    curves: Data[CurvePoint]
    boundary_days: Data[BoundaryDay]
    ditch_days: Data[DitchDay]
    drain_states: State[DrainState]
    nodes: Rows[Node]
    flow: State[Flow]
    drain_fractions: FloatArray  # of each drain's flux, by node


@kernel
def get_column(model: Any) -> Column:
    """Return the solver's blocks of `model`.

    Args:
        model: The hydrology's blocks.
    """
    return Column(
        model.bottom,
        model.drains,
        model.curves,
        model.boundary_days,
        model.ditch_days,
        model.drain_states,
        get_nodes(model),
        model.flow,
        model.drain_fractions,
    )


@kernel
def get_nodes(model: Any) -> Rows[Node]:
    """Return the nodes of `model`, from which kernels can take several at a time.

    Args:
        model: The hydrology's blocks.
    """
    storage: Rows[Node] = model.node_storage
    return view_columns(storage)
