"""Reading and writing of the zip archives and XML of FMUs and SSPs, with size and path checks."""

import contextlib
import hashlib
import io
import lzma
import os
import re
import threading
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path, PureWindowsPath
from xml.etree import ElementTree

import defusedxml.ElementTree
from cachetools import LRUCache, cached

from agrofmu_components.contract import InputError

MEBIBYTE = 2**20
MAX_UNPACKED_BYTES = 2048 * MEBIBYTE
MAX_XML_BYTES = 64 * MEBIBYTE
MAX_MEMBERS = 100_000
_MAX_CACHED_BYTES = 4 * MEBIBYTE
_ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError, ValueError)
_INVALID_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")

Files = Mapping[str, bytes]  # by their path within an archive


def write_archive(files: Files, path: Path) -> None:
    """Write a zip archive atomically and reproducibly.

    Args:
        files: The contents, by path within the archive.
        path: The archive to create or replace.
    """
    partial = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        with zipfile.ZipFile(partial, "w") as archive:
            for name, content in files.items():
                member = zipfile.ZipInfo(name)
                member.external_attr = 0o100644 << 16  # an ordinary file that all may read
                archive.writestr(member, content, zipfile.ZIP_DEFLATED)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_files(files: Files, directory: Path) -> None:
    """Write `files` as unpacking their archive would.

    Args:
        files: The contents, by relative path.
        directory: The destination.
    """
    for name, content in files.items():
        (directory / name).parent.mkdir(parents=True, exist_ok=True)
        (directory / name).write_bytes(content)


def unpack_archive(path: Path, directory: Path) -> None:
    """Extract an archive, after checking its size and paths.

    Args:
        path: The archive, which may itself be inside an archive.
        directory: The destination.

    Raises:
        InputError: The archive is unreadable, too large, or has a path that points outside it.
    """
    with _open_archive(path) as archive:
        members = archive.infolist()
        size = sum(member.file_size for member in members)
        if not path.is_file() or max(size, path.stat().st_size) > _MAX_CACHED_BYTES:
            for member in members:
                archive.extract(member, directory)  # reads no more than the size that is declared
            return
        for member in filter(zipfile.ZipInfo.is_dir, members):
            archive.extract(member, directory)
        write_files(_read_members(archive, path), directory)


@cached(LRUCache(10), key=lambda _archive, path: hash_file(path), lock=threading.Lock())
def _read_members(archive: zipfile.ZipFile, _path: Path) -> Files:
    """Return the decompressed files. A study opens the same FMUs for each run."""
    members = archive.infolist()
    return {member.filename: archive.read(member) for member in members if not member.is_dir()}


def hash_file(path: Path) -> bytes:
    """Return the SHA-256 digest of a file.

    Args:
        path: The file.
    """
    return hashlib.sha256(path.read_bytes()).digest()


def read_file(path: Path) -> bytes:
    """Return the content of a file.

    Args:
        path: The file, which may be inside an archive, as in `system.ssp/resources/crop.fmu`.
    """
    outer = next((parent for parent in path.parents if parent.is_file()), None)
    if outer is None:
        return path.read_bytes()
    return _read_member(outer, path)


def _read_member(archive_path: Path, path: Path) -> bytes:
    """Return the file at `path` within the archive, or within an archive that it contains."""
    name, outer_name = path.relative_to(archive_path).as_posix(), None
    with _open_archive(archive_path) as archive:
        for member in archive.infolist():
            if member.filename == name:
                return archive.read(member)
            if name.startswith(f"{member.filename}/") and not member.is_dir():
                outer_name = member.filename
    if outer_name is None:
        raise InputError(f"{archive_path.name} does not contain {name}")
    return _read_member(archive_path / outer_name, path)


@contextlib.contextmanager
def prefix_errors(prefix: str) -> Iterator[None]:
    """Start each message of an `InputError` with `prefix`.

    Args:
        prefix: The name of the file or variable that is being read.
    """
    try:
        yield
    except InputError as error:
        raise InputError(*(f"{prefix}: {message}" for message in error.problems)) from None


@contextlib.contextmanager
def _open_archive(path: Path) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(path if path.is_file() else io.BytesIO(read_file(path))) as archive:
            _check_members(archive.infolist())
            for member in archive.infolist():
                member.filename = member.filename.replace("\\", "/")  # as some tools write them
            yield archive
    except InputError:
        raise
    except _ZIP_ERRORS as error:
        raise InputError(f"it is not a readable zip archive ({error})") from None
    except OSError as error:
        raise InputError(f"it cannot be unpacked: {error.strerror or error}") from None


def read_xml(path: Path) -> ElementTree.Element:
    """Return the root element of an XML file, or raise `InputError`.

    Args:
        path: The file, of at most `MAX_XML_BYTES` and without a DOCTYPE.
    """
    if not path.is_file():
        raise InputError(f"it has no {path.name}")
    _check_size(f"the size of {path.name} is", path.stat().st_size, MAX_XML_BYTES)
    try:
        return defusedxml.ElementTree.fromstring(path.read_bytes(), forbid_dtd=True)
    except defusedxml.DTDForbidden:
        raise InputError(f"its {path.name} has a DOCTYPE, which is not allowed") from None
    except (ElementTree.ParseError, LookupError, ValueError) as error:
        raise InputError(f"its {path.name} cannot be read: {error}") from None


def serialise_xml(root: ElementTree.Element) -> bytes:
    """Return an indented UTF-8 document, with characters that XML forbids replaced."""
    ElementTree.indent(root)
    text = _INVALID_XML.sub("\N{REPLACEMENT CHARACTER}", ElementTree.tostring(root, "unicode"))
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{text}\n'.encode()


def _check_members(members: list[zipfile.ZipInfo]) -> None:
    if len(members) > MAX_MEMBERS:
        raise InputError(f"it contains {len(members):,} files; the limit is {MAX_MEMBERS:,}")
    _check_size("its unpacked size is", sum(info.file_size for info in members), MAX_UNPACKED_BYTES)
    for member in members:
        name = PureWindowsPath(member.filename)  # parses both separators, and drives
        if name.anchor or ".." in name.parts:
            raise InputError(f"the path {member.filename!r} points outside the archive")


def _check_size(label: str, size: int, limit: int) -> None:
    if size > limit:
        actual = size / MEBIBYTE
        raise InputError(f"{label} {actual:,.1f} MiB; the limit is {limit // MEBIBYTE} MiB")
