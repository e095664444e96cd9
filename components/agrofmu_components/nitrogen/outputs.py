"""The outputs and balances of every nitrogen model that simulates the soil."""

import dataclasses

from agrofmu_components.contract import Rows, kernel, quantity
from agrofmu_components.contract.balances import SOIL_NITROGEN_BALANCE, SOIL_ORGANIC_MATTER_BALANCE
from agrofmu_components.contract.quantity import non_negative
from agrofmu_components.contract.variables import NitrogenOutputs
from agrofmu_components.physics.solute import FlowCell

TOPSOIL_DEPTH = 30.0  # cm
SOIL_BALANCES = (
    dataclasses.replace(
        SOIL_NITROGEN_BALANCE, outflows=(*SOIL_NITROGEN_BALANCE.outflows, "nitrification_gas")
    ),
    SOIL_ORGANIC_MATTER_BALANCE,
)


class SoilOutputs(NitrogenOutputs):
    nitrous_oxide: float = non_negative(
        "kg/ha/d", "N lost as N2O, by nitrification and denitrification"
    )
    dinitrogen: float = non_negative("kg/ha/d", "N lost as N2")
    nitrification_gas: float = non_negative("kg/ha/d", "N that nitrification loses as N2O or NO")
    drain_nitrate: float = non_negative("kg/ha/d", "the part of nitrate_leaching in drain water")
    drain_ammonium: float = non_negative("kg/ha/d", "the part of ammonium_leaching in drain water")
    leachate: float = non_negative("mm/d", "water that passes leaching_depth downward, or a drain")
    drain_leachate: float = non_negative("mm/d", "the part of leachate that enters drains")
    nitrate_concentration: float = non_negative(
        "mg/L", "nitrate N in the soil water at 100 cm, or at a shallower leaching_depth"
    )
    topsoil_carbon: float = non_negative("kg/ha", "organic C from 0 to 30 cm")
    surface_residue: float = non_negative("kg/ha", "organic matter that lies on the surface")
    fresh_organic_matter: float = non_negative("kg/ha", "residues and manure within the soil")
    active_organic_n: float = quantity("kg/ha", "N in microbes and in the humus that is not stable")


@kernel
def publish_leachate(outputs: SoilOutputs, cells: Rows[FlowCell]) -> None:
    """Set the water that leaves the followed soil.

    Args:
        outputs: The day's outputs.
        cells: The column, with the day's fluxes.
    """
    outputs.drain_leachate = 0.0
    for cell in cells:
        outputs.drain_leachate += max(0.0, cell.lateral_drainage)
    outputs.leachate = outputs.drain_leachate + max(0.0, cells[len(cells) - 1].water_flux)


@kernel
def reset_stocks(outputs: SoilOutputs) -> None:
    """Set the organic stocks that are summed over the layers to 0.

    Args:
        outputs: The outputs of the previous day.
    """
    outputs.topsoil_carbon = outputs.fresh_organic_matter = outputs.active_organic_n = 0.0


@kernel
def reset_flows(outputs: SoilOutputs) -> None:
    """Set the flows that are summed over the layers to 0.

    Args:
        outputs: The outputs of the previous day.
    """
    outputs.n_mineralisation = outputs.organic_matter_respired = 0.0
    outputs.nitrification = outputs.nitrification_gas = outputs.denitrification = 0.0
    outputs.nitrous_oxide = outputs.dinitrogen = outputs.ammonia_volatilisation = 0.0
