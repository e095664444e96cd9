"""The carbon and N in organic matter, in kg/kg."""

from agrofmu_components.field.composition import CARBON_IN_ORGANIC_MATTER

FRESH_CARBON = 0.45  # in plant residues and manure
FRESH_N_CONTENT = 0.0225  # in the undecomposed matter of a soil, whose C/N is near 20 (recalled)
SOIL_CARBON = CARBON_IN_ORGANIC_MATTER  # in microbes and humus
