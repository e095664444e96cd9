"""Selection of the parameters that an FMU exposes, by perturbing them in the scenario.

A host changes one number in memory. That is equivalent to changing the scenario only if the setup
derives nothing else from that number, and if the FMU can reject what the scenario rejects. Both
conditions are tested empirically, so the result also holds for third-party components.
"""

import copy
from collections.abc import Sequence

from agrofmu_components.contract import Component
from agrofmu_components.field.recipe import ComponentSpec
from agrofmu_fmus.constraints import ExposedParameters
from agrofmu_fmus.exposed_parameters.effects import find_keys_with_side_effects
from agrofmu_fmus.exposed_parameters.keys import find_source_keys
from agrofmu_fmus.exposed_parameters.relations import create_relations, is_enforceable
from agrofmu_fmus.variables import iter_member_parameters, iter_parameters


def select_exposed_parameters(
    component: Component, recipes: Sequence[ComponentSpec]
) -> ExposedParameters:
    """Return the parameters that a host may set, and the constraints between them.

    Args:
        component: The component to export.
        recipes: The recipes of `component` or, for an assembly, of the members that are tested.
    """
    recipes = copy.deepcopy(recipes)
    parameters = list(iter_member_parameters(component)) or list(iter_parameters(component))
    keys = find_source_keys(parameters, recipes)
    enforceable = list(filter(is_enforceable, keys))
    safe_keys = set(enforceable) - find_keys_with_side_effects(enforceable, recipes)
    hidden_ids = {id(key.quantity) for key in keys if key not in safe_keys}
    exposed = [variable for variable in parameters if id(variable.source) not in hidden_ids]
    return ExposedParameters(exposed, create_relations(exposed, keys))
