"""Trips as linked lists, for the paper's insertion heuristic and its local search.

Nodes below the number of services are services. After them, each trip has a head (the depot, or the
tip of the trip before) and a tail (its own tip).
"""

from typing import NamedTuple

import numpy as np

from pcarp_solver.arrays import BoolArray, IntArray, Records
from pcarp_solver.flat_instance import Problem, gap
from pcarp_solver.genetic.chromosome import Chromosome
from pcarp_solver.genetic.split_dp import NEVER
from pcarp_solver.jit import inline_kernel, inner_kernel, kernel

NODE = np.dtype([(name, np.int64) for name in ("stop", "before", "after", "trip", "demand", "service")])
TRIP = np.dtype([(name, np.int64) for name in ("head", "load", "round", "following")])
ROUND = np.dtype(
    [(name, np.int64) for name in ("day", "cost", "trips", "first_trip", "last_trip", "last_stop")]
)
TRIPS, ROUNDS = 0, 1


class Tours(NamedTuple):
    nodes: Records
    trips: Records
    rounds: Records
    used: IntArray
    """How many `TRIPS` and `ROUNDS` there are."""


@kernel
def no_tours(services: int) -> Tours:
    nodes = np.empty(3 * services, NODE)
    return Tours(nodes, np.empty(services, TRIP), np.empty(services, ROUND), np.zeros(2, np.int64))


@inline_kernel
def via(problem: Problem, left: int, stop: int, right: int) -> int:
    """The deadheading on both sides of a stop."""
    return gap(problem, left, stop) + gap(problem, stop, right)


@inline_kernel
def better_way(problem: Problem, left: int, stop: int, right: int) -> tuple[int, int]:
    """`via` for the cheaper direction of a stop's task, and the stop of that direction."""
    forward, backward = via(problem, left, stop, right), via(problem, left, stop ^ 1, right)
    return (forward, stop) if forward <= backward else (backward, stop ^ 1)


@inner_kernel
def way_home(problem: Problem, stop: int) -> tuple[int, int]:
    """The least cost of tipping and ending a round after a stop, and that tip."""
    least, best = NEVER, 0
    for tip in range(len(problem.tip_cost)):
        site = problem.depot + 1 + tip
        cost = gap(problem, stop, site) + problem.tip_cost[tip] + gap(problem, site, problem.depot)
        if cost < least:
            least, best = cost, tip
    return least, best


@inner_kernel
def open_round(problem: Problem, tours: Tours, day: int) -> int:
    index = int(tours.used[ROUNDS])
    tours.used[ROUNDS] += 1
    round_ = tours.rounds[index]
    round_.day, round_.cost, round_.trips, round_.last_stop = day, problem.round_cost, 0, problem.depot
    round_.first_trip = tours.used[TRIPS]
    return index


@inner_kernel
def open_trip(problem: Problem, tours: Tours, round_index: int, tip: int) -> int:
    """Append an empty trip to a round, and return its head."""
    index, round_, site = int(tours.used[TRIPS]), tours.rounds[round_index], problem.depot + 1 + tip
    tours.used[TRIPS] += 1
    trip, head = tours.trips[index], len(tours.trips) + 2 * index
    trip.head, trip.load, trip.round, trip.following = head, 0, round_index, -1
    tours.nodes[head].stop, tours.nodes[head].after, tours.nodes[head].trip = (
        round_.last_stop,
        head + 1,
        index,
    )
    tours.nodes[head + 1].stop, tours.nodes[head + 1].before = site, head
    round_.cost += via(problem, round_.last_stop, site, problem.depot) + problem.tip_cost[tip]
    round_.cost -= gap(problem, round_.last_stop, problem.depot)
    if round_.trips:
        tours.trips[round_.last_trip].following = index
    round_.trips, round_.last_trip, round_.last_stop = round_.trips + 1, index, site
    return head


@inner_kernel
def link(problem: Problem, tours: Tours, index: int, stop: int, before: int) -> None:
    """Put a service into a trip, right after the node `before`."""
    node, left = tours.nodes[index], tours.nodes[before]
    right, trip = tours.nodes[left.after], tours.trips[left.trip]
    node.stop, node.before, node.after, node.trip = stop, before, left.after, left.trip
    left.after = right.before = index
    trip.load += node.demand
    detour = via(problem, left.stop, stop, right.stop) - gap(problem, left.stop, right.stop)
    tours.rounds[trip.round].cost += detour + node.service


@inner_kernel
def unlink(problem: Problem, tours: Tours, index: int) -> int:
    """Take a service out of its trip, and return what that saves."""
    node = tours.nodes[index]
    left, right, trip = tours.nodes[node.before], tours.nodes[node.after], tours.trips[node.trip]
    left.after, right.before = node.after, node.before
    trip.load -= node.demand
    saving = (
        node.service + via(problem, left.stop, node.stop, right.stop) - gap(problem, left.stop, right.stop)
    )
    tours.rounds[trip.round].cost -= saving
    return int(saving)


@inner_kernel
def cheapest_place(
    problem: Problem, tours: Tours, trip_index: int, stop: int, demand: int, service: int
) -> tuple[int, int, int]:
    """The cost, the stop and the node before it, of a task's best place in a trip; `NEVER` if none fits."""
    trip = tours.trips[trip_index]
    least, best_stop, best_node, index = NEVER, stop, -1, trip.head
    while index != trip.head + 1 and trip.load + demand <= problem.payload:
        node = tours.nodes[index]
        right = tours.nodes[node.after].stop
        cost, turned = better_way(problem, node.stop, stop, right)
        cost += service - gap(problem, node.stop, right)
        if cost < least:
            least, best_stop, best_node = cost, turned, index
        index = node.after
    return least if tours.rounds[trip.round].cost + least <= problem.shift else NEVER, best_stop, best_node


@inner_kernel
def write_out(problem: Problem, tours: Tours, chromosome: Chromosome, tip: IntArray, ends: BoolArray) -> None:
    """Concatenate the trips, day by day, into a chromosome and its cuts."""
    at = chromosome.first[0] = 0
    for day in range(problem.days):
        for round_index in range(tours.used[ROUNDS]):
            if tours.rounds[round_index].day != day:
                continue
            trip = tours.rounds[round_index].first_trip
            while trip >= 0:
                head = tours.trips[trip].head
                index, trip = tours.nodes[head].after, tours.trips[trip].following
                while index != head + 1:
                    chromosome.stops[at], index = tours.nodes[index].stop, tours.nodes[index].after
                    tip[at] = tours.nodes[index].stop - problem.depot - 1 if index == head + 1 else -1
                    ends[at], at = False, at + 1
            if at:
                ends[at - 1] = True
        chromosome.first[day + 1] = at
