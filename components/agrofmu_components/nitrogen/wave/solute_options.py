"""The options for solutes and their transport (chapter 3 of the WAVE manual)."""

from typing import Any

from agrofmu_components.contract import Record, Table, When, quantity, setting

NONE = Table((0, 0))
ALL = Table((0, 1))


def declare_depth_table(
    unit: str, meaning: str, default: Table, *, maximum: float, minimum: float = 0
) -> Any:
    """Declare a table over the depth."""
    return quantity(
        unit, meaning, default=default, minimum=minimum, maximum=maximum, argument="depth (cm)"
    )


def _declare_sorption(default: float) -> Any:
    return declare_depth_table(
        "L/kg", "sorbed over dissolved (kd)", Table((0, default)), maximum=1e6
    )


def _declare_diffusion(default: float) -> Any:
    return quantity("mm2/d", "in pure water", default=default, minimum=0, maximum=1e4, symbol="Dif")


def _declare_concentration(water: str) -> Any:
    meaning = f"concentration in {water}"
    return quantity("mg/L", meaning, default=0.0, minimum=0, maximum=1e6)


class Transport(Record):
    dispersivity: Table = declare_depth_table(
        "cm", "dispersion over velocity", Table((0, 5)), maximum=1000
    )
    mobile_water: Table = declare_depth_table(
        "1", "fraction of the water that flows", ALL, maximum=1, minimum=0.01
    )
    mobile_sites: Table = declare_depth_table(
        "1", "fraction of the sorption sites that it wets", ALL, maximum=1
    )
    exchange_rate: Table = declare_depth_table(
        "1/d", "transfer between mobile and immobile water", Table((0, 0.01)), maximum=1000
    )
    diffusion_scale: float = quantity(
        "1", "a of Kemper and Van Schaik", default=0.005, minimum=0, maximum=1
    )
    diffusion_exponent: float = quantity(
        "1", "b of Kemper and Van Schaik", default=10.0, minimum=0, maximum=100
    )
    seepage_like_soil: bool = setting(
        "water that rises into the profile is like that at its bottom, not like groundwater",
        default=False,
    )
    max_steps: int = quantity(
        "1", "maximum number of time steps in a day", default=48, minimum=1, maximum=1000
    )


class Solute(Record):
    sorption: Table = _declare_sorption(0.0)
    diffusion: float = _declare_diffusion(160.0)
    in_rain: float = _declare_concentration("rain")
    in_irrigation: float = _declare_concentration("irrigation")
    in_groundwater: float = _declare_concentration("seepage, and in water from drains and ditches")
    dry_deposition: float = quantity(
        "kg/ha/d", "deposition without rain", default=0.0, minimum=0, maximum=100
    )


class Urea(Solute):
    diffusion: float = _declare_diffusion(120.0)


class Ammonium(Solute):
    sorption: Table = _declare_sorption(0.5)
    in_rain: float = _declare_concentration("rain, on top of fertility.deposition")


class Nitrate(Solute):
    in_rain: float = _declare_concentration("rain, on top of fertility.deposition")


class TracerApplication(Record):
    date: When = setting('a date, or "MM-DD" for each year')
    amount: float = quantity("kg/ha", "the dose", minimum=0, maximum=1e5)
    depth: float = quantity("cm", "depth of incorporation", default=0.0, minimum=0, maximum=200)


class Fate(Record):
    carbon_sorption: float = quantity(
        "L/kg",
        "sorption by organic carbon (koc), on top of any other",
        default=0.0,
        minimum=0,
        maximum=1e7,
    )
    freundlich_exponent: float = quantity(
        "1",
        "exponent of the sorption isotherm, whose coefficients hold at 1 mg/L",
        default=1.0,
        minimum=0.3,
        maximum=1.5,
    )
    decay_rate: Table = declare_depth_table("1/d", "first-order decay", NONE, maximum=100)
    decay_responds: bool = setting(
        "temperature and water act on the decay as on decomposition", default=True
    )
    sorbed_decays: bool = setting("the sorbed part decays, as the dissolved does", default=True)
    uptake_factor: float = quantity(
        "1", "concentration in the roots' water over the soil's", default=0.0, minimum=0, maximum=10
    )
    initial_concentration: Table = declare_depth_table(
        "mg/L", "in the soil water", NONE, maximum=1e6
    )
    initial_content: Table = declare_depth_table(
        "mg/kg", "in dry fine earth, dissolved and sorbed, on top of that", NONE, maximum=1e6
    )


class Tracer(Solute, Fate):  # its fate comes first in a row, or numba takes that for a Solute's
    applications: list[TracerApplication] = setting("its doses", default=[])
