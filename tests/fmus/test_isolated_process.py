"""`IsolatedProcess` works from any caller, and leaves no process or unwritten file behind."""

import math
import multiprocessing
import os
import subprocess
import sys
import time
from contextlib import closing, suppress

import psutil
import pytest

from agrofmu_components.contract import RunError
from agrofmu_fmus.host.process import IsolatedProcess

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs fork")
TIMEOUT_SECONDS = 60

UNGUARDED_SCRIPT = """
import multiprocessing, os
from agrofmu_fmus.host.process import IsolatedProcess
print("started")
process = IsolatedProcess()
process.call(60, print, "from the FMU")
print(process.call(60, os.getpid) != os.getpid(), os.path.basename(__file__))
multiprocessing.set_start_method("spawn")  # raises if one has been fixed
"""
KILLED_SCRIPT = """
import os
from agrofmu_fmus.host.process import IsolatedProcess
process = IsolatedProcess()
print(process.call(60, os.getpid), flush=True)
process.call(600, exec, f"import os, time; os.kill({os.getpid()}, 9); time.sleep(600)")
"""


def get_child_pid():
    with closing(IsolatedProcess()) as process:
        return process.call(math.inf, os.getpid)


def test_unguarded_script_runs_once(tmp_path):
    (tmp_path / "study.py").write_text(UNGUARDED_SCRIPT)
    (tmp_path / "work").mkdir()
    (tmp_path / "work" / "signal.py").write_text("raise SystemExit('shadows the standard library')")
    command = [sys.executable, tmp_path / "study.py"]
    outcome = subprocess.run(
        command, cwd=tmp_path / "work", capture_output=True, text=True, timeout=TIMEOUT_SECONDS
    )
    assert (outcome.stdout, outcome.stderr) == ("started\nTrue study.py\n", "from the FMU\n")


@linux_only
def test_forked_daemon_starts_its_own_server():
    get_child_pid()  # leaves an idle server, which the fork must not use
    daemon = multiprocessing.get_context("fork").Process(target=get_child_pid, daemon=True)
    daemon.start()
    daemon.join(TIMEOUT_SECONDS)
    assert daemon.exitcode == 0
    assert get_child_pid() != os.getpid()


@linux_only
def test_close_flushes_open_files(tmp_path):
    code = f"""
import ctypes, sys
sys.log = open({str(tmp_path / "python.log")!r}, "w")
sys.log.write("day 1")
libc = ctypes.CDLL(None)
libc.fopen.restype = ctypes.c_void_p
libc.fputs(b"day 2", ctypes.c_void_p(libc.fopen({bytes(tmp_path / "c.log")!r}, b"w")))
"""
    with closing(IsolatedProcess()) as process:
        process.call(TIMEOUT_SECONDS, exec, code)
    assert [(tmp_path / name).read_text() for name in ("python.log", "c.log")] == ["day 1", "day 2"]


def test_exit_with_status_0_is_an_error():
    with closing(IsolatedProcess()) as process:
        for _ in range(2):
            with pytest.raises(RunError, match="with exit status 0"):
                process.call(TIMEOUT_SECONDS, os._exit, 0)


@linux_only
def test_hanging_worker_ends_with_its_caller():
    with subprocess.Popen([sys.executable, "-c", KILLED_SCRIPT], stdout=subprocess.PIPE) as caller:
        pid = int(caller.stdout.readline())
    deadline = time.monotonic() + TIMEOUT_SECONDS
    with suppress(psutil.NoSuchProcess):
        while psutil.Process(pid).status() != psutil.STATUS_ZOMBIE:
            assert time.monotonic() < deadline
            time.sleep(0.05)
