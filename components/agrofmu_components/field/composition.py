"""Relations between the density (kg/m3), porosity and organic matter (kg/kg) of fine earth."""

from collections.abc import Iterator

from agrofmu_components.contract import Table
from agrofmu_components.contract.diagnostics import Diagnostic, Severity

CARBON_IN_ORGANIC_MATTER = 0.58  # kg/kg
MINERAL_DENSITY = 2650.0  # of the grains
ORGANIC_SOIL = 0.2  # the organic matter from which a soil counts as peaty
PEATY_DENSITY = 700.0  # a lighter soil is taken for peaty, if its organic matter is not given

# Down to each depth in cm. As in the croplands of Jobbágy and Jackson (2000), the top 20 cm hold
# two fifths of what is in the first metre.
ARABLE_ORGANIC_MATTER = Table((30, 0.025), (60, 0.01), (100, 0.005), (150, 0.0025))

# The densities of organic and of mineral matter, each by itself.
_PARTICLE_DENSITIES = (1400.0, MINERAL_DENSITY)
_TYPICAL_PACKING = (224.0, 1640.0)  # Adams (1973); mineral density of Post and Kwon (2000)
_DENSEST_PACKING = (500.0, MINERAL_DENSITY)

_MIN_MINERAL_BULK_DENSITY = 250.0  # volcanic ash soils come close
_MIN_ORGANIC_SATURATION = 0.5  # m3/m3
_WARNING_EXCESS, _ERROR_EXCESS = 0.05, 0.25  # m3/m3 of water beyond the pores
_WARNING_AIR, _ERROR_AIR = 0.2, 0.55  # m3/m3 of pores that stay empty at saturation
_MIN_CN_RATIO = 0.5  # one in percent gives about 0.1
_TYPICAL_CN_RATIOS = (4.0, 60.0)


def compute_particle_density(organic_matter: float) -> float:
    return _compute_mixture_density(organic_matter, _PARTICLE_DENSITIES)


def estimate_bulk_density(organic_matter: float) -> float:
    return _compute_mixture_density(organic_matter, _TYPICAL_PACKING)


def estimate_organic_matter(bulk_density: float) -> float:
    """Return the organic matter in kg/kg, as the inverse of `estimate_bulk_density`."""
    organic, mineral = _TYPICAL_PACKING
    return min((1 / bulk_density - 1 / mineral) / (1 / organic - 1 / mineral), 1.0)


def check_density(
    bulk_density: float, organic_matter: float, saturation: float, *, both_provided: bool
) -> Iterator[Diagnostic]:
    """Yield the most severe inconsistency between the three values. `saturation` is in m3/m3.

    If density and organic matter are `both_provided` and consistent, their units are trusted.
    """
    density, organic = f"bulk_density ({bulk_density:.0f})", f"organic_matter ({organic_matter:g})"
    as_percent = f"it is in kg/kg, so {organic_matter:g} % is {organic_matter / 100:g}"
    pores = 1 - bulk_density / compute_particle_density(organic_matter)
    air = pores - saturation
    if organic_matter < ORGANIC_SOIL and bulk_density < _MIN_MINERAL_BULK_DENSITY:
        hint = f"it is in kg/m3, so {bulk_density:.0f} cg/cm3 is {10 * bulk_density:.0f}"
        message = f"{density} is too light for a mineral soil with {organic}; {hint}"
        yield Diagnostic.error("soil-density", message)
    elif bulk_density > _compute_mixture_density(organic_matter, _DENSEST_PACKING):
        message = f"{organic} is too much for a soil with {density}; {as_percent}"
        yield Diagnostic.error("soil-density", message)
    elif organic_matter >= ORGANIC_SOIL and saturation < _MIN_ORGANIC_SATURATION:
        yield Diagnostic(
            Severity.WARNING if both_provided else Severity.ERROR,
            "soil-organic-matter",
            f"{organic} makes a peaty soil, which holds more than {saturation:.2f} m3/m3 at "
            f"saturation; {as_percent}",
        )
    elif not -_WARNING_EXCESS <= air <= _WARNING_AIR:
        yield Diagnostic(
            Severity.WARNING if -_ERROR_EXCESS <= air <= _ERROR_AIR else Severity.ERROR,
            "soil-porosity",
            f"{density} and {organic} leave {pores:.2f} m3/m3 of pores, but the soil holds "
            f"{saturation:.2f} at saturation",
        )


def check_cn_ratio(organic_carbon: float, organic_n: float) -> Iterator[Diagnostic]:
    ratio, (low, high) = organic_carbon / organic_n, _TYPICAL_CN_RATIOS
    if not low <= ratio <= high:
        yield Diagnostic(
            Severity.ERROR if ratio < _MIN_CN_RATIO else Severity.WARNING,
            "soil-cn-ratio",
            f"organic_n ({organic_n:g} kg/kg) gives a C/N ratio of {ratio:.2g}; most soils have "
            "8 to 15",
        )


def _compute_mixture_density(organic_matter: float, densities: tuple[float, float]) -> float:
    """Return the density in kg/m3 if the organic and mineral volumes are additive."""
    return 1 / (organic_matter / densities[0] + (1 - organic_matter) / densities[1])
