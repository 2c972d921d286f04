"""This module streams the elements of an extract, sorted or not, whichever editor saved it."""

import os
import re
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Any
from xml.parsers import expat

import osmium
import shapely

from pcarp_adapters.errors import InputError
from pcarp_adapters.osm.map_data import LonLat, Member, Relation, Tags
from pcarp_adapters.osm.read.formats import READ_ERRORS, MapFile

LARGE_BYTES = 20_000_000
"""The nodes of a larger PBF file are indexed on disk."""

OSMIUM_ERRORS = (
    RuntimeError,
    ValueError,
    IndexError,
    osmium.InvalidLocationError,
    expat.ExpatError,
    *READ_ERRORS,
)
"""osmium raises one of these for a bad file."""

SHARED_FOLDERS = ("PUBLIC", "ProgramData")
"""These environment variables name the folders of Windows in which every user may write."""

_DELETION = re.compile(rb"""=\s*["'](?:delete|false)["']|<remark""")


@contextmanager
def opened(file: MapFile) -> Iterator["OsmFile"]:
    """Open an extract, and turn the errors of reading it into `InputError`.

    Nothing is read until it is needed.
    """
    parent = _ascii_temporary_folder()
    with tempfile.TemporaryDirectory(prefix="pcarp-", dir=parent, ignore_cleanup_errors=True) as scratch:
        try:
            yield OsmFile(file, Path(scratch))
        except InputError:
            raise
        except OSMIUM_ERRORS as error:
            raise _input_error(error, file, Path(parent)) from None


def _input_error(error: Exception, file: MapFile, temporary_folder: Path) -> InputError:
    remedies = {
        "No space left": f"reading it filled {temporary_folder}. Free some space, or set TMPDIR.",
        "unknown encoding": "it declares an encoding that OSM files do not use. Save it as UTF-8.",
    }
    remedy = next((text for cause, text in remedies.items() if cause in str(error)), None)
    return InputError(f"{file.path.name}: {remedy}") if remedy else file.damaged(error)


class OsmFile:
    """An OSM file is read in one pass for each kind of element.

    An element that is yielded is valid only until the next one.
    """

    def __init__(self, file: MapFile, scratch: Path) -> None:
        self.file, self._scratch = file, scratch

    def nodes(self, *keys: str) -> Iterator[Any]:
        """Yield the nodes that have one of these keys."""
        return self._read("node", osmium.osm.NODE, osmium.filter.KeyFilter(*keys))

    def ways(self, *keys: str) -> Iterator[Any]:
        """Yield the ways that have one of these keys, with the locations of their nodes."""
        return self._read("way", osmium.osm.WAY, osmium.filter.KeyFilter(*keys), self._locator)

    def relations(self, *keys: str) -> Iterator[Any]:
        """Yield the relations that have one of these keys."""
        return self._read("relation", osmium.osm.RELATION, osmium.filter.KeyFilter(*keys))

    def ways_by_id(self, wanted: set[int]) -> Iterator[Any]:
        """Yield the ways that have these ids, with the locations of their nodes."""
        if wanted:
            # This filter is fast, but takes up to 200 MB and no negative ids.
            filters = [osmium.filter.IdFilter(wanted)] if self._is_large and min(wanted) > 0 else []
            ways = self._read("way", osmium.osm.WAY, *filters, self._locator)
            yield from (way for way in ways if way.id in wanted)

    @property
    def extent(self) -> shapely.Polygon | None:
        """Return the box that the file's header gives, or None."""
        with osmium.io.Reader(self._pbf, osmium.osm.NOTHING) as reader:
            box = reader.header().box()
        if not box.valid():
            return None
        return shapely.box(box.bottom_left.lon, box.bottom_left.lat, box.top_right.lon, box.top_right.lat)

    def geometry(self, way: Any) -> tuple[list[int], dict[int, LonLat]]:
        """Return a way's nodes, and the locations of those that the file holds."""
        nodes, located = [], {}
        for node in way.nodes:
            nodes.append(node.ref)
            if node.ref < 0:
                if node.ref in self._new_nodes:
                    located[node.ref] = self._new_nodes[node.ref]
            elif (location := node.location).valid():
                located[node.ref] = (location.lon, location.lat)
        if deleted := self._deleted["node"]:
            located = {ref: point for ref, point in located.items() if ref not in deleted}
        return nodes, located

    def _read(self, kind: str, entity_bits: Any, *handlers: Any) -> Iterator[Any]:
        deleted = self._deleted[kind]
        with osmium.io.Reader(self._pbf, entity_bits) as reader:
            for element in osmium.OsmFileIterator(reader, *handlers):
                if not deleted or element.id not in deleted:
                    yield element

    @cached_property
    def _pbf(self) -> osmium.io.File:
        return osmium.io.File(str(self._pbf_path), "pbf")

    @cached_property
    def _pbf_path(self) -> Path:
        """Return the path of the data as PBF. XML is converted once, since each pass over it is slow."""
        path = _ascii_path(self.file.path, self._scratch)
        if self.file.format == "pbf":
            return path
        converted = self._scratch / "converted.osm.pbf"
        source = osmium.io.File(str(path), f"osm.{self.file.compression}".rstrip("."))
        target = osmium.io.File(str(converted), "pbf,add_metadata=false")
        with (
            osmium.io.Reader(source) as reader,
            osmium.SimpleWriter(target, header=reader.header()) as writer,
        ):
            osmium.apply(reader, writer)
        return converted

    @property
    def _is_large(self) -> bool:
        return self._pbf_path.stat().st_size > LARGE_BYTES

    @cached_property
    def _locator(self) -> osmium.NodeLocationsForWays:
        # libosmium never closes a file that we name, so Windows could not delete it. With no name, it makes
        # one that goes when the process ends.
        named = sys.platform != "win32" and "," not in str(self._scratch)
        on_disk = f"sparse_file_array,{self._scratch / 'nodes'}" if named else "sparse_file_array"
        self._index = osmium.index.create_map(on_disk if self._is_large else "flex_mem")
        locator = osmium.NodeLocationsForWays(self._index)
        locator.ignore_errors()
        with osmium.io.Reader(self._pbf, osmium.osm.NODE) as reader:
            osmium.apply(reader, locator)
        return locator

    @cached_property
    def _new_nodes(self) -> dict[int, LonLat]:
        """Return the locations of an editor's new nodes, whose negative ids the index cannot hold."""
        nodes = self._read("node", osmium.osm.NODE)
        return {node.id: (node.lon, node.lat) for node in nodes if node.id < 0 and node.location.valid()}

    @cached_property
    def _deleted(self) -> dict[str, set[int]]:
        """Return the ids of deleted objects. JOSM keeps them, with a mark that osmium does not read."""
        deleted: dict[str, set[int]] = {"node": set(), "way": set(), "relation": set()}

        def record_deletion(kind: str, attributes: dict[str, str]) -> None:
            if kind in deleted and (
                attributes.get("action") == "delete" or attributes.get("visible") == "false"
            ):
                deleted[kind].add(int(attributes.get("id", 0)))

        def refuse_partial(text: str) -> None:
            if text.strip().startswith("runtime error"):
                raise self.file.damaged(f"Overpass reports a {text.strip()}")

        if self.file.format == "osm" and self._may_have_deletions():
            parser = expat.ParserCreate()
            parser.buffer_text = True
            parser.StartElementHandler, parser.CharacterDataHandler = record_deletion, refuse_partial
            with self.file.open() as content:
                parser.ParseFile(content)
        return deleted

    def _may_have_deletions(self) -> bool:
        with self.file.open() as content:
            tail = b""
            while chunk := content.read(1 << 22):
                text = tail + chunk.replace(b"\0", b"")
                if _DELETION.search(text):
                    return True
                tail = text[-32:]
        return False


def tags_of(element: Any) -> Tags:
    """Return a copy of the tags of one of osmium's elements."""
    # Running osmium's iterator to its end raises an exception in C++, which costs more than all the tags.
    return dict(islice(element.tags, len(element.tags)))


def relation_of(element: Any) -> Relation:
    """Return a copy of one of osmium's relations."""
    members = islice(element.members, len(element.members))
    return Relation(element.id, [Member(m.type, m.ref, m.role) for m in members], tags_of(element))


def way_ids(relation: Any) -> set[int]:
    """Return the ids of the ways in one of osmium's relations."""
    return {member.ref for member in islice(relation.members, len(relation.members)) if member.type == "w"}


def _ascii_temporary_folder() -> str:
    """Return the temporary folder, or else another one whose path is ASCII."""
    folders = [tempfile.gettempdir(), *(os.environ.get(name, "") for name in SHARED_FOLDERS), "/tmp"]
    return next((each for each in folders if each.isascii() and os.access(each, os.W_OK)), folders[0])


def _ascii_path(path: Path, scratch: Path) -> Path:
    """Return the file's path if it is ASCII, or else that of a link or copy in `scratch`.

    On Windows, libosmium fails on any other letter, as in `Jürgen`.
    """
    path, alias = path.resolve(), scratch / "extract"
    if str(path).isascii():
        return path
    for link in (alias.symlink_to, alias.hardlink_to):
        with suppress(OSError):
            link(path)
            return alias
    return shutil.copyfile(path, alias)
