"""The examples that ship with the package."""

from pathlib import Path

_INSTALLED = Path(__file__).with_name("examples")  # absent in a source checkout
EXAMPLES = _INSTALLED if _INSTALLED.is_dir() else Path(__file__).parents[2] / "examples"


def list_example_names() -> list[str]:
    """Return the names of the packaged examples, in alphabetical order."""
    return sorted(path.name for path in EXAMPLES.glob("[!._]*") if path.is_dir())
