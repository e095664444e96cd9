"""The files that a Python FMU bundles: imported modules, and matches of `files` patterns.

An FMU is passed on to other people, so no other file is packed.
"""

import ast
import fnmatch
import hashlib
import itertools
from collections.abc import Callable, Iterable, Iterator
from importlib.machinery import all_suffixes
from pathlib import Path, PurePath

from agrofmu_components.contract import InputError

ModuleName = tuple[str, ...]  # the parts of a dotted name


def find_script_dependencies(script: Path, patterns: Iterable[str] = ()) -> list[Path]:
    """Return the files that match `patterns`, and the local modules that they or `script` import.

    Args:
        script: A pythonfmu script, which is not part of the result.
        patterns: Glob patterns relative to the directory of `script`.
    """
    directory = script.parent
    files = {script, *find_listed_files(script, patterns)}
    modules = [
        file.relative_to(directory).with_suffix("").parts for file in files if file.suffix == ".py"
    ]
    # pythonfmu's builder adds its own package.
    imported = find_imported_modules(
        modules, lambda name: None if name == "pythonfmu" else directory / name
    )
    return sorted(files.union(imported.values()) - {script})


def hash_script(script: Path, patterns: Iterable[str] = ()) -> str:
    """Return a hash of all files in the FMU of `script`; for a lone script, that file's hash.

    Args:
        script: A pythonfmu script.
        patterns: Glob patterns relative to the directory of `script`.
    """
    digest = hashlib.sha256(script.read_bytes())
    for file in find_script_dependencies(script, patterns):
        digest.update(file.relative_to(script.parent).as_posix().encode() + file.read_bytes())
    return digest.hexdigest()


def find_imported_modules(
    modules: Iterable[ModuleName], locate: Callable[[str], Path | None]
) -> dict[str, Path]:
    """Return the files of `modules` and of all that they import, by path from the import root.

    Args:
        modules: The modules at which the search starts.
        locate: Returns the path of a top-level package or module without its suffix, or None if
            it is not to be packed.
    """
    files, pending, visited = {}, list(modules), set()
    while pending:
        name = pending.pop()
        if not name or name in visited or (top := locate(name[0])) is None:
            continue
        visited.add(name)
        pending.append(name[:-1])
        path = top.joinpath(*name[1:])
        if file := _find_module_file(path / "__init__") or _find_module_file(path):
            package = name if file.parent == path else name[:-1]
            files["/".join((*package, file.name))] = file
            pending += _parse_imports(file, package)
    return dict(sorted(files.items()))


def find_listed_files(source: Path, patterns: Iterable[str]) -> set[Path]:
    """Return the files that match `patterns`, and those in matching directories.

    A hidden name matches only a part of a pattern that starts with a dot. A symbolic link raises
    `InputError` unless a pattern names it without wildcards.

    Args:
        source: The script or module to whose directory `patterns` are relative.
        patterns: Glob patterns.
    """
    directory = source.parent
    matches: set[Path] = set()
    literal_paths: set[Path] = set()
    for pattern in patterns:
        try:
            paths = set(_expand_pattern(directory, PurePath(pattern)))
        except (OSError, ValueError) as error:
            raise InputError(f"{source}: cannot search for {pattern!r}: {error}") from None
        if not paths:
            raise InputError(f"{source}: no file in or below its directory matches {pattern!r}")
        matches |= paths
        literal = Path(*itertools.takewhile(_is_literal, PurePath(pattern).parts))
        literal_paths |= {literal, *literal.parents}
    for path in sorted(matches.union(*(path.parents for path in matches)) - literal_paths):
        if (directory / path).is_symlink():
            raise InputError(
                f"{source}: {path.as_posix()!r} is a symbolic link; to pack its target, add that "
                "name to `files`, or else use a pattern that does not match it"
            )
    return {directory / path for path in matches if (directory / path).is_file()}


def _expand_pattern(directory: Path, pattern: PurePath) -> Iterator[Path]:
    """Yield the files and links in or below the matches of `pattern`, relative to `directory`."""
    if not pattern.parts or pattern.anchor or ".." in pattern.parts:
        return
    dot_patterns = [part for part in pattern.parts if part.startswith(".")]
    for match in directory.glob(str(pattern)):
        is_followed = not match.is_symlink() or _is_literal(str(pattern))
        for path in (match, *(match.rglob("*") if is_followed else ())):
            if not (path.is_file() or path.is_symlink()):
                continue
            relative = path.relative_to(directory)
            hidden = [part for part in relative.parts if part.startswith((".", "__pycache__"))]
            if all(any(fnmatch.fnmatch(name, part) for part in dot_patterns) for name in hidden):
                yield relative


def _is_literal(pattern: str) -> bool:
    return set("*?[").isdisjoint(pattern)


def _find_module_file(stem: Path) -> Path | None:
    """Return `stem` with a module's suffix, matching case on every file system as imports do."""
    for suffix in all_suffixes():
        file = stem.with_name(stem.name + suffix)
        if file.is_file() and file.name in (path.name for path in file.parent.iterdir()):
            return file
    return None


def _parse_imports(file: Path, package: ModuleName) -> Iterator[ModuleName]:
    """Yield the absolute name of everything that the import statements of `file` name."""
    try:
        tree = ast.parse(file.read_bytes())
    except (OSError, SyntaxError, ValueError):
        return  # an extension module, or an error that importing the module reports
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (tuple(alias.name.split(".")) for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.level <= len(package):
            parent = package[: len(package) + 1 - node.level] if node.level else ()
            parent += tuple(node.module.split(".")) if node.module else ()
            yield from ((*parent, alias.name) for alias in node.names)
