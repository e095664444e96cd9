"""The establishment and harvest of a crop, independent of the crop model.

Preparation, sowing and germination apply to plantings that start `from_sowing`.
"""

from collections.abc import Iterator
from dataclasses import MISSING
from typing import Any

from agrofmu_components.contract import Choice, Record, Table, quantity, setting
from agrofmu_components.contract.quantity import declare_optional

# By convention, the development stage shows what a crop that has not emerged is waiting for.
PREPARING_STAGE, SOWING_STAGE, SOWN_STAGE = -0.3, -0.2, -0.1
FLOWERING, MATURITY = 1.0, 2.0  # development stages


def declare_fraction(meaning: str, symbol: str = "", default: Any = MISSING) -> Any:
    """Declare a dimensionless number from 0 to 1.

    Args:
        meaning: The description.
        symbol: The published name.
        default: The default value. Without one, the field is required.
    """
    return quantity("1", meaning, default=default, minimum=0, maximum=1, symbol=symbol)


def _declare_depth(meaning: str, default: float, symbol: str) -> Any:
    return quantity("cm", meaning, default=default, minimum=0, maximum=100, symbol=symbol)


def _declare_delay(meaning: str, symbol: str) -> Any:
    return quantity("d", meaning, default=0, minimum=0, maximum=366, symbol=symbol)


def _declare_max_head(symbol: str) -> Any:
    meaning = "pressure head above which it is too wet"
    return quantity("cm", meaning, default=-80.0, maximum=0, symbol=symbol)


class Preparation(Record):
    max_delay: int = _declare_delay("longest wait for a workable soil; 0 for none", "MAXPREPDELAY")
    depth: float = _declare_depth("depth to which the soil must be dry enough", 15.0, "ZPREP")
    max_head: float = _declare_max_head("HPREP")


class Sowing(Record):
    max_delay: int = _declare_delay("longest wait, that for preparation included", "MAXSOWDELAY")
    depth: float = _declare_depth("depth to which the soil must be dry enough", 15.0, "ZSOW")
    max_head: float = _declare_max_head("HSOW")
    temperature_depth: float = _declare_depth("depth at which it must be warm", 6.0, "ZTEMPSOW")
    min_temperature: float = quantity(
        "degC", "soil temperature below which it is too cold", default=9.0, symbol="TEMPSOW"
    )


class Germination(Record):
    thermal_time: float = quantity(
        "degC*d",
        "temperature sum from sowing to emergence in a moist soil",
        default=100.0,
        minimum=0,
        symbol="TSUMEMEOPT",
    )
    base_temperature: float = quantity(
        "degC", "temperature below which nothing is added", default=3.0, symbol="TBASEM"
    )
    max_temperature: float = quantity(
        "degC", "temperature above which no more is added", default=30.0, symbol="TEFFMX"
    )
    moisture_delay: float = quantity(
        "degC*d",
        "rise of the sum per unit of pF that the soil is too wet or too dry; 0 for none",
        default=0.0,
        minimum=0,
        symbol="AGERM",
    )
    depth: float = _declare_depth("depth over which the pressure head is averaged", 10.0, "ZGERM")
    dry_head: float = quantity(
        "cm", "head below which it is too dry", default=-500.0, maximum=-0.01, symbol="HDRYGERM"
    )
    wet_head: float = quantity(
        "cm", "head above which it is too wet", default=-50.0, maximum=-0.01, symbol="HWETGERM"
    )
    # Wheat germinates promptly above -1.1 MPa (Wuest and Lutcher 2013).
    min_head: float = quantity(
        "cm",
        "the seed lies dormant until the soil around it is this moist",
        default=-11_000.0,
        maximum=0,
    )
    seed_depth: float = _declare_depth("depth at which that is looked for", 5.0, "")

    def iter_errors(self) -> Iterator[str]:
        if self.max_temperature < self.base_temperature:
            yield (
                f"max_temperature ({self.max_temperature:g}) may not lie below "
                f"base_temperature ({self.base_temperature:g})"
            )
        if self.dry_head > self.wet_head:
            yield f"dry_head ({self.dry_head:g}) may not lie above wet_head ({self.wet_head:g})"


class Frost(Record):
    lethal_temperature: Table | None = declare_optional(
        "degC",
        "minimum air temperature that kills the whole stand; else it never dies",
        argument="development stage",
        minimum=-273,
        maximum=15,
    )
    salvage_stage: float = quantity(
        "1", "stage from which a killed crop is still harvested", default=1.4, minimum=0, maximum=3
    )


class Product(Choice):
    STORAGE_ORGANS = 0
    SHOOT = 1


class Harvest(Record):
    when_ripe: bool = setting(
        "harvest once the crop is ripe, rather than on the last day of the planting",
        default=True,
        symbol="SWHARV",
    )
    ripe_stage: float = quantity(
        "1", "development stage of a ripe crop", default=2.0, above=0, maximum=3, symbol="DVSEND"
    )
    leaves_left: float = declare_fraction(
        "fraction of the leaves left", "FRAHARLOSORM_LV", default=0.2
    )
    stems_left: float = declare_fraction(
        "fraction of the stems left", "FRAHARLOSORM_ST", default=0.1
    )
    storage_organs_left: float = declare_fraction(
        "fraction of the storage organs left", "FRAHARLOSORM_SO", default=0.01
    )
    product: Product = setting(
        "what a season's yield counts; shoot is all that is removed, as for silage",
        default=Product.STORAGE_ORGANS,
    )
    moisture: float | None = declare_optional(
        "kg/kg", "water in the product as it is traded, for fresh_yield", minimum=0, maximum=0.99
    )
    protein_factor: float = quantity(
        "kg/kg", "crude protein per unit of N in the product", default=6.25, above=0, maximum=10
    )
    is_vegetative: bool = setting(
        "it is harvested before it flowers, like beet, so stages 1 and 2 are not reported as dates",
        default=False,
    )
