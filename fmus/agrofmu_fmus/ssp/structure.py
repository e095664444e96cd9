"""The hierarchy of an SSP as one graph, whose nodes are connectors and variables."""

import dataclasses
import functools
import urllib.parse
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

from agrofmu_components.contract import InputError
from agrofmu_fmus.archive import prefix_errors, read_xml, unpack_archive
from agrofmu_fmus.host.fmu import (
    CO_SIMULATION,
    MODEL_EXCHANGE,
    Fmu,
    create_temporary_directory,
    describe_fmu,
)
from agrofmu_fmus.host.parameters import is_assignable
from agrofmu_fmus.ssp.bindings import BoundValue, iter_bound_values
from agrofmu_fmus.ssp.model import NAMESPACES, STRUCTURE_FILE
from agrofmu_fmus.ssp.transformation import Hop, Unit, read_hop, read_units
from agrofmu_fmus.units import UnitLookup

MAX_DEPTH = 32
MAX_ELEMENT_COUNT = 10_000

_FMU_TYPE = "application/x-fmu-sharedlibrary"
_PACKAGE_TYPE = "application/x-ssp-package"
_SYSTEM_TYPES = (_PACKAGE_TYPE, "application/x-ssp-definition")
_INTERFACES = {"any": None, "CoSimulation": CO_SIMULATION, "ModelExchange": MODEL_EXCHANGE}
# By kind, 1 if a connector gives its value to the outside of its element, and -1 if it takes one.
_DIRECTIONS = {
    **dict.fromkeys(("output", "local", "constant", "calculatedParameter"), 1),
    **dict.fromkeys(("input", "parameter", "structuralParameter"), -1),
    **dict.fromkeys(("inout", "unspecified"), 0),
}

ElementPath = tuple[str, ...]  # the names from below the root system down to an element


class Node(NamedTuple):
    owner: ElementPath
    name: str

    def __str__(self) -> str:
        return ".".join((*self.owner, self.name))


class Edge(NamedTuple):
    """A connection into a node. Indices restrict it to a part of an array."""

    source: Node
    source_indices: tuple[int, ...]
    target_indices: tuple[int, ...]
    hop: Hop


@dataclasses.dataclass(frozen=True)
class Component:
    fmu: Fmu
    source: str  # the path of the FMU within the archive, which may pass through other archives
    interface: str | None  # if the SSP prescribes one


class _End(NamedTuple):
    node: Node
    direction: int
    unit: Unit


@dataclasses.dataclass(frozen=True)
class _Document:
    """An SSD file in an unpacked SSP, whose path within the outermost one is `prefix`."""

    file: Path
    directory: Path
    prefix: str = ""

    @functools.cached_property
    def root(self) -> Element:
        return read_xml(self.file)

    @functools.cached_property
    def define(self) -> UnitLookup:
        return read_units(self.root)

    def find_system(self, identifier: str = "") -> Element:
        systems = self.root.iterfind(".//ssd:System", NAMESPACES)
        for system in systems:
            if not identifier or system.get("id") == identifier:
                return system
        raise InputError(f"its {self.file.name} has no system {identifier}".strip())

    def resolve_source(self, source: str, base: Path | None = None) -> Path:
        """Return the file of a relative URI, from the SSD or else from the directory `base`."""
        name = urllib.parse.unquote(source)
        file = ((base or self.file.parent) / name).resolve()
        if not (file.is_relative_to((base or self.directory).resolve()) and file.is_file()):
            raise InputError(f"its {self.file.name} names {name}, which is not in the archive")
        return file

    def get_archive_path(self, file: Path) -> str:
        return self.prefix + file.relative_to(self.directory.resolve()).as_posix()


class Structure:
    """The components, connections and bound values of an SSP, at all levels.

    Args:
        directory: The unpacked SSP.
        cleanup: Deletes the unpacked FMUs when it closes.
    """

    def __init__(self, directory: Path, cleanup: ExitStack) -> None:
        self.components: dict[ElementPath, Component] = {}
        self.edges: dict[Node, list[Edge]] = {}  # by target
        self.values: dict[Node, BoundValue] = {}
        self.units: dict[Node, Unit] = {}  # of the connectors
        self.ignored_names: list[str] = []  # of bound values that match no variable
        self._ends: dict[tuple[ElementPath, str], _End] = {}
        self._nodes_by_name: dict[str, list[Node]] = {}  # those that can take a bound value
        self._dictionaries: set[Node] = set()
        self._fmus: dict[tuple[str, str | None], Fmu] = {}
        self._directories: dict[str, Path] = {}  # of the unpacked archives
        self._cleanup, self._element_count = cleanup, 0
        document = _Document(directory / STRUCTURE_FILE, directory)
        self.root = document.root
        self._add_element(document.find_system(), (), document)

    def _add_element(self, element: Element, path: ElementPath, document: _Document) -> None:
        """Add an element, and then its bindings, which so override those of its contents."""
        self._element_count += 1
        if len(path) > MAX_DEPTH or self._element_count > MAX_ELEMENT_COUNT:
            raise InputError(f"it has over {MAX_DEPTH} levels or {MAX_ELEMENT_COUNT:,} elements")
        is_component = element.tag.endswith("}Component")
        base = self._add_component(element, path, document) if is_component else None
        self._add_connectors(element, path, document)
        for dictionary in element.iterfind("ssd:SignalDictionaries/*", NAMESPACES):
            self._dictionaries.add(Node(path, dictionary.attrib["name"]))
        children = element.findall("ssd:Elements/ssd:*", NAMESPACES)
        if len({child.attrib["name"] for child in children}) < len(children):
            raise InputError(f"two elements of the system {element.get('name')} have one name")
        for child in children:
            self._add_element(child, (*path, child.attrib["name"]), document)
        for connection in element.iterfind("ssd:Connections/ssd:Connection", NAMESPACES):
            self._add_connection(connection, path)

        def read_source(reference: Element) -> Element:
            directory = base if reference.get("sourceBase") == "component" else None
            return read_xml(document.resolve_source(reference.attrib["source"], directory))

        for name, value in iter_bound_values(element, read_source, document.define):
            nodes = self._nodes_by_name.get(full_name := str(Node(path, name)), [])
            nodes = [node for node in nodes if node.owner[: len(path)] == path]
            self.values |= dict.fromkeys(nodes, value)
            self.ignored_names += [] if nodes else [full_name]

    def _add_component(self, element: Element, path: ElementPath, document: _Document) -> Path:
        """Add an FMU or a referenced system, and return the directory of its files."""
        name, mime_type = ".".join(path), element.get("type", _FMU_TYPE)
        if "source" not in element.attrib or mime_type not in (_FMU_TYPE, *_SYSTEM_TYPES):
            raise InputError(f"its component {name} is neither an FMU nor a system")
        source, fragment = urllib.parse.urldefrag(element.attrib["source"])
        file = document.resolve_source(source) if source else document.file.resolve()
        archive_path = document.get_archive_path(file)
        if mime_type == _FMU_TYPE and source:
            interface = _INTERFACES[element.get("implementation", "any")]
            fmu = self._open_fmu(file, archive_path, interface)
            self.components[path] = Component(fmu, archive_path, interface)
            for variable in filter(is_assignable, fmu.description.modelVariables):
                target = Node(path, (variable.alias or variable).name)
                self._add_name(Node(path, variable.name), target)
            return fmu.directory
        if mime_type == _PACKAGE_TYPE:
            directory = self._unpack(file, archive_path)
            document = _Document(directory / STRUCTURE_FILE, directory, f"{archive_path}/")
            file, fragment = document.resolve_source(fragment or STRUCTURE_FILE), ""
        document = dataclasses.replace(document, file=file)
        self._add_element(document.find_system(fragment), path, document)
        return file.parent

    def _open_fmu(self, file: Path, archive_path: str, interface: str | None) -> Fmu:
        if (key := (archive_path, interface)) not in self._fmus:
            directory = self._unpack(file, archive_path)
            with prefix_errors(archive_path):
                self._fmus[key] = describe_fmu(directory, interface)
        return self._fmus[key]

    def _unpack(self, file: Path, archive_path: str) -> Path:
        if archive_path not in self._directories:
            self._directories[archive_path] = create_temporary_directory(self._cleanup)
            with prefix_errors(archive_path):
                unpack_archive(file, self._directories[archive_path])
        return self._directories[archive_path]

    def _add_name(self, name: Node, node: Node) -> None:
        self._nodes_by_name.setdefault(str(name), []).append(node)

    def _add_connectors(self, element: Element, path: ElementPath, document: _Document) -> None:
        owner, component = path, self.components.get(path)
        if dictionary := element.get("dictionary"):  # all its references share their nodes
            owner = self._find_dictionary(dictionary, path)
        for connector in element.iterfind("ssd:Connectors/ssd:Connector", NAMESPACES):
            name = connector.attrib["name"]
            node = Node(owner, component.fmu.resolve_alias(name) if component else name)
            unit_name = next((child.attrib["unit"] for child in connector if child.get("unit")), "")
            if unit_name or node not in self.units:
                self.units[node] = Unit(unit_name, document.define)
            direction = _DIRECTIONS[connector.attrib["kind"]]
            self._ends[path, name] = _End(node, direction, self.units[node])
            if not component:
                self._add_name(Node(path, name), node)

    def _find_dictionary(self, name: str, path: ElementPath) -> ElementPath:
        for depth in reversed(range(len(path))):
            if Node(path[:depth], name) in self._dictionaries:
                return (*path[:depth], "", name)  # no element has an empty name
        raise InputError(f"{'.'.join(path)} refers to the unknown signal dictionary {name}")

    def _add_connection(self, connection: Element, path: ElementPath) -> None:
        """Add a connection in the direction of its data flow, which its connectors determine."""
        (start, start_indices), (end, end_indices) = self._iter_ends(connection, path)
        if start.direction == end.direction != 0:
            names = f"{start.node} to {end.node}"
            raise InputError(f"its connection from {names} does not join an output to an input")
        if start.direction < end.direction:
            start, end, start_indices, end_indices = end, start, end_indices, start_indices
        edge = Edge(
            start.node, start_indices, end_indices, read_hop(connection, start.unit, end.unit)
        )
        self.edges.setdefault(end.node, []).append(edge)

    def _iter_ends(
        self, connection: Element, path: ElementPath
    ) -> Iterator[tuple[_End, tuple[int, ...]]]:
        for side in ("start", "end"):
            element, name = connection.get(f"{side}Element"), connection.attrib[f"{side}Connector"]
            owner = (*path, element) if element else path
            if (end := self._ends.get((owner, name))) is None:
                raise InputError(f"a connection names {Node(owner, name)}, which is no connector")
            indices = tuple(map(int, connection.get(f"{side}Indices", "").split()))
            # Inside its system, a system's input gives a value.
            yield end if element else end._replace(direction=-end.direction), indices
