"""The nearest-neighbour heuristic, which gives some tasks a first order with no matrix of paths."""

from typing import NamedTuple

import numpy as np

from pcarp_solver.arrays import BoolArray, IntArray
from pcarp_solver.jit import inline_kernel, lean_kernel
from pcarp_solver.paths.dijkstra import UNREACHABLE, Frontier, new_frontier, search
from pcarp_solver.paths.nearest_tasks import by_entry
from pcarp_solver.paths.turn_graph import TurnGraph


class Waiting(NamedTuple):
    """The tasks that are still to be served, by the entry of the turn graph that leads to them.

    The locations of entry `e` are `locations[first[e]:first[e + 1]]`."""

    first: IntArray
    locations: IntArray
    served: BoolArray


@inline_kernel
def _waiting_at(waiting: Waiting, entry: int) -> int:
    """Return a location of an entry that is not yet served, or -1."""
    for at in range(waiting.first[entry], waiting.first[entry + 1]):
        if not waiting.served[waiting.locations[at] >> 1]:
            return int(waiting.locations[at])
    return -1


@lean_kernel
def _walk(
    graph: TurnGraph,
    frontier: Frontier,
    arcs: IntArray,
    waiting: Waiting,
    locations: IntArray,
    links: IntArray,
) -> None:
    """Fill in `locations` and `links`, always going on to the nearest task that is left."""
    for at in range(1, len(locations)):
        location = locations[at - 1]
        waiting.served[location >> 1] = True
        for entry in (graph.entry[arcs[location]], graph.entry[arcs[location ^ 1]]):
            frontier.wanted[entry] = -1 if _waiting_at(waiting, entry) < 0 else 0
        links[at] = least = UNREACHABLE
        search(graph, frontier, graph.vertex[arcs[location]], links[at : at + 1], 1)
        if links[at] == UNREACHABLE:  # it takes a tip to get there, so SPLIT will cut here
            while waiting.served[locations[at] >> 1]:
                locations[at] += 2
            continue
        last = frontier.last[0]
        for index in range(graph.first[last], graph.first[last + 1]):
            turn = graph.turns[index]
            if frontier.wanted[turn.entry] == 0 and turn.turn_cost < least:
                locations[at], least = _waiting_at(waiting, turn.entry), turn.turn_cost


def nearest_first(graph: TurnGraph, arcs: IntArray, start: int) -> tuple[IntArray, IntArray]:
    """Return the locations in order, from `start`, and the path to each. `arcs` has two per task."""
    frontier = new_frontier(graph)
    frontier.wanted[graph.entry[arcs]] = 0
    waiting = Waiting(*by_entry(graph, arcs), np.zeros(len(arcs) // 2, np.bool_))
    locations, links = np.zeros((2, len(arcs) // 2), np.int32)
    locations[0] = start
    _walk(graph, frontier, arcs, waiting, locations, links)
    return locations, links
