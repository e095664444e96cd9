"""A list of the user's files in an exported archive, for review before it is shared."""

import zipfile
from pathlib import Path

from agrofmu_fmus.native.resource import RESOURCE_FILE
from agrofmu_fmus.python.build import RUNTIME_PACKAGES
from agrofmu_fmus.python.slave import MANIFEST


def list_user_files(path: Path) -> list[str]:
    """Return the resources of an FMU or the extra files of an SSP, without agrofmu's runtime.

    Args:
        path: An FMU or an SSP.
    """
    with zipfile.ZipFile(path) as archive:
        names = [member.filename for member in archive.infolist() if not member.is_dir()]
    root = "extra/" if path.suffix == ".ssp" else "resources/"
    if f"resources/{MANIFEST}" in names:
        root = "resources/code/"
    runtime = ("slavemodule.txt", RESOURCE_FILE, *(f"{package}/" for package in RUNTIME_PACKAGES))
    files = (name.removeprefix(root) for name in names if name.startswith(root))
    return sorted(name for name in files if not name.startswith(runtime))
