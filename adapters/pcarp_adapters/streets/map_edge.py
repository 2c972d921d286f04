"""This module finds the roads that stop only because an extract keeps whole ways and drops the next ones."""

import numpy as np
import shapely

from pcarp_adapters.osm.map_data import MapData
from pcarp_adapters.streets.node_pairs import NodePairs
from pcarp_solver.arrays import BoolArray

CLIPPED_ROADS = 3
"""A map is taken to be cut out of a larger one if this many main roads stop short."""


def ends_at_the_edge(data: MapData, pairs: NodePairs, main: BoolArray) -> BoolArray:
    """Return, per node, whether a road ends there beyond the box that the map was cut out with.

    Many files do not state that box. It is then the smallest one that meets every way."""
    lon_lat = pairs.nodes.lon_lat
    is_end = pairs.touching(np.ones(len(pairs), bool)) == 1
    starts = np.flatnonzero(np.diff(pairs.way, prepend=-1))
    tails, heads = lon_lat[pairs.tail], lon_lat[pairs.head]
    north_east = np.minimum.reduceat(np.minimum(tails, heads), starts).max(axis=0)
    south_west = np.maximum.reduceat(np.maximum(tails, heads), starts).min(axis=0)
    at_edge = is_end & ((lon_lat < south_west) | (lon_lat > north_east)).any(axis=1)
    if np.count_nonzero(at_edge & (pairs.touching(main) > 0)) < CLIPPED_ROADS:
        at_edge[:] = False
    if data.extent is not None:
        at_edge |= is_end & ~shapely.intersects_xy(data.extent, lon_lat)
    return np.asarray(at_edge)
