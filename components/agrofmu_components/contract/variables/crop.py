"""The standard outputs of the role `crop`."""

from agrofmu_components.contract.quantity import non_negative, quantity
from agrofmu_components.contract.records import Record


class CropOutputs(Record):
    """On harvest day the organs show the crop as harvested, and the standing stocks are zero.

    Residues are written in the uptake slot and stand until the next one, so that the soil can
    receive them the following day.
    """

    development_stage: float = quantity("1", "0 at emergence, 1 at flowering, 2 when ripe")
    leaf_area_index: float = non_negative("1", "green leaf area per ground area")
    rooting_depth: float = non_negative("cm", "depth of the root zone")
    crop_height: float = non_negative("cm", "height of the canopy")
    nitrogen_nutrition_index: float = non_negative("1", "1 when N suffices; 0 without a crop")
    aboveground_biomass: float = non_negative("kg/ha", "leaves, stems and storage organs, dead too")
    storage_organ_biomass: float = non_negative("kg/ha", "grains, tubers, pods, curd or shaft")
    leaf_biomass: float = non_negative("kg/ha", "living leaves")
    stem_biomass: float = non_negative("kg/ha", "living stems")
    root_biomass: float = non_negative("kg/ha", "living roots")
    crop_n: float = non_negative("kg/ha", "N in the crop, roots and attached dead tissue included")
    shoot_n: float = non_negative("kg/ha", "N in leaves, stems and storage organs, dead too")
    storage_organ_n: float = non_negative("kg/ha", "N in the storage organs")
    standing_biomass: float = non_negative("kg/ha", "all crop matter left in the field overnight")
    standing_n: float = non_negative("kg/ha", "N in the standing biomass")
    n_demand: float = non_negative("kg/ha/d", "N that the crop asks of the soil")
    n_uptake: float = non_negative("kg/ha/d", "N that the crop received from the soil")
    n_fixation: float = non_negative("kg/ha/d", "N fixed from the air")
    n_planted: float = non_negative("kg/ha/d", "N in seedlings or transplants")
    n_harvested: float = non_negative("kg/ha/d", "N taken off the field")
    crop_n_correction: float = quantity("kg/ha/d", "N that a script added to the crop")
    biomass_planted: float = non_negative("kg/ha/d", "seedlings or transplants")
    biomass_growth: float = quantity("kg/ha/d", "net growth of all organs")
    biomass_harvested: float = non_negative("kg/ha/d", "biomass taken off the field")
    biomass_correction: float = quantity("kg/ha/d", "biomass that a script added to the crop")
    leaf_residue: float = non_negative("kg/ha/d", "leaves left to the soil")
    stem_residue: float = non_negative("kg/ha/d", "stems left to the soil")
    storage_organ_residue: float = non_negative("kg/ha/d", "storage organs left to the soil")
    root_residue: float = non_negative("kg/ha/d", "roots left to the soil")
    leaf_residue_n: float = non_negative("kg/ha/d", "N in the leaf residue")
    stem_residue_n: float = non_negative("kg/ha/d", "N in the stem residue")
    storage_organ_residue_n: float = non_negative("kg/ha/d", "N in the storage organ residue")
    root_residue_n: float = non_negative("kg/ha/d", "N in the root residue")
    shoot_residue_depth: float = non_negative("cm", "depth to which shoot residues are mixed in")
    root_residue_depth: float = non_negative("cm", "depth that the dead roots had reached")
    season: float = non_negative("1", "number of the season in the field, from 1; 0 between them")
    frost_kill: float = quantity("1", "1 on the day that frost kills it", minimum=0, maximum=1)


class CropProfile(Record):
    root_length_density: float = non_negative("cm/cm3", "root length per volume of the compartment")
