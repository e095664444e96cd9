"""The standard outputs of the role `management`."""

from agrofmu_components.contract.quantity import non_negative, quantity
from agrofmu_components.contract.records import Record


class ManagementOutputs(Record):
    irrigation: float = non_negative("mm/d", "all irrigation that reaches the field")
    sprinkler_irrigation: float = non_negative(
        "mm/d", "the part of the irrigation that wets the canopy"
    )
    mulch_cover: float = quantity("1", "soil under an impermeable cover", minimum=0, maximum=1)
    n_applied: float = non_negative("kg/ha/d", "N in fertiliser, manure and irrigation water")
    organic_matter_applied: float = non_negative("kg/ha/d", "organic matter in manure and compost")
    irrigation_withdrawal: float = non_negative("mm/d", "irrigation with the losses on its way")
    irrigation_n: float = non_negative("kg/ha/d", "the part of n_applied that is in irrigation")
    bund_height: float = non_negative("mm", "depth of water that bunds hold back; 0 without them")
    tillage_depth: float = non_negative("cm", "depth to which the soil is tilled today; else 0")
    tillage_mixing: float = quantity(
        "1", "fraction of the tilled layer that is mixed evenly over it", minimum=0, maximum=1
    )


class AppliedMaterial(Record):
    """One of today's applications. Rows that are not in use are zero."""

    applied_organic_matter: float = non_negative("kg/ha/d", "organic matter in this application")
    applied_organic_n: float = non_negative("kg/ha/d", "organic N in this application")
    applied_ammonium: float = non_negative("kg/ha/d", "ammonium N in this application")
    applied_nitrate: float = non_negative("kg/ha/d", "nitrate N in this application")
    applied_urea: float = non_negative("kg/ha/d", "urea N in this application")
    applied_apparent_age: float = non_negative("year", "apparent age of its organic matter")
    applied_volatilisation: float = quantity(
        "1", "fraction of its ammonium and urea expected to be lost at once", minimum=0, maximum=1
    )
    applied_depth: float = non_negative("cm", "depth to which it is mixed in; 0 on the surface")
    applied_method: float = quantity(
        "1", "code of its method; 0 if applied_volatilisation is the loss", minimum=0, maximum=7
    )
    applied_inhibitor: float = quantity(
        "1", "its inhibitor: 0 none, 1 nitrification, 2 urease, 3 both", minimum=0, maximum=3
    )
    applied_dry_matter: float = quantity(
        "kg/kg", "dry matter of an organic product; 0 if unknown", minimum=0, maximum=1
    )
    applied_ph: float = quantity("1", "pH of a manure; 0 if unknown", minimum=0, maximum=14)
    applied_from_pigs: float = quantity("1", "1 for pig manure, else 0", minimum=0, maximum=1)
