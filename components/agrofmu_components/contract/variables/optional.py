"""Variables that not every run has."""

from agrofmu_components.contract.quantity import quantity
from agrofmu_components.contract.records import Record


class OptionalOutputs(Record):
    """Outputs of only some implementations. A consumer must handle their absence."""

    canopy_cover: float = quantity("1", "fraction of the soil under the crop", minimum=0, maximum=1)
    root_maintenance: float = quantity(
        "kg/kg/d", "assimilates that maintain the roots at 25 degC", minimum=0
    )
    root_respiration_ratio: float = quantity(
        "1", "the roots' unstressed respiration over that for maintenance; 0 if unknown", minimum=0
    )
    root_tip_aeration: float = quantity(
        "1", "fraction of their uptake that the deepest roots have oxygen for; negative if unknown"
    )
    n_unlimited: float = quantity(
        "1", "1 if the crop is to grow as if N never ran short", minimum=0, maximum=1
    )


class GrassOutputs(Record):
    """The outputs of a crop that is mown or grazed during its season."""

    herbage_mown: float = quantity("kg/ha/d", "dry matter mown and carried off", minimum=0)
    herbage_grazed: float = quantity("kg/ha/d", "dry matter eaten in the field", minimum=0)
    herbage_lost: float = quantity("kg/ha/d", "dry matter that a use left behind", minimum=0)
    herbage_n: float = quantity("kg/ha/d", "N in what was mown or eaten", minimum=0)
    excreted_n: float = quantity("kg/ha/d", "N that returns in dung and urine", minimum=0)
    cut: float = quantity("1", "number in its year of the use that ends today; else 0", minimum=0)


class Corrections(Record):
    """Inputs by which a script sets a state before the next day. Negative values are ignored."""

    leaf_area_index_target: float = quantity("1", "leaf area index to go on from")
    water_content_target: float = quantity("m3/m3", "water content to go on from, by compartment")
    soil_ammonium_target: float = quantity("kg/ha", "ammonium N to go on from")
    soil_nitrate_target: float = quantity("kg/ha", "nitrate N to go on from")
