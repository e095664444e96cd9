"""Find the site modules, and cache on disk the sites that they build."""

import hashlib
import importlib
import pickle
from pathlib import Path

import platformdirs
from filelock import FileLock

import agrofmu
from sites.common.site import Site

PACKAGE_DIRECTORY = Path(__file__).parents[1]


def list_sites() -> list[str]:
    """Return the names of all sites."""
    return sorted(path.stem for path in PACKAGE_DIRECTORY.glob("[!_]*.py"))


def load_site(name: str, data_directory: Path | str) -> Site:
    """Return a site from the user's cache directory, and build it if its code has changed.

    Args:
        name: One of `list_sites()`.
        data_directory: The directory that holds a clone of each source under its own name.

    Raises:
        FileNotFoundError: If `data_directory` lacks a source of the site.
    """
    data_directory = Path(data_directory).resolve()
    cache_directory = platformdirs.user_cache_path("agrofmu-measured-sites", ensure_exists=True)
    cache_path = cache_directory / f"{name}-{_compute_cache_key(name, data_directory)}.pickle"
    with FileLock(cache_path.with_suffix(".lock")):
        if not cache_path.exists():
            built = importlib.import_module(f"sites.{name}").build_site(data_directory)
            cache_path.write_bytes(pickle.dumps(built))
        site: Site = pickle.loads(cache_path.read_bytes())
    return site


def _compute_cache_key(name: str, data_directory: Path) -> str:
    """Return a digest of `data_directory` and of the code that builds the site `name`."""
    source_files = [
        PACKAGE_DIRECTORY / f"{name}.py",
        *sorted(PACKAGE_DIRECTORY.glob("common/*.py")),
        *sorted(Path(agrofmu.__file__).parent.glob("dssat/**/*.py")),
    ]
    content = b"".join([bytes(data_directory), *(path.read_bytes() for path in source_files)])
    return hashlib.sha256(content).hexdigest()[:16]
