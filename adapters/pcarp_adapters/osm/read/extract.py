"""This module reads one area out of an OSM extract, and keeps nothing of the rest in memory."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any, NamedTuple

import shapely
from shapely.geometry.base import BaseGeometry

from pcarp_adapters.errors import InputError
from pcarp_adapters.geodesy import buffered
from pcarp_adapters.osm.elements import assemble_map, is_outline, is_restriction
from pcarp_adapters.osm.map_data import LonLat, MapData, Node, Relation, Way
from pcarp_adapters.osm.read.boundaries import Boundary, named_boundary
from pcarp_adapters.osm.read.formats import MapFile
from pcarp_adapters.osm.read.osm_file import OsmFile, opened, relation_of, tags_of, way_ids
from pcarp_adapters.osm.surroundings import ADDRESS_KEYS, WANTED, is_street_relation, is_wanted
from pcarp_adapters.osm.tags.barriers import NODE_KEYS
from pcarp_adapters.osm.tags.highways import is_street
from pcarp_adapters.osm.window import HOMES_MARGIN_M, MARGIN_M, loading_window
from pcarp_adapters.request import Site
from pcarp_adapters.street_cache import cached, fingerprint

MAX_STREETS = 500_000
MAX_HOMES = 2_000_000
"""This limit applies to buildings, and separately to address points."""
COUNT_AHEAD_AT = 150_000
"""Once this many ways or nodes are kept, the rest are counted first, which is quick and takes no memory."""

LONGEST_WAY_DEGREES = 0.5
LARGEST_LAND_DEGREES = 0.1
LARGEST_BUILDING_DEGREES = 0.01
GRID_DEGREES = 0.01
"""Windows are rounded outward to this, so that moving the depot a little finds the map in the cache."""


class Box(NamedTuple):
    """A box has bounds in degrees. The default one contains everything."""

    west: float = -math.inf
    south: float = -math.inf
    east: float = math.inf
    north: float = math.inf

    def contains(self, lon: float, lat: float, margin: float = 0) -> bool:
        west, south, east, north = self
        return west - margin <= lon <= east + margin and south - margin <= lat <= north + margin

    def contains_location(self, location: Any) -> bool:
        """Return whether one of osmium's locations is known and inside."""
        return bool(location.valid()) and self.contains(location.lon, location.lat)

    def overlaps(self, points: Sequence[LonLat]) -> bool:
        """Return whether this box overlaps the box around some points."""
        lons, lats = zip(*points, strict=True)
        west, south, east, north = self
        return bool(min(lons) <= east and max(lons) >= west and min(lats) <= north and max(lats) >= south)


def read_extract(
    file: MapFile,
    place: str | None = None,
    boundary: BaseGeometry | None = None,
    sites: Sequence[Site] = (),
    margin_m: float = MARGIN_M,
) -> MapData:
    """Read the area within `boundary`, or else the boundary named `place`, or else all of the file."""
    key = fingerprint(file.path)
    with opened(file) as extract:
        area = None if boundary is None else Boundary(boundary, place or file.title)
        if area is None and place:
            area = cached(("boundary", key, place), lambda: named_boundary(extract, place))
        window = _snap_to_grid(loading_window(area.shape, sites, area.name, margin_m)) if area else Box()
        data = cached(("map", key, area, window), lambda: _AreaReader(extract, area, window).read())
    return replace(data, margin_m=margin_m) if area else data


def _snap_to_grid(window: BaseGeometry) -> Box:
    west, south, east, north = (degrees / GRID_DEGREES for degrees in window.bounds)
    cells = math.floor(west), math.floor(south), math.ceil(east), math.ceil(north)
    return Box(*(GRID_DEGREES * cell for cell in cells))


class _AreaReader:
    """The reader collects the elements of one area in a few passes over the file."""

    def __init__(self, extract: OsmFile, area: Boundary | None, window: Box) -> None:
        self.extract, self.area, self.window = extract, area, window
        self.homes_box = Box() if area is None else Box(*buffered(area.shape.envelope, HOMES_MARGIN_M).bounds)
        self.locations: dict[int, LonLat] = {}

    def read(self) -> MapData:
        file, area = self.extract.file, self.area
        streets, outlines = self._ways()
        relations = self._relations_of({way.id for way in streets})
        multipolygons, members = self._multipolygons()
        data = assemble_map(
            file.path.name,
            self.locations,
            self._nodes(),
            [*streets, *outlines, *members],
            relations + multipolygons,
            name=file.title if area is None else area.name,
            boundary=None if area is None else area.shape,
        )
        data = replace(data, extent=self.extract.extent)
        if area is None:
            return data
        return replace(
            data, window=shapely.box(*self.window), population=area.population, warnings=area.warnings
        )

    def _ways(self) -> tuple[list[Way], list[Way]]:
        """Return the streets, and the ways of buildings and other features."""
        streets: list[Way] = []
        outlines: list[Way] = []
        for way, is_street_way, box in self._nearby_ways():
            nodes, located = self.extract.geometry(way)
            if located and (self.area is None or box.overlaps(list(located.values()))):
                kept = streets if is_street_way else outlines
                kept.append(self._keep(way, nodes, located))
                self._check_ways(len(streets), len(outlines))
                if len(streets) + len(outlines) == COUNT_AHEAD_AT:
                    self._count_ways()
        return streets, outlines

    def _nearby_ways(self) -> Iterator[tuple[Any, bool, Box]]:
        """Yield each way near the area, whether it is a street, and the box it must overlap."""
        for way in self.extract.ways("route", *WANTED):
            if self._is_far(way, self.window, LONGEST_WAY_DEGREES):
                continue
            if is_street(tags := way.tags):
                yield way, True, self.window
            elif "building" in tags:
                if not self._is_far(way, self.homes_box, LARGEST_BUILDING_DEGREES):
                    yield way, False, self.homes_box
            elif is_wanted(tags):
                yield way, False, self.homes_box

    def _count_ways(self) -> None:
        """Check the limits on the ways that start in their box, since these are sure to be kept."""
        streets = outlines = 0
        for way, is_street_way, box in self._nearby_ways():
            if len(nodes := way.nodes) and box.contains_location(nodes[0].location):
                if is_street_way:
                    streets += 1
                else:
                    outlines += 1
                self._check_ways(streets, outlines)

    def _check_ways(self, streets: int, outlines: int) -> None:
        self._check_size(streets, MAX_STREETS, "streets")
        self._check_size(outlines, MAX_HOMES, "buildings and paths")

    def _is_far(self, way: Any, box: Box, reach_degrees: float) -> bool:
        """Return whether a way starts far from a box. This skips most of a country at little cost."""
        if self.area is None or not len(way.nodes):
            return False
        start = way.nodes[0].location
        return start.valid() and not box.contains(start.lon, start.lat, reach_degrees)

    def _relations_of(self, streets: set[int]) -> list[Relation]:
        """Return the turn restrictions of some streets, and the lists of their houses."""
        relations = self.extract.relations("type")
        elements = (each for each in relations if is_restriction(each.tags) or is_street_relation(each.tags))
        return [relation_of(each) for each in elements if not streets.isdisjoint(way_ids(each))]

    def _multipolygons(self) -> tuple[list[Relation], list[Way]]:
        """Return the buildings, land and boundaries that are relations, and their ways."""

        def elements() -> Iterator[Any]:
            for each in self.extract.relations("building", "landuse", "boundary", "place"):
                if is_outline(each.tags):
                    yield each

        wanted = {id_ for each in elements() for id_ in way_ids(each)}
        ways = {
            way.id: self._keep(way, *self.extract.geometry(way))
            for way in self.extract.ways_by_id(wanted)
            if not self._is_far(way, self.homes_box, LARGEST_LAND_DEGREES)
        }
        return [relation_of(each) for each in elements() if ways.keys() >= way_ids(each)], list(ways.values())

    def _keep(self, way: Any, nodes: list[int], located: dict[int, LonLat]) -> Way:
        """Store the locations of a way's nodes, and return a copy of osmium's way."""
        self.locations.update(located)
        return Way(way.id, nodes, tags_of(way))

    def _nodes(self) -> list[Node]:
        nodes = []
        for node in self._wanted_nodes():
            nodes.append(Node(node.id, node.lon, node.lat, tags_of(node)))
            if len(nodes) == COUNT_AHEAD_AT:
                count = sum(1 for _ in islice(self._wanted_nodes(), MAX_HOMES + 1))
                self._check_size(count, MAX_HOMES, "address points")
        return nodes

    def _wanted_nodes(self) -> Iterator[Any]:
        for node in self.extract.nodes("building", "place", "amenity", *ADDRESS_KEYS, *NODE_KEYS):
            if self.homes_box.contains_location(node.location) or (
                node.id in self.locations and node.location.valid()
            ):
                yield node

    def _check_size(self, count: int, limit: int, what: str) -> None:
        if count > limit:
            raise InputError(
                f"{self.extract.file.path.name}: the area has more than the limit of {limit:,} {what}. "
                "Name one town or district with `place`, or give a smaller `boundary`."
            )
