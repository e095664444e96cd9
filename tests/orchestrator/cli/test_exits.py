import subprocess
import sys

import pytest

from agrofmu.cli.exits import handle_errors

PROGRAM = """
import ctypes, signal, time
from agrofmu.cli import app, exits, main

def wait():
    {interruption}
    for _ in range(1000):
        time.sleep(0.01)

app.command()(exits.{handler}(wait))
main()
"""


@pytest.mark.parametrize(
    "interruption",
    [
        "signal.raise_signal(signal.SIGTERM)",
        "ctypes.CFUNCTYPE(None)(lambda: signal.default_int_handler(signal.SIGINT, None))()",
    ],
)
def test_interrupt_exits_130(interruption):
    program = PROGRAM.format(interruption=interruption, handler=handle_errors.__name__)
    command = [sys.executable, "-c", program, "wait"]
    outcome = subprocess.run(command, capture_output=True, text=True, timeout=20)
    assert (outcome.returncode, outcome.stderr) == (130, "Interrupted.\n")
