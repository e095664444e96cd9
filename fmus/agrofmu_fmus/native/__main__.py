"""`python -m agrofmu_fmus.native ROLE NAME...` caches the kernels and binaries of models."""

import atexit
import gc
import sys

from agrofmu_components.contract.registry import get_implementation, get_roles
from agrofmu_fmus.native.kernels import load_machine_code
from agrofmu_fmus.native.participant import can_run_natively

if __name__ == "__main__":
    gc.disable()  # numba keeps most of its objects, and scanning them takes a tenth of the time
    atexit.register(gc.freeze)
    role, *names = sys.argv[1:]
    for name in names:
        component_class = get_implementation(get_roles()[role], name)
        if not can_run_natively(component_class):  # which builds the binary, where that is possible
            load_machine_code(component_class())
