"""How a truck gets from a depot or tip to the streets, and what the planner is told of it."""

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
from pcarp_adapters.streets.turns.line_graph import flags
from pcarp_solver.arrays import BoolArray, IntArray

OWN_DRIVE_M, NEARER_BY_M, LONGEST_DRIVE_M = 60, 15, 2_000
"""A closed way is a site's own if it is this near, and this much nearer than any street that is open."""
NOTED_M, WARNED_M = 5, 30
"""How far a site is moved before the plan says so in a note, and in a warning."""
ADDED_NODE = -(2**52)
"""The ids of the nodes that we add count down from here, far below an editor's or a graph's."""


def with_gateways(data: MapData, pairs: NodePairs, allowed: Permissions, sites: Sequence[Site]) -> MapData:
    """Adds a node beside each site whose road has none within reach. Otherwise it is `data` itself."""
    usable = may_stop(data, pairs) & ~allowed.closed
    for site in sites if usable.any() else ():
        metres = np.where(usable, metres_from(site, pairs), np.inf)
        pair, xy = int(metres.argmin()), pairs.nodes.projection.transform(site.lon, site.lat)
        ends = [pairs.tail[pair], pairs.head[pair]]
        if metres[pair] <= SNAP_M < np.hypot(*(pairs.nodes.xy[ends] - xy).T).min():
            share = pairs.lines[pair].project(shapely.Point(xy), normalized=True)
            lon, lat = (np.array([1 - share, share]) @ pairs.nodes.lon_lat[ends]).round(7).tolist()
            way, added = data.ways[pairs.way[pair]], min(ADDED_NODE, *data.locations) - 1
            at = list(pairwise(way.nodes)).index(tuple(pairs.nodes.id[ends].tolist())) + 1
            cut = way._replace(nodes=[*way.nodes[:at], added, *way.nodes[at:]])
            ways = [cut if each is way else each for each in data.ways]
            return replace(data, ways=ways, locations={**data.locations, added: (lon, lat)})
    return data


def own_drive(site: Site, finder: SiteFinder) -> BoolArray:
    """Per node pair: the private way from a site to the streets and back, if it lies on one.

    The trucks have leave to use that, and its gates. A limit, a bollard, or a ford or the like still holds.
    """
    pairs, allowed = finder.pairs, finder.segments.allowed
    for_others = np.array(
        [way.tags["highway"] in ("pedestrian", "busway", "ferry") for way in finder.data.ways]
    )
    barred = allowed.closed & (
        (allowed.fit != Fit.YES) | for_others[pairs.way] | (allowed.closure >= Closure.EDIT)
    )
    solid = allowed.blocked & (allowed.fixed | (allowed.node_fit != Fit.YES))
    usable = ~barred & ~solid[pairs.tail] & ~solid[pairs.head] & ~finder.home_pairs
    metres = metres_from(site, pairs)
    own_m = np.where(usable & finder.may_stop, metres, np.inf)
    own, drive = int(own_m.argmin()), np.zeros(len(pairs), bool)
    if own_m[own] > min(OWN_DRIVE_M, metres[finder.home_pairs].min(initial=np.inf) - NEARER_BY_M):
        return drive

    pair, backward = np.nonzero(allowed.lawful & usable[:, None])
    tail, head = (
        np.where(backward, *ends)
        for ends in ((pairs.head[pair], pairs.tail[pair]), (pairs.tail[pair], pairs.head[pair]))
    )
    matrix = csr_array((pairs.length_m[pair] + 1e-3, (tail, head)), shape=(len(pairs.nodes),) * 2)
    streets = np.flatnonzero(pairs.touching(finder.home_pairs))
    drive[own] = True
    for graph in (matrix, matrix.T):
        if not len(path := _path(graph, int(pairs.tail[own]), streets)):
            return np.zeros(len(pairs), bool)
        on_path = flags(len(pairs.nodes), path)
        drive |= usable & on_path[pairs.tail] & on_path[pairs.head]
    return drive


def _path(graph: csr_array, start: int, goals: IntArray) -> IntArray:
    """The nodes from the nearest goal back to `start`; none if no goal is in reach."""
    metres, before = dijkstra(graph, indices=start, limit=LONGEST_DRIVE_M, return_predecessors=True)
    nodes = [int(goals[metres[goals].argmin()])] if np.isfinite(metres[goals]).any() else []
    while nodes and nodes[-1] != start:
        nodes.append(before[nodes[-1]])
    return np.array(nodes, int)


def private_ways(drive: BoolArray, finder: SiteFinder) -> list[str]:
    """The ways of a drive that others may not use: closed, shut at some hours, or with a gate."""
    pairs, allowed = finder.pairs, finder.segments.allowed
    gated = allowed.blocked[pairs.tail] | allowed.blocked[pairs.head]
    private = drive & (allowed.closed | gated | (allowed.shut != 0).any(axis=1))
    return [way_label(finder.data.ways[way]) for way in np.unique(pairs.way[private])]


def site_reports(
    sites: Sequence[Site], nodes: Sequence[SiteNode], private: Sequence[list[str]], finder: SiteFinder
) -> Iterator[tuple[bool, str]]:
    """Each sentence, and whether it is a warning."""
    for site, at, ways in zip(sites, nodes, private, strict=True):
        street = way_label(finder.data.ways[finder.pairs.way[at.pair]])
        lon, lat = finder.nodes.lon_lat[at.node]
        if ways:
            yield False, f"The trucks may use a private way to reach {site.name}: {some_of(ways)}."
        if (away_m := finder.away_m(site, at)) > WARNED_M:
            yield (
                True,
                f"{site_label(site)} was moved {away_m:.0f} m, to {street} at {lat:.6f}, {lon:.6f}. "
                f"If its gate is on another street, give the place of the gate.{finder.obstacle_to(site)}",
            )
        elif away_m > NOTED_M:
            yield False, f"{site.name} was moved {away_m:.0f} m, to {street}."
