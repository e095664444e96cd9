"""Collection of FMU log messages, so that an error can quote them."""

import ctypes
import itertools
import logging
import re
from collections import deque
from collections.abc import Callable, Sequence
from typing import Any
from weakref import WeakValueDictionary

import fmpy
from fmpy import fmi2

from agrofmu_components.contract.diagnostics import Diagnostic
from agrofmu_components.contract.warning_log import log_warning

WARNING, DISCARD, ERROR, FATAL = 1, 2, 3, 4  # statuses, the same in FMI 2 and 3
_MAX_MESSAGES = 20
_PYTHON_ERROR = re.compile(r"Fatal py exception encountered: .*\n")
_EXIT = re.compile(_PYTHON_ERROR.pattern + r"(-?\d+|None)$")  # the only trace of `sys.exit`
_RUN_ERROR = re.compile(r"""RunError\((['"])(.*)\1\)""", re.DOTALL)
_VARIABLE_REFERENCE = re.compile(r"##|#([ribs])(\d+)#")  # FMI 2's, such as #r1365#
_TYPE_LETTERS = {"Real": "r", "Integer": "i", "Enumeration": "i", "Boolean": "b", "String": "s"}
_MISSING_FILE = re.compile(
    "FileNotFoundError|ModuleNotFoundError|ImportError|No such file|unable to open database file"
)

_logger = logging.getLogger("agrofmu.fmus")
_log_ids = itertools.count(1)
_logs: "WeakValueDictionary[int, Log]" = WeakValueDictionary()


Listener = Callable[[int, str], None]  # takes a level of Python's logging, and a message


def log_message(level: int, text: str) -> None:
    """Log `text`, which starts with the instance's name. A warning also reaches the result."""
    if level < logging.WARNING:
        _logger.log(level, "%s", text)
    else:
        instance_name, _, message = text.partition(": ")
        log_warning(Diagnostic.warning("fmu-log", message, instance_name), _logger)


def add_files_hint(message: str) -> str:
    """Return `message`, with advice on packing files if it reports a missing one.

    Args:
        message: An error message of a script.
    """
    if not _MISSING_FILE.search(message):
        return message
    return (
        f"{message}; the FMU of a script holds only the modules that it imports and what `files` "
        'lists in its [fmus.NAME] table, such as files = ["data/*.csv"]'
    )


class Log:
    """The latest messages of one instance. Each also goes to the listener."""

    def __init__(self, name: str, listener: Listener, variables: Sequence[Any] = ()) -> None:
        self.name, self._listener = name, listener
        self._variables = variables  # to which messages may refer
        self.messages: deque[tuple[int, str]] = deque(maxlen=_MAX_MESSAGES)

    def add_message(self, status: int, message: bytes | None) -> None:
        text = (message or b"").decode(errors="replace").strip()
        if self._variables:
            text = _VARIABLE_REFERENCE.sub(self._resolve_reference, text)
        self.messages.append((status, text))
        level = logging.WARNING if status == WARNING else logging.DEBUG
        self._listener(level, f"{self.name}: {text}")

    def warn(self, text: str) -> None:
        """Pass a warning of the importer to the listener."""
        self._listener(logging.WARNING, f"{self.name}: {text}")

    def has_error(self) -> bool:
        return any(status >= ERROR for status, _ in self.messages)

    def format_errors(self) -> str:
        """Return the warnings and errors, or else the last message."""
        texts = [text for status, text in self.messages if status >= WARNING]
        texts = texts or [text for _, text in self.messages][-1:]
        texts = [_EXIT.sub(r"it called sys.exit(\1)", text) for text in texts]
        messages = (_RUN_ERROR.sub(r"\2", _PYTHON_ERROR.sub("", text)) for text in texts)
        return "; ".join(dict.fromkeys(messages))

    def create_fmi2_callbacks(self, *, has_formats: bool) -> Any:
        log_id = next(_log_ids)
        _logs[log_id] = self
        callbacks = fmi2.fmi2CallbackFunctions()
        callbacks.logger, callbacks.componentEnvironment = _fmi2_logger, log_id
        callbacks.allocateMemory = fmi2.defaultCallbacks.allocateMemory
        callbacks.freeMemory = fmi2.defaultCallbacks.freeMemory
        if has_formats and hasattr(fmpy, "logging"):  # printf's, where FMPy has the binary for it
            fmpy.logging.addLoggerProxy(ctypes.byref(callbacks))
        return callbacks

    def handle_fmi3_message(
        self, _environment: int, status: int, _category: bytes, text: bytes
    ) -> None:
        self.add_message(status, text)

    def _resolve_reference(self, match: re.Match[str]) -> str:
        if match[0] == "##":
            return "#"
        key = match[1], int(match[2])
        names = (
            v.name for v in self._variables if (_TYPE_LETTERS[v.type], v.valueReference) == key
        )
        return next(names, match[0])


def _route_message(log_id: int, name: bytes, status: int, category: bytes, message: bytes) -> None:
    """Pass a message to its log. FMPy has one logger per process, so other hosts' arrive too."""
    if log := _logs.get(log_id):
        log.add_message(status, message)
    else:
        fmi2.printLogMessage(log_id, name, status, category, message)


_fmi2_logger = fmi2.fmi2CallbackLoggerTYPE(_route_message)
