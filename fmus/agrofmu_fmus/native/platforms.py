"""The target platforms of native FMUs."""

import platform as host
from collections.abc import Sequence
from dataclasses import dataclass

from agrofmu_components.contract import InputError

_TESTED = "x86_64-linux"
_MACHINE_ALIASES = {"amd64": "x86_64", "arm64": "aarch64"}


@dataclass(frozen=True)
class Platform:
    name: str  # as in FMI 3
    llvm_triple: str
    zig_target: str

    @property
    def system(self) -> str:
        return self.name.partition("-")[2]

    def get_directory(self, fmi_version: int) -> str:
        """Return the directory under binaries/. FMI 2 has one for all CPU types of a system."""
        fmi2_directories = {"linux": "linux64", "windows": "win64", "darwin": "darwin64"}
        return self.name if fmi_version == 3 else fmi2_directories[self.system]

    @property
    def suffix(self) -> str:
        return {"linux": ".so", "windows": ".dll", "darwin": ".dylib"}[self.system]

    @property
    def is_current(self) -> bool:
        return self.name == _get_current_name()

    @property
    def is_tested(self) -> bool:
        return self.name == _TESTED


PLATFORMS = {
    platform.name: platform
    for platform in (
        Platform("x86_64-linux", "x86_64-unknown-linux-gnu", "x86_64-linux-gnu.2.17"),
        Platform("aarch64-linux", "aarch64-unknown-linux-gnu", "aarch64-linux-gnu.2.17"),
        Platform("x86_64-windows", "x86_64-w64-windows-gnu", "x86_64-windows-gnu"),
        Platform("x86_64-darwin", "x86_64-apple-macosx11.0", "x86_64-macos"),
        Platform("aarch64-darwin", "arm64-apple-macosx11.0", "aarch64-macos"),
    )
}


def find_current_platform() -> Platform | None:
    """Return the platform of this computer, or None if there are no native FMUs for it."""
    return PLATFORMS.get(_get_current_name())


def resolve_platforms(names: Sequence[str], fmi_version: int) -> list[Platform]:
    """Return the platforms with these `names`, or the current platform if there are none."""
    by_directory: dict[str, Platform] = {}
    for name in names or [_get_current_name()]:
        if (platform := PLATFORMS.get(name)) is None:
            valid_names = ", ".join(PLATFORMS)
            raise InputError(f"unknown platform {name}; choose from {valid_names}")
        directory = platform.get_directory(fmi_version)
        if (other := by_directory.setdefault(directory, platform)) != platform:
            raise InputError(
                f"{other.name} and {name} cannot share an FMU, since FMI 2 keeps both in "
                f"binaries/{directory}; export twice, or with --fmi-version 3"
            )
    return list(by_directory.values())


def _get_current_name() -> str:
    machine = host.machine().lower()
    return f"{_MACHINE_ALIASES.get(machine, machine)}-{host.system().lower()}"
