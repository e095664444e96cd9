"""Writes a set of files into a directory all together, or not at all."""

import contextlib
import io
import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, TextIO

import filelock

from agrofmu.files.ownership import (
    MANIFEST_FILE,
    Ownership,
    compute_checksum,
    format_manifest,
    has_content,
)
from agrofmu_components.contract import InputError, RunError

STAGE_PREFIX = ".agrofmu-"


@contextlib.contextmanager
def stage_outputs(
    directory: Path,
    *,
    inputs: Iterable[Path] = (),
    replaces: Iterable[str] = (),
    commit_marker: str = "",
    overwrite: bool = True,
    manifest: bool = True,
) -> Iterator[Path]:
    """Yield an empty directory, whose files move into `directory` if the block succeeds.

    Raises `InputError`, and changes nothing, if that would replace a file that `Ownership`
    protects. A protected file that is identical to the new one stays as it is.

    Args:
        directory: The output directory.
        inputs: The files that the job reads.
        replaces: Earlier outputs to delete even if no new file has their name; protected files
            among them stay. The iterable is consumed under the directory's lock.
        commit_marker: The file that is removed first and added last, so that it exists only
            beside a complete set even if the process is killed.
        overwrite: If false, no file is replaced, and the new files belong to the user.
        manifest: Whether to list the new files in the manifest.
    """
    check_writable(directory)
    new_directories = [path for path in (directory, *directory.parents) if not path.exists()]
    try:
        directory.mkdir(parents=True, exist_ok=True)
        # Inside the directory, because a rename is only atomic within one file system.
        stage = Path(tempfile.mkdtemp(prefix=STAGE_PREFIX, dir=directory))
        try:
            yield stage
            with _lock_directory(directory):
                ownership = Ownership(directory, inputs, overwrite=overwrite)
                added, removed = _plan_exchange(directory, stage, ownership, replaces, overwrite)
                # The manifest is removed last and added first, so it covers every file in between.
                removed.sort(key=lambda name: name != commit_marker)
                added.sort(key=lambda name: name == commit_marker)
                if overwrite and manifest:
                    if _stage_manifest(directory, stage, ownership, added, removed):
                        added.insert(0, MANIFEST_FILE)
                    if (directory / MANIFEST_FILE).exists():
                        removed.append(MANIFEST_FILE)
                _swap_files(directory, stage, added, removed)
        finally:
            shutil.rmtree(stage, ignore_errors=True)
    except OSError as error:
        file, cause = _get_final_path(error.filename or directory), error.strerror or error
        raise RunError(f"could not write {file}: {cause}. {directory} is as it was") from error
    finally:
        _remove_if_empty(new_directories)


def check_outputs(
    directory: Path, names: Iterable[str], inputs: Iterable[Path], *, overwrite: bool = True
) -> None:
    """Raise before a job runs the `InputError` that `staged` would raise after it.

    Args:
        directory: The output directory.
        names: The files that the job will write, relative to `directory`.
        inputs: The files that the job reads.
        overwrite: As for `stage_outputs`.
    """
    check_writable(directory)
    Ownership(directory, inputs, overwrite=overwrite).check_replaceable(names)


@contextlib.contextmanager
def annotate_write_errors(path: Path) -> Iterator[Path]:
    """Add `path` to any `OSError` of the block, since a full disk's error names no file.

    Args:
        path: The file being written.
    """
    try:
        yield path
    except OSError as error:
        if error.errno:
            error.filename = str(path)
        raise


def write_text(path: Path, text: str) -> None:
    """Write a UTF-8 file, whose path any `OSError` names.

    Args:
        path: The output file.
        text: Its content.
    """
    with annotate_write_errors(path):
        path.write_text(text, encoding="utf-8")


def write_bytes(path: Path, content: bytes) -> None:
    """Write a binary file, whose path any `OSError` names.

    Args:
        path: The output file.
        content: Its content.
    """
    with annotate_write_errors(path):
        path.write_bytes(content)


def open_text(path: Path) -> TextIO:
    """Open a new UTF-8 file whose write errors name it, even while other files are open.

    Args:
        path: The output file.
    """

    class NamedFile(io.FileIO):
        def write(self, content: Any, /) -> int:
            with annotate_write_errors(path):
                return super().write(content)

    return io.TextIOWrapper(io.BufferedWriter(NamedFile(path, "w")), "utf-8", newline="")


def check_writable(directory: Path) -> None:
    """Raise `InputError` if `directory` cannot be created or written to.

    Args:
        directory: The output directory.
    """
    nearest = next(filter(os.path.lexists, (directory, *directory.absolute().parents)))
    if not nearest.is_dir():
        raise InputError(f"cannot write to {directory}: {nearest} is not a directory")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(f"cannot write to {directory}: no permission to change {nearest}")


def list_files(directory: Path) -> list[str]:
    """Return the relative POSIX paths of all files in a directory tree.

    Args:
        directory: The root of the tree.
    """
    files = filter(Path.is_file, directory.rglob("*"))
    return [path.relative_to(directory).as_posix() for path in files]


def _get_final_path(path: str | Path) -> Path:
    return Path(*(part for part in Path(path).parts if not part.startswith(STAGE_PREFIX)))


@contextlib.contextmanager
def _lock_directory(directory: Path) -> Iterator[None]:
    """Serialise the processes that commit to `directory` at the same time."""
    lock_file = directory / f"{STAGE_PREFIX}lock"
    with filelock.FileLock(lock_file):
        try:
            yield
        finally:
            with contextlib.suppress(OSError):  # on Windows, filelock deletes it on release
                lock_file.unlink()


def _plan_exchange(
    directory: Path, stage: Path, ownership: Ownership, replaces: Iterable[str], overwrite: bool
) -> tuple[list[str], list[str]]:
    """Return the names of the files to add and of those to remove."""
    new_names = set(list_files(stage))
    removed = set(filter(ownership.is_replaceable, new_names.union(replaces)))
    unchanged = {
        name
        for name in new_names - removed
        if (overwrite or ownership.is_input(name)) and has_content(directory / name, stage / name)
    }
    ownership.check_replaceable(new_names - removed - unchanged)
    return sorted(new_names - unchanged), sorted(removed)


def _stage_manifest(
    directory: Path, stage: Path, ownership: Ownership, added: list[str], removed: list[str]
) -> bool:
    """Write the updated manifest to `stage`, and return whether it lists any file."""
    retained = ownership.checksums.keys() - removed
    checksums = {
        name: ownership.checksums[name] for name in retained if (directory / name).exists()
    }
    checksums |= {name: compute_checksum(stage / name) for name in added}
    # A file that was left in place matches the new outputs, but must not pass for one of them.
    checksums = dict.fromkeys(list_files(stage), "") | checksums
    write_text(stage / MANIFEST_FILE, format_manifest(checksums))
    return bool(checksums)


def _swap_files(directory: Path, stage: Path, added: list[str], removed: list[str]) -> None:
    """Remove all old files before adding a new one, so that two sets are never mixed."""
    backup = Path(tempfile.mkdtemp(prefix=f"{STAGE_PREFIX}earlier-", dir=directory))
    moves = [(directory / name, backup / name) for name in removed]
    moves += [(stage / name, directory / name) for name in added]
    started_moves = []
    try:
        for source, target in moves:
            started_moves.append((source, target))
            target.parent.mkdir(parents=True, exist_ok=True)
            source.replace(target)
    except BaseException:
        for source, target in reversed(started_moves):
            if not os.path.lexists(source):
                target.replace(source)
        shutil.rmtree(backup, ignore_errors=True)  # not reached unless all is back in place
        raise
    shutil.rmtree(backup, ignore_errors=True)
    subdirectories = {directory / parent for name in removed for parent in Path(name).parents[:-1]}
    _remove_if_empty(sorted(subdirectories, reverse=True))


def _remove_if_empty(directories: Iterable[Path]) -> None:
    for directory in directories:
        with contextlib.suppress(OSError):
            directory.rmdir()
