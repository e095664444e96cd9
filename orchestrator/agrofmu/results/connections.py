"""The connections of a run, as a table and as diagnostics."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

from agrofmu.master.connections import (
    SHARED_PREFIX,
    Connection,
    CoupledInterface,
    Lag,
    list_connections,
)
from agrofmu.master.recording import Recording
from agrofmu_components.contract.diagnostics import Diagnostic

if TYPE_CHECKING:
    import pandas as pd

COLUMNS = ("source", "output", "target", "input", "factor", "made", "exchange", "lag")
MAX_DISPLAYED_FIELDS = 4


def list_fmu_connections(recording: Recording) -> list[Connection]:
    """Return the connections of which at least one end is an external or an added FMU."""
    if not any(isinstance(item, CoupledInterface) for item in recording.interfaces.values()):
        return []
    return [item for item in list_connections(recording.interfaces) if not item.is_builtin]


def list_system_connections(shared: Recording, fields: Mapping[str, Recording]) -> list[Connection]:
    """Return the connections of a system, except those among the built-in models of a field."""
    connections = list_fmu_connections(shared)
    for name, recording in fields.items():
        for item in list_fmu_connections(recording):
            is_shared = item.source.startswith(SHARED_PREFIX)
            source = item.source[len(SHARED_PREFIX) :] if is_shared else f"{name}.{item.source}"
            connections.append(item._replace(source=source, target=f"{name}.{item.target}"))
    return connections


def merge_fields(connections: Sequence[Connection], field_count: int) -> list[Connection]:
    """Return the connections of a system with `*` for the names of its fields, if they are many."""

    def generalise(instance: str) -> str:
        return f"*.{instance.partition('.')[2]}" if "." in instance else instance

    def strip_index(name: str) -> str:
        return name.partition("[")[0]

    if field_count <= MAX_DISPLAYED_FIELDS:
        return list(connections)
    merged = (
        item._replace(
            source=generalise(item.source),
            output=strip_index(item.output),
            target=generalise(item.target),
            input=strip_index(item.input),
            factor=float("nan") if "." in item.source + item.target else item.factor,
        )
        for item in connections
    )
    return list({item._replace(factor=0.0): item for item in merged}.values())


def build_connection_table(connections: Iterable[Connection]) -> "pd.DataFrame":
    """Return one row for each connection."""
    import pandas as pd

    rows = [
        (
            *item[:5],
            "by name" if item.is_automatic else "by the scenario",
            "each step" if item.is_per_step else "daily",
            str(item.lag),
        )
        for item in connections
    ]
    return pd.DataFrame(rows, columns=list(COLUMNS))


def check_connections(connections: Sequence[Connection]) -> Iterator[Diagnostic]:
    """Yield a note on each automatic connection and each lag, and warn of averaged steps."""

    def iter_groups(is_selected: Callable[[Connection], bool]) -> Iterator[tuple[str, str, str]]:
        groups: dict[tuple[str, str], dict[str, None]] = {}
        for item in filter(is_selected, connections):
            groups.setdefault((item.source, item.target), {})[item.output] = None
        return ((*ends, ", ".join(outputs)) for ends, outputs in groups.items())

    for source, target, names in iter_groups(
        lambda item: item.is_automatic and not item.is_between_roles
    ):
        message = f"{target} gets {names} from {source}, connected automatically by name"
        yield Diagnostic.note("connection-automatic", message)
    for source, target, names in iter_groups(lambda item: item.lag is Lag.DAY):
        message = f"{target} runs before {source}, so it gets {names} with a lag of one day"
        yield Diagnostic.note("connection-lag", message)
    for source, target, names in iter_groups(lambda item: item.lag is Lag.STEP):
        message = (
            f"{target} and {source} form a loop, so {target} gets {names} with a lag of one step"
        )
        yield Diagnostic.note("connection-lag", message)
    for source, target, names in iter_groups(lambda item: item.skips_steps):
        yield Diagnostic.warning(
            "connection-daily",
            f"{source} and {target} take steps within the day, but exchange {names} once a day. "
            "To exchange at their steps, they must have the same slot and stand in the same file",
        )
