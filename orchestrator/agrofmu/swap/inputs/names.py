"""Names for the crops and materials of a project that are valid in dotted scenario keys."""

import re
from collections.abc import Collection
from itertools import count


def create_unique_name(title: str, used_names: Collection[str]) -> str:
    """Return `cattle-slurry` for 'Cattle slurry', or `cattle-slurry-2` if that name is in use."""
    name = "-".join(re.findall(r"\w+", title.lower()))
    if not name[:1].isalpha():
        name = f"no-{name}"  # a number in a dotted key would be an index
    candidates = (name if number == 1 else f"{name}-{number}" for number in count(1))
    return next(candidate for candidate in candidates if candidate not in used_names)
