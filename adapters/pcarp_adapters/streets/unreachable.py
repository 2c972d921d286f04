"""Why a street cannot be served, in words that a planner can act on."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from pcarp_adapters.osm.map_data import MapData
from pcarp_adapters.osm.tags.highways import FERRY, street_name, way_label
from pcarp_adapters.osm.tags.verdict import Fit
from pcarp_adapters.reasons import Reason, Why
from pcarp_adapters.streets.map_edge import CLIPPED_ROADS
from pcarp_adapters.streets.permissions import Closure
from pcarp_adapters.streets.segments import Segments
from pcarp_adapters.streets.turns.line_graph import LineGraph, flags
from pcarp_solver.arrays import BoolArray, FloatArray, IntArray
from pcarp_solver.links import cheapest_links, components

OR_EDGE_OF_MAP = "Another way may lie beyond the edge of the map."
OPEN_IT = "If the truck may use it, open it in the edits."
SMALLER_TRUCK = "Plan with a smaller truck, or open it in the edits if the map is wrong."

RIM_M = 500
OBSTACLE_M = 1e7
"""Makes the route with the fewest obstacles the shortest."""


class _Routes(NamedTuple):
    """Per node, the best route through it from or to the depot's streets, heeding only one-way rules."""

    metres: FloatArray
    obstacle: IntArray
    """The one nearest to those streets: a closed pair, a blocked node (numbered after the pairs), or -1."""
    first_pair: IntArray
    """The pair that leaves those streets."""


class Reasons:
    def __init__(self, data: MapData, segments: Segments, graph: LineGraph, home: BoolArray) -> None:
        self.data, self.segments, self.graph, self.home = data, segments, graph, home
        self.pairs, self.allowed = segments.pairs, segments.allowed
        self.served = flags(len(segments), graph.course[home] // 2)
        self.closed = self.allowed.closed[segments.first]

    def of_segments(self) -> tuple[list[Reason | None], list[Reason | None]]:
        """Each one's reason and its cause; None where the truck can serve it."""
        segments = self.segments
        reasons: list[Reason | None] = [None] * len(segments)
        causes = reasons.copy()
        if self.served.all():
            return reasons, causes
        inward = self._routes(inward=True)
        stranded = np.flatnonzero(~self.served & ~self.closed)
        for segment, reason in zip(stranded.tolist(), self._of_open(stranded, inward), strict=True):
            reasons[segment] = causes[segment] = reason

        # Opening a street helps only if nothing else lies in the way to it.
        parts = self._parts(~self.served[segments.of_pair])
        of_part = {parts[segments.tail[2 * segment]]: causes[segment] for segment in stranded[::-1].tolist()}
        at_home = flags(len(parts), self._home_nodes)
        for segment in np.flatnonzero(self.closed).tolist():
            entrance = self._end(segment, segments.tail, inward.metres, segments.lawful)
            own, first = int(segments.first[segment]), int(inward.first_pair[entrance])
            if np.isinf(inward.metres[entrance]):
                cause = of_part.get(
                    parts[entrance],
                    Reason(Why.NO_WAY_IN) if self._linked[entrance] else self._island(entrance),
                )
            elif not at_home[entrance] and not self.closed[segments.of_pair[first]]:
                cause = causes[segments.of_pair[first]]
            else:
                cause = self._behind(inward.obstacle[entrance], "in")
            itself, reasons[segment] = self._behind(own, "in"), self._closed(own)
            causes[segment] = cause or itself
            if cause and cause != itself:
                reasons[segment] = cause.then(f"It is also closed to the truck: {self.allowed.reason[own]}.")
        return reasons, causes

    def _of_open(self, stranded: IntArray, inward: _Routes) -> Iterator[Reason]:
        segments, nodes, outward = self.segments, self.pairs.nodes, self._routes(inward=False)
        off_map, off_window = self.reached_through(nodes.cut), self.reached_through(nodes.beyond_window)
        # A map that holds the area's whole boundary is taken to reach far enough.
        by_loose_end = self.reached_through(self.loose_ends & (self.data.boundary is None))
        ferries = np.flatnonzero(
            np.array([way.tags["highway"] == FERRY for way in self.data.ways])[self.pairs.way]
        )
        overland = ~np.isin(inward.obstacle, ferries)
        beyond_margin = Reason(Why.BEYOND_MARGIN, {"km": f"{(self.data.margin_m or 0) / 1000:g}"})
        for segment in stranded.tolist():
            entrance = self._end(segment, segments.tail, inward.metres, segments.open)
            exit_ = self._end(segment, segments.head, outward.metres, segments.open)
            obstacle = self._behind(inward.obstacle[entrance], "in")
            cases = (
                (off_window[segment], obstacle.then(beyond_margin.text) if obstacle else beyond_margin),
                (off_map[segment], obstacle.then(OR_EDGE_OF_MAP) if obstacle else Reason(Why.EDGE_OF_MAP)),
                (
                    by_loose_end[segment] and overland[entrance],
                    obstacle and Reason(Why.LOOSE_END).then(obstacle.text),
                ),
                (not self._linked[entrance], self._island(entrance)),
                (True, obstacle),
                (inward.metres[entrance] == np.inf, Reason(Why.NO_WAY_IN)),
                (True, self._behind(outward.obstacle[exit_], "out")),
                (outward.metres[exit_] == np.inf, Reason(Why.NO_WAY_OUT)),
            )
            yield next((reason for holds, reason in cases if holds and reason), Reason(Why.NO_TURN))

    def _island(self, node: int) -> Reason:
        return Reason(Why.ISLAND, remarks=(OR_EDGE_OF_MAP,) if self._at_the_rim[node] else ())

    @cached_property
    def _at_the_rim(self) -> BoolArray:
        """Per node: its streets come near the edge of a file that was cut out of a larger map."""
        xy, labels = self.pairs.nodes.xy, self._parts(np.ones(len(self.pairs), bool))
        if self.data.boundary is not None or self.loose_ends.sum() < CLIPPED_ROADS:
            return np.zeros(len(xy), bool)
        rim = shapely.multipoints(xy).convex_hull.boundary.buffer(RIM_M)
        return np.isin(labels, labels[shapely.contains_xy(rim, xy)])

    @staticmethod
    def _end(segment: int, ends: IntArray, metres: FloatArray, allowed: BoolArray) -> int:
        """Of the segment's ends that one-way rules allow, the one that is nearer to the depot's streets."""
        both = [2 * segment, 2 * segment + 1]
        return int(min(ends[[course for course in both if allowed[course]] or both], key=metres.__getitem__))

    @cached_property
    def loose_ends(self) -> BoolArray:
        """Per node: a main road just stops, as where an extract keeps one way whole and drops the next."""
        main = self.allowed.main
        return np.asarray((self.pairs.touching(main) == 1) & (self.pairs.touching(~main) == 0))

    def reached_through(self, nodes: BoolArray) -> BoolArray:
        """Per segment: it is not served, but would be if unknown roads joined these nodes to the depot."""
        course = self.graph.course
        entered = self.graph.reached_from(self.home | nodes[self.segments.tail[course]])
        left = self.graph.leading_to(self.home | nodes[self.segments.head[course]])
        arcs = entered & left & self.segments.open[course]
        return flags(len(self.segments), course[arcs] // 2) & ~self.served

    @cached_property
    def _home_nodes(self) -> IntArray:
        pairs = self.served[self.segments.of_pair]
        return np.unique(np.r_[self.pairs.tail[pairs], self.pairs.head[pairs]])

    @cached_property
    def _linked(self) -> BoolArray:
        """Per node: whether streets of any kind join it to the depot's."""
        labels = self._parts(np.ones(len(self.pairs), bool))
        return np.isin(labels, labels[self._home_nodes])

    def _parts(self, chosen: BoolArray) -> IntArray:
        """Per node, a label that is shared by those which these pairs join."""
        return components(len(self.pairs.nodes), self.pairs.tail[chosen], self.pairs.head[chosen])

    def _routes(self, inward: bool) -> _Routes:
        pairs, blocked, size = self.pairs, self.allowed.blocked, len(self.pairs.nodes)
        # A reversible street is an obstacle in both directions.
        pair, backward = np.nonzero(self.allowed.lawful | ~self.allowed.lawful.any(axis=1, keepdims=True))
        flipped = backward == inward
        near = np.where(flipped, pairs.head[pair], pairs.tail[pair])
        far = np.where(flipped, pairs.tail[pair], pairs.head[pair])
        closed = self.allowed.entry[pair, backward] == 0
        cost = pairs.length_m[pair] + 1e-3 + OBSTACLE_M * (closed.astype(int) + blocked[near])
        best = cheapest_links(near, far, cost)
        links = near[best] * size + far[best]
        matrix = csr_array((cost[best], (near[best], far[best])), shape=(size, size))
        total, before, _ = dijkstra(matrix, indices=self._home_nodes, min_only=True, return_predecessors=True)

        reached = np.flatnonzero(before >= 0)
        link = best[np.searchsorted(links, before[reached].astype(np.int64) * size + reached)]
        obstacle, first = np.full((2, size), -1)
        first[reached] = pair[link]
        obstacle[reached] = np.where(
            blocked[near[link]], len(pairs) + near[link], np.where(closed[link], pair[link], -1)
        )
        ancestor = np.where(before >= 0, before, np.arange(size))
        for _ in range(size.bit_length()):
            obstacle = np.where(obstacle[ancestor] >= 0, obstacle[ancestor], obstacle)
            first = np.where(first[ancestor] >= 0, first[ancestor], first)
            ancestor = ancestor[ancestor]
        itself = blocked & (obstacle < 0) & np.isfinite(total)
        obstacle = np.where(itself, len(pairs) + np.arange(size), obstacle)
        return _Routes(total + OBSTACLE_M * blocked, obstacle, first)

    def _behind(self, obstacle: int, direction: str) -> Reason | None:
        if obstacle < 0:
            return None
        if obstacle >= len(self.pairs):
            node = obstacle - len(self.pairs)
            if self.allowed.node_fit[node] == Fit.UNKNOWN or self.allowed.sign[node]:
                return _unchecked(f"node {self.pairs.nodes.id[node]}", self.allowed.node_reason[node])
            sides = "the streets on both sides of it" if self.allowed.fixed[node] else "the street behind it"
            remedy = f"If the crew can pass, open {sides} in the edits."
            arguments = {
                "direction": direction,
                "node": str(self.pairs.nodes.id[node]),
                "obstacle": self.allowed.node_reason[node],
            }
            return Reason(Why.BARRIER, arguments).then(
                SMALLER_TRUCK if self.allowed.node_fit[node] == Fit.NO else remedy
            )
        closure, way = self.allowed.closure[obstacle], self.data.ways[self.pairs.way[obstacle]]
        if closure == Closure.BINS_AT_MOUTH:
            return Reason(Why.BINS_AT_MOUTH)
        if closure == Closure.TAGS and self.allowed.fit[obstacle] == Fit.UNKNOWN:
            return _unchecked(way_label(way), self.allowed.reason[obstacle])
        arguments = {
            "direction": direction,
            "street": street_name(way.tags) or "",
            "way": way_label(way),
            "obstacle": self.allowed.reason[obstacle] or "no access for trucks in that direction",
        }
        remedy = SMALLER_TRUCK if self.allowed.fit[obstacle] == Fit.NO else OPEN_IT
        return Reason(Why.BEHIND_CLOSED, arguments, (remedy,) if closure == Closure.TAGS else ())

    def _closed(self, pair: int) -> Reason:
        closure = self.allowed.closure[pair]
        if closure in (Closure.EDIT, Closure.BINS_AT_MOUTH):
            return Reason(Why.CLOSED_BY_EDIT if closure == Closure.EDIT else Why.BINS_AT_MOUTH)
        if closure == Closure.TAGS and self.allowed.fit[pair] == Fit.UNKNOWN:
            return _unchecked(way_label(self.data.ways[self.pairs.way[pair]]), self.allowed.reason[pair])
        remarks = ("The edits can open it.",) if closure == Closure.TAGS else ()
        return Reason(Why.CLOSED, {"obstacle": self.allowed.reason[pair]}, remarks)


def _unchecked(place: str, obstacle: str) -> Reason:
    return Reason(Why.UNCHECKED, {"place": place, "obstacle": obstacle})
