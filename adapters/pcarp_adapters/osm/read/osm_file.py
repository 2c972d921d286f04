"""Streams the elements of an extract, whether it is sorted or not, and whichever editor saved it."""

import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from xml.parsers import expat

import osmium
import shapely

from pcarp_adapters.errors import InputError
from pcarp_adapters.osm.map_data import LonLat, Member, Relation, Tags
from pcarp_adapters.osm.read.formats import READ_ERRORS, MapFile
from pcarp_adapters.osm.read.narrow_paths import narrow_path, scratch_root

LARGE_BYTES = 20_000_000
"""The nodes of a larger PBF file are indexed on disk."""

FAILURES = (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError, expat.ExpatError, *READ_ERRORS)
"""What osmium raises for a bad file."""

_DELETION = re.compile(rb"""=\s*["'](?:delete|false)["']|<remark""")


@contextmanager
def opened(file: MapFile) -> Iterator["OsmFile"]:
    """Nothing is read until it is asked for. The reader's complaints become `InputError`."""
    with TemporaryDirectory(prefix="pcarp-", dir=scratch_root(), ignore_cleanup_errors=True) as scratch:
        try:
            yield OsmFile(file, Path(scratch))
        except InputError:
            raise
        except FAILURES as error:
            raise _explained(error, file, Path(scratch).parent) from None


def _explained(error: Exception, file: MapFile, temporary_folder: Path) -> InputError:
    remedies = {
        "No space left": f"reading it filled {temporary_folder}. Free some space, or set TMPDIR.",
        "unknown encoding": "it declares an encoding that OSM files do not use. Save it as UTF-8.",
    }
    remedy = next((text for cause, text in remedies.items() if cause in str(error)), None)
    return InputError(f"{file.path.name}: {remedy}") if remedy else file.damaged(error)


class OsmFile:
    """Each kind of element is read in a pass of its own. Those yielded are valid only until the next."""

    def __init__(self, file: MapFile, scratch: Path) -> None:
        self.file, self._scratch = file, scratch

    def nodes(self, *keys: str) -> Iterator[Any]:
        """Those with one of these tags."""
        return self._read("node", osmium.osm.NODE, osmium.filter.KeyFilter(*keys))

    def ways(self, *keys: str) -> Iterator[Any]:
        return self._read("way", osmium.osm.WAY, osmium.filter.KeyFilter(*keys), self._locator)

    def relations(self, *keys: str) -> Iterator[Any]:
        return self._read("relation", osmium.osm.RELATION, osmium.filter.KeyFilter(*keys))

    def ways_by_id(self, wanted: set[int]) -> Iterator[Any]:
        if wanted:
            # This filter is fast, but takes up to 200 MB and no negative ids.
            filters = [osmium.filter.IdFilter(wanted)] if self._is_large and min(wanted) > 0 else []
            ways = self._read("way", osmium.osm.WAY, *filters, self._locator)
            yield from (way for way in ways if way.id in wanted)

    @property
    def extent(self) -> shapely.Polygon | None:
        """The box that the file's header gives, if any."""
        with osmium.io.Reader(self._pbf, osmium.osm.NOTHING) as reader:
            box = reader.header().box()
        if not box.valid():
            return None
        return shapely.box(box.bottom_left.lon, box.bottom_left.lat, box.top_right.lon, box.top_right.lat)

    def geometry(self, way: Any) -> tuple[list[int], dict[int, LonLat]]:
        """A way's nodes, and the locations of those that the file holds."""
        nodes, located = [], {}
        for node in way.nodes:
            nodes.append(node.ref)
            if node.ref < 0:
                if node.ref in self._new_nodes:
                    located[node.ref] = self._new_nodes[node.ref]
            elif (location := node.location).valid():
                located[node.ref] = (location.lon, location.lat)
        for ref in self._deleted["node"].intersection(located) if self._deleted["node"] else ():
            del located[ref]
        return nodes, located

    def _read(self, kind: str, bits: Any, *handlers: Any) -> Iterator[Any]:
        deleted = self._deleted[kind]
        with osmium.io.Reader(self._pbf, bits) as reader:
            for element in osmium.OsmFileIterator(reader, *handlers):
                if not deleted or element.id not in deleted:
                    yield element

    @cached_property
    def _pbf(self) -> osmium.io.File:
        return osmium.io.File(str(self._pbf_path), "pbf")

    @cached_property
    def _pbf_path(self) -> Path:
        """XML is converted once, since each pass over it would be slow."""
        path = narrow_path(self.file.path, self._scratch)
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
        """Editors give new nodes negative ids, which the index does not take."""
        nodes = self._read("node", osmium.osm.NODE)
        return {node.id: (node.lon, node.lat) for node in nodes if node.id < 0 and node.location.valid()}

    @cached_property
    def _deleted(self) -> dict[str, set[int]]:
        """JOSM keeps deleted objects in its files, with a mark that osmium does not read."""
        deleted: dict[str, set[int]] = {"node": set(), "way": set(), "relation": set()}

        def note(kind: str, attributes: dict[str, str]) -> None:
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
            parser.StartElementHandler, parser.CharacterDataHandler = note, refuse_partial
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
    # Running osmium's iterator to its end raises an exception in C++, which costs more than all the tags.
    return dict(islice(element.tags, len(element.tags)))


def relation_of(element: Any) -> Relation:
    members = islice(element.members, len(element.members))
    return Relation(element.id, [Member(m.type, m.ref, m.role) for m in members], tags_of(element))


def way_ids(relation: Any) -> set[int]:
    return {member.ref for member in islice(relation.members, len(relation.members)) if member.type == "w"}
