import errno
import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from agrofmu import InputError, RunError
from agrofmu.files.ownership import MANIFEST_FILE
from agrofmu.files.staging import list_files, stage_outputs

EARLIER = {"a.csv": "old", "deep/b.csv": "old", "stale.csv": "old", "seal": "old", "mine": "mine"}
NEW = {"a.csv": "new", "deep/b.csv": "new", "more.csv": "new", "seal": "new"}
MOVES = 10  # four files and the manifest out, and as many in


def write_files(directory, files):
    for name, text in files.items():
        (directory / name).parent.mkdir(exist_ok=True)
        (directory / name).write_text(text)


def write_earlier(directory):
    with stage_outputs(directory) as stage:
        write_files(stage, {name: text for name, text in EARLIER.items() if text == "old"})
    write_files(directory, {"mine": "mine"})


def read_files(directory):
    return {
        name: (directory / name).read_text()
        for name in list_files(directory)
        if name != MANIFEST_FILE
    }


def replace_all(directory):
    with stage_outputs(directory, replaces=["stale.csv"], commit_marker="seal") as stage:
        write_files(stage, NEW)


def test_commit_never_mixes_or_marks_partial_sets(tmp_path, monkeypatch):
    write_earlier(tmp_path)
    move, snapshots = Path.replace, []

    def record_move(source, target):
        move(source, target)
        snapshots.append(
            {name: text for name, text in read_files(tmp_path).items() if name[0] != "."}
        )

    monkeypatch.setattr(Path, "replace", record_move)
    replace_all(tmp_path)
    assert len(snapshots) == MOVES
    assert not any({"old", "new"} <= set(files.values()) for files in snapshots)
    assert not any("seal" in files for files in snapshots[:-1])
    assert read_files(tmp_path) == NEW | {"mine": "mine"}


@pytest.mark.parametrize("after_moving", [False, True])
@pytest.mark.parametrize("move_number", range(1, MOVES + 1))
def test_interrupt_restores_directory(tmp_path, monkeypatch, move_number, after_moving):
    write_earlier(tmp_path)
    move, calls = Path.replace, []

    def interrupt_move(source, target):
        calls.append(source)
        if len(calls) != move_number or after_moving:
            move(source, target)
        if len(calls) == move_number:
            raise KeyboardInterrupt

    monkeypatch.setattr(Path, "replace", interrupt_move)
    with pytest.raises(KeyboardInterrupt):
        replace_all(tmp_path)
    assert read_files(tmp_path) == EARLIER
    monkeypatch.undo()
    replace_all(tmp_path)  # the manifest was restored too


@pytest.mark.parametrize("subdirectory", [".", "new/deeper"])
def test_full_disk_changes_nothing(tmp_path, subdirectory):
    def fill_disk():
        with stage_outputs(tmp_path / subdirectory) as stage:
            write_files(stage, NEW)
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    write_earlier(tmp_path)
    before = set(tmp_path.iterdir())
    with pytest.raises(RunError, match="No space left"):
        fill_disk()
    assert (read_files(tmp_path), set(tmp_path.iterdir())) == (EARLIER, before)


def test_conflicting_directory_stays(tmp_path):
    write_files(tmp_path, {"a.csv/mine": "mine"})
    with pytest.raises(InputError, match=r"a\.csv is in the way"):
        replace_all(tmp_path)
    assert read_files(tmp_path) == {"a.csv/mine": "mine"}


def test_identical_foreign_file_stays_foreign(tmp_path):
    write_files(tmp_path, {"a.csv": "new"})
    replace_all(tmp_path)
    with (
        pytest.raises(InputError, match=r"a\.csv was not written by"),
        stage_outputs(tmp_path) as stage,
    ):
        write_files(stage, {"a.csv": "newer"})


def test_modified_stale_file_stays(tmp_path):
    write_earlier(tmp_path)
    write_files(tmp_path, {"stale.csv": "olD"})
    replace_all(tmp_path)
    assert read_files(tmp_path)["stale.csv"] == "olD"


def test_file_created_during_job_stays(tmp_path):
    def write_concurrently():
        with stage_outputs(tmp_path) as stage:
            write_files(stage, NEW)
            write_files(tmp_path, {"more.csv": "mine"})

    with pytest.raises(InputError, match=r"more\.csv was not written by"):
        write_concurrently()
    assert read_files(tmp_path) == {"more.csv": "mine"}


@pytest.mark.parametrize("text", ["{", "[]", '{"format_version": 2, "files": {}}'])
def test_unreadable_manifest_rejected(tmp_path, text):
    write_files(tmp_path, {MANIFEST_FILE: text})
    with pytest.raises(InputError, match="is not a manifest"):
        replace_all(tmp_path)
    assert list_files(tmp_path) == [MANIFEST_FILE]


def test_concurrent_commits_serialised(tmp_path):
    def commit(index):
        with stage_outputs(tmp_path) as stage:
            write_files(stage, dict.fromkeys(NEW, str(index)))

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(commit, range(12)))
    assert (read_files(tmp_path).keys(), len(set(read_files(tmp_path).values()))) == (NEW.keys(), 1)
