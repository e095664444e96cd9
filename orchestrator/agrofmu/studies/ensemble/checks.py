"""Checks on a sample of members that detect study-wide errors before the runs start."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack

from agrofmu.files.keys import suggest_name
from agrofmu.files.tables import truncate_messages
from agrofmu.results.result import Result
from agrofmu.scenario.scenario import Scenario
from agrofmu.studies.ensemble.labels import (
    AREA,
    COORDINATE_KEYS,
    PREFIX,
    find_intended_key,
    is_area,
    is_label,
)
from agrofmu.studies.ensemble.members import Members
from agrofmu.studies.workers.jobs import Job
from agrofmu.studies.workers.payload import UnpackedPayload
from agrofmu.studies.workers.pool import JobFactory, Pool
from agrofmu_components.contract import InputError

VALIDATION_SAMPLE_SIZE = 50
WARM_UP_COUNT = 3  # of each combination of models, in case the first is invalid
_UNKNOWN_KEY = "is not a known key"


def check_keys(members: Members, create_job: JobFactory) -> None:
    """Reject unknown keys, and errors that all members share. Other errors fail one member."""
    first_index: dict[str, int] = {}
    for index, changes in enumerate(members.changes):
        for key in changes:
            first_index.setdefault(key, index)
    key_errors = [_validate_job(create_job(index)) for index in sorted(set(first_index.values()))]
    if unknown := [line for lines in key_errors for line in lines if _UNKNOWN_KEY in line]:
        raise InputError(*dict.fromkeys(unknown))
    shared = key_errors[0] if key_errors else []
    for index in _sample_evenly(range(len(members)), VALIDATION_SAMPLE_SIZE):
        if shared:
            errors = _validate_job(create_job(index))
            shared = [line for line in shared if line in errors]
    if shared and all(key_errors):
        raise InputError(*shared)


def check_labels(members: Members, scenario: Scenario) -> None:
    """Reject labels that resemble scenario keys, invalid areas and incomplete coordinates."""
    errors = []
    for label in filter(is_label, members.keys):
        if key := find_intended_key(label, scenario.resolved()):
            errors.append(
                f"{label} {_UNKNOWN_KEY}; did you mean {key}? "
                f"If it is only a label, call it {PREFIX}{label}"
            )
        elif label in members.varied:
            errors.append(f"{label} {_UNKNOWN_KEY}, so it cannot be varied")
    for name, changes in zip(members.names, members.changes, strict=True):
        if AREA in members.keys and not is_area(area := changes.get(AREA, "")):
            errors.append(f"member {name}: area = {area!r} must be 0 ha or more")
        missing = [key for key in COORDINATE_KEYS if key not in changes]
        if len(missing) == 1 and missing[0] in members.keys:
            errors.append(f"member {name}: {missing[0]} is empty; give both coordinates or none")
    if errors:
        raise InputError(*truncate_messages(errors))


def warm_up_pool(
    pool: Pool,
    by_models: Mapping[object, Sequence[int]],
    create_job: JobFactory,
    daily: Sequence[str],
) -> None:
    """Compile the kernels, and reject a `daily` variable that no model provides."""
    indices = [i for group in by_models.values() for i in _sample_evenly(group, WARM_UP_COUNT)]
    jobs = [create_job(index) for index in indices]
    outcomes = pool.warm_up_cache(
        [job.to_warm_up(_list_variables) if daily else job.to_warm_up() for job in jobs]
    )
    valid_names = {name for outcome in outcomes for name in outcome.value or ()}
    if valid_names and (unknown := [name for name in daily if name not in valid_names]):
        raise InputError(
            *(
                f"there is no daily variable {name}; {suggest_name(name, valid_names)}"
                for name in unknown
            )
        )


def _validate_job(job: Job) -> list[str]:
    with ExitStack() as cleanup:
        try:
            UnpackedPayload(job.payload, cleanup).build_scenario(job.changes, job.weather)
        except InputError as error:
            return list(error.problems)
    return []


def _sample_evenly(indices: Sequence[int], count: int) -> list[int]:
    """Return at most `count` of `indices`, evenly spaced from the first to the last."""
    return sorted({indices[step * (len(indices) - 1) // (count - 1)] for step in range(count)})


def _list_variables(result: Result) -> list[str]:
    wiring = result.recording.wiring
    return [*result.daily, *(port.name for port in wiring.ports[: wiring.output_count])]
