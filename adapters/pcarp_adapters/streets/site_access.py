"""This module connects a depot or tip to the streets, and tells the planner how that was done."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from pcarp_adapters.messages import some_of
from pcarp_adapters.osm.map_data import MapData
from pcarp_adapters.osm.tags.highways import way_label
from pcarp_adapters.osm.tags.verdict import Fit
from pcarp_adapters.osm.window import site_label
from pcarp_adapters.request import Site
from pcarp_adapters.streets.node_pairs import NodePairs
from pcarp_adapters.streets.permissions import Closure, Permissions
from pcarp_adapters.streets.sites import SNAP_M, SiteFinder, SiteNode, may_stop, metres_from
from pcarp_adapters.streets.turns.line_graph import mask_of
from pcarp_solver.arrays import BoolArray, IntArray

ACCESS_ROAD_WITHIN_M, NEARER_BY_M, MAX_ACCESS_ROAD_M = 60, 15, 2_000
"""A closed way is a site's access road if it is this near, and this much nearer than any open street."""
NOTE_ABOVE_M, WARN_ABOVE_M = 5, 30
"""If a site is moved further than these distances, the plan has a note or a warning."""
ADDED_NODE = -(2**52)
"""The ids of the nodes that we add count down from here, far below an editor's or a graph's."""


def with_site_nodes(
    data: MapData, pairs: NodePairs, permissions: Permissions, sites: Sequence[Site]
) -> MapData:
    """Return the map with a new node beside the first site whose road has none within reach.

    If no site needs one, return `data` itself.
    """
    usable = may_stop(data, pairs) & ~permissions.closed
    if not usable.any():
        return data
    for site in sites:
        metres = np.where(usable, metres_from(site, pairs), np.inf)
        pair = int(metres.argmin())
        xy = pairs.nodes.projection.transform(site.lon, site.lat)
        ends = [pairs.tail[pair], pairs.head[pair]]
        if metres[pair] <= SNAP_M < np.hypot(*(pairs.nodes.xy[ends] - xy).T).min():
            fraction = pairs.lines[pair].project(shapely.Point(xy), normalized=True)
            lon, lat = (np.array([1 - fraction, fraction]) @ pairs.nodes.lon_lat[ends]).round(7).tolist()
            way = data.ways[pairs.way[pair]]
            added = min(ADDED_NODE, *data.locations) - 1
            index = list(pairwise(way.nodes)).index(tuple(pairs.nodes.id[ends].tolist())) + 1
            split_way = way._replace(nodes=[*way.nodes[:index], added, *way.nodes[index:]])
            ways = [split_way if each is way else each for each in data.ways]
            return replace(data, ways=ways, locations={**data.locations, added: (lon, lat)})
    return data


def private_access_road(site: Site, finder: SiteFinder) -> BoolArray:
    """Return a mask of the node pairs of the private way from a site to the streets and back.

    The trucks may use that way and its gates. A limit, a bollard, or a ford or the like still applies.
    """
    pairs, permissions = finder.pairs, finder.segments.permissions
    for_others = np.array(
        [way.tags["highway"] in ("pedestrian", "busway", "ferry") for way in finder.data.ways]
    )
    barred = permissions.closed & (
        (permissions.fit != Fit.YES) | for_others[pairs.way] | (permissions.closure >= Closure.EDIT)
    )
    impassable = permissions.blocked & (permissions.fixed_barrier | (permissions.node_fit != Fit.YES))
    usable = ~barred & ~impassable[pairs.tail] & ~impassable[pairs.head] & ~finder.reachable_pairs
    metres = metres_from(site, pairs)
    usable_m = np.where(usable & finder.may_stop, metres, np.inf)
    nearest = int(usable_m.argmin())
    access_road = np.zeros(len(pairs), bool)
    if usable_m[nearest] > min(
        ACCESS_ROAD_WITHIN_M, metres[finder.reachable_pairs].min(initial=np.inf) - NEARER_BY_M
    ):
        return access_road

    pair, backward = np.nonzero(permissions.oneway_allows & usable[:, None])
    tail = np.where(backward, pairs.head[pair], pairs.tail[pair])
    head = np.where(backward, pairs.tail[pair], pairs.head[pair])
    matrix = csr_array((pairs.length_m[pair] + 1e-3, (tail, head)), shape=(len(pairs.nodes),) * 2)
    streets = np.flatnonzero(pairs.touching(finder.reachable_pairs))
    access_road[nearest] = True
    for graph in (matrix, matrix.T):
        path = _path(graph, int(pairs.tail[nearest]), streets)
        if not len(path):
            return np.zeros(len(pairs), bool)
        on_path = mask_of(len(pairs.nodes), path)
        access_road |= usable & on_path[pairs.tail] & on_path[pairs.head]
    return access_road


def _path(graph: csr_array, start: int, goals: IntArray) -> IntArray:
    """Return the nodes from the nearest goal back to `start`, or none if no goal is in reach."""
    metres, predecessors = dijkstra(graph, indices=start, limit=MAX_ACCESS_ROAD_M, return_predecessors=True)
    nodes = [int(goals[metres[goals].argmin()])] if np.isfinite(metres[goals]).any() else []
    while nodes and nodes[-1] != start:
        nodes.append(predecessors[nodes[-1]])
    return np.array(nodes, int)


def private_ways(access_road: BoolArray, finder: SiteFinder) -> list[str]:
    """Name the ways of an access road that are closed to others, always or at times, or have a gate."""
    pairs, permissions = finder.pairs, finder.segments.permissions
    gated = permissions.blocked[pairs.tail] | permissions.blocked[pairs.head]
    private = access_road & (permissions.closed | gated | (permissions.closed_times != 0).any(axis=1))
    return [way_label(finder.data.ways[way]) for way in np.unique(pairs.way[private])]


def site_reports(
    sites: Sequence[Site], nodes: Sequence[SiteNode], private: Sequence[list[str]], finder: SiteFinder
) -> Iterator[tuple[bool, str]]:
    """Yield each message about the sites, after a flag that tells whether it is a warning."""
    for site, site_node, ways in zip(sites, nodes, private, strict=True):
        street = way_label(finder.data.ways[finder.pairs.way[site_node.pair]])
        lon, lat = finder.nodes.lon_lat[site_node.node]
        if ways:
            yield False, f"The trucks may use a private way to reach {site.name}: {some_of(ways)}."
        if (distance_m := finder.distance_m(site, site_node)) > WARN_ABOVE_M:
            yield (
                True,
                f"{site_label(site)} was moved {distance_m:.0f} m, to {street} at {lat:.6f}, {lon:.6f}. "
                f"If its gate is on another street, give the place of the gate.{finder.obstacle_to(site)}",
            )
        elif distance_m > NOTE_ABOVE_M:
            yield False, f"{site.name} was moved {distance_m:.0f} m, to {street}."
