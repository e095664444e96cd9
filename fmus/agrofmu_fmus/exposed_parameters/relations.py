"""Conversion of the orderings that records declare to relations that an FMU checks."""

from collections.abc import Iterator, Sequence

from agrofmu_components.contract import Record
from agrofmu_components.contract.ordering import COMPARISONS, Ordering
from agrofmu_components.contract.records import get_declarations
from agrofmu_fmus.constraints import ABOVE, BELOW, EQUAL, Relation
from agrofmu_fmus.exposed_parameters.keys import Key
from agrofmu_fmus.variables import Variable

_MIRRORED = {"<": ">", "<=": ">=", "!=": "!=", ">=": "<=", ">": "<"}


def is_enforceable(key: Key) -> bool:
    """Return whether the range of `key` and the orderings reject all that the scenario rejects."""
    orderings = list(key.record.iter_orderings())  # an FMU cannot follow a change in these
    for value in (*key.get_neighbours(), *key.get_extremes()):
        with key.override_value(value):
            passes = not any(ordering.find_error(key.record) for ordering in orderings)
            if passes and key.record.list_errors():
                return False
    return True


def create_relations(parameters: Sequence[Variable], keys: Sequence[Key]) -> list[Relation]:
    """Return the orderings of the records of `keys`. A field that is not exposed is a constant."""
    records = {id(key.record): key.record for key in keys}.values()
    relations = (
        relation
        for record in records
        for ordering in record.iter_orderings()
        for relation in _iter_relations(record, ordering, parameters)
    )
    return sorted(set(relations))


def _iter_relations(
    record: Record, ordering: Ordering, parameters: Sequence[Variable]
) -> Iterator[Relation]:
    name, comparison, other, _ = ordering
    sides = [(name, str(comparison), other)]
    if isinstance(other, str):
        sides.append((other, _MIRRORED[comparison], name))
    for left, symbol, right in sides:
        bound = getattr(record, right) if isinstance(right, str) else right
        compare, text = COMPARISONS[symbol]
        outcomes = BELOW * compare(0, 1) | EQUAL * compare(0, 0) | ABOVE * compare(1, 0)
        partners = _find_parameters(record, right, parameters)
        for row_name, parameter in _find_parameters(record, left, parameters).items():
            partner = partners.get(row_name)
            if bound is None or (partner and partner.index > parameter.index):
                continue  # it always holds, or the other side has the same relation
            index, operand = (partner.index, partner.name) if partner else (-1, f"{bound:g}")
            message = f"{parameter.name} must {text} {operand}"
            yield Relation(parameter.index, index, bound, outcomes, message)


def _find_parameters(
    record: Record, name: str | float, parameters: Sequence[Variable]
) -> dict[str, Variable]:
    """Return the parameters that hold a field of `record`, by the name of their row."""
    if not isinstance(name, str):
        return {}
    quantity, value = get_declarations(type(record))[name].quantity, getattr(record, name)
    matches = (item for item in parameters if item.source is quantity and item.start == value)
    return {item.name.rpartition(".")[0]: item for item in matches}
