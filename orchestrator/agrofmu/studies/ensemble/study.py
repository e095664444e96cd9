"""The ensemble runner, which runs the members that its output directory does not hold yet."""

import dataclasses
import functools
import itertools
import json
import re
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

import pandas as pd

from agrofmu.files.csv_files import write_rows
from agrofmu.files.staging import stage_outputs, write_text
from agrofmu.files.tables import truncate_messages
from agrofmu.results.directory import REPORT_FILE
from agrofmu.results.warning_summary import WarningSummary
from agrofmu.scenario.input_files import list_input_files
from agrofmu.scenario.scenario import Scenario
from agrofmu.simulation.loading import Source, to_scenario
from agrofmu.studies.ensemble import checks, files
from agrofmu.studies.ensemble.journal import Journal, create_entry, open_journal
from agrofmu.studies.ensemble.labels import AREA, is_label
from agrofmu.studies.ensemble.member_table import read_members
from agrofmu.studies.ensemble.members import Changes, Members, cross_levels, from_rows
from agrofmu.studies.ensemble.outcome import Ensemble
from agrofmu.studies.workers.choice import check_workers, open_pool
from agrofmu.studies.workers.jobs import Job
from agrofmu.studies.workers.packing import Packer, hash_json
from agrofmu.studies.workers.payload import VERSION
from agrofmu.studies.workers.pool import Pool
from agrofmu.studies.workers.timeout import DEFAULT_TIME_LIMIT, check_time_limit
from agrofmu_components.contract import InputError
from agrofmu_components.contract.diagnostics import Severity, format_diagnostics
from agrofmu_components.contract.warning_log import WarningLog

MemberSource = str | Path | pd.DataFrame | Iterable[Changes] | Members

MAX_NOTES = 1000
_FILE_OR_NUMBER = re.compile(r"^[^:]*\.\w+: |[-+]?\d[\d.,]*")


def ensemble(
    scenario: Source,
    members: MemberSource | None = None,
    *,
    vary: Mapping[str, Iterable[Any]] | None = None,
    out: str | Path | None = None,
    daily: Sequence[str] = (),
    workers: int | None = None,
    scheduler: str | None = None,
    time_limit: float = DEFAULT_TIME_LIMIT,
    report: bool = True,
    on_progress: Callable[[int], None] | None = None,
) -> Ensemble:
    """Run variants of a scenario on Dask. A member that fails does not stop the others.

    Args:
        scenario: The base scenario, or its file.
        members: A file, a DataFrame or dictionaries, by dotted scenario key. `weather` may hold a
            DataFrame. `area` and other labels are copied to the results.
        vary: Values by dotted key. Each member is crossed with all their combinations.
        out: The directory to which results stream, and in which the same call resumes. Without
            it, the results are kept in memory.
        daily: The daily variables to save.
        workers: The number of local processes; 0 runs in this process. By default there is one
            per core, unless the study is too short to gain from them.
        scheduler: The address of an existing Dask scheduler, instead of `workers`.
        time_limit: The run time after which a member fails, in s.
        report: Whether to write report.html to `out`.
        on_progress: Called with the number of completed members.

    Examples:
        >>> import agrofmu
        >>> field = agrofmu.load("scenario.toml", values={"end": "1993-12-31"})
        >>> study = agrofmu.ensemble(field, vary={"management.dose_factor": [1, 2]}, workers=0)
        >>> single, double = study.seasons["n_applied"]
        >>> round(double / single, 6)
        2.0
    """
    check_workers(workers, scheduler)
    check_time_limit(time_limit)
    scenario = to_scenario(scenario)
    names = [daily] if isinstance(daily, str) else list(dict.fromkeys(daily))
    study = _Study(scenario, gather_members(members, vary), names, time_limit, on_progress)
    checks.check_labels(study.members, scenario)
    with study.warning_log.record():
        checks.check_keys(study.members, study.create_job)
    if out is not None:
        return study.run(Path(out), workers, scheduler, report=report)
    with tempfile.TemporaryDirectory(prefix="agrofmu-") as directory:
        outcome = study.run(Path(directory), workers, scheduler, report=False)
        outcome.detach()
    return outcome


def gather_members(
    source: MemberSource | None, vary: Mapping[str, Iterable[Any]] | None
) -> Members:
    """Return the members of an ensemble.

    Args:
        source: A table of members or its file, or None for the scenario alone.
        vary: Values by dotted key, whose combinations are crossed with each member.
    """
    if isinstance(source, str | Path):
        with WarningLog().record() as warning_log:
            source = read_members(Path(source))
        source = dataclasses.replace(source, warnings=tuple(warning_log))
    elif not (source is None or isinstance(source, Members)):
        source = from_rows(source)
    if vary:
        return cross_levels(source, vary)
    if source is None:
        raise InputError("an ensemble needs members, or keys to vary")
    return source


class _Study:
    def __init__(
        self,
        scenario: Scenario,
        members: Members,
        daily: Sequence[str],
        time_limit: float,
        on_progress: Callable[[int], None] | None,
    ) -> None:
        self.scenario, self.members, self.daily = scenario, members, daily
        self._time_limit = time_limit
        self._inputs = [*list_input_files(scenario), *members.list_files(scenario.source.parent)]
        needs_profiles = any("[" in name for name in daily)
        self._output_options: Changes = {} if needs_profiles else {"results.profiles": []}
        self._on_progress = on_progress or (lambda done: None)
        self._packer, self._measure = Packer(scenario), functools.partial(create_entry, daily)
        self._packer.weathers.register_locations(map(members.get_overrides, range(len(members))))
        self._digests: list[str] = []  # by member
        self._by_models: dict[object, list[int]] = {}
        self._errors: dict[int, str] = {}
        self._notes: list[str] = []
        self._warnings: list[str] = []
        self.warning_log = WarningLog()  # of reading the files that members name

    def create_job(self, index: int) -> Job:
        job = self._packer.create_job(self.members.get_overrides(index), self._measure)
        changes = {**job.changes, **self._output_options}
        return dataclasses.replace(job, changes=changes, time_limit=self._time_limit)

    def run(
        self, directory: Path, workers: int | None, scheduler: str | None, *, report: bool
    ) -> Ensemble:
        files.check_ensemble_directory(
            directory, self._inputs, daily=bool(self.daily), report=report
        )
        with self.warning_log.record():
            self._index_members()
        directory.mkdir(parents=True, exist_ok=True)
        with open_journal(directory / files.JOURNAL_FILE) as journal:
            pending = [index for index, digest in enumerate(self._digests) if digest not in journal]
            resumed = len(self.members) - len(pending)
            self._on_progress(resumed)
            if pending:
                with open_pool(workers, scheduler, len(pending)) as pool:
                    checks.warm_up_pool(pool, self._by_models, self.create_job, self.daily)
                    self._run_pending(pool, pending, journal, directory)
            with self._replace_results(directory) as stage:
                self._write_results(journal, stage, report=report)
        errors = dict(sorted(self._errors.items()))
        return Ensemble(directory, self.members, errors, resumed, self._notes, self._warnings)

    def _replace_results(self, directory: Path) -> AbstractContextManager[Path]:
        return stage_outputs(
            directory,
            inputs=self._inputs,
            replaces=files.RESULT_FILES,
            commit_marker=files.SUMMARY_FILE,
        )

    def _index_members(self) -> None:
        for index in range(len(self.members)):
            job = self.create_job(index)
            self._digests.append(self._compute_digest(job))
            fmus = tuple(name for name in job.payload.files if name.startswith("fmus/"))
            self._by_models.setdefault((job.payload.component_classes, fmus), []).append(index)

    def _compute_digest(self, job: Job) -> str:
        weather = job.weather and job.weather.digest
        return hash_json([job.payload.digest, weather, list(job.changes.items()), self.daily])

    def _prepare_job(self, index: int) -> Job:
        """Return a job and update its digest, since a file may have changed after indexing."""
        job = self.create_job(index)
        self._digests[index] = self._compute_digest(job)
        return job

    def _run_pending(
        self, pool: Pool, pending: list[int], journal: Journal, directory: Path
    ) -> None:
        """Run the `pending` members. The journal is written first; the tables derive from it."""
        with self._replace_results(directory):
            pass
        done = len(self.members) - len(pending)
        with files.create_tables(directory, self.members) as tables:
            for index in sorted(set(range(len(self.members))).difference(pending)):
                tables.add_seasons(index, journal[self._digests[index]])
            tables.flush()
            for finished in pool.iter_outcomes(pending, self._prepare_job):
                journal.add_entries(
                    (self._digests[index], outcome.value.with_warnings(outcome.warnings))
                    for index, outcome in finished
                    if not outcome.error
                )
                for index, outcome in finished:
                    if outcome.error:
                        self._errors[index] = outcome.error
                        tables.add_failure(index, outcome.error)
                    else:
                        tables.add_seasons(index, outcome.value)
                tables.flush()
                done += len(finished)
                self._on_progress(done)

    def _write_results(self, journal: Journal, stage: Path, *, report: bool) -> None:
        """Write the result files in member order, so that they do not depend on scheduling."""
        digests = {i: digest for i, digest in enumerate(self._digests) if i not in self._errors}
        base_notes = self.scenario.notes
        noted: dict[str, str] = {}  # the first note with each pattern
        with files.create_tables(stage, self.members) as tables:
            for index, digest in digests.items():
                tables.add_seasons(index, entry := journal[digest])
                for note in json.loads(entry.notes):
                    if note not in base_notes and len(noted) < MAX_NOTES:
                        first = f"first in member {self.members.names[index]}: {note}"
                        noted.setdefault(_FILE_OR_NUMBER.sub("", note), first)
            for index, error in sorted(self._errors.items()):
                tables.add_failure(index, error)
        self._notes = truncate_messages(list(noted.values()))
        if labels := [key for key in self.members.keys if is_label(key) and key != AREA]:
            self._notes.insert(0, f"{', '.join(labels)}: no scenario key, so carried as a label")
        self._warnings = self._write_warnings(journal, digests, stage)
        if self.daily and digests:
            from agrofmu.studies.ensemble.netcdf import write_daily

            write_daily(stage / files.DAILY_FILE, self.members, digests, journal, self.daily)
        if report:
            from agrofmu.studies.ensemble.report import render_ensemble_report

            notes = [*format_diagnostics(self.scenario.diagnostics, Severity.NOTE), *self._notes]
            html = render_ensemble_report(
                self.scenario, self.members, stage, self._errors, notes, self._warnings
            )
            write_text(stage / REPORT_FILE, html)
        summary = {
            "format_version": files.FORMAT_VERSION,
            "name": self.scenario.name,
            "members": len(self.members),
            "failed": len(self._errors),
            "warnings": self._warnings,
            "versions": {"agrofmu": VERSION},
            "input_hashes": self.scenario.input_hashes,
            "scenario": self.scenario.values,
        }
        text = json.dumps(summary, indent=1, ensure_ascii=False, default=str)
        write_text(stage / files.SUMMARY_FILE, text + "\n")

    def _write_warnings(
        self, journal: Journal, digests: Mapping[int, str], stage: Path
    ) -> list[str]:
        """Write the warnings by member and by code, and return the texts of the latter."""
        summary = WarningSummary("members")
        summary.add_study_warnings([*self.members.warnings, *self.warning_log])

        def iter_rows() -> Iterator[tuple[object, ...]]:
            for index, digest in digests.items():
                name, warnings = self.members.names[index], journal.read_warnings(digest)
                summary.add_run(index, f"member {name}", warnings)
                yield from ((name, item.code, item.location, item.message) for item in warnings)

        if first_row := next(rows := iter_rows(), None):
            all_rows = itertools.chain([files.WARNING_COLUMNS, first_row], rows)
            write_rows(stage / files.MEMBER_WARNINGS_FILE, all_rows)
        summary.write_table(stage)
        return summary.format_texts()
