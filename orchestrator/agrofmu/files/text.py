"""Reading and decoding of all text input."""

import difflib
import math
import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import charset_normalizer

from agrofmu_components.contract import InputError
from agrofmu_components.contract.diagnostics import Diagnostic
from agrofmu_components.contract.warning_log import log_warning

MEGABYTE = 1_000_000
SIZE_LIMIT = 100 * MEGABYTE  # a century of hourly weather is about half of this
LINE_LIMIT = 1_100_000  # it holds that century, and every sheet of Excel

_WINDOWS_1252 = "cp1252"
# charset_normalizer misreads short files unless its candidates are this restricted.
_NARROW_ENCODINGS = ["utf_8", _WINDOWS_1252]
_WIDE_ENCODINGS = ["utf_16", "utf_16_le", "utf_16_be", "utf_32", "utf_32_le", "utf_32_be"]
# A byte order mark, or the zero bytes of ASCII characters near the start of the file.
_WIDE_START = re.compile(rb"\xff\xfe|\xfe\xff|\0\0\xfe\xff|(?s:.{0,200}?)(\0{1,3}[^\0]){3}")
_DOS_END_OF_FILE = "\x1a"
# Old programs fill up a line with zero bytes. At the end of a file they may hide a cut-off number.
_PADDING = re.compile(r"(?<!\x00)\x00{4,}+ *+(?=\n)|(?<=[\n\x1a])\x00++\s*+\Z")
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x1a\x1c-\x1f]")
# What other alphabets turn into when they are read as the Western code page.
_GARBLED = re.compile(r"[\xa1-\xff\u0152-\u0192]{4}")
# Line ends of other systems, and the invisible characters that come with copying and pasting.
_REPLACEMENTS = {
    "\r\r\n": "\n",
    "\r\n": "\n",
    "\r": "\n",
    "\N{NO-BREAK SPACE}": " ",
    "\N{NARROW NO-BREAK SPACE}": " ",
    "\N{ZERO WIDTH SPACE}": "",
    "\N{ZERO WIDTH NO-BREAK SPACE}": "",
    "\N{MINUS SIGN}": "-",
}


class DecodedText(NamedTuple):
    text: str
    is_western: bool  # whether it was read as Windows-1252, which may be the wrong code page


def read_text(path: Path) -> str:
    """Return a file's text with normalised line ends, or raise `InputError`.

    Args:
        path: The input file.
    """
    return decode_text(read_bytes(path), path.name).text


def read_bytes(path: Path, limit: int | None = None) -> bytes:
    """Return a file's content, or raise `InputError`.

    Args:
        path: The input file.
        limit: The maximum size in bytes; `SIZE_LIMIT` by default.
    """
    limit = limit or SIZE_LIMIT
    try:
        with path.open("rb") as file:
            content = file.read(limit + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file{_suggest_file(path)}") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror})") from None
    except ValueError:
        raise InputError(f"{str(path)!r} is not a valid file name") from None
    if len(content) > limit:
        raise InputError(f"{path.name}: larger than the limit of {limit // MEGABYTE} MB")
    return content


def decode_text(content: bytes, name: str) -> DecodedText:
    """Decode UTF-8, UTF-16, UTF-32 or, with a note, Windows-1252; else raise `InputError`.

    Code pages agree on digits and unaccented letters, so a wrong one cannot change a number.

    Args:
        content: The bytes of a file.
        name: The file's name, for messages.
    """
    encodings = _WIDE_ENCODINGS if _WIDE_START.match(content) else _NARROW_ENCODINGS
    matches = charset_normalizer.from_bytes(
        content, cp_isolation=encodings, threshold=math.inf, preemptive_behaviour=False
    )
    # Valid UTF-8 takes precedence over the library's ranking.
    match = min(matches, key=lambda candidate: candidate.encoding != "utf_8", default=None)
    if match is None:
        raise _create_decoding_error(name)
    text = normalise_text(str(match))
    if "\x00" in text:
        text = _PADDING.sub("", text)
    if text.rstrip().endswith(_DOS_END_OF_FILE):
        text = text.rstrip().rstrip(_DOS_END_OF_FILE)
    if _CONTROL_CHARACTER.search(text):
        raise _create_decoding_error(name)
    if text.count("\n") > LINE_LIMIT:
        raise InputError(f"{name}: longer than the limit of {LINE_LIMIT:,} lines")
    if is_western := match.encoding == _WINDOWS_1252:
        log_warning(Diagnostic.note("encoding", "was read as Windows-1252", name))
    return DecodedText(text, is_western)


def is_garbled(text: str) -> bool:
    """Return whether `text` appears to be another alphabet, decoded as Windows-1252.

    Args:
        text: Decoded text.
    """
    return _GARBLED.search(text) is not None


def check_code_page(name: str, texts: Iterable[tuple[int, str]]) -> None:
    """Raise `InputError` for garbled text, and warn about any other non-ASCII text.

    Args:
        name: The name of a file that was decoded as Windows-1252.
        texts: The line numbers and texts that affect the result.
    """
    non_ascii = [(line, text.strip()) for line, text in texts if not text.isascii()]
    for line, text in non_ascii:
        if is_garbled(text):
            raise InputError(f"{name}, line {line}: unknown code page; save the file as UTF-8")
    for line, text in non_ascii[:1]:
        message = (
            f"{name} is not UTF-8. In the Western code page, line {line} reads `{text:.80}`; "
            "if that is wrong, save the file as UTF-8"
        )
        log_warning(Diagnostic.warning("encoding-guessed", message))


def normalise_text(text: str) -> str:
    """Return `text` with ASCII line ends, spaces and minus signs.

    Args:
        text: Decoded text.
    """
    for original, replacement in _REPLACEMENTS.items():
        text = text.replace(original, replacement)
    return text


def _create_decoding_error(name: str) -> InputError:
    return InputError(
        f"{name}: cannot be decoded as UTF-8, UTF-16, UTF-32 or Windows-1252; save it as UTF-8"
    )


def _suggest_file(path: Path) -> str:
    names = {entry.name.lower(): entry.name for entry in path.parent.glob("*")}
    matches = difflib.get_close_matches(path.name.lower(), names, n=1, cutoff=0.8)
    return f"; did you mean {names[matches[0]]}?" if matches else ""
