"""Plotting in a real Jupyter kernel."""

from jupyter_client.manager import start_new_kernel

FIRST_CELL = """
import agrofmu
from agrofmu.packaged import EXAMPLES
scenario = agrofmu.load(EXAMPLES / "maize-slurry" / "scenario.toml", values={"end": "1993-01-20"})
result = agrofmu.run(scenario, in_process=True)
result.plot("rain");
"""


def test_figures_display_after_first_plot(monkeypatch):
    def count_figures(cell):
        messages = []
        reply = client.execute_interactive(cell, output_hook=messages.append, timeout=600)
        assert reply["content"]["status"] == "ok"
        return sum("image/png" in message["content"].get("data", {}) for message in messages)

    monkeypatch.delenv("MPLBACKEND", raising=False)
    kernel, client = start_new_kernel(startup_timeout=300)
    try:
        cells = [FIRST_CELL, "result.daily['rain'].plot();", "result.plot('rain');"]
        assert list(map(count_figures, cells)) == [1, 1, 1]
    finally:
        client.stop_channels()
        kernel.shutdown_kernel(now=True)
