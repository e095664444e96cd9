"""Detection of keys from which the setup derives more than the parameter itself."""

import contextlib
import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from agrofmu_components.contract import Component, InputError, Table
from agrofmu_components.contract.cached_properties import clear_cached_properties
from agrofmu_components.field.recipe import ComponentSpec
from agrofmu_fmus.exposed_parameters.keys import Key, iter_records
from agrofmu_fmus.variables import iter_parameters

Trial = tuple[Key, Any]


def find_keys_with_side_effects(keys: Sequence[Key], recipes: Sequence[ComponentSpec]) -> set[Key]:
    """Return the keys that have side effects, or no other valid value."""
    valid = {key: [v for v in key.get_neighbours() if not key.is_invalid_with(v)] for key in keys}
    unsafe_keys = {key for key, values in valid.items() if not values}
    for recipe in recipes:
        tester, record_ids = _EffectTester(recipe), set(map(id, iter_records(recipe[1:])))
        candidates = {key: valid[key] for key in keys if id(key.record) in record_ids}
        for group in _iter_trial_groups(candidates):
            unsafe_keys.update(tester.bisect_trials(group))
    return unsafe_keys


def _iter_trial_groups(valid: dict[Key, list[Any]]) -> Iterator[list[Trial]]:
    """Yield groups of trials that cannot mask each other's effects."""
    numbers = [key for key in valid if isinstance(key.value, float | Table)]
    yield [(key, valid[key][0]) for key in numbers if valid[key]]
    for key in valid.keys() - numbers:  # a choice, or a value that may be derived from another
        values = valid[key][:1] if isinstance(next(iter(valid[key]), None), float) else valid[key]
        yield from ([(key, value)] for value in values)


class _EffectTester:
    def __init__(self, recipe: ComponentSpec) -> None:
        self._recipe, self._containers = recipe, [recipe.field, *iter_records(recipe.field)]
        self._base = self._build_component()
        self._indices: dict[int, list[int]] = {}  # by the identity of their declaration
        for parameter in iter_parameters(self._base):
            self._indices.setdefault(id(parameter.source), []).append(parameter.index)

    def bisect_trials(self, trials: Sequence[Trial]) -> list[Key]:
        """Return the keys with side effects. They are rare, so bisection needs few builds."""
        if not trials or self._is_isolated(trials):
            return []
        if len(trials) == 1:
            return [trials[0][0]]
        middle = len(trials) // 2
        return self.bisect_trials(trials[:middle]) + self.bisect_trials(trials[middle:])

    def _is_isolated(self, trials: Sequence[Trial]) -> bool:
        built = self._build_with(trials)
        if built is None or built.rows != self._base.rows:
            return False
        changed = built.memory.view(np.int64) != self._base.memory.view(np.int64)
        indices = (self._indices.get(id(key.quantity), []) for key, _ in trials)
        changed[list(itertools.chain.from_iterable(indices))] = False
        return not changed.any()

    def _build_with(self, trials: Sequence[Trial]) -> Component | None:
        with contextlib.ExitStack() as changes, contextlib.suppress(InputError):
            for key, value in trials:
                changes.enter_context(key.override_value(value))
            return self._build_component()
        return None

    def _build_component(self) -> Component:
        for container in self._containers:  # a soil caches what follows from its horizons' keys
            clear_cached_properties(container)
        return self._recipe.build_component()
