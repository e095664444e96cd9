"""The standard outputs of the role `nitrogen`."""

from agrofmu_components.contract.quantity import non_negative, quantity
from agrofmu_components.contract.records import Record


class NitrogenSupply(Record):
    """The outputs of every nitrogen component, whether or not it simulates the soil."""

    n_supply: float = non_negative("kg/ha/d", "N that the soil gives the crop; at most the demand")
    n_residues: float = non_negative("kg/ha/d", "N in crop residues, as the soil receives them")
    organic_matter_residues: float = non_negative("kg/ha/d", "residues, as the soil receives them")


class SurfaceResidue(Record):
    surface_residue: float = non_negative("kg/ha", "dry matter that lies on the soil surface")


class NitrogenOutputs(NitrogenSupply):
    n_deposition: float = non_negative("kg/ha/d", "all N that enters from the air or with water")
    n_mineralisation: float = quantity("kg/ha/d", "mineralisation less immobilisation")
    nitrification: float = non_negative("kg/ha/d", "ammonium N turned into nitrate")
    denitrification: float = non_negative("kg/ha/d", "nitrate N lost as gas")
    ammonia_volatilisation: float = non_negative("kg/ha/d", "N lost as ammonia")
    ammonium_leaching: float = non_negative("kg/ha/d", "ammonium N that leaves with water")
    nitrate_leaching: float = non_negative("kg/ha/d", "nitrate N that leaves with water")
    organic_matter_respired: float = non_negative("kg/ha/d", "organic matter lost by decomposition")
    soil_n_correction: float = quantity("kg/ha/d", "mineral N that a script added to the soil")
    soil_ammonium: float = non_negative("kg/ha", "ammonium N, dissolved and sorbed")
    soil_nitrate: float = non_negative("kg/ha", "nitrate N")
    soil_organic_n: float = non_negative("kg/ha", "N in soil organic matter")
    soil_organic_matter: float = non_negative("kg/ha", "soil organic matter")
    leaching_depth: float = non_negative("cm", "depth below which N counts as leached")
