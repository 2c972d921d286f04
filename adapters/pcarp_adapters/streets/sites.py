"""Puts the depot and the tips on the network."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from pcarp_adapters.errors import InputError
from pcarp_adapters.geodesy import EARTH, widened
from pcarp_adapters.osm.map_data import MapData, Tags
from pcarp_adapters.osm.tags.highways import FAST, FERRY, is_tagged
from pcarp_adapters.osm.tags.verdict import Entry
from pcarp_adapters.osm.window import looks_swapped, site_label
from pcarp_adapters.request import Site
from pcarp_adapters.streets.node_pairs import NodePairs
from pcarp_adapters.streets.segments import Segments
from pcarp_adapters.streets.turns.destination_only import Role
from pcarp_adapters.streets.turns.line_graph import LineGraph, flags, heaviest
from pcarp_adapters.streets.types import Turn
from pcarp_adapters.streets.unreachable import Reasons
from pcarp_solver.arrays import BoolArray, FloatArray, IntArray

SNAP_M = 200
"""How far a site may be moved to reach a street."""
BACKWATER = 0.05
"""Streets that are cut off, and this small beside the area's main network, are no place for a depot."""
MAIN_STREET_M = 1_000
"""How much further from the centre the default depot may be, to lie on a main street."""


class BeyondWindowError(InputError):
    """A site lies on streets that might join the depot's in a wider map."""


class SiteNode(NamedTuple):
    """Where a site meets the streets: a node, and a pair that ends there."""

    node: int
    pair: int


class SiteFinder:
    """Finds the depot's streets, and the nodes on them where sites can be."""

    def __init__(self, data: MapData, segments: Segments, graph: LineGraph, depot: Site | None) -> None:
        self.data, self.segments, self.graph = data, segments, graph
        self.pairs, self.nodes = segments.pairs, segments.pairs.nodes
        self.may_stop = may_stop(data, self.pairs)
        self.warnings: tuple[str, ...] = ()
        self.home = self._home(depot)
        """Per arc: whether the truck can get there from the depot, and back."""
        self.home_pairs = self._pairs_of(self.home)

    def near(self, site: Site) -> SiteNode:
        at = self._beside(site, self.home_pairs)
        if self._serves(site, self.home_pairs):
            return at
        away_m, (lon, lat) = self.away_m(site, at), self.nodes.lon_lat[at.node]
        area = shapely.multipoints(self.nodes.lon_lat).convex_hull
        away = f"{away_m:,.0f} m" if away_m < 2_000 else f"{away_m / 1000:,.0f} km"
        remedy = f"Move it to that street ({lat:.6f}, {lon:.6f}), or open its access road in the edits."
        remedy += self.obstacle_to(site)
        if looks_swapped(area, site):
            remedy = "Are lat and lon swapped?"
        elif not self.data.is_download and not widened(area, SNAP_M).contains(
            shapely.Point(site.lon, site.lat)
        ):
            remedy = (
                f"It lies beyond the edge of {self.data.source}. Use an extract that holds it and the roads "
                f"to it, or correct its place: the nearest street is at {lat:.6f}, {lon:.6f}."
            )
        raise (BeyondWindowError if self._leaves_window(site) else InputError)(
            f"{site_label(site)} is {away} from the nearest point of a street that the truck can reach "
            f"and leave, and the limit is {SNAP_M} m. {remedy}"
        )

    def obstacle_to(self, site: Site) -> str:
        """Say what keeps the truck from the street nearest to a site, to end a message. It may be empty."""
        metres = np.where(self.may_stop, metres_from(site, self.pairs), np.inf)
        pair = int(metres.argmin())
        if metres[pair] > SNAP_M or self.home_pairs[pair]:
            return ""
        _, causes = Reasons(self.data, self.segments, self.graph, self.home).of_segments()
        cause = causes[self.segments.of_pair[pair]]
        return f" The truck cannot get to the street beside it. {cause.text}" if cause else ""

    def yards_to_turn_in(self, depot: Site | None, tips: Sequence[Site]) -> list[int]:
        """The nodes of sites whose yard is the only place to turn: on a road off the map, or on a ring."""
        two_way = (self.segments.allowed.entry.min(axis=1) > Entry.CLOSED) & self.may_stop

        sites = [depot, *tips] if depot else tips
        stranded = [s for s in sites if self._serves(s, two_way) and not self._serves(s, self.home_pairs)]
        nodes = [self._beside(site, two_way).node for site in stranded]
        other_circuits = self.graph.course[(self.graph.circuits() >= 0) & ~self.home]
        if np.isin(self.graph.course[self.home] ^ 1, other_circuits).any() and depot not in stranded:
            nodes.append((self.near(depot) if depot else self.central()).node)
        return nodes

    def central(self) -> SiteNode:
        """On a main street near the middle of the area's streets."""
        pairs, allowed = self.pairs, self.segments.allowed
        served = self.home_pairs & pairs.inside
        middle = np.median(self.nodes.xy[pairs.tail[served if served.any() else pairs.inside]], axis=0)
        through = allowed.entry.max(axis=1) == Entry.OPEN
        fast = np.array([way.tags["highway"] in FAST for way in self.data.ways])[pairs.way]
        merits = [pairs.inside, through, allowed.main & ~fast]
        detour = sum(~flags(len(self.nodes), pairs.tail[merit]) * MAIN_STREET_M for merit in merits)
        return self._nearest(np.hypot(*(self.nodes.xy - middle).T) + detour, self.home_pairs)

    def _home(self, depot: Site | None) -> BoolArray:
        """The largest circuit that passes the depot."""
        circuits, segment = self.graph.circuits(), self.graph.course // 2
        if not self._pairs_of(circuits >= 0).any():
            return np.zeros(len(self.graph), dtype=bool)
        inside_m = (self.segments.length_m * self.pairs.inside[self.segments.first])[segment]
        with_site = np.isin(circuits, circuits[self._arcs_on(self.may_stop)])
        largest = chosen = circuits == heaviest(np.where(with_site, circuits, -1), inside_m)
        if depot is not None:
            nearby = np.where(np.isin(circuits, circuits[self._passing(depot)]), circuits, -1)
            if nearby.max() >= 0:
                chosen = circuits == heaviest(nearby, inside_m)
            share = inside_m[chosen].sum() / max(inside_m[largest].sum(), 1e-9)
            if share < BACKWATER:
                chosen = largest
            elif share < 1:
                self.warnings = (
                    f"{site_label(depot)} has no road link to the area's largest network of streets.",
                )
        home: BoolArray = chosen
        return home

    def _leaves_window(self, site: Site) -> bool:
        """Whether a truck could drive from beside the site out of the loaded map."""
        beyond = self.nodes.beyond_window[self.segments.head[self.graph.course]]
        return bool(self.graph.leading_to(beyond)[self._passing(site)].any())

    def _passing(self, site: Site) -> BoolArray:
        return self._arcs_on(self.may_stop & (metres_from(site, self.pairs) <= SNAP_M))

    def _serves(self, site: Site, among: BoolArray) -> bool:
        return bool((metres_from(site, self.pairs)[among] <= SNAP_M).any())

    def _pairs_of(self, arcs: BoolArray) -> BoolArray:
        """The pairs of these arcs where a truck may stop."""
        on_arcs = flags(len(self.segments), self.graph.course[arcs] // 2)[self.segments.of_pair]
        return np.asarray(on_arcs & self.may_stop)

    def _arcs_on(self, pairs: BoolArray) -> BoolArray:
        return flags(len(self.segments), self.segments.of_pair[pairs])[self.graph.course // 2]

    def away_m(self, site: Site, at: SiteNode) -> float:
        return float(EARTH.inv(site.lon, site.lat, *self.nodes.lon_lat[at.node].tolist())[2])

    def _beside(self, site: Site, among: BoolArray) -> SiteNode:
        """The nearer end of the nearest pair. One beyond a river or a railway is the last choice."""
        metres, xy = metres_from(site, self.pairs), self.nodes.projection.transform(site.lon, site.lat)
        close = np.flatnonzero(among & (metres <= SNAP_M))
        ways_there = shapely.shortest_line(shapely.Point(xy), self.pairs.lines[close])
        beyond = flags(len(close), self._obstacles.query(ways_there, "intersects")[0])
        cost = np.where(among, metres + SNAP_M, np.inf)
        cost[close[~beyond]] -= SNAP_M
        return self._nearest(np.hypot(*(self.nodes.xy - xy).T), among & (cost == cost.min()))

    @cached_property
    def _obstacles(self) -> shapely.STRtree:
        return shapely.STRtree(self.data.surroundings.obstacles.geometry.to_crs(self.nodes.crs).to_numpy())

    def _nearest(self, distances: FloatArray, among: BoolArray) -> SiteNode:
        if not among.any():
            raise (BeyondWindowError if self.nodes.beyond_window.any() else InputError)(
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
    """The graph with its loops and without the copies that lead nowhere, its roles, and each site's loop."""
    course = graph.course
    loops: dict[int, int] = {}
    for at in site_nodes:
        if at.node in loops:
            continue
        # A yard at a barrier lies on one side of it, or it would be a way round.
        on_its_side = ~segments.allowed.blocked[at.node] | (course // 2 == segments.of_pair[at.pair])
        arriving = _gates(on_its_side & (segments.head[course] == at.node), roles, Role.WAY_IN)
        leaving = _gates(on_its_side & (segments.tail[course] == at.node), roles, Role.WAY_OUT)
        loop = loops[at.node] = len(graph)
        source = np.r_[arriving, np.full(len(leaving) + 1, loop)]
        target = np.r_[np.full(len(arriving) + 1, loop), leaving]
        graph = graph.extended(np.array([-1]), source, target, np.full(len(source), Turn.YARD))
    parts = graph.parts()
    kept = parts == parts[-1]
    roles, number = np.r_[roles, np.full(len(loops), Role.STOP)], np.cumsum(kept) - 1
    return graph.with_arcs(kept), roles[kept], [int(number[loops[at.node]]) for at in site_nodes]


def _gates(arcs: BoolArray, roles: IntArray, only_within_zone: Role) -> IntArray:
    """A yard on a through road gives no right to drive through the destination-only streets beside it."""
    on_through_road = (roles[arcs] == Role.THROUGH).any()
    return np.flatnonzero(arcs & ~(on_through_road & (roles == only_within_zone)))


def metres_from(site: Site, pairs: NodePairs) -> FloatArray:
    """Per node pair."""
    xy = pairs.nodes.xy - pairs.nodes.projection.transform(site.lon, site.lat)
    tail, along = xy[pairs.tail], xy[pairs.head] - xy[pairs.tail]
    share = np.clip(-(tail * along).sum(axis=1) / np.maximum((along**2).sum(axis=1), 1e-9), 0, 1)
    return np.asarray(np.hypot(*(tail + share[:, None] * along).T))


def may_stop(data: MapData, pairs: NodePairs) -> BoolArray:
    """Per node pair: whether a yard can lie on it."""

    def on_the_ground(tags: Tags) -> bool:
        fast = tags["highway"].startswith("motorway") or tags.get("motorroad") == "yes"
        return not (
            is_tagged(tags, "bridge") or is_tagged(tags, "tunnel") or fast or tags["highway"] == FERRY
        )

    return np.array([on_the_ground(way.tags) for way in data.ways])[pairs.way]
