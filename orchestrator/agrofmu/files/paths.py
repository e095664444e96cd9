"""Case-insensitive path resolution, for projects that were created on Windows."""

from pathlib import Path, PureWindowsPath

from agrofmu_components.contract import InputError


def resolve_path(directory: Path, name: str) -> Path:
    """Return the path that `name` refers to, which need not exist.

    Args:
        directory: The base of a relative `name`.
        name: A path with either separator, in any letter case.
    """
    windows_path = PureWindowsPath(name)
    path = Path(windows_path.anchor.replace("\\", "/")) if windows_path.anchor else directory
    try:
        for part in windows_path.parts[bool(windows_path.anchor) :]:
            path = _find_entry(path, part)
    except OSError as error:
        raise InputError(f"{name}: cannot be looked up ({error.strerror})") from None
    return path


def _find_entry(directory: Path, name: str) -> Path:
    if (directory / name).exists() or not directory.is_dir():
        return directory / name
    matches = sorted(entry for entry in directory.iterdir() if entry.name.lower() == name.lower())
    if len(matches) > 1:
        names = " or ".join(match.name for match in matches)
        raise InputError(f"{directory / name}: could be {names}; spell it as one of them")
    return matches[0] if matches else directory / name
