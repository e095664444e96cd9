"""Field emissions and life-cycle impacts, by standard rules and by simulation."""

import sys
from types import ModuleType

from agrofmu.footprint.assessment import footprint
from agrofmu.footprint.outcome import Footprint

__all__ = ["Footprint", "footprint"]


class _CallablePackage(ModuleType):
    """A module type that calls `footprint`, since `agrofmu.footprint` is bound to this package."""

    __call__ = __wrapped__ = staticmethod(footprint)


sys.modules[__name__].__class__ = _CallablePackage
