"""Fills the cache with every built-in kernel and binary. backend.py runs this for a wheel."""

import contextlib
import gc
from pathlib import Path

import agrofmu
from agrofmu.packaged import EXAMPLES
from agrofmu.simulation.compilation import compile_models
from agrofmu.simulation.composite.export import export_composite
from agrofmu_components.contract.registry import get_implementation, list_implementations
from agrofmu_components.contract.roles import STANDARD_ROLES
from agrofmu_components.runtime.kernel import EntryKernel
from agrofmu_fmus.native.build import NativeExporter


def exercise_interfaces(output_directory: Path) -> None:
    """Compile the kernels that are not a model's, for the arguments that they get in real use."""
    maize = agrofmu.load(EXAMPLES / "maize-slurry/scenario.toml", values={"end": "1993-12-31"})
    agrofmu.run(maize.with_values({"rotation.1.maturity": "09-25"}))
    agrofmu.ensemble(maize, vary={"management.dose_factor": [0.5, 1]}, workers=0, report=False)
    export_composite(maize, output_directory / "python")
    with contextlib.suppress(agrofmu.InputError):  # without a C compiler
        export_composite(maize, output_directory / "native", NativeExporter())


def main() -> None:
    models = [
        get_implementation(role, name)
        for role in STANDARD_ROLES
        for name in list_implementations(role)
    ]
    compile_models(models, lambda count: print(f"Compiled {count} of {len(models)}", flush=True))
    exercise_interfaces(Path.cwd())
    for item in gc.get_objects():
        if type(item) is EntryKernel and not item.is_compiled:
            print(f"Warning: the wheel lacks {item.__module__}.{item.__name__}")


if __name__ == "__main__":
    main()
