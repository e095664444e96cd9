"""Reading of TOML files, with hints for common syntax errors."""

import re
import tomllib
from pathlib import Path
from typing import Any

from agrofmu.files.keys import DEEP_KEY, MAX_KEY_PARTS
from agrofmu.files.text import MEGABYTE, check_code_page, decode_text, read_bytes
from agrofmu_components.contract import InputError

_MAX_DISPLAYED_CHARACTERS = 80
_SIZE_LIMIT = 10 * MEGABYTE
_BEFORE_COMMENT = re.compile(r"""(?:[^#"']++|"[^"]*+"|'[^']*+'|["'])*+""")
_HINTS = {
    r"[\u2018\u2019\u201c\u201d]": 'use straight quotes (")',
    r'"[^"]*\\': "write a path with / or between single quotes",
    r"=\s*-?\d+,\d+\s*(#|$)": "write a number with a decimal point and no thousands separator",
    r"=\s*-?(\.\d|\d+\.(\s|$))": "write a digit on both sides of the decimal point",
    r"=\s*\d+[-/.]\w+[-/.]\d+": "write a date like 2002-04-10",
    r"=\s*(True|TRUE|False|FALSE)\b": "write true or false in lower case",
    r"=\s*(?!true|false)[A-Za-z]": "put text between quotes",
}


def read_toml(path: Path) -> dict[str, Any]:
    """Return the tables of a TOML file, or raise `InputError` with the invalid line.

    Args:
        path: The input file.
    """
    text, is_western = decode_text(read_bytes(path, _SIZE_LIMIT), path.name)
    if is_western:
        lines = (_BEFORE_COMMENT.findall(line)[0] for line in text.split("\n"))
        check_code_page(path.name, enumerate(lines, start=1))
    if deep := DEEP_KEY.search(text):
        number = text.count("\n", 0, deep.start()) + 1
        raise InputError(f"{path.name}, line {number}: a key has more than {MAX_KEY_PARTS} parts")
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{path.name}: lists or tables are nested too deeply") from None
    except ValueError as error:
        raise InputError(_format_syntax_error(str(error), text, path.name)) from None


def _format_syntax_error(message: str, text: str, name: str) -> str:
    reason = message.partition(" (at ")[0]
    location = re.search(r"\(at line (\d+)", message)
    if not location and "(at end of document)" not in message:
        return f"{name}: {reason}"
    number = int(location[1]) if location else text.rstrip().count("\n") + 1
    line = text.split("\n")[number - 1].strip()[:_MAX_DISPLAYED_CHARACTERS]
    hint = next((f"; {hint}" for pattern, hint in _HINTS.items() if re.search(pattern, line)), "")
    return f"{name}, line {number}: {reason[:1].lower()}{reason[1:]} in `{line}`{hint}"
