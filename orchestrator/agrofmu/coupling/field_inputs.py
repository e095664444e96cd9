"""The variables that the participants of one field read, and which of them an FMU may provide."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from agrofmu.coupling import replaced_weather
from agrofmu.coupling.bottom import describe_ignored_input
from agrofmu.coupling.external_fmu import ExternalFmu
from agrofmu.coupling.input_plan import is_mapped
from agrofmu.coupling.replaced_weather import OUTDOOR_PREFIX
from agrofmu.files.keys import suggest_name
from agrofmu_components.contract.interface import Participant, Port, split_port_name
from agrofmu_components.field import Field


class FieldInputs:
    """The inputs of a field's components and FMUs, before any is connected.

    Args:
        field: The description of the field.
        components: The built-in participants.
        externals: The field's external FMUs.
        exported: The variables that the shared FMUs of a system read.
        ignored: For each input that the components have but do not use, the cause.
    """

    def __init__(
        self,
        field: Field,
        components: Iterable[Participant],
        externals: Sequence[ExternalFmu],
        exported: Collection[str],
        ignored: Mapping[str, str],
    ) -> None:
        self._field, self._exported, self._ignored = field, exported, ignored
        self.of_components: dict[str, dict[Port, float]] = {}  # by variable, with the start values
        for component in components:
            for port, start in zip(component.interface.inputs, component.inputs, strict=True):
                self.of_components.setdefault(port.variable, {})[port] = start
        read = {*exported, *_iter_reads(externals)}
        read |= {name.removeprefix(OUTDOOR_PREFIX) for name in read}
        self.required = read | self.of_components.keys()
        unused = set(_iter_reads(model for model in externals if model.fmu.is_builtin))
        unused -= set(_iter_reads(model for model in externals if not model.fmu.is_builtin))
        self.of_foreign_fmus = read - unused
        # The bare names that FMUs read, except in the optional inputs of added ones.
        self._requested = {
            split_port_name(name)[0]
            for model in externals
            for local, source in zip(model.inputs, model.input_sources, strict=True)
            if is_mapped(model, local)
            or (model.settings.connect_by_name and (model.roles or not local.optional))
            for name in (source if isinstance(source, list) else [str(source)])
        }

    def __contains__(self, variable: str) -> bool:
        return variable in self.of_components or variable in self._requested

    def validate_target(self, variable: str, own_outputs: Collection[str] = ()) -> str | None:
        """Return why it would have no effect to provide `variable`, if so."""
        read = self._requested | self.of_components.keys() | {*self._exported, *own_outputs}
        read |= replaced_weather.find_sources(read)
        if variable not in read:
            return f"no model takes {variable}; {suggest_name(variable, read)}"
        if variable not in self.of_components or variable in own_outputs:
            return None
        return describe_ignored_input(variable, self._field) or self._ignored.get(variable)

    def iter_padding(self, variable: str) -> Iterator[tuple[Port, float]]:
        """Yield the elements of the optional array `variable`, with their start values."""
        for port, start in self.of_components.get(variable, {}).items():
            if port.optional and port.index is not None:
                yield replace(port, optional=False), start


def _iter_reads(models: Iterable[ExternalFmu]) -> Iterator[str]:
    """Yield the variables that `models` read if they exist."""
    for model in models:
        for local, source in zip(model.inputs, model.input_sources, strict=True):
            if not isinstance(source, float) and (
                model.settings.connect_by_name or is_mapped(model, local)
            ):
                names = [source] if isinstance(source, str) else source
                yield from (split_port_name(name)[0] for name in names)
