"""MODFLOW 6 as an FMU, through xmipy. The model in `model/` has one cell under each field."""

import shutil
import sys
import tempfile
from functools import partial
from pathlib import Path

from pythonfmu import Fmi2Causality, Fmi2Slave, Fmi2Variability, Real, String
from xmipy import XmiWrapper

FIELD_COUNT = 3
INPUT = {"causality": Fmi2Causality.input}
OUTPUT = {"causality": Fmi2Causality.output}
PARAMETER = {"causality": Fmi2Causality.parameter, "variability": Fmi2Variability.fixed}


def find_library():
    """Return MODFLOW's library, from beside the program mf6 or from this Python's environment."""
    program = Path(shutil.which("mf6") or Path(sys.prefix, "bin", "mf6")).resolve()
    for directory in (program.parent, program.parent.parent / "lib"):
        for suffix in (".so", ".dylib", ".dll"):
            if (path := directory / f"libmf6{suffix}").is_file():
                return path
    raise FileNotFoundError("libmf6 was not found; set fmus.aquifer.parameters.library")


class Aquifer(Fmi2Slave):
    description = "A confined aquifer that drains to a ditch. It takes steps of one day."

    def __init__(self, **arguments):
        super().__init__(**arguments)
        self.library, self.storage, self.discharge, self.modflow = "", 0.0, 0.0, None
        self.recharge, self.head_depth = [0.0] * FIELD_COUNT, [0.0] * FIELD_COUNT
        for variable in (
            String("library", description="the path of libmf6; else it is searched", **PARAMETER),
            Real("storage", description="water above that of the initial heads, m3", **OUTPUT),
            Real("discharge", description="flow to the ditch, m3/d", **OUTPUT),
        ):
            self.register_variable(variable)
        self.register_array("recharge", "water from the field, m3/d", INPUT)
        self.register_array("head_depth", "head below the field, m", OUTPUT)

    def register_array(self, name, description, attributes):
        """Register one element for each field, as `name[1]`, `name[2]` and so on."""
        values = getattr(self, name)
        for index in range(FIELD_COUNT):
            getter, setter = partial(values.__getitem__, index), partial(values.__setitem__, index)
            element = f"{name}[{index + 1}]"
            self.register_variable(
                Real(element, description=description, getter=getter, setter=setter, **attributes)
            )

    def get_array(self, address):
        """Return a view of one of MODFLOW's arrays."""
        return self.modflow.get_value_ptr(f"AQUIFER/{address}")

    def exit_initialization_mode(self):
        self.directory = tempfile.TemporaryDirectory()  # MODFLOW writes beside its input
        shutil.copytree(Path(__file__).parent / "model", self.directory.name, dirs_exist_ok=True)
        modflow = XmiWrapper(self.library or find_library(), working_directory=self.directory.name)
        modflow.initialize()
        self.modflow = modflow
        self.initial_heads = self.get_array("X").copy()
        self.head_depth[:] = (-self.initial_heads).tolist()

    def do_step(self, current_time, step_size):
        self.modflow.prepare_time_step(step_size)  # reads the input files, so it comes first
        self.get_array("FIELDS/Q")[:] = self.recharge
        self.modflow.do_time_step()
        self.modflow.finalize_time_step()
        heads = self.get_array("X")
        storativity = self.get_array("STO/SS") * self.get_array("DIS/AREA")  # m3 per m of head
        self.storage = float(storativity @ (heads - self.initial_heads))
        self.discharge = -float(self.get_array("DITCH/SIMVALS").sum())
        self.head_depth[:] = (-heads).tolist()
        return True

    def terminate(self):
        if self.modflow:
            self.modflow.finalize()
            self.directory.cleanup()
