"""Each task's nearest others, by short searches that need no matrix."""

import numpy as np

from pcarp_solver.arrays import IntArray, IntMatrix
from pcarp_solver.jit import inline_kernel, lean_kernel
from pcarp_solver.paths.dijkstra import UNREACHABLE, Frontier, heap_pop, heap_push, new_frontier
from pcarp_solver.paths.turn_graph import TurnGraph

TASK_MASK = 0xFFFFFF
"""A neighbour's key is its distance in the high 32 bits, 8 bits that break ties, and 24 for its task."""


@inline_kernel
def _offer_neighbour(nearest: IntMatrix, task: int, other: int, distance: int) -> None:
    """Insert another task among a task's sorted keys, if it is near enough. Each is listed once."""
    tie_breaker = ((task + other) * 2654435761 >> 8) & 0xFF  # Knuth's multiplicative hash
    key = distance << 32 | tie_breaker << 24 | other
    at = nearest.shape[1] - 1
    if key >= nearest[task, at]:
        return
    for rank in range(at):
        if nearest[task, rank] & TASK_MASK == other:
            at = rank
            break
    if key < nearest[task, at]:
        while at and nearest[task, at - 1] > key:
            nearest[task, at] = nearest[task, at - 1]
            at -= 1
        nearest[task, at] = key


@lean_kernel
def _search_around_tasks(
    graph: TurnGraph,
    frontier: Frontier,
    leaving: IntArray,
    first: IntArray,
    tasks: IntArray,
    nearest: IntMatrix,
) -> None:
    """Fill in the nearest tasks. A path counts for the tasks at both its ends.

    Entry `e` leads to `tasks[first[e]:first[e + 1]]`.
    """
    distance, heap = frontier.distance, frontier.heap
    for task in range(len(nearest)):
        size = 0
        for source in (leaving[2 * task], leaving[2 * task + 1]):
            if distance[source]:
                distance[source], frontier.reached[size] = 0, source
                size += 1
                heap_push(heap, size, source)
        reached = size
        while size and heap[1] >> 32 <= nearest[task, -1] >> 32:
            here, vertex = heap[1] >> 32, np.uint32(heap[1])
            heap_pop(heap, size)
            size -= 1
            if here != distance[vertex]:
                continue
            for index in range(graph.first[vertex], graph.first[vertex + 1]):
                turn = graph.turns[index]
                for at in range(first[turn.entry], first[turn.entry + 1]):
                    if tasks[at] != task:
                        _offer_neighbour(nearest, task, tasks[at], here + turn.turn_cost)
                        _offer_neighbour(nearest, tasks[at], task, here + turn.turn_cost)
                if here + turn.cost < distance[turn.head]:
                    if distance[turn.head] == UNREACHABLE:
                        frontier.reached[reached] = turn.head
                        reached += 1
                    distance[turn.head] = here + turn.cost
                    size += 1
                    heap_push(heap, size, (here + turn.cost) << 32 | turn.head)
        for index in range(reached):
            distance[frontier.reached[index]] = UNREACHABLE


def by_entry(graph: TurnGraph, arcs: IntArray) -> tuple[IntArray, IntArray]:
    """Return `first` and `places`, where entry `e` leads to the arcs at `places[first[e]:first[e + 1]]`."""
    entries = graph.entry[arcs]
    first = np.append(0, np.bincount(entries, minlength=len(graph.entry)).cumsum())
    return first, np.argsort(entries, kind="stable")


def nearest_tasks(graph: TurnGraph, arcs: IntArray, count: int) -> IntMatrix:
    """Return each task's nearest others in order, padded with -1. `arcs` has two locations per task."""
    (first, locations), tasks = by_entry(graph, arcs), len(arcs) // 2
    keys = np.full((tasks, count), np.iinfo(np.int64).max)
    leaving = graph.vertex[arcs].astype(np.int64)
    _search_around_tasks(graph, new_frontier(graph), leaving, first, locations >> 1, keys)
    nearest = keys & TASK_MASK
    return np.where(nearest < tasks, nearest, -1)
