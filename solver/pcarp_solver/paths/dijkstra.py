"""Dijkstra's algorithm on the turn graph: single paths, paths to and from one arc, and the whole matrix."""

from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from pcarp_solver.arrays import IntArray, IntMatrix
from pcarp_solver.jit import inline_kernel, kernel, lean_kernel
from pcarp_solver.model.instance import MAX_COST
from pcarp_solver.paths.turn_graph import TurnGraph, by_appearance, reversed_graph

UNREACHABLE = MAX_COST + 1
SOURCES_PER_CALL = 64  # few enough that Ctrl-C takes effect soon
MAX_BACKWARD_SEARCHES = 16
MIN_PATHS_PER_BACKWARD_SEARCH = 8


class Gaps(NamedTuple):
    """Costs of shortest paths. From the `i`th arc of a list to the `j`th is `matrix[row[i], column[j]]`."""

    matrix: IntMatrix
    row: IntArray
    column: IntArray


class Frontier(NamedTuple):
    """The working memory of one search, left clean for the next."""

    distance: IntArray
    came_by: IntArray
    came_from: IntArray
    reached: IntArray
    heap: IntArray
    """A binary heap from index 1. Each key has the distance in its high 32 bits, and the vertex below."""
    wanted: IntArray
    """The index at which each entry's cost is written, or -1 if it is no target."""
    last: IntArray
    """The last vertex of the path to each target."""


def new_frontier(graph: TurnGraph) -> Frontier:
    """Return clean working memory for searches in a graph."""
    vertices = len(graph.first) - 1
    return Frontier(
        distance=np.full(vertices, UNREACHABLE, np.int32),
        came_by=np.empty(vertices, np.int32),
        came_from=np.empty(vertices, np.int32),
        reached=np.empty(vertices, np.uint32),
        heap=np.empty(len(graph.turns) + 3, np.int64),
        wanted=np.full(len(graph.entry), -1, np.int32),
        last=np.empty(len(graph.entry), np.int32),
    )


@inline_kernel
def heap_push(heap: IntArray, size: int, key: int) -> None:
    """Add a key to a heap, where `size` already counts it. Unsigned indices spare numba a sign test."""
    at = np.uint32(size)
    while at > 1 and heap[np.uint32(at >> 1)] > key:
        heap[at] = heap[np.uint32(at >> 1)]
        at = np.uint32(at >> 1)
    heap[at] = key


@inline_kernel
def heap_pop(heap: IntArray, size: int) -> None:
    """Remove the least key from a heap of `size` keys.

    The hole sinks to a leaf without comparing the moved key, which is nearly always large.
    """
    at, child = np.uint32(1), np.uint32(2)
    while child < size:
        # Adding the comparison avoids a branch that the processor could not predict.
        right_is_less = heap[np.uint32(child + 1)] < heap[child]
        child = np.uint32(child + right_is_less)
        heap[at] = heap[child]
        at, child = child, np.uint32(2 * child)
    heap_push(heap, int(at), heap[size])


@lean_kernel
def search(graph: TurnGraph, frontier: Frontier, source: int, costs: IntArray, missing: int) -> None:
    """Search from a vertex until `missing` wanted entries are settled, and lower their `costs`."""
    distance, heap, wanted = frontier.distance, frontier.heap, frontier.wanted
    bound = 0
    distance[source], frontier.reached[0], heap[1] = 0, source, source
    size = reached = 1
    while size:
        here, vertex = heap[1] >> 32, np.uint32(heap[1])
        heap_pop(heap, size)
        size -= 1
        if here > distance[vertex]:
            continue
        if missing <= 0 and here >= bound:
            break
        for index in range(graph.first[vertex], graph.first[vertex + 1]):
            turn = graph.turns[index]
            target = wanted[turn.entry]
            if target >= 0 and here + turn.turn_cost < costs[target]:
                if costs[target] == UNREACHABLE:
                    missing -= 1
                costs[target], frontier.last[target] = here + turn.turn_cost, vertex
                bound = max(bound, here + turn.turn_cost)
            if here + turn.cost < distance[turn.head]:
                if distance[turn.head] == UNREACHABLE:
                    frontier.reached[reached] = turn.head
                    reached += 1
                distance[turn.head] = here + turn.cost
                frontier.came_by[turn.head], frontier.came_from[turn.head] = turn.arc, vertex
                size += 1
                heap_push(heap, size, (here + turn.cost) << 32 | turn.head)
    for index in range(reached):
        distance[frontier.reached[index]] = UNREACHABLE


@lean_kernel
def _fill_rows(graph: TurnGraph, frontier: Frontier, sources: IntArray, rows: IntMatrix) -> None:
    for index in range(len(sources)):
        for column in range(rows.shape[1]):
            rows[index, column] = UNREACHABLE
        search(graph, frontier, sources[index], rows[index], rows.shape[1])


@kernel
def _trace(graph: TurnGraph, frontier: Frontier, ends: IntMatrix, found: IntMatrix) -> IntArray:
    """Find a path for each (vertex, entry) in `ends`, and return their arcs, each path's backwards.

    `found` gets the cost, start and size of each path. Successive rows with one vertex share a search.
    """
    arcs, costs = np.empty(1024, np.int32), np.empty(len(ends), np.int32)
    used = start = 0
    while start < len(ends):
        source, end, targets = ends[start, 0], start, 0
        while end < len(ends) and ends[end, 0] == source:
            if frontier.wanted[ends[end, 1]] < 0:
                frontier.wanted[ends[end, 1]], costs[targets] = targets, UNREACHABLE
                targets += 1
            end += 1
        search(graph, frontier, source, costs, targets)
        for pair in range(start, end):
            target = frontier.wanted[ends[pair, 1]]
            found[pair, 0], found[pair, 1] = costs[target], used
            vertex = frontier.last[target] if costs[target] < UNREACHABLE else source
            while vertex != source:
                if used == len(arcs):
                    longer = np.empty(2 * used, np.int32)
                    for at in range(used):
                        longer[at] = arcs[at]
                    arcs = longer
                arcs[used] = frontier.came_by[vertex]
                used += 1
                vertex = frontier.came_from[vertex]
            found[pair, 2] = used - found[pair, 1]
        for pair in range(start, end):
            frontier.wanted[ends[pair, 1]] = -1
        start = end
    return arcs


def gap_matrix(graph: TurnGraph, arcs: IntArray, threads: int = 1) -> Gaps:
    """Return the cost from each of `arcs` to each, or `UNREACHABLE`."""
    # Rows and columns follow the arcs' order, so arcs listed together stay together in the cache.
    (row, leaving), (column, entering) = by_appearance(graph.vertex[arcs]), by_appearance(graph.entry[arcs])
    sources, entries = graph.vertex[arcs[leaving]], graph.entry[arcs[entering]]
    matrix = np.empty((len(sources), len(entries)), np.int32)

    def fill(start: int) -> None:
        frontier, rows = new_frontier(graph), slice(start, start + SOURCES_PER_CALL)
        frontier.wanted[entries] = np.arange(len(entries))
        _fill_rows(graph, frontier, sources[rows], matrix[rows])

    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(fill, range(0, len(sources), SOURCES_PER_CALL)))
    return Gaps(matrix, row.astype(np.uint32), column.astype(np.uint32))


def _traced_pairs(graph: TurnGraph, vertices: IntArray, entries: IntArray) -> tuple[IntMatrix, IntArray]:
    """Return the rows and the arcs of `_trace` for pairs in any order."""
    order, found = np.argsort(vertices, kind="stable"), np.empty((len(vertices), 3), np.int64)
    ends = np.column_stack([vertices[order], entries[order]]).astype(np.int64)
    arcs = _trace(graph, new_frontier(graph), ends, found)
    return found[np.argsort(order)], arcs


def _paths(graph: TurnGraph, origins: IntArray, targets: IntArray) -> tuple[IntArray, IntArray, IntArray]:
    """Return the costs, and the paths as `shortest_paths` does. Many paths to one target share a search."""
    vertices, entries = graph.vertex[origins], graph.entry[targets]
    counts = np.bincount(entries)
    busiest = np.argsort(-counts)[:MAX_BACKWARD_SEARCHES]
    busiest = busiest[counts[busiest] >= MIN_PATHS_PER_BACKWARD_SEARCH]
    found, stride = np.empty((len(entries), 3), np.int64), np.ones_like(entries)
    forward = ~np.isin(entries, busiest)
    found[forward], arcs = _traced_pairs(graph, vertices[forward], entries[forward])
    # A forward search lists its arcs backwards, so they are read from the end.
    found[forward, 1] += found[forward, 2] - 1
    stride[forward] = -1
    for entry in busiest.tolist():
        pairs = entries == entry
        sources = np.full(counts[entry], len(graph.first) - 1)
        found[pairs], more = _traced_pairs(reversed_graph(graph, entry), sources, vertices[pairs])
        found[pairs, 1] += len(arcs)
        found[pairs, 2] = np.maximum(found[pairs, 2] - 1, 0)  # the last arc is the target itself
        arcs = np.append(arcs, more)
    costs, starts, sizes = found.T
    first = np.append(0, np.cumsum(sizes))
    along = np.arange(first[-1]) - np.repeat(first[:-1], sizes)
    return costs, first, arcs[np.repeat(starts, sizes) + np.repeat(stride, sizes) * along]


def path_costs(graph: TurnGraph, origins: IntArray, targets: IntArray) -> IntArray:
    """Return the cost from each origin to the corresponding target, or `UNREACHABLE`."""
    return _paths(graph, origins, targets)[0]


def shortest_paths(graph: TurnGraph, origins: IntArray, targets: IntArray) -> tuple[IntArray, IntArray]:
    """Return `first` and `arcs`, where pair `i` is joined by `arcs[first[i]:first[i + 1]]`."""
    return _paths(graph, origins, targets)[1:]


def costs_from(graph: TurnGraph, arc: int) -> IntArray:
    """Return the cost from one arc to every arc, or `UNREACHABLE`."""
    return _to_all(graph, int(graph.vertex[arc]), int(graph.entry.max()) + 1)[graph.entry]


def costs_to(graph: TurnGraph, arc: int) -> IntArray:
    """Return the cost from every arc to one arc, or `UNREACHABLE`."""
    vertices = len(graph.first) - 1
    return _to_all(reversed_graph(graph, int(graph.entry[arc])), vertices, vertices)[graph.vertex]


def _to_all(graph: TurnGraph, vertex: int, entries: int) -> IntArray:
    frontier, costs = new_frontier(graph), np.empty((1, entries), np.int32)
    frontier.wanted[:entries] = np.arange(entries)
    _fill_rows(graph, frontier, np.array([vertex], np.int32), costs)
    return costs.ravel().astype(np.int64)
