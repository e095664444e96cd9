"""Soil water as a cascade of buckets, and soil temperature, as in ECOFert (Heuts 2018).

Misprints and ambiguities of the thesis are interpreted as follows, by its equation numbers.

- 6: the damping depth of dry soil is 50 cm; the printed 500 is EPIC's, in mm.
- 55, 57: interception is in mm, not cm.
- 63, 65: the retention of saturated soil is 2.54 mm, not 0.254.
- 67: of two forms that disagree, S = 1.33 S^1.15 in inches holds for an abstraction ratio of 0.05,
  and S is linear between that ratio and 0.2.
- 115: the threshold of wet soil begins with 0.275, as in DSSAT, not 0.257.

Unlike in the thesis, diffusion stops when two layers are equally full, and uptake at the wilting
point.
"""

from agrofmu_components.hydrology.cascade.component import CascadeHydrology

__all__ = ["CascadeHydrology"]
