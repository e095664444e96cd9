"""The licences of the code that is bundled in an FMU."""

import importlib.metadata


def read_licence_files(*distributions: str) -> dict[str, bytes]:
    """Return the licence files, by path within an FMU. FMI requires the name license.txt.

    Args:
        *distributions: The names of installed distributions; first the one to name license.txt.
    """
    return {
        f"documentation/licenses/{name if index else 'license'}.txt": file.read_binary()
        for index, name in enumerate(distributions)
        for distribution in importlib.metadata.distributions(name=name)
        for file in distribution.files or ()
        if file.name.startswith("LICENSE")
    }
