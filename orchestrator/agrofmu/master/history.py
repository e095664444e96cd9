"""An append-only sequence whose branches share their common beginning."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Generic, TypeVar

Item = TypeVar("Item")


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class History(Generic[Item]):
    """A linked list, so that a snapshot or a rollback costs the same on every day of a run."""

    last: Item
    previous: "History[Item] | None" = None

    def __iter__(self) -> Iterator[Item]:
        """Iterate from the first item to the last."""
        items, node = [self.last], self.previous
        while node:
            items.append(node.last)
            node = node.previous
        return reversed(items)
