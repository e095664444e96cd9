"""The twelve USDA texture classes, and their fractions of sand, silt and clay."""

from agrofmu_components.contract import Choice


class Texture(Choice):
    SAND = 1
    LOAMY_SAND = 2
    SANDY_LOAM = 3
    LOAM = 4
    SILT_LOAM = 5
    SILT = 6
    SANDY_CLAY_LOAM = 7
    CLAY_LOAM = 8
    SILTY_CLAY_LOAM = 9
    SANDY_CLAY = 10
    SILTY_CLAY = 11
    CLAY = 12


FRACTIONS = {  # sand, silt and clay in kg/kg, as in table 3 of Saxton and Rawls (2006)
    Texture.SAND: (0.88, 0.07, 0.05),
    Texture.LOAMY_SAND: (0.80, 0.15, 0.05),
    Texture.SANDY_LOAM: (0.65, 0.25, 0.10),
    Texture.LOAM: (0.40, 0.40, 0.20),
    Texture.SILT_LOAM: (0.20, 0.65, 0.15),
    Texture.SILT: (0.10, 0.85, 0.05),
    Texture.SANDY_CLAY_LOAM: (0.60, 0.15, 0.25),
    Texture.CLAY_LOAM: (0.30, 0.35, 0.35),
    Texture.SILTY_CLAY_LOAM: (0.10, 0.55, 0.35),
    Texture.SANDY_CLAY: (0.50, 0.10, 0.40),
    Texture.SILTY_CLAY: (0.10, 0.45, 0.45),
    Texture.CLAY: (0.25, 0.25, 0.50),
}


def complete_fractions(
    provided: tuple[float | None, ...], typical: tuple[float, ...]
) -> list[float]:
    """Return sand, silt and clay. Missing ones divide the remainder as in `typical`."""
    pairs = list(zip(provided, typical, strict=True))
    remainder = max(1 - sum(value for value in provided if value is not None), 0.0)
    total = sum(default for value, default in pairs if value is None)
    return [remainder * (default / total) if value is None else value for value, default in pairs]
