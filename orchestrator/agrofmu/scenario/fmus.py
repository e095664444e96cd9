"""The table `[fmus.NAME]`, which configures an external FMU."""

import math
import re
from collections.abc import Iterator, Mapping
from typing import Any

from agrofmu_components.contract import Balance, InputError, Record, Substance, quantity, setting
from agrofmu_components.contract.registry import find_substance, get_roles
from agrofmu_components.contract.roles import SLOTS_PER_DAY

MAX_SUBSTEPS = 86_400
INTERFACES = ("co-simulation", "model-exchange")
# For each unit per area, the unit of its total, and that total on one hectare.
TOTAL_UNITS = {"mm": ("m3", 10.0), "kg/ha": ("kg", 1.0)}
TOTAL_PERIODS = ("day", "step", "run")


class BalanceTerms(Record):
    """A balance that an FMU conserves, in terms of its variable names."""

    substance: str = setting("water, nitrogen, organic_matter or any other name")
    unit: str | None = setting("the unit of the stocks of any other substance", default=None)
    stocks: list[str] = setting("the FMU's variables that hold it", default=[])
    inflows: list[str] = setting("those that bring it in", default=[])
    outflows: list[str] = setting("those that take it out", default=[])

    def iter_errors(self) -> Iterator[str]:
        try:
            self.to_balance()
        except InputError as error:
            yield from error.problems

    def to_balance(self) -> Balance:
        """Convert the terms to a `Balance`."""
        terms = map(tuple, (self.stocks, self.inflows, self.outflows))
        if self.unit and any(self.unit == unit for unit, _ in TOTAL_UNITS.values()):
            return Balance(Substance(self.substance, self.unit), *terms)
        return Balance(find_substance(self.substance, self.unit), *terms)


class FmuSettings(Record):
    """The settings of one FMU. The keys of its tables are the FMU's variable names."""

    file: str | None = setting(
        "the FMU or pythonfmu script to add; for a role, see [use]", default=None
    )
    files: list[str] = setting(
        'files to pack with a script, besides the modules that it imports, such as "data/*.csv"',
        default=[],
    )
    inputs: dict[str, Any] = setting(
        "for each input or tunable parameter, a variable, a list to add up, or a constant",
        default={},
    )
    connect_by_name: bool = setting(
        "connect variables of the same name; if not, other inputs keep their start value",
        default=True,
    )
    optional_inputs: list[str] = setting(
        'inputs that keep their start value if nothing feeds them; "*" for all', default=[]
    )
    outputs: dict[str, Any] = setting("for each output, the variable that it gives", default={})
    parameters: dict[str, Any] = setting("values to set before it starts", default={})
    units: dict[str, Any] = setting("units that the FMU leaves out or gets wrong", default={})
    gains: dict[str, Any] = setting("factors on inputs and outputs as they pass", default={})
    offsets: dict[str, Any] = setting("added after that, in the unit of the receiver", default={})
    record: list[str] = setting(
        'local variables to record, "*" for all; or an output with .mean, .min, .max or .steps',
        default=[],
    )
    totals: dict[str, Any] = setting(
        'outputs that are no rates, but totals of the "day", of each "step" or of the "run"',
        default={},
    )
    slot: int | None = quantity(
        "1",
        "when in the day an added FMU works; else last",
        default=None,
        minimum=0,
        maximum=SLOTS_PER_DAY - 1,
    )
    interface: str | None = setting(
        '"co-simulation" or "model-exchange"; else the first that the FMU has', default=None
    )
    time_unit: str | None = setting(
        'the unit of the FMU\'s time, such as "d"; else as it declares, or "s"', default=None
    )
    start_time: float | None = quantity(
        "1", "the FMU's time at the start, in its unit; else its default, or 0", default=None
    )
    tolerance: float | None = quantity(
        "1",
        "the relative tolerance of its solver; 0 for none; else its default",
        default=None,
        minimum=0,
    )
    substeps: int | None = quantity(
        "1",
        "steps to take in each slot; else by the FMU's default step size",
        default=None,
        minimum=1,
        maximum=MAX_SUBSTEPS,
    )
    saves_state: bool | None = setting(
        "whether its saved state is complete; else as it declares", default=None
    )
    own_process: bool = setting(
        "run it in a separate process, to keep the results if it exits or hangs",
        default=True,
    )
    timeout: float = quantity(
        "s", "time for one day after which it is taken to hang", default=60.0, above=0
    )
    balances: list[BalanceTerms] = setting("what it conserves, to be checked daily", default=[])

    def iter_errors(self) -> Iterator[str]:
        if self.interface not in (None, *INTERFACES):
            yield f'interface = {self.interface!r}: must be "co-simulation" or "model-exchange"'
        for name, value in flatten_table(self.inputs).items():
            if not (isinstance(value, str | int | float) or _is_name_list(value)):
                yield (
                    f"inputs.{name} = {value!r}: must be the name of a variable, or a number, "
                    "or a list of different names"
                )
        for key in ("outputs", "units"):
            for name, value in flatten_table(getattr(self, key)).items():
                if not (isinstance(value, str) or (key == "outputs" and _is_name_list(value))):
                    yield f"{key}.{name} = {value!r}: must be text"
        for key in ("gains", "offsets"):
            for name, value in flatten_table(getattr(self, key)).items():
                is_number = isinstance(value, int | float) and not isinstance(value, bool)
                if not (is_number and math.isfinite(value)):
                    yield f"{key}.{name} = {value!r}: must be a number"
        for name, value in flatten_table(self.totals).items():
            if value not in TOTAL_PERIODS:
                yield f'totals.{name} = {value!r}: must be "day", "step" or "run"'


def _is_name_list(value: Any) -> bool:
    has_names = isinstance(value, list) and all(isinstance(item, str) for item in value)
    return has_names and 0 < len(value) == len(set(value))


def flatten_table(table: Mapping[str, Any]) -> dict[str, Any]:
    """Return `table` with nested tables flattened to dotted keys.

    FMI names contain dots, and TOML parses `pump.rate = 2` as a nested table.

    Args:
        table: A table whose keys are FMI variable names.
    """
    flat: dict[str, Any] = {}
    for key, value in table.items():
        if isinstance(value, Mapping):
            flat |= {f"{key}.{name}": item for name, item in flatten_table(value).items()}
        else:
            flat[key] = value
    return flat


def validate_fmu_tables(tables: Mapping[str, FmuSettings]) -> Iterator[str]:
    """Yield an error message for each invalid name, `file` or `slot` in `tables`."""
    for name, settings in tables.items():
        if not re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII):
            yield f"fmus.{name}: a name starts with a letter, and has only letters, digits and _"
        if name not in get_roles():
            if settings.file is None:
                roles = ", ".join(get_roles())
                yield f"fmus.{name}.file is missing: the FMU to add. Or name a role: {roles}"
        elif settings.file is not None:
            yield f'fmus.{name}.file: choose the FMU of a role as use.{name} = "{settings.file}"'
        elif settings.slot is not None:
            yield f"fmus.{name}.slot: cannot be set, since the role {name} has fixed slots"
