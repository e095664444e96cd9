"""The nitrogen model `wave`.

It corrects or leaves out these parts of the manual (Vanclooster et al. 1994).

- Equations 3-6, 3-13 and 3-14 have wrong signs, and 3-14 a derivative by depth for one by time.
- The manual's immobile water changes without carrying solute; here it carries its solute.
- Equation 3-3 lets wet soil diffuse faster than water; here it is never faster.
- Equation 6-7 takes the microbes' whole need from nitrate, with a wrong sign and no limit.
- Equation 6-9 lacks its minus sign. It is the only one to say that sorbed N does not react, which
  here holds for all reactions.
- Equation 6-10, for the rate of denitrification, is left out: it is negative for most clay soils.
- Equations 6-15 and 6-17 can take more in a day than there is, so they are integrated as
  first-order losses. The reactions are solved exactly too, and not by Euler's method.
- The manual's transport is upstream, corrected by 0.13 times the thickness, on the steps of the
  water module. Here it is central, on the day's net fluxes.
"""

from agrofmu_components.nitrogen.wave.component import WaveNitrogen

__all__ = ["WaveNitrogen"]
