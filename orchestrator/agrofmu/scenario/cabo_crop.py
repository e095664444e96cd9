"""Reader of crop files in CABO format, as WOFOST 7.1 and PCSE's `CABOFileReader` take them.

A statement is `NAME = value`. A table's numbers may span lines, and `;` separates statements on
one line. A comment is a line that starts with `*`, or the text after `!`.
"""

import re
from collections.abc import Iterator

from agrofmu_components.contract import InputError

CaboValue = str | float | list[float]

_START = re.compile(r"^[ \t]*[A-Za-z]\w*[ \t]*=", re.MULTILINE)
_TOKEN = re.compile(
    r"""(?P<comment>!.*)|(?P<name>[A-Za-z]\w*)\s*=|(?P<text>'[^']*'|"[^"]*")|[^\s,;!]+"""
)
_NUMBER = re.compile(r"(?:([1-9]\d?)\*)?([+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[ed][+-]?\d+)?)", re.I)
# The scalars of WOFOST 6, which later versions replace by tables.
_TABLE_NAMES = {"KDIF": "KDIFTB", "EFF": "EFFTB", "SSA": "SSATB"}


def is_cabo_crop(text: str) -> bool:
    """Return whether `text` has CABO statements, and is no file of the YAML library."""
    return "CropParameters" not in text and bool(_START.search(text))


def parse_cabo_crop(text: str, file_name: str) -> dict[str, CaboValue]:
    """Return the values by PCSE's names. Raise `InputError` for a syntax error or a duplicate."""
    statements: dict[str, list[str | float]] = {}
    values: list[str | float] | None = None
    for line_number, token in _iter_tokens(text):
        location = f"{file_name}, line {line_number}"
        if name := (token["name"] or "").upper():
            if name in statements:
                raise InputError(f"{location}: {name} is defined twice")
            values = statements[name] = []
        elif values is not None and token["text"]:
            values.append(token["text"][1:-1].strip())
        elif values is not None and (number := _NUMBER.fullmatch(token[0])):
            values += [float(number[2].lower().replace("d", "e"))] * int(number[1] or 1)
        else:
            raise InputError(f"{location}: expected NAME = and numbers, not {token[0][:40]!r}")
    for scalar, table in _TABLE_NAMES.items():
        if scalar in statements:
            statements.setdefault(table, statements.pop(scalar))
    if statements.get("IDSL") == [2] and "VERNRTB" not in statements:
        statements["IDSL"] = [1.0]  # before PCSE added vernalisation, both meant day length
    return {name: _to_value(items, f"{file_name}: {name}") for name, items in statements.items()}


def _iter_tokens(text: str) -> Iterator[tuple[int, re.Match[str]]]:
    for number, line in enumerate(text.split("\n"), start=1):
        if not line.lstrip().startswith("*"):
            yield from ((number, token) for token in _TOKEN.finditer(line) if not token["comment"])


def _to_value(items: list[str | float], location: str) -> CaboValue:
    if len(items) == 1:
        return items[0]
    numbers = [item for item in items if isinstance(item, float)]
    if not items or len(numbers) < len(items):
        raise InputError(f"{location} must have one text, or one or more numbers")
    return numbers
