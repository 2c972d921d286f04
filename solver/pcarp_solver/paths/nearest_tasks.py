"""Each task's nearest others, by short searches that need no matrix."""

import numpy as np

from pcarp_solver.arrays import IntArray, IntMatrix
from pcarp_solver.jit import inline_kernel, lean_kernel
from pcarp_solver.paths.dijkstra import UNREACHABLE, Frontier, heap_drop, heap_push, new_frontier
from pcarp_solver.paths.turn_graph import TurnGraph


@inline_kernel
def _enlist(nearest: IntMatrix, task: int, other: int, distance: int) -> None:
    """Keep a task's keys sorted. A key is a distance, then a scramble that breaks ties, then the other."""
    key = distance << 32 | ((task + other) * 2654435761 >> 8 & 0xFF) << 24 | other
    at = nearest.shape[1] - 1
    if key >= nearest[task, at]:
        return
    for rank in range(at):
        if nearest[task, rank] & 0xFFFFFF == other:
            at = rank
            break
    if key < nearest[task, at]:
        while at and nearest[task, at - 1] > key:
            nearest[task, at] = nearest[task, at - 1]
            at -= 1
        nearest[task, at] = key


@lean_kernel
def _search_about(
    graph: TurnGraph,
    frontier: Frontier,
    leaving: IntArray,
    first: IntArray,
    tasks: IntArray,
    nearest: IntMatrix,
) -> None:
    """Entry `e` leads to `tasks[first[e]:first[e + 1]]`. A path counts for the tasks at both its ends."""
    distance, heap = frontier.distance, frontier.heap
    for task in range(len(nearest)):
        size = 0
        for source in (leaving[2 * task], leaving[2 * task + 1]):
            if distance[source]:
                distance[source], frontier.reached[size], size = 0, source, size + 1
                heap_push(heap, size, source)
        reached = size
        while size and heap[1] >> 32 <= nearest[task, -1] >> 32:
            here, vertex = heap[1] >> 32, np.uint32(heap[1])
            heap_drop(heap, size)
            size -= 1
            for index in range(graph.first[vertex], graph.first[vertex + 1] * (here == distance[vertex])):
                turn = graph.turns[index]
                for at in range(first[turn.entry], first[turn.entry + 1]):
                    if tasks[at] != task:
                        _enlist(nearest, task, tasks[at], here + turn.turn_cost)
                        _enlist(nearest, tasks[at], task, here + turn.turn_cost)
                if here + turn.cost < distance[turn.head]:
                    if distance[turn.head] == UNREACHABLE:
                        frontier.reached[reached], reached = turn.head, reached + 1
                    distance[turn.head], size = here + turn.cost, size + 1
                    heap_push(heap, size, (here + turn.cost) << 32 | turn.head)
        for index in range(reached):
            distance[frontier.reached[index]] = UNREACHABLE


def by_entry(graph: TurnGraph, arcs: IntArray) -> tuple[IntArray, IntArray]:
    """`first` and `places`: entry `e` leads to the arcs at `places[first[e]:first[e + 1]]`."""
    entries = graph.entry[arcs]
    first = np.append(0, np.bincount(entries, minlength=len(graph.entry)).cumsum())
    return first, np.argsort(entries, kind="stable")


def nearest_tasks(graph: TurnGraph, arcs: IntArray, count: int) -> IntMatrix:
    """Per task, so many others, nearest first and padded with -1. `arcs` lists two locations per task."""
    (first, locations), tasks = by_entry(graph, arcs), len(arcs) // 2
    keys = np.full((tasks, count), np.iinfo(np.int64).max)
    leaving = graph.vertex[arcs].astype(np.int64)
    _search_about(graph, new_frontier(graph), leaving, first, locations >> 1, keys)
    return np.where(keys & 0xFFFFFF < tasks, keys & 0xFFFFFF, -1)
