import inspect
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import cloudpickle
import pytest

from agrofmu_components.contract import kernel
from agrofmu_components.hydrology.swap import SwapHydrology
from agrofmu_components.runtime import kernel_cache

ENTRY = """
import sys
from agrofmu_components.contract import entry_kernel
from rates import rate

@entry_kernel
def entry(x):
    return rate(x)

print(entry(2.0), int("numba" not in sys.modules))
"""
RATE = """
from agrofmu_components.contract import kernel

@kernel
def rate(x):
    return {factor} * x
"""


@pytest.fixture
def project(tmp_path):
    directory = tmp_path / "first"
    directory.mkdir()
    (directory / "entry.py").write_text(ENTRY)
    (directory / "rates.py").write_text(RATE.format(factor=3))
    return directory


def run_entry(directory, cache):
    """Run entry.py and return the words of its output, including warnings."""
    environment = os.environ | {"AGROFMU_CACHE_DIR": str(cache), "PYTHONDONTWRITEBYTECODE": "1"}
    environment.pop("NUMBA_DISABLE_JIT", None)
    command = [sys.executable, directory / "entry.py"]
    output = subprocess.check_output(command, env=environment, text=True, stderr=subprocess.STDOUT)
    return output.split()


def test_cache_key_is_content_not_path(project, tmp_path):
    cache = tmp_path / "cache"
    assert run_entry(project, cache) == ["6.0", "0"]

    moved = shutil.copytree(project, tmp_path / "moved")
    assert run_entry(moved, cache) == ["6.0", "1"]

    (moved / "rates.py").write_text(RATE.format(factor=5))
    assert run_entry(moved, cache) == ["10.0", "0"]

    unusable = project / "entry.py" / "cache"
    assert run_entry(project, unusable) == ["6.0", "0"]


def test_packaged_portable_code_needs_no_cache(project, tmp_path, monkeypatch):
    setting = "from agrofmu_components.runtime import kernel_cache as cache\n"
    setting += f"cache.PACKAGED_DIRECTORY = cache.Path({str(tmp_path / 'wheel')!r})\n"
    (project / "entry.py").write_text(setting + ENTRY)
    with monkeypatch.context() as patch:
        patch.setenv("NUMBA_CPU_NAME", "generic")
        run_entry(project, tmp_path / "build")
    shutil.copytree(*tmp_path.glob("build/kernels/*"), tmp_path / "wheel/kernels")
    assert run_entry(project, tmp_path / "cache") == ["6.0", "1"]
    assert not (tmp_path / "cache").exists()


def test_corrupt_file_is_replaced(project, tmp_path):
    cache = tmp_path / "cache"
    run_entry(project, cache)
    (file,) = filter(Path.is_file, cache.rglob("*"))
    content = bytearray(file.read_bytes())
    content[len(content) // 2] ^= 1
    file.write_bytes(content)
    assert run_entry(project, cache) == ["6.0", "0"]
    assert run_entry(project, cache) == ["6.0", "1"]


@pytest.mark.parametrize(
    "removed", ["cpu._options_mixin._nrt", "codegen.CodeLibrary.has_dynamic_globals"]
)
def test_changed_numba_internals_disable_cache(project, tmp_path, removed):
    change = f"from numba.core import codegen, cpu\ndel {removed}\n"
    (project / "entry.py").write_text(change + ENTRY)
    printed = " ".join(run_entry(project, tmp_path / "cache"))
    assert printed.count("compiles its models without the cache") == 1
    assert printed.endswith("6.0 0")
    assert not (tmp_path / "cache").exists()


def test_kernel_is_picklable():
    doubled = kernel(lambda x: 2 * x)
    receiver = "import pickle, sys; print(pickle.load(sys.stdin.buffer)(2.0))"
    sent = cloudpickle.dumps(doubled)
    assert float(subprocess.check_output([sys.executable, "-c", receiver], input=sent)) == 4


def test_numba_internals_are_used_in_one_module():
    root = Path(__file__).parents[3]
    sources = (
        file
        for directory in ("components", "fmus", "orchestrator")
        for file in (root / directory).rglob("*.py")
    )
    private = re.compile(r"numba\.core|\.overloads\b|\.fndesc\b|\b_nrt\b")
    users = [file.name for file in sources if private.search(file.read_text(encoding="utf-8"))]
    assert users == ["numba_internals.py"]


def test_builtin_key_covers_only_imports(monkeypatch):
    read = []
    original = kernel_cache._read_source
    monkeypatch.setattr(
        kernel_cache, "_read_source", lambda file: read.append(file) or original(file)
    )
    kernel_cache.hash_sources(Path(inspect.getfile(SwapHydrology)))
    sources = {(file.parent.name, file.name) for file in read}
    assert ("physics", "tridiagonal.py") in sources
    assert not any(directory == "wofost" for directory, _ in sources)


def test_specialised_callee_is_not_reused(project, tmp_path):
    """The entry drops an argument that it always passes alike, from a kernel too long to inline."""
    terms = " + ".join(f"math.sin({number} * x)" for number in range(1, 60))
    (project / "entry.py").write_text(
        "import math\n"
        "from agrofmu_components.contract import entry_kernel, kernel\n"
        f"wave = kernel(lambda height, x: height * ({terms}))\n"
        "twice = kernel(lambda height, x: wave(height, x) + wave(height, x + 1))\n"
        "entry = entry_kernel(lambda x: wave(1.5, x) + wave(1.5, x + 1))\n"
        "print(entry(2.0), twice(3.0, 2.0))\n"
    )
    low, high = map(float, run_entry(project, tmp_path / "cache"))
    assert high == pytest.approx(2 * low)


@pytest.mark.skipif(sys.platform != "linux", reason="XDG is a convention of Linux")
def test_cache_directory_follows_xdg(tmp_path, monkeypatch):
    monkeypatch.delenv("AGROFMU_CACHE_DIR", raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    assert kernel_cache.get_cache_directory() == tmp_path / "agrofmu"
