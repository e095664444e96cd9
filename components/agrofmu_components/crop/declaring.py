"""Field specifiers and checks for the parameters of crop models."""

from collections.abc import Iterable, Iterator
from dataclasses import MISSING
from typing import Any, TypeVar

from agrofmu_components.contract import Record, Table, kernel, quantity
from agrofmu_components.contract.records import get_declarations
from agrofmu_components.field.crop_water import STAGE

PARTITIONING_TOLERANCE = 1e-4  # by which the fractions of the growth may miss a sum of 1

MEAN_TEMPERATURE = "mean temperature (degC)"
NO_EFFECT = Table((0, 1))
ZERO_TABLE = Table((0, 0))

Value = TypeVar("Value")


def declare_amount(
    unit: str, meaning: str, symbol: str = "", default: Any = MISSING, maximum: float | None = None
) -> Any:
    """Declare a number that cannot be negative.

    Args:
        unit: The unit of the values.
        meaning: The description for the reference.
        symbol: The name in the original model, or an empty string.
        default: The default value; without one the field is required.
        maximum: The upper limit of the values, if any.
    """
    return quantity(unit, meaning, default=default, minimum=0, maximum=maximum, symbol=symbol)


def declare_curve(
    unit: str,
    meaning: str,
    symbol: str,
    default: Any = MISSING,
    *,
    over: str = STAGE,
    maximum: float | None = None,
) -> Any:
    """Declare a table whose values cannot be negative.

    Args:
        unit: The unit of the values.
        meaning: The description for the reference.
        symbol: The name in the original model, or an empty string.
        default: The default value; without one the field is required.
        over: The name and unit of the table's argument.
        maximum: The upper limit of the values, if any.
    """
    return quantity(
        unit, meaning, default=default, minimum=0, maximum=maximum, symbol=symbol, argument=over
    )


def declare_maintenance(organs: str, symbol: str = "", default: Any = MISSING) -> Any:
    """Declare the maintenance coefficient of an organ.

    Args:
        organs: The organ's name for the description.
        symbol: The name in the original model, or an empty string.
        default: The default value; without one the field is required.
    """
    return declare_amount(
        "1/d",
        f"assimilates that maintain a unit of {organs} at 25 degC",
        symbol,
        default,
        maximum=1,
    )


def declare_min_storage_organ_content() -> Any:
    """Declare the N content below which storage organs do not grow."""
    meaning = "minimum N in storage organs, which grow only as far as the crop's N allows"
    return declare_amount("kg/kg", meaning, "", 0.0, maximum=0.2)


def check_required(record: Record, names: Iterable[str], purpose: str) -> Iterator[str]:
    """Yield one message that lists those of `names` that are None in `record`, if any.

    Args:
        record: The record to check.
        names: The optional fields that `purpose` requires.
        purpose: The subject of the message.
    """
    fields = get_declarations(type(record))
    missing = [name for name in names if getattr(record, name) is None]
    if missing:
        symbols = {name: fields[name].quantity.symbol for name in missing}
        listed = ", ".join(
            f"{name} ({symbol})" if symbol else name for name, symbol in symbols.items()
        )
        yield f"{purpose} needs {listed}"


@kernel
def unwrap_optional(value: Value | None) -> Value:
    """Return an optional field with its type in kernels, where None is NaN or an empty table.

    Args:
        value: The field's value.
    """
    return value  # type: ignore[return-value]
