"""Makes an example's entry points visible to a subprocess, as its installation would."""

import os
import sys
import tomllib


def install_example(example_directory, site_directory):
    """Write the example's metadata, and return the environment variables that find it."""
    project = tomllib.loads((example_directory / "pyproject.toml").read_text())["project"]
    metadata = site_directory / f"{project['name'].replace('-', '_')}-1.0.dist-info"
    metadata.mkdir()
    (metadata / "METADATA").write_text(f"Name: {project['name']}\nVersion: 1.0\n")
    lines = []
    for group, entries in project["entry-points"].items():
        lines += [f"[{group}]", *(f"{name} = {target}" for name, target in entries.items())]
    (metadata / "entry_points.txt").write_text("\n".join(lines))
    path = os.pathsep.join([str(site_directory), str(example_directory), *sys.path])
    return os.environ | {"PYTHONPATH": path}
