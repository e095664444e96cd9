"""Soil water and heat as in WAVE (Vanclooster et al. 1994), whose equation numbers are used.

The manual prints the factor on thermal conductivity as 0 in moist soil, and the conductivity of
other solids as 0.7. They are taken as 1, and as 7.0 mcal/cm/s/K like that of clay.
"""

from agrofmu_components.hydrology.wave.component import WaveHydrology

__all__ = ["WaveHydrology"]
