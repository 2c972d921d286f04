"""Many-to-many gaps from a contraction hierarchy: the same matrix as Dijkstra's, many times sooner.

Vertices are taken out of the turn graph one by one, least connected first, and the paths through each become
shortcuts between its neighbours. Every shortest path then climbs to later vertices and descends again, so two
sweeps in that order find the costs to a whole block of targets, with vector instructions and no heap.
"""

from typing import NamedTuple, Self

import numpy as np

from pcarp_solver.arrays import BoolArray, IntArray, IntMatrix, Records, owners
from pcarp_solver.jit import inline_kernel, lean_kernel
from pcarp_solver.links import cheapest_links
from pcarp_solver.paths.dijkstra import UNREACHABLE, Gaps, heap_drop, heap_push
from pcarp_solver.paths.turn_graph import TurnGraph, by_appearance

BLOCK = 64
ROOM_PER_LINK = 160
"""Street maps need a third of this. A graph that needs more is no street map, and is left to Dijkstra."""
MOST_TURNS_PER_VERTEX = 40
"""On average. With more, the graph is a table of distances already."""

LINK = np.dtype([("other", np.uint32), ("cost", np.int32)])
SPAN = np.dtype([(name, np.int32) for name in ("start", "size", "room")])


class Shrinking(NamedTuple):
    """Vertex `v` has its outgoing links in span `2 * v` of the pool, and its incoming ones in the next."""

    spans: Records
    pool: Records
    position: IntArray
    heap: IntArray
    rank: IntArray


@inline_kernel
def _degree(graph: Shrinking, vertex: int) -> int:
    return int(min(graph.spans[2 * vertex].size * graph.spans[2 * vertex + 1].size, 1 << 30))


@inline_kernel
def _bypass(graph: Shrinking, gone: int, neighbour: int, cost: int, side: int, free: int) -> int:
    """Replace a neighbour's link with `gone` by shortcuts. Returns where the free pool now starts."""
    pool, position = graph.pool, graph.position
    span, onward = graph.spans[2 * neighbour + side], graph.spans[2 * gone + side]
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
            pool[end].other, pool[end].cost, end = link.other, through, end + 1
    pool[position[gone]] = pool[end - 1]
    span.size = end - 1 - start
    return free


@lean_kernel
def _contract(graph: Shrinking, free: int) -> bool:
    size = len(graph.rank)
    for vertex in range(size):
        heap_push(graph.heap, vertex + 1, _degree(graph, vertex) << 32 | vertex)
    while size:
        degree, gone = graph.heap[1] >> 32, graph.heap[1] & 0xFFFFFFFF
        heap_drop(graph.heap, size)
        if _degree(graph, gone) > degree:  # it has gained shortcuts since it was queued
            heap_push(graph.heap, size, _degree(graph, gone) << 32 | gone)
            continue
        graph.rank[gone], size = len(graph.rank) - size, size - 1
        for side in range(2):
            span = graph.spans[2 * gone + 1 - side]
            for at in range(span.start, span.start + span.size):
                free = _bypass(graph, gone, graph.pool[at].other, graph.pool[at].cost, side, free)
                if free < 0:
                    return False
    return True


class Hierarchy(NamedTuple):
    """Vertices are numbered in the order of their removal, and keep only links with later ones.

    Those of `v` are `links[first[2 * v]:first[2 * v + 1]]` outwards, and the next stretch inwards."""

    first: IntArray
    links: Records
    source: IntArray
    """Per arc, the vertex where a path from it starts."""
    sink: IntArray

    @classmethod
    def of(cls, graph: TurnGraph) -> Self | None:
        """None if the graph is too densely knit to contract."""
        vertices, turns = len(graph.first) - 1, graph.turns
        if len(turns) > MOST_TURNS_PER_VERTEX * vertices:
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
        shrinking = Shrinking(spans, pool, np.zeros_like(rank), np.empty(count + 2, np.int64), rank)
        if not _contract(shrinking, len(owner)):
            return None
        spans = spans.reshape(-1, 2)[np.argsort(rank)].ravel()
        first, links = _gathered(pool, spans["start"], spans["size"], rank)
        return cls(first, links, rank[graph.vertex], rank[vertices + graph.entry])

    def between(self, arcs: IntArray) -> Self:
        """What paths between these arcs need, with arc `i` standing for `arcs[i]`."""
        needed = np.zeros((len(self.first) // 2, 2), np.bool_)
        needed[self.source[arcs], 0] = needed[self.sink[arcs], 1] = True
        _climb(self, needed)
        kept = needed[:, 0] | needed[:, 1]
        number = np.cumsum(kept, dtype=np.int32) - 1
        spans = (2 * np.flatnonzero(kept)[:, None] + (0, 1)).ravel()
        sizes = (self.first[spans + 1] - self.first[spans]) * needed.ravel()[spans]
        first, links = _gathered(self.links, self.first[spans], sizes, number)
        return type(self)(first, links, number[self.source[arcs]], number[self.sink[arcs]])

    def gaps(self) -> Gaps:
        """Between all its arcs. Rows and columns follow their order, so neighbours share the cache."""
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
    first = np.append(0, np.cumsum(sizes, dtype=np.int64))
    links = pool.view(np.int64)[np.repeat(starts - first[:-1], sizes) + np.arange(first[-1])].view(LINK)
    links["other"] = number[links["other"]]
    return first, links


@lean_kernel
def _copy_block(costs: IntMatrix, sources: IntArray, matrix: IntMatrix, start: int) -> None:
    for row in range(len(sources)):
        found, columns = costs[sources[row]], matrix[row, start:]
        for column in range(min(len(found), len(columns))):
            columns[column] = found[column]


@lean_kernel
def _climb(hierarchy: Hierarchy, needed: BoolArray) -> None:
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
