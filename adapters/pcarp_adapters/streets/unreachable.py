"""Why a street cannot be served, in words that a planner can act on."""

from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from pcarp_adapters.osm.map_data import MapData
from pcarp_adapters.streets.permissions import CLOSED_BY_EDIT, REVERSIBLE
from pcarp_adapters.streets.segments import Segments
from pcarp_adapters.streets.turns.line_graph import LineGraph, flags
from pcarp_solver.arrays import BoolArray, FloatArray, IntArray

EDGE_OF_MAP = "The way in or out runs off the edge of the map. Use a map that reaches further."
ISLAND = (
    "No road links it to the depot's streets: it lies on an island, or a link is missing in OpenStreetMap."
)
NO_WAY_IN = "One-way streets leave no way in. Check their directions in OpenStreetMap."
NO_WAY_OUT = "A one-way trap: the truck could drive in but not out. Check the directions in OpenStreetMap."
NO_TURN = "Turn restrictions, or the lack of a place to turn round, leave no legal way in and out."

OBSTACLE_M = 1e7
"""Makes the route with the fewest obstacles the shortest."""


class Reasons:
    def __init__(self, data: MapData, segments: Segments, graph: LineGraph, home: BoolArray) -> None:
        self.data, self.segments, self.graph, self.home = data, segments, graph, home
        self.pairs, self.allowed = segments.pairs, segments.allowed
        self.served = flags(len(segments), graph.course[home] // 2)
        self.closed = self.allowed.closed[segments.first]

    def texts(self) -> list[str]:
        """Per segment; empty where the truck can serve it."""
        segments = self.segments
        texts = [""] * len(segments)
        for segment in np.flatnonzero(self.closed).tolist():
            texts[segment] = _closed(self.allowed.reason[segments.first[segment]])
        stranded = np.flatnonzero(~self.served & ~self.closed)
        if not len(stranded):
            return texts
        off_map = self.reached_through(self.pairs.nodes.cut)
        (in_m, in_obstacle), (out_m, out_obstacle) = self._routes(inward=True), self._routes(inward=False)
        for segment in stranded.tolist():
            courses = [course for course in (2 * segment, 2 * segment + 1) if segments.open[course]]
            entrance = min(segments.tail[courses], key=in_m.__getitem__)
            exit_ = min(segments.head[courses], key=out_m.__getitem__)
            cases = (
                (off_map[segment], EDGE_OF_MAP),
                (not self._linked[entrance], ISLAND),
                (in_obstacle[entrance] >= 0, self._behind(in_obstacle[entrance], "in")),
                (in_m[entrance] == np.inf, NO_WAY_IN),
                (out_obstacle[exit_] >= 0, self._behind(out_obstacle[exit_], "out")),
                (out_m[exit_] == np.inf, NO_WAY_OUT),
            )
            texts[segment] = next((text for holds, text in cases if holds), NO_TURN)
        return texts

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
        size = len(self.pairs.nodes)
        matrix = csr_array((np.ones(len(self.pairs)), (self.pairs.tail, self.pairs.head)), shape=(size, size))
        labels = connected_components(matrix, directed=False)[1]
        return np.isin(labels, labels[self._home_nodes])

    def _routes(self, inward: bool) -> tuple[FloatArray, IntArray]:
        """Per node, the best route through it from or to the depot's streets, heeding only one-way rules.

        Gives its cost, and its obstacle nearest to those streets: a closed pair, a blocked node (numbered
        after the pairs), or -1.
        """
        pairs, blocked, size = self.pairs, self.allowed.blocked, len(self.pairs.nodes)
        # A reversible street is an obstacle in both directions.
        pair, backward = np.nonzero(self.allowed.lawful | ~self.allowed.lawful.any(axis=1, keepdims=True))
        flipped = backward == inward
        near = np.where(flipped, pairs.head[pair], pairs.tail[pair])
        far = np.where(flipped, pairs.tail[pair], pairs.head[pair])
        closed = self.allowed.entry[pair, backward] == 0
        cost = pairs.length_m[pair] + 1e-3 + OBSTACLE_M * (closed.astype(int) + blocked[near])
        order = np.argsort(cost, kind="stable")
        links, cheapest = np.unique((near * size + far)[order], return_index=True)
        best = order[cheapest]
        matrix = csr_array((cost[best], (near[best], far[best])), shape=(size, size))
        total, before, _ = dijkstra(matrix, indices=self._home_nodes, min_only=True, return_predecessors=True)

        reached = np.flatnonzero(before >= 0)
        link = best[np.searchsorted(links, before[reached].astype(np.int64) * size + reached)]
        obstacle = np.full(size, -1)
        obstacle[reached] = np.where(
            blocked[near[link]], len(pairs) + near[link], np.where(closed[link], pair[link], -1)
        )
        ancestor = np.where(before >= 0, before, np.arange(size))
        for _ in range(size.bit_length()):
            obstacle = np.where(obstacle[ancestor] >= 0, obstacle[ancestor], obstacle)
            ancestor = ancestor[ancestor]
        itself = blocked & (obstacle < 0) & np.isfinite(total)
        return total + OBSTACLE_M * blocked, np.where(itself, len(pairs) + np.arange(size), obstacle)

    def _behind(self, obstacle: int, direction: str) -> str:
        if obstacle < 0:
            return ""
        if obstacle >= len(self.pairs):
            node = obstacle - len(self.pairs)
            sides = "the streets on both sides of it" if self.allowed.fixed[node] else "the street behind it"
            return (
                f"The way {direction} is barred at node {self.pairs.nodes.id[node]} by "
                f"{self.allowed.node_reason[node]}. If the crew can pass, open {sides} in the edits."
            )
        way = self.data.ways[self.pairs.way[obstacle]]
        street = f"{way.tags['name']} (way {way.id})" if "name" in way.tags else f"way {way.id}"
        reason = self.allowed.reason[obstacle] or "no access for trucks in that direction"
        final = reason in (CLOSED_BY_EDIT, REVERSIBLE)
        remedy = "" if final else " If the truck may use it, open it in the edits."
        return f"The way {direction} is by {street}: {reason}.{remedy}"


def _closed(reason: str) -> str:
    if reason == CLOSED_BY_EDIT:
        return "Closed to trucks in the edits."
    return f"Closed to the truck: {reason}." + ("" if reason == REVERSIBLE else " The edits can open it.")
