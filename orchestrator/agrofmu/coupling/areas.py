"""Conversion between a field's variables per unit of area and the totals of a shared FMU.

A field's variables are multiplied by its area for an FMU that counts volumes or masses, and are
otherwise averaged over the fields with their areas as weights.
"""

import dataclasses
from collections.abc import Iterator, Mapping, Sequence

from agrofmu.coupling.conversion import get_equivalence
from agrofmu.coupling.external_fmu import ExternalFmu, get_balance_terms
from agrofmu.coupling.output_plan import Conversion
from agrofmu.coupling.replaced_weather import OUTDOOR_PREFIX
from agrofmu.scenario.fmus import TOTAL_UNITS
from agrofmu.scenario.system import format_names
from agrofmu_components.contract import Balance, InputError, Substance
from agrofmu_components.contract.interface import Port
from agrofmu_fmus.units import BASE_UNITS, BaseUnit, UnitLookup, get_unit_conversion, parse_unit

_HECTARE = BaseUnit(tuple(2 * (symbol == "m") for symbol in BASE_UNITS), 10_000.0)


class FieldAreas:
    """The conversions that depend on the areas of a system's fields.

    Args:
        areas: The area of each field in ha, if it is known.
    """

    def __init__(self, areas: Mapping[str, float | None]) -> None:
        self._areas = areas

    def convert_import(
        self, source: Port, target: Port, field_names: Sequence[str], resolve_unit: UnitLookup
    ) -> Conversion:
        """Return the conversion to a field's input. A total is spread evenly over `field_names`."""
        unit = source.quantity.unit
        equivalence = self._find_total(target, unit, resolve_unit, field_names) or get_equivalence(
            target
        )
        return get_unit_conversion(
            unit, target.quantity.unit, resolve_unit, parse_unit, equivalence
        )

    def iter_weights(
        self, sources: Sequence[Port], owners: Sequence[str], target: Port, resolve_unit: UnitLookup
    ) -> Iterator[tuple[float, BaseUnit | None]]:
        """Yield each source's weight in a mean, and its equivalence if `target` is a total.

        Args:
            sources: The ports that add up to `target`.
            owners: For each of them, the name of the field or the shared FMU that publishes it.
            target: The input of a shared FMU.
            resolve_unit: That FMU's definitions of units.
        """
        pairs = list(zip(sources, owners, strict=True))
        averaged = list(dict.fromkeys(name for port, name in pairs if self._is_areal(port, name)))
        unit, total_area = target.quantity.unit, 0.0
        for port, name in pairs:
            if name in self._areas and (
                total := self._find_total(port, unit, resolve_unit, [name])
            ):
                yield 1.0, total
            elif len(averaged) > 1 and self._is_areal(port, name):
                total_area = total_area or self._sum_areas(averaged)
                yield self._sum_areas([name]) / total_area, None
            else:
                yield 1.0, None

    def _find_total(
        self, port: Port, unit: str, resolve_unit: UnitLookup, field_names: Sequence[str]
    ) -> BaseUnit | None:
        """Return the factor for `field_names` if `unit` is that of `port` times an area."""
        if per_hectare := _find_area_equivalence(port, unit, resolve_unit):
            return BaseUnit(per_hectare.powers, per_hectare.factor * self._sum_areas(field_names))
        return None

    def _is_areal(self, port: Port, owner: str) -> bool:
        """Return whether `port` is a variable of a field itself, not one of an FMU."""
        variable = port.variable.removeprefix(f"{owner}.").removeprefix(OUTDOOR_PREFIX)
        return owner in self._areas and "." not in variable

    def _sum_areas(self, field_names: Sequence[str]) -> float:
        """Return the area of some fields in ha."""
        if missing := [f"fields.{name}.area" for name in field_names if not self._areas[name]]:
            raise InputError(f"it is weighted by area, so it needs {format_names(missing)}, in ha")
        return sum(self._areas[name] or 0 for name in field_names)


def to_total_balance(balance: Balance, model: ExternalFmu) -> Balance:
    """Return `balance` in m3 or kg if the FMU gives its terms as totals, not per area."""
    if balance.substance.unit not in TOTAL_UNITS:
        return balance
    total, terms = TOTAL_UNITS[balance.substance.unit][0], get_balance_terms(balance)
    for port in (*model.outputs, *model.inputs):
        if port.name in terms and (unit := port.quantity.unit):
            expected = total if port.name in balance.stocks else f"{total}/d"
            if _is_convertible(expected, unit, model.fmu.resolve_unit):
                return dataclasses.replace(balance, substance=Substance(balance.substance, total))
    return balance


def _find_area_equivalence(port: Port, unit: str, resolve_unit: UnitLookup) -> BaseUnit | None:
    """Return the factor for one hectare if `unit` is that of `port` times an area, else None."""
    own = get_equivalence(port)
    if _is_convertible(port.quantity.unit, unit, resolve_unit, own):
        return None
    candidates = [_HECTARE]
    if own:  # as from mm to kg
        powers = tuple(a + b for a, b in zip(own.powers, _HECTARE.powers, strict=True))
        candidates.append(BaseUnit(powers, own.factor * _HECTARE.factor))
    matches = (c for c in candidates if _is_convertible(port.quantity.unit, unit, resolve_unit, c))
    return next(matches, None)


def _is_convertible(
    source: str, target: str, resolve_target: UnitLookup, equivalence: BaseUnit | None = None
) -> bool:
    try:
        get_unit_conversion(source, target, parse_unit, resolve_target, equivalence)
    except InputError:
        return False
    return True
