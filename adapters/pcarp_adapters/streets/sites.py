"""This module snaps the depot and the tips to the network."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from pcarp_adapters.errors import InputError
from pcarp_adapters.geodesy import EARTH, buffered
from pcarp_adapters.osm.map_data import MapData, Tags
from pcarp_adapters.osm.tags.highways import FAST, FERRY, is_tagged
from pcarp_adapters.osm.tags.verdict import Entry
from pcarp_adapters.osm.window import looks_swapped, site_label
from pcarp_adapters.request import Site
from pcarp_adapters.streets.node_pairs import NodePairs
from pcarp_adapters.streets.segments import Segments, opposite
from pcarp_adapters.streets.turns.destination_only import Role
from pcarp_adapters.streets.turns.line_graph import LineGraph, heaviest_label, mask_of
from pcarp_adapters.streets.types import Turn
from pcarp_adapters.streets.unreachable import UnreachableReasons
from pcarp_solver.arrays import BoolArray, FloatArray, IntArray

SNAP_M = 200
"""A site may be moved this far to reach a street."""
MIN_NETWORK_SHARE = 0.05
"""The depot is not put on cut-off streets that are shorter than this share of the main network."""
PREFERENCE_M = 1_000
"""The default depot may be this much further from the centre, to lie on a main street."""


class BeyondWindowError(InputError):
    """A site lies on streets that might join the depot's in a wider map."""


class SiteNode(NamedTuple):
    """A site meets the streets at a node, and on a pair that ends there."""

    node: int
    pair: int


class SiteFinder:
    """The finder knows the streets that a truck reaches from its depot, and snaps sites to them."""

    def __init__(self, data: MapData, segments: Segments, graph: LineGraph, depot: Site | None) -> None:
        self.data, self.segments, self.graph = data, segments, graph
        self.pairs, self.nodes = segments.pairs, segments.pairs.nodes
        self.may_stop = may_stop(data, self.pairs)
        self.warnings: tuple[str, ...] = ()
        self.reachable = self._reachable_arcs(depot)
        """For each arc, this tells whether the truck can get there from the depot, and back."""
        self.reachable_pairs = self._pairs_of(self.reachable)

    def near(self, site: Site) -> SiteNode:
        """Return the reachable node to which a site snaps, or raise `InputError` if none is near."""
        site_node = self._snap(site, self.reachable_pairs)
        if self._is_near(site, self.reachable_pairs):
            return site_node
        distance_m, (lon, lat) = self.distance_m(site, site_node), self.nodes.lon_lat[site_node.node]
        area = shapely.multipoints(self.nodes.lon_lat).convex_hull
        away = f"{distance_m:,.0f} m" if distance_m < 2_000 else f"{distance_m / 1000:,.0f} km"
        remedy = f"Move it to that street ({lat:.6f}, {lon:.6f}), or open its access road in the edits."
        remedy += self.obstacle_to(site)
        is_off_map = not buffered(area, SNAP_M).contains(shapely.Point(site.lon, site.lat))
        if looks_swapped(area, site):
            remedy = "Are lat and lon swapped?"
        elif is_off_map and not self.data.is_download:
            remedy = (
                f"It lies beyond the edge of {self.data.source}. Use an extract that holds it and the roads "
                f"to it, or correct its place: the nearest street is at {lat:.6f}, {lon:.6f}."
            )
        error = BeyondWindowError if self._leaves_window(site) else InputError
        raise error(
            f"{site_label(site)} is {away} from the nearest point of a street that the truck can reach "
            f"and leave, and the limit is {SNAP_M} m. {remedy}"
        )

    def obstacle_to(self, site: Site) -> str:
        """Say what keeps the truck from the street nearest to a site, to end a message. It may be empty."""
        metres = np.where(self.may_stop, metres_from(site, self.pairs), np.inf)
        pair = int(metres.argmin())
        if metres[pair] > SNAP_M or self.reachable_pairs[pair]:
            return ""
        _, causes = UnreachableReasons(self.data, self.segments, self.graph, self.reachable).of_segments()
        cause = causes[self.segments.of_pair[pair]]
        return f" The truck cannot get to the street beside it. {cause.text}" if cause else ""

    def yards_to_turn_in(self, depot: Site | None, tips: Sequence[Site]) -> list[int]:
        """Return the nodes of the sites whose yard is the only place to turn round.

        That happens on a road that runs off the map, and on a ring.
        """
        two_way = (self.segments.permissions.entry.min(axis=1) > Entry.CLOSED) & self.may_stop

        sites = [depot, *tips] if depot else tips
        stranded = [
            site
            for site in sites
            if self._is_near(site, two_way) and not self._is_near(site, self.reachable_pairs)
        ]
        nodes = [self._snap(site, two_way).node for site in stranded]
        other_links = self.graph.link[(self.graph.cyclic_components() >= 0) & ~self.reachable]
        if np.isin(opposite(self.graph.link[self.reachable]), other_links).any() and depot not in stranded:
            nodes.append((self.near(depot) if depot else self.central()).node)
        return nodes

    def central(self) -> SiteNode:
        """Return a node for the default depot, on a main street near the middle of the area."""
        pairs, permissions = self.pairs, self.segments.permissions
        served = self.reachable_pairs & pairs.inside
        middle = np.median(self.nodes.xy[pairs.tail[served if served.any() else pairs.inside]], axis=0)
        through = permissions.entry.max(axis=1) == Entry.OPEN
        fast = np.array([way.tags["highway"] in FAST for way in self.data.ways])[pairs.way]
        penalty_m = np.zeros(len(self.nodes))
        for preferred in (pairs.inside, through, permissions.main & ~fast):
            penalty_m[~mask_of(len(self.nodes), pairs.tail[preferred])] += PREFERENCE_M
        return self._nearest(np.hypot(*(self.nodes.xy - middle).T) + penalty_m, self.reachable_pairs)

    def _reachable_arcs(self, depot: Site | None) -> BoolArray:
        """Return a mask of the largest strongly connected component that passes the depot."""
        labels, segment = self.graph.cyclic_components(), self.graph.link // 2
        if not self._pairs_of(labels >= 0).any():
            return np.zeros(len(self.graph), dtype=bool)
        inside_m = np.where(self.pairs.inside[self.segments.first], self.segments.length_m, 0)[segment]
        with_site = np.isin(labels, labels[self._arcs_on(self.may_stop)])
        largest = chosen = labels == heaviest_label(np.where(with_site, labels, -1), inside_m)
        if depot is not None:
            nearby = np.where(np.isin(labels, labels[self._arcs_near(depot)]), labels, -1)
            if nearby.max() >= 0:
                chosen = labels == heaviest_label(nearby, inside_m)
            share = inside_m[chosen].sum() / max(inside_m[largest].sum(), 1e-9)
            if share < MIN_NETWORK_SHARE:
                chosen = largest
            elif share < 1:
                self.warnings = (
                    f"{site_label(depot)} has no road link to the area's largest network of streets.",
                )
        reachable: BoolArray = chosen
        return reachable

    def _leaves_window(self, site: Site) -> bool:
        """Return whether a truck could drive from beside a site out of the loaded map."""
        beyond = self.nodes.beyond_window[self.segments.head[self.graph.link]]
        return bool(self.graph.leading_to(beyond)[self._arcs_near(site)].any())

    def _arcs_near(self, site: Site) -> BoolArray:
        return self._arcs_on(self.may_stop & (metres_from(site, self.pairs) <= SNAP_M))

    def _is_near(self, site: Site, among: BoolArray) -> bool:
        return bool((metres_from(site, self.pairs)[among] <= SNAP_M).any())

    def _pairs_of(self, arcs: BoolArray) -> BoolArray:
        """Return a mask of the node pairs of these arcs on which a truck may stop."""
        on_arcs = mask_of(len(self.segments), self.graph.link[arcs] // 2)[self.segments.of_pair]
        return np.asarray(on_arcs & self.may_stop)

    def _arcs_on(self, pairs: BoolArray) -> BoolArray:
        return mask_of(len(self.segments), self.segments.of_pair[pairs])[self.graph.link // 2]

    def distance_m(self, site: Site, site_node: SiteNode) -> float:
        """Return the distance from a site to the node to which it snaps."""
        return float(EARTH.inv(site.lon, site.lat, *self.nodes.lon_lat[site_node.node].tolist())[2])

    def _snap(self, site: Site, among: BoolArray) -> SiteNode:
        """Return the nearer end of the nearest pair. One beyond a river or railway is the last choice."""
        metres, xy = metres_from(site, self.pairs), self.nodes.projection.transform(site.lon, site.lat)
        close = np.flatnonzero(among & (metres <= SNAP_M))
        connectors = shapely.shortest_line(shapely.Point(xy), self.pairs.lines[close])
        beyond = mask_of(len(close), self._obstacles.query(connectors, "intersects")[0])
        cost = np.where(among, metres + SNAP_M, np.inf)
        cost[close[~beyond]] -= SNAP_M
        return self._nearest(np.hypot(*(self.nodes.xy - xy).T), among & (cost == cost.min()))

    @cached_property
    def _obstacles(self) -> shapely.STRtree:
        return shapely.STRtree(self.data.surroundings.obstacles.geometry.to_crs(self.nodes.crs).to_numpy())

    def _nearest(self, distances: FloatArray, among: BoolArray) -> SiteNode:
        if not among.any():
            error = BeyondWindowError if self.nodes.beyond_window.any() else InputError
            raise error(
                f"{self.data.source}: the truck cannot drive along any of its streets and come back. "
                "Check the truck's size and weight, and that the map covers more than a few streets."
            )
        pairs = np.tile(np.flatnonzero(among), 2)
        nodes = np.r_[self.pairs.tail[among], self.pairs.head[among]]
        best = distances[nodes].argmin()
        return SiteNode(int(nodes[best]), int(pairs[best]))


def with_loops(
    graph: LineGraph, roles: IntArray, segments: Segments, site_nodes: Sequence[SiteNode]
) -> tuple[LineGraph, IntArray, list[int]]:
    """Add a loop arc for each site, and drop the copies that lead nowhere.

    Return the graph, the roles of its arcs, and each site's loop.
    """
    link = graph.link
    loops: dict[int, int] = {}
    for site_node in site_nodes:
        if site_node.node in loops:
            continue
        # A yard at a barrier lies on one side of it, or it would be a way round.
        on_its_side = ~segments.permissions.blocked[site_node.node] | (
            link // 2 == segments.of_pair[site_node.pair]
        )
        arriving = _yard_arcs(on_its_side & (segments.head[link] == site_node.node), roles, Role.WAY_IN)
        leaving = _yard_arcs(on_its_side & (segments.tail[link] == site_node.node), roles, Role.WAY_OUT)
        loop = loops[site_node.node] = len(graph)
        source = np.r_[arriving, np.full(len(leaving) + 1, loop)]
        target = np.r_[np.full(len(arriving) + 1, loop), leaving]
        graph = graph.extended(np.array([-1]), source, target, np.full(len(source), Turn.YARD))
    components = graph.components()
    kept = components == components[-1]
    roles = np.r_[roles, np.full(len(loops), Role.STOP)]
    number = np.cumsum(kept) - 1
    return (
        graph.with_arcs(kept),
        roles[kept],
        [int(number[loops[site_node.node]]) for site_node in site_nodes],
    )


def _yard_arcs(arcs: BoolArray, roles: IntArray, only_within_zone: Role) -> IntArray:
    """Return those of the arcs at a yard that are linked to it.

    A yard on a through road gives no right to drive through the destination-only streets beside it.
    """
    on_through_road = (roles[arcs] == Role.THROUGH).any()
    if on_through_road:
        return np.flatnonzero(arcs & (roles != only_within_zone))
    return np.flatnonzero(arcs)


def metres_from(site: Site, pairs: NodePairs) -> FloatArray:
    """Return the distance from a site to each node pair."""
    xy = pairs.nodes.xy - pairs.nodes.projection.transform(site.lon, site.lat)
    tail, along = xy[pairs.tail], xy[pairs.head] - xy[pairs.tail]
    share = np.clip(-(tail * along).sum(axis=1) / np.maximum((along**2).sum(axis=1), 1e-9), 0, 1)
    return np.asarray(np.hypot(*(tail + share[:, None] * along).T))


def may_stop(data: MapData, pairs: NodePairs) -> BoolArray:
    """Return whether a yard can lie on each node pair."""

    def allows_yard(tags: Tags) -> bool:
        fast = tags["highway"].startswith("motorway") or tags.get("motorroad") == "yes"
        off_the_ground = is_tagged(tags, "bridge") or is_tagged(tags, "tunnel") or tags["highway"] == FERRY
        return not fast and not off_the_ground

    return np.array([allows_yard(way.tags) for way in data.ways])[pairs.way]
