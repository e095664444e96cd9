"""The vendor annotation with coupling data. Any exporter may write it; all parts are optional."""

import datetime
from dataclasses import dataclass
from xml.etree.ElementTree import Element, SubElement

from agrofmu_components.contract import Balance, InputError, Role
from agrofmu_components.contract.registry import find_substance, get_roles
from agrofmu_components.contract.roles import SLOTS_PER_DAY

TOOL = "agrofmu"
_TERM_GROUPS = ("stocks", "inflows", "outflows")


@dataclass(frozen=True)
class Annotation:
    role: Role | None = None
    slots: tuple[int, ...] = ()  # empty for an ordinary FMU, which steps by whole days
    first_day: datetime.date | None = None  # of an FMU that holds a calendar
    optional_inputs: tuple[str, ...] = ()
    balances: tuple[Balance, ...] = ()


def create_annotation_element(annotation: Annotation) -> Element:
    """Return the VendorAnnotations element of FMI 2.0."""
    attributes = {
        "role": annotation.role,
        "slots": " ".join(map(str, annotation.slots)),
        "firstDay": annotation.first_day,
        "optionalInputs": " ".join(annotation.optional_inputs),
    }
    root = Element("VendorAnnotations")
    non_empty = {name: str(value) for name, value in attributes.items() if value}
    coupling = SubElement(SubElement(root, "Tool", name=TOOL), "Coupling", non_empty)
    for balance in annotation.balances:
        terms = {group: " ".join(getattr(balance, group)) for group in _TERM_GROUPS}
        substance = {"substance": str(balance.substance), "unit": balance.substance.unit}
        SubElement(coupling, "Balance", substance | terms)
    return root


def read_annotation(model_description: Element) -> Annotation:
    """Return the annotation in an FMI 2.0 or 3.0 description, or an empty one."""
    matches = [
        *model_description.findall(f"VendorAnnotations/Tool[@name='{TOOL}']/Coupling"),
        *model_description.findall(f"Annotations/Annotation[@type='{TOOL}']/Coupling"),
    ]
    if not matches:
        return Annotation()
    coupling = matches[0]
    role, first_day = coupling.get("role"), coupling.get("firstDay")
    try:
        if role and role not in get_roles():
            raise ValueError(f"role {role!r} is not one of the installed {', '.join(get_roles())}")
        return Annotation(
            role=get_roles().get(role or ""),
            slots=_parse_slots(coupling.get("slots", "")),
            first_day=datetime.date.fromisoformat(first_day) if first_day else None,
            optional_inputs=tuple(coupling.get("optionalInputs", "").split()),
            balances=tuple(map(_parse_balance, coupling.findall("Balance"))),
        )
    except ValueError as error:
        raise InputError(f"its {TOOL} annotation is invalid: {error}") from None


def _parse_slots(text: str) -> tuple[int, ...]:
    slots = sorted({int(token) for token in text.split()})
    if any(slot not in range(SLOTS_PER_DAY) for slot in slots):
        raise ValueError(f'slots="{text}" must be from 0 to {SLOTS_PER_DAY - 1}')
    return tuple(slots)


def _parse_balance(element: Element) -> Balance:
    terms = (tuple(element.get(group, "").split()) for group in _TERM_GROUPS)
    return Balance(find_substance(element.get("substance", ""), element.get("unit")), *terms)
