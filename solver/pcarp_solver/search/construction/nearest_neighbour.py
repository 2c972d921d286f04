"""A first order for some tasks, found with no matrix: always on to the nearest one left."""

from typing import NamedTuple

import numpy as np

from pcarp_solver.arrays import BoolArray, IntArray
from pcarp_solver.jit import inline_kernel, lean_kernel
from pcarp_solver.paths.dijkstra import UNREACHABLE, Frontier, TurnGraph, new_frontier, search


class Waiting(NamedTuple):
    """The stops of entry `e` are `stops[first[e]:first[e + 1]]`."""

    first: IntArray
    stops: IntArray
    served: BoolArray


@inline_kernel
def _waiting_at(waiting: Waiting, entry: int) -> int:
    for at in range(waiting.first[entry], waiting.first[entry + 1]):
        if not waiting.served[waiting.stops[at] >> 1]:
            return int(waiting.stops[at])
    return -1


@lean_kernel
def _walk(
    graph: TurnGraph, frontier: Frontier, arcs: IntArray, waiting: Waiting, stops: IntArray, links: IntArray
) -> None:
    for at in range(1, len(stops)):
        stop = stops[at - 1]
        waiting.served[stop >> 1] = True
        for entry in (graph.entry[arcs[stop]], graph.entry[arcs[stop ^ 1]]):
            frontier.wanted[entry] = -1 if _waiting_at(waiting, entry) < 0 else 0
        links[at] = turn = UNREACHABLE
        search(graph, frontier, graph.vertex[arcs[stop]], links[at : at + 1], 1)
        if links[at] == UNREACHABLE:  # it takes a tip to get there, so SPLIT will cut here
            while waiting.served[stops[at] >> 1]:
                stops[at] += 2
            continue
        last = frontier.last[0]
        for index in range(graph.first[last], graph.first[last + 1]):
            move = graph.moves[index]
            if frontier.wanted[move.entry] == 0 and move.turn < turn:
                stops[at], turn = _waiting_at(waiting, move.entry), move.turn


def nearest_first(graph: TurnGraph, arcs: IntArray, start: int) -> tuple[IntArray, IntArray]:
    """The stops in order, from `start`, and the path to each. `arcs` lists two stops per task."""
    frontier, entries = new_frontier(graph), graph.entry[arcs]
    frontier.wanted[entries] = 0
    first = np.append(0, np.bincount(entries, minlength=len(graph.entry)).cumsum())
    waiting = Waiting(first, np.argsort(entries, kind="stable"), np.zeros(len(arcs) // 2, np.bool_))
    stops, links = np.zeros((2, len(arcs) // 2), np.int32)
    stops[0] = start
    _walk(graph, frontier, arcs, waiting, stops, links)
    return stops, links
