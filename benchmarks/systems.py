"""Times a system of many one-season fields against as many lone runs: `systems.py [COUNT]`.

Each field has a scenario file and a soil of its own, and all name the same weather file. Both
sides load their scenarios, run them through FMUs and keep their results.
"""

import gc
import hashlib
import operator
import sys
import tempfile
import time
from pathlib import Path

import agrofmu
from agrofmu.files.keys import apply_changes
from agrofmu.packaged import EXAMPLES
from agrofmu.scenario.layout import format_toml

FIELD = EXAMPLES / "reservoir/field.toml"
WEATHER = FIELD.with_name("weather.csv")
SEASON = {"start": "1995-04-01", "end": "1995-10-31"}


def measure_cpu_time(function):
    """Return the CPU time of a call in s, and its value."""
    gc.collect()
    start = time.process_time()
    value = function()
    return time.process_time() - start, value


def hash_recording(result):
    return hashlib.sha256(result.recording.rows).digest()


def write_fields(directory, count):
    """Write `count` scenarios, and return their paths."""
    values = agrofmu.load(FIELD, values=SEASON).values
    paths = [directory / f"field{index}.toml" for index in range(count)]
    for index, path in enumerate(paths):
        changes = {"soil.horizons[1].n": 1.3 + 0.4 * index / count, "weather.file": str(WEATHER)}
        path.write_text(format_toml(apply_changes(values, changes)))
    return paths


def main(count):
    with tempfile.TemporaryDirectory() as directory:
        paths = write_fields(Path(directory), count)
        fields = {path.stem: {"scenario": path.name} for path in paths}
        (system_path := Path(directory, "system.toml")).write_text(format_toml({"fields": fields}))
        agrofmu.run(paths[0])  # loads the code
        lone_time, lone = measure_cpu_time(lambda: list(map(agrofmu.run, paths)))
        lone = list(map(hash_recording, lone))
        system_time, system = measure_cpu_time(lambda: agrofmu.run(system_path))
    equal_count = sum(map(operator.eq, lone, map(hash_recording, system.fields.values())))
    print(f"{count} runs: {lone_time:.1f} s; one system: {system_time:.1f} s")
    print(f"{equal_count} of {count} fields equal their lone run to the bit")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 1000)
