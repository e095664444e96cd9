from agrofmu.simulation.compilation import compile_models
from agrofmu_components.drivers.weather import RecordedWeather
from native_tools import needs_compiler
from toy_components import Tank


@needs_compiler
def test_child_process_caches_builtin_model(tmp_path, monkeypatch):
    monkeypatch.setenv("AGROFMU_CACHE_DIR", str(tmp_path))
    monkeypatch.setenv("CC", "absent")  # the kernel is compiled even so
    counts = []
    compile_models([RecordedWeather, Tank], counts.append)
    assert counts == [1]
    assert [path.parent.name for path in tmp_path.rglob("step-*")] == [RecordedWeather.__module__]
