"""The exceptions of the host that its callers handle without importing FMPy."""

from agrofmu_components.contract import RunError


class StateUnsupportedError(RunError):
    """The FMU does not declare that it can save its state. No call has failed."""
