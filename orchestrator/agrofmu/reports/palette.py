"""The colours of all charts."""

from collections.abc import Collection
from itertools import chain, cycle

INK, RULE = "#3d4852", "#e2e6ea"
GREEN, GOLD, NAVY, ROSE, SKY = "#2a7f4f", "#d9a62e", "#2b4c8c", "#cc6677", "#7fbfe3"
WINE, TEAL, OLIVE, PURPLE, GREY = "#882255", "#44aa99", "#8c7a3c", "#9a6fb8", "#b4bbc2"
COLOURS = (GREEN, GOLD, NAVY, ROSE, SKY, WINE, TEAL, OLIVE, PURPLE, GREY)
# These keep their colour from chart to chart. Others take the first that is free.
VARIABLE_COLOURS = {
    **{"rain": SKY, "irrigation": TEAL, "interception": GREY, "runoff": ROSE},
    **{"evaporation": GOLD, "transpiration": GREEN, "drainage": PURPLE, "percolation": NAVY},
    **{"n_applied": OLIVE, "n_deposition": SKY, "n_fixation": TEAL, "n_harvested": GREEN},
    **{"ammonia_volatilisation": GOLD, "denitrification": ROSE, "n_mineralisation": OLIVE},
    **{"nitrate_leaching": NAVY, "ammonium_leaching": PURPLE, "leaves_and_stems": GREY},
    **{"drain_nitrate": SKY, "drain_ammonium": TEAL, "dinitrogen": ROSE, "nitrous_oxide": WINE},
    **{"water_storage": NAVY, "groundwater_depth": NAVY, "soil_organic_n": OLIVE},
    **{"soil_nitrate": NAVY, "soil_ammonium": ROSE, "root_biomass": OLIVE},
    **{"organic_matter_applied": OLIVE, "biomass_growth": GREEN, "biomass_harvested": GOLD},
}
# From low to high values, after ColorBrewer's YlGnBu, RdYlBu, Blues and YlOrBr; recalled.
_PROFILE_SCALES = {
    "water_content": ("#ffffd9", "#c7e9b4", "#41b6c4", "#225ea8", "#081d58"),
    "soil_temperature": ("#313695", "#8fc3dd", "#ffffbf", "#f98e52", "#a50026"),
    "root_water_uptake": ("#f7fbff", "#c6dbef", "#6baed6", "#2171b5", "#08306b"),
}
_DEFAULT_SCALE = ("#ffffe5", "#fee391", "#fe9929", "#cc4c02", "#662506")


def assign_colours(names: Collection[str]) -> list[str]:
    """Return a colour for each name, distinct until the palette is exhausted.

    Args:
        names: The series; those in `VARIABLE_COLOURS` keep their colour.
    """
    reserved = {VARIABLE_COLOURS[name]: name for name in names if name in VARIABLE_COLOURS}
    by_name = {name: colour for colour, name in reserved.items()}
    free = chain((colour for colour in COLOURS if colour not in reserved), cycle(COLOURS))
    return [by_name.get(name) or next(free) for name in names]


def get_colour_scale(name: str) -> tuple[str, ...]:
    """Return the colours of a heat map, at equal steps from the lowest value to the highest.

    Args:
        name: The profile variable.
    """
    return _PROFILE_SCALES.get(name, _DEFAULT_SCALE)
