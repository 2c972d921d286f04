"""Many-to-many gaps from a contraction hierarchy: the same matrix as Dijkstra's, many times sooner.

Vertices are taken out of the turn graph one by one, least connected first, and the paths through each become
shortcuts between its neighbours. Every shortest path then climbs to later vertices and descends again, so two
sweeps in that order find the costs to a whole block of targets, with vector instructions and no heap.
"""

from typing import NamedTuple, Self

import numpy as np

from pcarp_solver.arrays import BoolArray, IntArray, IntMatrix, Records, concatenated_ranges, owners
from pcarp_solver.jit import inline_kernel, lean_kernel
from pcarp_solver.links import cheapest_links
from pcarp_solver.paths.dijkstra import UNREACHABLE, Gaps, heap_pop, heap_push
from pcarp_solver.paths.turn_graph import TurnGraph, by_appearance

BLOCK = 64
"""The number of targets in one sweep."""
ROOM_PER_LINK = 160
"""The space for shortcuts. Street maps need a third of it. A graph that needs more is left to Dijkstra."""
MAX_TURNS_PER_VERTEX = 40
"""The highest mean degree that is contracted. A denser graph is a table of distances already."""

LINK = np.dtype([("other", np.uint32), ("cost", np.int32)])
SPAN = np.dtype([(name, np.int32) for name in ("start", "size", "room")])


class RemainingGraph(NamedTuple):
    """The graph during contraction. Vertex `v` has its links out in span `2 * v`, and those in next."""

    spans: Records
    pool: Records
    position: IntArray
    heap: IntArray
    rank: IntArray


@inline_kernel
def _degree(graph: RemainingGraph, vertex: int) -> int:
    """Return the most shortcuts that removing a vertex could add."""
    return int(min(graph.spans[2 * vertex].size * graph.spans[2 * vertex + 1].size, 1 << 30))


@inline_kernel
def _bypass(graph: RemainingGraph, removed: int, neighbour: int, cost: int, side: int, free: int) -> int:
    """Replace a neighbour's link with `removed` by shortcuts. Return where the free pool starts, or -1."""
    pool, position = graph.pool, graph.position
    span, onward = graph.spans[2 * neighbour + side], graph.spans[2 * removed + side]
    if span.size + onward.size > span.room:
        span.room = (span.size + onward.size) * 5 // 4
        if free + span.room > len(pool):
            return -1
        for at in range(span.size):
            pool[free + at] = pool[span.start + at]
        span.start, free = free, free + span.room
    start, end = span.start, span.start + span.size
    for at in range(start, end):
        position[pool[np.uint32(at)].other] = at
    for at in range(onward.start, onward.start + onward.size):
        link = pool[np.uint32(at)]
        known, through = np.uint32(position[link.other]), min(cost + link.cost, UNREACHABLE)
        if start <= known < end and pool[known].other == link.other:
            pool[known].cost = min(pool[known].cost, through)
        elif link.other != neighbour:
            pool[end].other, pool[end].cost = link.other, through
            end += 1
    pool[position[removed]] = pool[end - 1]
    span.size = end - 1 - start
    return free


@lean_kernel
def _contract(graph: RemainingGraph, free: int) -> bool:
    """Remove all vertices and rank them. Return False if the pool has no space for the shortcuts."""
    size = len(graph.rank)
    for vertex in range(size):
        heap_push(graph.heap, vertex + 1, _degree(graph, vertex) << 32 | vertex)
    while size:
        degree, removed = graph.heap[1] >> 32, graph.heap[1] & 0xFFFFFFFF
        heap_pop(graph.heap, size)
        if _degree(graph, removed) > degree:  # it has gained shortcuts since it was queued
            heap_push(graph.heap, size, _degree(graph, removed) << 32 | removed)
            continue
        graph.rank[removed] = len(graph.rank) - size
        size -= 1
        for side in range(2):
            span = graph.spans[2 * removed + 1 - side]
            for at in range(span.start, span.start + span.size):
                free = _bypass(graph, removed, graph.pool[at].other, graph.pool[at].cost, side, free)
                if free < 0:
                    return False
    return True


class Hierarchy(NamedTuple):
    """A contraction hierarchy. Vertices are numbered in order of removal, and link only to later ones.

    The links out of `v` are `links[first[2 * v]:first[2 * v + 1]]`, and the links into it follow them.
    """

    first: IntArray
    links: Records
    source: IntArray
    """The vertex at which a path from each arc starts."""
    sink: IntArray
    """The vertex at which a path to each arc ends."""

    @classmethod
    def of(cls, graph: TurnGraph) -> Self | None:
        """Contract a turn graph. Return None if it is too dense for that."""
        vertices, turns = len(graph.first) - 1, graph.turns
        if len(turns) > MAX_TURNS_PER_VERTEX * vertices:
            return None
        count = vertices + int(graph.entry.max()) + 1
        tail = np.tile(owners(graph.first), 2)
        head = np.concatenate([turns["head"], vertices + turns["entry"]]).astype(np.int64)
        cost = np.minimum(np.concatenate([turns["cost"], turns["turn_cost"]]), UNREACHABLE)
        kept = cheapest_links(tail, head, cost)
        kept = kept[tail[kept] != head[kept]]
        owner = np.concatenate([2 * tail[kept], 2 * head[kept] + 1])
        order = np.argsort(owner, kind="stable")
        spans, pool = np.empty(2 * count, SPAN), np.empty(min(ROOM_PER_LINK * len(kept) + 64, 1 << 27), LINK)
        spans["size"] = spans["room"] = np.bincount(owner, minlength=2 * count)
        spans["start"] = np.cumsum(spans["size"]) - spans["size"]
        pool["other"][: len(owner)] = np.concatenate([head[kept], tail[kept]])[order]
        pool["cost"][: len(owner)] = np.tile(cost[kept], 2)[order]
        rank = np.empty(count, np.int32)
        remaining = RemainingGraph(spans, pool, np.zeros_like(rank), np.empty(count + 2, np.int64), rank)
        if not _contract(remaining, len(owner)):
            return None
        spans = spans.reshape(-1, 2)[np.argsort(rank)].ravel()
        first, links = _gathered(pool, spans["start"], spans["size"], rank)
        return cls(first, links, rank[graph.vertex], rank[vertices + graph.entry])

    def between(self, arcs: IntArray) -> Self:
        """Return the part that paths between these arcs need. Its arc `i` stands for `arcs[i]`."""
        needed = np.zeros((len(self.first) // 2, 2), np.bool_)
        needed[self.source[arcs], 0] = needed[self.sink[arcs], 1] = True
        _mark_upward(self, needed)
        kept = needed[:, 0] | needed[:, 1]
        number = np.cumsum(kept, dtype=np.int32) - 1
        spans = (2 * np.flatnonzero(kept)[:, None] + (0, 1)).ravel()
        sizes = np.where(needed.ravel()[spans], self.first[spans + 1] - self.first[spans], 0)
        first, links = _gathered(self.links, self.first[spans], sizes, number)
        return type(self)(first, links, number[self.source[arcs]], number[self.sink[arcs]])

    def gaps(self) -> Gaps:
        """Return the costs between all its arcs. Neighbours stay together, for the processor's cache."""
        (row, leaving), (column, entering) = by_appearance(self.source), by_appearance(self.sink)
        matrix, count = np.empty((len(leaving), len(entering)), np.int32), len(self.first) // 2
        costs, reached = np.empty((count, BLOCK), np.int32), np.empty(count, np.bool_)
        sources, sinks = self.source[leaving], self.sink[entering]
        for start in range(0, len(sinks), BLOCK):
            block = sinks[start : start + BLOCK]
            costs.fill(UNREACHABLE)
            reached.fill(False)
            costs[block, np.arange(len(block))], reached[block] = 0, True
            _sweep(self, costs, reached)
            _copy_block(costs, sources, matrix, start)
        return Gaps(matrix, row.astype(np.uint32), column.astype(np.uint32))


def _gathered(pool: Records, starts: IntArray, sizes: IntArray, number: IntArray) -> tuple[IntArray, Records]:
    """Pack spans of links together, with their vertices renumbered. Return `first` and the links."""
    first = np.append(0, np.cumsum(sizes, dtype=np.int64))
    # numpy copies integers much faster than records.
    links = pool.view(np.int64)[concatenated_ranges(starts, sizes)].view(LINK)
    links["other"] = number[links["other"]]
    return first, links


@lean_kernel
def _copy_block(costs: IntMatrix, sources: IntArray, matrix: IntMatrix, start: int) -> None:
    for row in range(len(sources)):
        found, columns = costs[sources[row]], matrix[row, start:]
        for column in range(min(len(found), len(columns))):
            columns[column] = found[column]


@lean_kernel
def _mark_upward(hierarchy: Hierarchy, needed: BoolArray) -> None:
    """Mark every vertex that can be reached upwards from a marked one, for each direction."""
    for vertex in range(len(needed)):
        for side in range(2):
            if needed[vertex, side]:
                for at in range(hierarchy.first[2 * vertex + side], hierarchy.first[2 * vertex + side + 1]):
                    needed[hierarchy.links[at].other, side] = True


@inline_kernel
def _relax(costs: IntMatrix, vertex: int, through: int, cost: int) -> None:
    for target in range(costs.shape[1]):
        costs[vertex, target] = min(costs[vertex, target], np.int32(costs[through, target] + cost))


@lean_kernel
def _sweep(hierarchy: Hierarchy, costs: IntMatrix, reached: BoolArray) -> None:
    """Complete the costs from every vertex to a block of targets: first descents, then climbs to them."""
    first, links = hierarchy.first, hierarchy.links
    for vertex in range(len(costs)):
        if reached[vertex]:
            for at in range(first[2 * vertex + 1], first[2 * vertex + 2]):
                reached[links[at].other] = True
                _relax(costs, links[at].other, vertex, links[at].cost)
    for vertex in range(len(costs) - 1, -1, -1):
        for at in range(first[2 * vertex], first[2 * vertex + 1]):
            _relax(costs, vertex, links[at].other, links[at].cost)
