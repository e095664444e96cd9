"""The SWAP executable that SWAP_EXE names, and copies of a project for it to run."""

import os
import re
import shutil
from pathlib import Path


def get_executable() -> str:
    return str(Path(os.environ["SWAP_EXE"]).resolve())


def copy_project(project: Path, directory: Path, longest_step: float) -> str:
    """Copy `project`, add a main file with DTMAX at `longest_step` days, and return its name."""
    for file in filter(Path.is_file, project.parent.iterdir()):
        shutil.copyfile(file, directory / file.name)
    text = re.sub(r"(?im)^(\s*DTMAX\s*=\s*)\S+", rf"\g<1>{longest_step}", project.read_text())
    (directory / "stepped.swp").write_text(text)
    return "stepped.swp"
