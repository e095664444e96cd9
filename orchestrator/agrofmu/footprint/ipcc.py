"""IPCC Tier 1 and EEA (2016): formulas 6 and 8 to 11 of Kool and Blonk (2020), in kg N.

The memo is interpreted as follows.

- Formula 6: a site is dry if its precipitation surplus is at most 0, with no irrigation but drip.
- Formula 9: `Nos` is the area of peat soil, as the unit of `EF2` implies; as printed, each kg N
  would emit 8 kg. N from peat substrate takes `EF1`.
- Formula 10: indirect N2O comes from NH3 but not NOx, and leaching includes run-off.
- Formula 11: 0.04 is in kg NO2 per kg N, which Germany's Informative Inventory Report derives as
  0.012 * 46/14. As printed, the result is 3.3 times too high.
"""

from typing import NamedTuple

PEAT_N2O, TROPICAL_PEAT_N2O = 8.0, 16.0  # EF2, kg N/ha/year
TROPICAL_TEMPERATURE = 18.0  # degC
NOX = 0.04 * 14 / 46  # EEA's factor is in kg NO2 per kg N
CARBON_PER_UREA_N = 12 / 28  # two atoms of N to one of C
CARBON_IN_LIMESTONE, CARBON_IN_DOLOMITE = 0.12, 0.13  # kg/kg


class EmissionFactors(NamedTuple):
    """The Tier 1 factors, in kg N per kg N."""

    name: str
    leached: float
    leached_if_dry: float
    volatilised_if_synthetic: float
    volatilised_if_organic: float
    n2o_from_synthetic: float  # EF1
    n2o_from_other: float  # EF1 of manure, residues and mineralised N
    n2o_if_flooded: float  # EF1 of all N
    n2o_from_ammonia: float  # EF4
    n2o_from_nitrate: float  # EF5

    def get_nh3_fraction(self, *, is_organic: bool) -> float:
        """Return the fraction of N lost as ammonia and nitrogen oxides together (formula 8)."""
        return self.volatilised_if_organic if is_organic else self.volatilised_if_synthetic


# As the memo gives them.
IPCC_2006 = EmissionFactors("IPCC Tier 1", 0.30, 0.25, 0.10, 0.20, 0.01, 0.01, 0.01, 0.01, 0.0075)
# The aggregated values of tables 11.1 and 11.3 of IPCC (2019), and those by climate.
IPCC_2019 = EmissionFactors(
    "IPCC (2019) Tier 1", 0.24, 0.0, 0.11, 0.21, 0.01, 0.01, 0.004, 0.01, 0.011
)
IPCC_2019_WET = IPCC_2019._replace(
    n2o_from_synthetic=0.016, n2o_from_other=0.006, n2o_from_ammonia=0.014
)
IPCC_2019_DRY = IPCC_2019._replace(
    n2o_from_synthetic=0.005, n2o_from_other=0.005, n2o_from_ammonia=0.005
)


def get_peat_n2o(mean_temperature: float | None) -> float:
    """Return kg N/ha/year from drained organic soil (the second term of formula 9)."""
    is_tropical = mean_temperature is not None and mean_temperature > TROPICAL_TEMPERATURE
    return TROPICAL_PEAT_N2O if is_tropical else PEAT_N2O


def compute_lime_carbon(limestone: float, dolomite: float) -> float:
    return CARBON_IN_LIMESTONE * limestone + CARBON_IN_DOLOMITE * dolomite
