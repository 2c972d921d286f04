"""This module explains why a street cannot be served, in words that a planner can act on."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from pcarp_adapters.osm.map_data import MapData
from pcarp_adapters.osm.tags.highways import FERRY, street_name, way_label
from pcarp_adapters.osm.tags.verdict import Entry, Fit
from pcarp_adapters.reasons import Reason, Why
from pcarp_adapters.streets.map_edge import CLIPPED_ROADS
from pcarp_adapters.streets.permissions import Closure
from pcarp_adapters.streets.segments import Segments
from pcarp_adapters.streets.turns.line_graph import LineGraph, mask_of
from pcarp_solver.arrays import BoolArray, FloatArray, IntArray
from pcarp_solver.links import cheapest_links, components

OR_EDGE_OF_MAP = "Another way may lie beyond the edge of the map."
OPEN_IT = "If the truck may use it, open it in the edits."
SMALLER_TRUCK = "Plan with a smaller truck, or open it in the edits if the map is wrong."

NEAR_EDGE_M = 500
OBSTACLE_M = 1e7
"""This cost of an obstacle makes the path with the fewest obstacles the shortest."""


class _Paths(NamedTuple):
    """These arrays describe the best path through each node, from or to the depot's streets.

    The paths obey one-way rules, and pass any other obstacle at a cost.
    """

    metres: FloatArray
    obstacle: IntArray
    """The obstacle nearest to the depot's streets is a closed pair, a blocked node, or -1 for none.

    Nodes are numbered after the pairs.
    """
    first_pair: IntArray
    """The path leaves the depot's streets by this pair."""


class UnreachableReasons:
    """This finds what keeps one truck from each segment that it cannot serve."""

    def __init__(self, data: MapData, segments: Segments, graph: LineGraph, reachable: BoolArray) -> None:
        self.data, self.segments, self.graph, self.reachable = data, segments, graph, reachable
        self.pairs, self.permissions = segments.pairs, segments.permissions
        self.served = mask_of(len(segments), graph.link[reachable] // 2)
        self.closed = self.permissions.closed[segments.first]

    def of_segments(self) -> tuple[list[Reason | None], list[Reason | None]]:
        """Return each segment's reason and its cause, or None where it can be served."""
        segments = self.segments
        reasons: list[Reason | None] = [None] * len(segments)
        causes = reasons.copy()
        if self.served.all():
            return reasons, causes
        inward = self._shortest_paths(inward=True)
        unreachable = np.flatnonzero(~self.served & ~self.closed)
        for segment, reason in zip(
            unreachable.tolist(), self._reasons_of_open(unreachable, inward), strict=True
        ):
            reasons[segment] = causes[segment] = reason

        # Opening a street helps only if nothing else lies in the way to it.
        components = self._component_labels(~self.served[segments.of_pair])
        cause_of_component = {
            components[segments.tail[2 * segment]]: causes[segment] for segment in unreachable[::-1].tolist()
        }
        is_reachable = mask_of(len(components), self._reachable_nodes)
        for segment in np.flatnonzero(self.closed).tolist():
            entrance = self._nearer_end(segment, segments.tail, inward.metres, segments.oneway_allows)
            own_pair, first = int(segments.first[segment]), int(inward.first_pair[entrance])
            if np.isinf(inward.metres[entrance]):
                cause = cause_of_component.get(
                    components[entrance],
                    Reason(Why.NO_WAY_IN) if self._is_connected[entrance] else self._island_reason(entrance),
                )
            elif not is_reachable[entrance] and not self.closed[segments.of_pair[first]]:
                cause = causes[segments.of_pair[first]]
            else:
                cause = self._obstacle_reason(inward.obstacle[entrance], "in")
            itself = self._obstacle_reason(own_pair, "in")
            reasons[segment] = self._closed_reason(own_pair)
            causes[segment] = cause or itself
            if cause and cause != itself:
                reasons[segment] = cause.then(
                    f"It is also closed to the truck: {self.permissions.reason[own_pair]}."
                )
        return reasons, causes

    def _reasons_of_open(self, unreachable: IntArray, inward: _Paths) -> Iterator[Reason]:
        """Yield the reason of each segment that is open but cannot be reached."""
        segments, nodes, outward = self.segments, self.pairs.nodes, self._shortest_paths(inward=False)
        off_map, off_window = (
            self.reached_through(nodes.at_map_edge),
            self.reached_through(nodes.beyond_window),
        )
        # A map that holds the area's whole boundary is taken to reach far enough.
        by_loose_end = self.reached_through(self.loose_ends & (self.data.boundary is None))
        ferries = np.flatnonzero(
            np.array([way.tags["highway"] == FERRY for way in self.data.ways])[self.pairs.way]
        )
        overland = ~np.isin(inward.obstacle, ferries)
        beyond_margin = Reason(Why.BEYOND_MARGIN, {"km": f"{(self.data.margin_m or 0) / 1000:g}"})
        for segment in unreachable.tolist():
            entrance = self._nearer_end(segment, segments.tail, inward.metres, segments.open)
            exit_ = self._nearer_end(segment, segments.head, outward.metres, segments.open)
            obstacle = self._obstacle_reason(inward.obstacle[entrance], "in")
            if off_window[segment]:
                yield obstacle.then(beyond_margin.text) if obstacle else beyond_margin
            elif off_map[segment]:
                yield obstacle.then(OR_EDGE_OF_MAP) if obstacle else Reason(Why.EDGE_OF_MAP)
            elif obstacle and by_loose_end[segment] and overland[entrance]:
                yield Reason(Why.LOOSE_END).then(obstacle.text)
            elif not self._is_connected[entrance]:
                yield self._island_reason(entrance)
            elif obstacle:
                yield obstacle
            elif np.isinf(inward.metres[entrance]):
                yield Reason(Why.NO_WAY_IN)
            elif exit_obstacle := self._obstacle_reason(outward.obstacle[exit_], "out"):
                yield exit_obstacle
            elif np.isinf(outward.metres[exit_]):
                yield Reason(Why.NO_WAY_OUT)
            else:
                yield Reason(Why.NO_TURN)

    def _island_reason(self, node: int) -> Reason:
        return Reason(Why.ISLAND, remarks=(OR_EDGE_OF_MAP,) if self._near_map_edge[node] else ())

    @cached_property
    def _near_map_edge(self) -> BoolArray:
        """Return whether each node's streets come near the edge of a clipped file."""
        xy, labels = self.pairs.nodes.xy, self._component_labels(np.ones(len(self.pairs), bool))
        if self.data.boundary is not None or self.loose_ends.sum() < CLIPPED_ROADS:
            return np.zeros(len(xy), bool)
        edge_zone = shapely.multipoints(xy).convex_hull.boundary.buffer(NEAR_EDGE_M)
        return np.isin(labels, labels[shapely.contains_xy(edge_zone, xy)])

    @staticmethod
    def _nearer_end(segment: int, ends: IntArray, metres: FloatArray, is_usable: BoolArray) -> int:
        """Return the usable end of a segment that is nearer to the depot's streets."""
        both = [2 * segment, 2 * segment + 1]
        usable = [link for link in both if is_usable[link]] or both
        return int(min(ends[usable], key=lambda node: metres[node]))

    @cached_property
    def loose_ends(self) -> BoolArray:
        """Return whether a main road just stops at each node.

        That happens where an extract keeps one way whole and drops the next.
        """
        main = self.permissions.main
        return np.asarray((self.pairs.touching(main) == 1) & (self.pairs.touching(~main) == 0))

    def reached_through(self, nodes: BoolArray) -> BoolArray:
        """Return a mask of the segments that only roads beyond these nodes could reach.

        They are not served, but would be if unknown roads joined the nodes to the depot.
        """
        link = self.graph.link
        entered = self.graph.reached_from(self.reachable | nodes[self.segments.tail[link]])
        left = self.graph.leading_to(self.reachable | nodes[self.segments.head[link]])
        arcs = entered & left & self.segments.open[link]
        return mask_of(len(self.segments), link[arcs] // 2) & ~self.served

    @cached_property
    def _reachable_nodes(self) -> IntArray:
        pairs = self.served[self.segments.of_pair]
        return np.unique(np.r_[self.pairs.tail[pairs], self.pairs.head[pairs]])

    @cached_property
    def _is_connected(self) -> BoolArray:
        """Return whether streets of any kind join each node to the depot's streets."""
        labels = self._component_labels(np.ones(len(self.pairs), bool))
        return np.isin(labels, labels[self._reachable_nodes])

    def _component_labels(self, chosen: BoolArray) -> IntArray:
        """Return the connected component of each node, using only these pairs."""
        return components(len(self.pairs.nodes), self.pairs.tail[chosen], self.pairs.head[chosen])

    def _shortest_paths(self, inward: bool) -> _Paths:
        pairs, blocked, size = self.pairs, self.permissions.blocked, len(self.pairs.nodes)
        # A reversible street is an obstacle in both directions.
        pair, backward = np.nonzero(
            self.permissions.oneway_allows | ~self.permissions.oneway_allows.any(axis=1, keepdims=True)
        )
        flipped = backward == inward
        near = np.where(flipped, pairs.head[pair], pairs.tail[pair])
        far = np.where(flipped, pairs.tail[pair], pairs.head[pair])
        closed = self.permissions.entry[pair, backward] == Entry.CLOSED
        obstacle_count = np.count_nonzero([closed, blocked[near]], axis=0)
        cost = pairs.length_m[pair] + 1e-3 + OBSTACLE_M * obstacle_count
        best = cheapest_links(near, far, cost)
        edge_keys = near[best] * size + far[best]
        matrix = csr_array((cost[best], (near[best], far[best])), shape=(size, size))
        total, predecessor, _ = dijkstra(
            matrix, indices=self._reachable_nodes, min_only=True, return_predecessors=True
        )

        reached = np.flatnonzero(predecessor >= 0)
        tree_edge = best[np.searchsorted(edge_keys, predecessor[reached].astype(np.int64) * size + reached)]
        obstacle, first = np.full((2, size), -1)
        first[reached] = pair[tree_edge]
        obstacle[reached] = np.where(
            blocked[near[tree_edge]],
            len(pairs) + near[tree_edge],
            np.where(closed[tree_edge], pair[tree_edge], -1),
        )
        # Pointer jumping hands the values nearest to the depot's streets down the shortest-path tree.
        ancestor = np.where(predecessor >= 0, predecessor, np.arange(size))
        for _ in range(size.bit_length()):
            obstacle = np.where(obstacle[ancestor] >= 0, obstacle[ancestor], obstacle)
            first = np.where(first[ancestor] >= 0, first[ancestor], first)
            ancestor = ancestor[ancestor]
        itself = blocked & (obstacle < 0) & np.isfinite(total)
        obstacle = np.where(itself, len(pairs) + np.arange(size), obstacle)
        return _Paths(np.where(blocked, total + OBSTACLE_M, total), obstacle, first)

    def _obstacle_reason(self, obstacle: int, direction: str) -> Reason | None:
        """Return the reason of a street behind an obstacle on the way "in" or "out"."""
        if obstacle < 0:
            return None
        if obstacle >= len(self.pairs):
            node = obstacle - len(self.pairs)
            if self.permissions.node_fit[node] == Fit.UNKNOWN or self.permissions.access_sign[node]:
                return _unchecked(f"node {self.pairs.nodes.id[node]}", self.permissions.node_reason[node])
            sides = (
                "the streets on both sides of it"
                if self.permissions.fixed_barrier[node]
                else "the street behind it"
            )
            remedy = f"If the crew can pass, open {sides} in the edits."
            arguments = {
                "direction": direction,
                "node": str(self.pairs.nodes.id[node]),
                "obstacle": self.permissions.node_reason[node],
            }
            return Reason(Why.BARRIER, arguments).then(
                SMALLER_TRUCK if self.permissions.node_fit[node] == Fit.NO else remedy
            )
        closure, way = self.permissions.closure[obstacle], self.data.ways[self.pairs.way[obstacle]]
        if closure == Closure.BINS_AT_MOUTH:
            return Reason(Why.BINS_AT_MOUTH)
        if closure == Closure.TAGS and self.permissions.fit[obstacle] == Fit.UNKNOWN:
            return _unchecked(way_label(way), self.permissions.reason[obstacle])
        arguments = {
            "direction": direction,
            "street": street_name(way.tags) or "",
            "way": way_label(way),
            "obstacle": self.permissions.reason[obstacle] or "no access for trucks in that direction",
        }
        remedy = SMALLER_TRUCK if self.permissions.fit[obstacle] == Fit.NO else OPEN_IT
        return Reason(Why.BEHIND_CLOSED, arguments, (remedy,) if closure == Closure.TAGS else ())

    def _closed_reason(self, pair: int) -> Reason:
        """Return the reason of a node pair that is itself closed."""
        closure = self.permissions.closure[pair]
        if closure in (Closure.EDIT, Closure.BINS_AT_MOUTH):
            return Reason(Why.CLOSED_BY_EDIT if closure == Closure.EDIT else Why.BINS_AT_MOUTH)
        if closure == Closure.TAGS and self.permissions.fit[pair] == Fit.UNKNOWN:
            return _unchecked(way_label(self.data.ways[self.pairs.way[pair]]), self.permissions.reason[pair])
        remarks = ("The edits can open it.",) if closure == Closure.TAGS else ()
        return Reason(Why.CLOSED, {"obstacle": self.permissions.reason[pair]}, remarks)


def _unchecked(place: str, obstacle: str) -> Reason:
    return Reason(Why.UNCHECKED, {"place": place, "obstacle": obstacle})
