"""The parameters of development: by temperature, day length and cold, or by maturity group."""

from collections.abc import Iterator

from agrofmu_components.contract import Choice, Record, Table, quantity, setting
from agrofmu_components.contract.ordering import Ordering
from agrofmu_components.crop.declaring import (
    MEAN_TEMPERATURE,
    check_required,
    declare_amount,
    declare_curve,
)


class Driver(Choice):
    """The factors of development. Each of the first three includes those before it."""

    TEMPERATURE = 0
    DAY_LENGTH = 1
    VERNALISATION = 2
    MATURITY_GROUP = 3


class Vernalisation(Record):
    rate: Table | None = declare_curve(
        "1", "vernalising days per day", "VERNRTB", None, over=MEAN_TEMPERATURE
    )
    base: float | None = declare_amount("d", "days before development begins", "VERNBASE", None)
    saturation: float | None = declare_amount(
        "d", "days after which it is unhindered", "VERNSAT", None
    )
    last_stage: float | None = declare_amount(
        "1", "stage at which the need lapses", "VERNDVS", None
    )


class Soybean(Record):
    maturity_group: float | None = quantity(
        "1", "sets the two day lengths", default=None, minimum=-2, maximum=10, symbol="MG"
    )
    optimal_day_length: float | None = declare_amount(
        "h", "longest day without delay, instead of the group's", "POPT", None
    )
    critical_day_length: float | None = declare_amount(
        "h", "day that halts development, instead of the group's", "PCRT", None
    )
    day_length_before_flowering: bool = setting(
        "day length acts before flowering as well as after", default=True, symbol="FLRFPHOTOVEG"
    )
    vegetative_rate: float | None = declare_amount(
        "1/d", "fastest before flowering", "DVRMAX1", None
    )
    reproductive_rate: float | None = declare_amount(
        "1/d", "fastest after flowering", "DVRMAX2", None
    )
    min_temperature: float = quantity("degC", "too cold to develop", default=7.0, symbol="TMINDVR")
    optimal_temperature: float = quantity("degC", "fastest", default=31.0, symbol="TOPTDVR")
    max_temperature: float = quantity("degC", "too hot to develop", default=40.0, symbol="TMAXDVR")

    def iter_errors(self) -> Iterator[str]:
        if (self.optimal_day_length is None) != (self.critical_day_length is None):
            yield "specify both optimal_day_length and critical_day_length, or neither"

    def iter_orderings(self) -> Iterator[Ordering]:
        yield Ordering("min_temperature", "<", "optimal_temperature")
        yield Ordering("optimal_temperature", "<", "max_temperature")
        yield Ordering("critical_day_length", ">", "optimal_day_length")


class Phenology(Record):
    driver: Driver = setting(
        "what development responds to; day-length includes temperature, and vernalisation both",
        default=Driver.TEMPERATURE,
        symbol="IDSL",
    )
    initial_stage: float = declare_amount(
        "1", "stage at emergence or transplanting", "DVSI", 0.0, maximum=1
    )
    effective_temperature: Table | None = declare_curve(
        "degC", "daily addition to the temperature sum", "DTSMTB", None, over=MEAN_TEMPERATURE
    )
    thermal_time_to_flowering: float | None = quantity(
        "degC*d", "temperature sum from stage 0 to 1", default=None, above=0, symbol="TSUMEA"
    )
    thermal_time_to_maturity: float | None = quantity(
        "degC*d", "temperature sum from stage 1 to 2", default=None, above=0, symbol="TSUMAM"
    )
    optimal_day_length: float | None = declare_amount("h", "day length without delay", "DLO", None)
    critical_day_length: float | None = declare_amount("h", "day length that halts it", "DLC", None)
    vernalisation: Vernalisation = setting("the need for cold", default=Vernalisation())
    soybean: Soybean = setting("the maturity-group model", default=Soybean())

    def iter_errors(self) -> Iterator[str]:
        purpose = f"development by {self.driver.label}"
        if self.driver is Driver.MATURITY_GROUP:
            group = ["maturity_group"] if self.soybean.optimal_day_length is None else []
            required = [*group, "vegetative_rate", "reproductive_rate"]
            yield from check_required(self.soybean, required, f"under soybean, {purpose}")
            return
        required = [
            "effective_temperature",
            "thermal_time_to_flowering",
            "thermal_time_to_maturity",
        ]
        if self.driver >= Driver.DAY_LENGTH:
            required += ["optimal_day_length", "critical_day_length"]
        yield from check_required(self, required, purpose)
        if self.driver is Driver.VERNALISATION:
            required = ["rate", "base", "saturation", "last_stage"]
            yield from check_required(
                self.vernalisation, required, f"under vernalisation, {purpose}"
            )
            base, saturation = self.vernalisation.base, self.vernalisation.saturation
            if base is not None and saturation is not None and saturation <= base:
                yield f"vernalisation.saturation ({saturation:g}) must exceed its base ({base:g})"

    def iter_orderings(self) -> Iterator[Ordering]:
        if self.driver in (Driver.DAY_LENGTH, Driver.VERNALISATION):
            yield Ordering("optimal_day_length", "!=", "critical_day_length")
