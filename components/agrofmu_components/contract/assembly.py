"""A composite component, which contains its members' memory and runs a whole day in one step."""

from collections.abc import Iterator, Mapping, Sequence

from agrofmu_components.contract.component import Component
from agrofmu_components.contract.errors import RunError

STATUSES_PER_MEMBER = 1000  # size of each member's range of status codes in native code


class Assembly(Component):
    """A component whose `Model` has a `FloatArray` named `members`, for its members' memory.

    Its `initialise` runs before those of the members. Its `step(model, day, stage)` runs before
    each entry of the schedule, with that entry's index as `stage`, and once more after the last.
    After initialisation, `day` is -1.
    """

    members: Mapping[str, Component] = {}
    schedule: Sequence[tuple[str, int]] = ()  # the member's label and the slot of each stage
    spare_days = 0  # days that it can run beyond the exported period, as in a leap year

    def attach_members(self, members: Mapping[str, Component]) -> None:
        """Relocate the members into this component's memory, without changing its content.

        Args:
            members: The components by label, in memory order.
        """
        self.members, self.schedule = members, create_schedule(members)
        for _, member, offset in iter_members(self):
            member.move_to(self.memory[offset : offset + len(member.memory)])

    def start(self) -> None:
        super().start()
        for label, member in self.members.items():
            try:
                member.start()
            except RunError as error:
                raise RunError(f"{label} ({member.name}) failed: {error}") from error
        super().advance(-1, len(self.schedule))

    def advance(self, day: int, slot: int) -> None:
        for stage, (label, member_slot) in enumerate(self.schedule):
            super().advance(day, stage)
            try:
                self.members[label].advance(day, member_slot)
            except RunError as error:
                raise RunError(f"{label} ({self.members[label].name}) failed: {error}") from error
        super().advance(day, len(self.schedule))


def get_max_day_count(component: Component, day_count: int) -> int:
    """Return the maximum number of days that a component can run.

    Args:
        component: Any component.
        day_count: The number of days that it was built for.
    """
    return day_count + (component.spare_days if isinstance(component, Assembly) else 0)


def create_schedule(members: Mapping[str, Component]) -> list[tuple[str, int]]:
    """Return (label, slot) pairs, sorted by slot and then by the order of `members`.

    Args:
        members: The components by label.
    """
    schedule = [
        (label, slot) for label, member in members.items() for slot in member.interface.slots
    ]
    return sorted(schedule, key=lambda entry: entry[1])


def iter_members(component: Component) -> Iterator[tuple[str, Component, int]]:
    """Yield the label, component and memory offset of each member.

    Args:
        component: Any component. Only an `Assembly` has members.
    """
    if isinstance(component, Assembly):
        offset = next(
            s.start for block, s in component.block_slices.items() if block.name == "members"
        )
        for label, member in component.members.items():
            yield label, member, offset
            offset += len(member.memory)
