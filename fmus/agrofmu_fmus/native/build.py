"""Assembly of the files of a native FMU."""

from collections.abc import Sequence
from pathlib import Path

from agrofmu_components.contract import Component
from agrofmu_components.field.period import Period
from agrofmu_fmus.archive import write_archive
from agrofmu_fmus.constraints import Constraints, ExposedParameters
from agrofmu_fmus.description import build_model_description
from agrofmu_fmus.identity import compute_guid, get_model_identifier
from agrofmu_fmus.licences import read_licence_files
from agrofmu_fmus.native.binary import load_or_build_binary
from agrofmu_fmus.native.platforms import resolve_platforms
from agrofmu_fmus.native.resource import RESOURCE_FILE, serialise_model
from agrofmu_fmus.variables import iter_parameters


class NativeExporter:
    """An exporter of native FMUs.

    Args:
        platforms: FMI 3 platform names, such as "x86_64-linux". The default is the current one.
        fmi_version: 2 or 3.
    """

    def __init__(self, platforms: Sequence[str] = (), fmi_version: int = 2) -> None:
        self.fmi_version = fmi_version
        self._platforms = resolve_platforms(platforms, fmi_version)
        self.notes = [
            f"the binary for {platform.name} is untested: such binaries link, "
            "but agrofmu's tests do not run them"
            for platform in self._platforms
            if not platform.is_tested
        ]

    def __call__(
        self,
        component: Component,
        period: Period,
        path: Path,
        exposed: ExposedParameters | None = None,
    ) -> None:
        """Write a native FMU.

        Args:
            component: A component that has not been started.
            period: The simulated days.
            path: The FMU to write.
            exposed: The parameters that a host may set. The default is all of them.
        """
        exposed = exposed or ExposedParameters(list(iter_parameters(component)))
        files = {
            "modelDescription.xml": build_model_description(
                component, period, exposed, needs_python=False, fmi_version=self.fmi_version
            )
        }
        for platform in self._platforms:
            binary = load_or_build_binary(component, platform)
            directory = f"binaries/{platform.get_directory(self.fmi_version)}"
            files[f"{directory}/{get_model_identifier(component)}{platform.suffix}"] = (
                binary.content
            )
        files[f"resources/{RESOURCE_FILE}"] = serialise_model(
            component,
            period,
            binary_id=binary.identifier,
            guid=compute_guid(component, period),
            constraints=Constraints.from_component(component, period, exposed),
            fmi_version=self.fmi_version,
        )
        if self.notes:
            files["documentation/untested.txt"] = "\n".join([*self.notes, ""]).encode()
        write_archive(files | read_licence_files("agrofmu"), path)
