"""This module turns a map into arrays: its nodes, and each pair of nodes that follow each other in a way."""

from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import numpy as np
import pyproj
import shapely

from pcarp_adapters.errors import InputError
from pcarp_adapters.geodesy import EARTH, WGS84, Shapes, buffered, utm_zone
from pcarp_adapters.osm.map_data import MapData
from pcarp_adapters.osm.window import check_span
from pcarp_solver.arrays import BoolArray, FloatArray, IntArray

ON_THE_BOUNDARY_M = 5
"""A street that the boundary follows counts as inside, though the two are seldom drawn as one line."""


@dataclass(frozen=True, eq=False)
class Nodes:
    """These arrays describe the streets' nodes, in the order of their OSM ids."""

    id: IntArray
    lon_lat: FloatArray
    xy: FloatArray
    """The coordinates are in metres, in `crs`."""
    crs: pyproj.CRS
    projection: pyproj.Transformer
    """The projection goes from longitude and latitude to `crs`."""
    missing_streets: IntArray
    beyond_window: BoolArray
    at_map_edge: BoolArray
    """Streets that were not loaded may go on from these nodes."""

    def __len__(self) -> int:
        return len(self.id)

    def find(self, osm_id: int) -> int:
        """Return the index of the node with an OSM id, or -1."""
        number = int(np.searchsorted(self.id, osm_id))
        return number if number < len(self.id) and self.id[number] == osm_id else -1


@dataclass(frozen=True, eq=False)
class NodePairs:
    """These arrays describe the node pairs, way by way and in each way's order.

    A clipped way lacks the pairs to and from its missing nodes.
    """

    nodes: Nodes
    way: IntArray
    """This is the index of each pair's way in `MapData.ways`."""
    tail: IntArray
    head: IntArray
    length_m: FloatArray
    inside: BoolArray

    def __len__(self) -> int:
        return len(self.way)

    @cached_property
    def lines(self) -> Shapes:
        """Return the line of each pair, in metres."""
        return np.asarray(
            shapely.linestrings(np.stack([self.nodes.xy[self.tail], self.nodes.xy[self.head]], 1))
        )

    def touching(self, chosen: BoolArray) -> IntArray:
        """Count, for each node, the chosen pairs that start or end there."""
        return np.bincount(np.r_[self.tail[chosen], self.head[chosen]], minlength=len(self.nodes))


def node_pairs(data: MapData) -> NodePairs:
    """Return the node pairs of a map, or raise `InputError` if it has no streets in the area."""
    refs = np.fromiter(chain.from_iterable(way.nodes for way in data.ways), np.int64)
    way = np.repeat(np.arange(len(data.ways)), [len(way.nodes) for way in data.ways])
    located = np.isin(refs, np.fromiter(data.locations, np.int64))
    adjacent = (way[:-1] == way[1:]) & (refs[:-1] != refs[1:])
    complete = adjacent & located[:-1] & located[1:]
    if not complete.any():
        raise InputError(
            f"{data.source}: there are no streets in it. "
            "Use an extract that keeps the `highway` ways together with their nodes."
        )
    ids, numbers = np.unique(np.r_[refs[:-1][complete], refs[1:][complete]], return_inverse=True)
    tail, head = numbers.reshape(2, -1)
    broken = adjacent & ~complete
    nodes = _nodes(data, ids, clipped=np.isin(ids, np.r_[refs[:-1][broken], refs[1:][broken]]))
    start, end = nodes.lon_lat[tail], nodes.lon_lat[head]
    inside = np.ones(len(tail), dtype=bool)
    if data.boundary is not None:
        inside = shapely.contains_xy(buffered(data.boundary, ON_THE_BOUNDARY_M), (start + end) / 2)
    if not inside.any():
        raise InputError(
            f"{data.source}: none of its streets lies in {data.name}. "
            "Check that the map covers the area, and that the boundary is in the right place."
        )
    length_m = np.asarray(EARTH.inv(*start.T.tolist(), *end.T.tolist())[2])
    return NodePairs(nodes, way[:-1][complete], tail, head, length_m, inside)


def _nodes(data: MapData, ids: IntArray, clipped: BoolArray) -> Nodes:
    lon_lat = np.array([data.locations[id_] for id_ in ids.tolist()])
    extent = shapely.box(*lon_lat.min(axis=0), *lon_lat.max(axis=0))
    check_span(extent, data.source)
    middle = extent.centroid
    crs = utm_zone(middle.x, middle.y)
    projection = pyproj.Transformer.from_crs(WGS84, crs, always_xy=True)
    xy = np.column_stack(projection.transform(*lon_lat.T))
    missing = np.array([data.missing_streets.get(id_, 0) for id_ in ids.tolist()])
    beyond = ~shapely.intersects_xy(data.window, lon_lat) if data.window else np.zeros(len(ids), bool)
    return Nodes(ids, lon_lat, xy, crs, projection, missing, beyond, clipped | beyond | (missing > 0))
