"""Trips as linked lists, for the paper's insertion heuristic and its local search.

Nodes below the number of services are services. After them, each trip has a head (the depot, or the
tip of the trip before) and a tail (its own tip).
"""

from typing import NamedTuple

import numpy as np

from pcarp_solver.arrays import BoolArray, IntArray, Record, Records
from pcarp_solver.flat_instance import NEVER, FlatInstance, gap
from pcarp_solver.genetic.chromosome import Chromosome
from pcarp_solver.jit import inline_kernel, inner_kernel, kernel

NODE = np.dtype([(name, np.int64) for name in ("location", "before", "after", "trip", "demand", "service")])
TRIP = np.dtype([(name, np.int64) for name in ("head", "load", "round", "following")])
ROUND = np.dtype(
    [(name, np.int64) for name in ("day", "cost", "trips", "first_trip", "last_trip", "last_location")]
)
TRIPS, ROUNDS = 0, 1


class Tours(NamedTuple):
    """The nodes, trips and rounds of all days."""

    nodes: Records
    trips: Records
    rounds: Records
    used: IntArray
    """How many `TRIPS` and `ROUNDS` there are."""


@kernel
def empty_tours(services: int) -> Tours:
    """Return empty tours with space for so many services."""
    nodes = np.empty(3 * services, NODE)
    return Tours(nodes, np.empty(services, TRIP), np.empty(services, ROUND), np.zeros(2, np.int64))


@inline_kernel
def via(flat: FlatInstance, left: int, location: int, right: int) -> int:
    """Return the deadheading on both sides of a location."""
    return gap(flat, left, location) + gap(flat, location, right)


@inline_kernel
def _insertion_cost(flat: FlatInstance, left: int, node: Record, right: int) -> int:
    return int(via(flat, left, node.location, right) - gap(flat, left, right) + node.service)


@inline_kernel
def better_direction(flat: FlatInstance, left: int, location: int, right: int) -> tuple[int, int]:
    """Return `via` for the cheaper direction of a location's task, and the location of that direction."""
    forward, backward = via(flat, left, location, right), via(flat, left, location ^ 1, right)
    return (forward, location) if forward <= backward else (backward, location ^ 1)


@inner_kernel
def open_round(flat: FlatInstance, tours: Tours, day: int) -> int:
    """Add an empty round to a day, and return its index."""
    index = int(tours.used[ROUNDS])
    tours.used[ROUNDS] += 1
    round_ = tours.rounds[index]
    round_.day, round_.cost, round_.trips, round_.last_location = day, flat.round_cost, 0, flat.depot
    round_.first_trip = tours.used[TRIPS]
    return index


@inner_kernel
def open_trip(flat: FlatInstance, tours: Tours, round_index: int, tip: int) -> int:
    """Append an empty trip to a round, and return its head."""
    index, round_, site = int(tours.used[TRIPS]), tours.rounds[round_index], flat.depot + 1 + tip
    tours.used[TRIPS] += 1
    trip, head = tours.trips[index], len(tours.trips) + 2 * index
    trip.head, trip.load, trip.round, trip.following = head, 0, round_index, -1
    start, end = tours.nodes[head], tours.nodes[head + 1]
    start.location, start.after, start.trip = round_.last_location, head + 1, index
    end.location, end.before = site, head
    round_.cost += via(flat, round_.last_location, site, flat.depot) + flat.tip_cost[tip]
    round_.cost -= gap(flat, round_.last_location, flat.depot)
    if round_.trips:
        tours.trips[round_.last_trip].following = index
    round_.trips += 1
    round_.last_trip, round_.last_location = index, site
    return head


@inner_kernel
def link(flat: FlatInstance, tours: Tours, index: int, location: int, before: int) -> None:
    """Put a service into a trip, right after the node `before`."""
    node, left = tours.nodes[index], tours.nodes[before]
    right, trip = tours.nodes[left.after], tours.trips[left.trip]
    node.location, node.before, node.after, node.trip = location, before, left.after, left.trip
    left.after = right.before = index
    trip.load += node.demand
    tours.rounds[trip.round].cost += _insertion_cost(flat, left.location, node, right.location)


@inner_kernel
def unlink(flat: FlatInstance, tours: Tours, index: int) -> int:
    """Take a service out of its trip, and return what that saves."""
    node = tours.nodes[index]
    left, right, trip = tours.nodes[node.before], tours.nodes[node.after], tours.trips[node.trip]
    left.after, right.before = node.after, node.before
    trip.load -= node.demand
    saving = _insertion_cost(flat, left.location, node, right.location)
    tours.rounds[trip.round].cost -= saving
    return saving


@inner_kernel
def cheapest_place(
    flat: FlatInstance, tours: Tours, trip_index: int, location: int, demand: int, service: int
) -> tuple[int, int, int]:
    """Return the cost of a task's best place in a trip, its location, and the node before it.

    The cost is `NEVER` if the task fits nowhere.
    """
    trip = tours.trips[trip_index]
    least, best_location, best_node, index = NEVER, location, -1, trip.head
    while index != trip.head + 1 and trip.load + demand <= flat.payload:
        node = tours.nodes[index]
        right = tours.nodes[node.after].location
        cost, directed = better_direction(flat, node.location, location, right)
        cost += service - gap(flat, node.location, right)
        if cost < least:
            least, best_location, best_node = cost, directed, index
        index = node.after
    if tours.rounds[trip.round].cost + least > flat.shift:
        least = NEVER
    return least, best_location, best_node


@inner_kernel
def write_out(
    flat: FlatInstance, tours: Tours, chromosome: Chromosome, tip: IntArray, ends: BoolArray
) -> None:
    """Concatenate the trips, day by day, into a chromosome and its cuts."""
    at = chromosome.first[0] = 0
    for day in range(flat.days):
        for round_index in range(tours.used[ROUNDS]):
            if tours.rounds[round_index].day != day:
                continue
            trip = tours.rounds[round_index].first_trip
            while trip >= 0:
                head = tours.trips[trip].head
                index, trip = tours.nodes[head].after, tours.trips[trip].following
                while index != head + 1:
                    chromosome.locations[at] = tours.nodes[index].location
                    index = tours.nodes[index].after
                    tip[at] = tours.nodes[index].location - flat.depot - 1 if index == head + 1 else -1
                    ends[at] = False
                    at += 1
            if at:
                ends[at - 1] = True
        chromosome.first[day + 1] = at
