"""The Staring series: the mean hydraulic curves of 18 Dutch topsoils (B) and 18 subsoils (O)."""

import re
from typing import NamedTuple


class StaringSoil(NamedTuple):
    """The parameters of the 2018 update (Heinen et al. 2020), and a typical composition.

    A class limits either clay, or clay and silt together, and a peat's organic matter. The
    composition is our own choice within those limits.
    """

    residual_water_content: float  # m3/m3
    saturated_water_content: float  # m3/m3
    alpha: float  # 1/cm
    n: float
    pore_connectivity: float
    saturated_conductivity: float  # cm/d
    clay: float  # kg/kg of the mineral part
    silt: float  # kg/kg of the mineral part
    organic_matter: float | None = None  # kg/kg; None for a mineral soil


STARING_SOILS = {
    "B1": StaringSoil(0.02, 0.427, 0.0217, 1.735, 0.981, 31.23, 0.02, 0.05),
    "B2": StaringSoil(0.02, 0.434, 0.0216, 1.349, 7.202, 83.24, 0.03, 0.11),
    "B3": StaringSoil(0.02, 0.443, 0.0150, 1.505, 0.139, 19.08, 0.04, 0.21),
    "B4": StaringSoil(0.02, 0.462, 0.0149, 1.397, 0.295, 34.88, 0.05, 0.36),
    "B5": StaringSoil(0.01, 0.381, 0.0428, 1.808, 0.024, 63.65, 0.02, 0.05),
    "B6": StaringSoil(0.01, 0.385, 0.0209, 1.242, -1.200, 104.10, 0.10, 0.15),
    "B7": StaringSoil(0.00, 0.401, 0.0183, 1.248, 0.952, 14.58, 0.10, 0.25),
    "B8": StaringSoil(0.01, 0.433, 0.0105, 1.278, -1.919, 3.00, 0.15, 0.30),
    "B9": StaringSoil(0.00, 0.430, 0.0070, 1.267, -2.387, 1.75, 0.21, 0.35),
    "B10": StaringSoil(0.01, 0.448, 0.0128, 1.135, 4.581, 3.83, 0.30, 0.45),
    "B11": StaringSoil(0.01, 0.591, 0.0216, 1.107, -5.549, 6.31, 0.42, 0.42),
    "B12": StaringSoil(0.01, 0.530, 0.0166, 1.091, -4.494, 2.25, 0.60, 0.32),
    "B13": StaringSoil(0.01, 0.416, 0.0084, 1.437, -1.357, 29.83, 0.10, 0.57),
    "B14": StaringSoil(0.01, 0.417, 0.0054, 1.302, -0.335, 0.90, 0.15, 0.75),
    "B15": StaringSoil(0.01, 0.528, 0.0237, 1.282, -1.478, 87.45, 0.04, 0.12, 0.18),
    "B16": StaringSoil(0.01, 0.786, 0.0211, 1.279, -1.221, 12.36, 0.04, 0.12, 0.50),
    "B17": StaringSoil(0.00, 0.719, 0.0191, 1.137, 0.000, 4.48, 0.50, 0.35, 0.25),
    "B18": StaringSoil(0.00, 0.765, 0.0205, 1.151, 0.000, 13.14, 0.45, 0.35, 0.45),
    "O1": StaringSoil(0.01, 0.366, 0.0160, 2.163, 2.868, 22.32, 0.02, 0.04),
    "O2": StaringSoil(0.02, 0.387, 0.0161, 1.524, 2.440, 22.76, 0.03, 0.11),
    "O3": StaringSoil(0.01, 0.340, 0.0172, 1.703, 0.000, 12.37, 0.04, 0.21),
    "O4": StaringSoil(0.01, 0.364, 0.0136, 1.488, 2.179, 25.81, 0.05, 0.36),
    "O5": StaringSoil(0.01, 0.337, 0.0303, 2.888, 0.074, 17.42, 0.02, 0.03),
    "O6": StaringSoil(0.01, 0.333, 0.0160, 1.289, -1.010, 32.83, 0.15, 0.20),
    "O7": StaringSoil(0.01, 0.513, 0.0120, 1.153, -2.013, 37.55, 0.10, 0.31),
    "O8": StaringSoil(0.00, 0.454, 0.0113, 1.346, -0.904, 8.64, 0.10, 0.25),
    "O9": StaringSoil(0.00, 0.458, 0.0097, 1.376, -1.013, 3.77, 0.15, 0.30),
    "O10": StaringSoil(0.01, 0.472, 0.0100, 1.246, -0.793, 2.30, 0.21, 0.35),
    "O11": StaringSoil(0.00, 0.444, 0.0143, 1.126, 2.357, 2.12, 0.30, 0.45),
    "O12": StaringSoil(0.01, 0.561, 0.0088, 1.158, -3.172, 1.08, 0.42, 0.42),
    "O13": StaringSoil(0.01, 0.573, 0.0279, 1.080, -6.091, 9.69, 0.60, 0.32),
    "O14": StaringSoil(0.01, 0.394, 0.0033, 1.617, 0.514, 2.50, 0.10, 0.57),
    "O15": StaringSoil(0.01, 0.410, 0.0078, 1.287, 0.000, 2.79, 0.15, 0.75),
    "O16": StaringSoil(0.00, 0.889, 0.0097, 1.364, -0.665, 1.46, 0.04, 0.12, 0.80),
    "O17": StaringSoil(0.01, 0.849, 0.0119, 1.272, -1.249, 3.40, 0.20, 0.30, 0.70),
    "O18": StaringSoil(0.01, 0.580, 0.0127, 1.316, -0.786, 35.95, 0.04, 0.12, 0.22),
}


def find_staring_soil(code: str | None) -> StaringSoil | None:
    """Return the soil of a `code` such as "B3", "B03" or "o12", or None if there is none."""
    return STARING_SOILS.get(re.sub(r"(?<=^[BO])0", "", (code or "").strip().upper()))
