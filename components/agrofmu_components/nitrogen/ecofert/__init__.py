"""Soil carbon and nitrogen as in ECOFert (Heuts 2018), whose equation numbers are used.

Where the thesis is ambiguous or misprinted, it is interpreted as follows.

- 11: inert carbon is in t/ha, not kg/ha, and holds no N. That gives the organic N which section
  5.3.5 implies.
- 23: decay follows the air's temperature at every depth, and all other processes the soil's, as
  printed.
- 29: the carbon that urea releases is half its N in moles.
- 32, 33: adsorption would fall as the exchange capacity rises, so the default is a fixed ratio of
  3. The equations give that for the trial's topsoil, with the only scale of table 5-5.
- 40: the moisture factor of nitrification would stay near 0.15. It is 1 at field capacity, as its
  bound of 1 implies.
- 45, 50: the availability factor appears twice in the gases, and counts once.
"""

from agrofmu_components.nitrogen.ecofert.component import EcofertNitrogen

__all__ = ["EcofertNitrogen"]
