"""Augment-Merge (Golden and Wong, 1981), on days that are already chosen.

Every task starts as a trip of its own. Augment lets the dearer trips serve the tasks that they drive
past anyway. Merge then joins two trips at a time, the largest saving first.
"""

import numpy as np

from pcarp_solver.arrays import IntArray, IntMatrix, Records
from pcarp_solver.flat_instance import Problem, gap
from pcarp_solver.genetic.chromosome import Chromosome
from pcarp_solver.genetic.split_dp import NEVER
from pcarp_solver.jit import lean_kernel
from pcarp_solver.published.tours import way_home

# Per trip and direction. `cost` is that of the whole round, of which `out` comes before the first service
# and `home` after the last. A load of -1 marks a trip that another has absorbed.
CHAIN = np.dtype([(name, np.int64) for name in ("first", "last", "load", "out", "home", "cost")])


def augment_merge(problem: Problem, days: Chromosome, crossing: IntArray) -> Chromosome:
    """Reorder each day of `days` into its trips. `crossing` is the cost of each stop's arc."""
    stops: list[int] = []
    for day in range(problem.days):
        if days.first[day] < days.first[day + 1]:
            trips = _Trips(problem, days, day, crossing)
            trips.augment()
            trips.merge()
            stops += [stop for trip in trips.stops for stop in trip.tolist()]
    return days._replace(stops=np.array(stops, np.int32))


class _Trips:
    def __init__(self, problem: Problem, days: Chromosome, day: int, crossing: IntArray) -> None:
        self.problem = problem
        stops = days.stops[days.first[day] : days.first[day + 1]].astype(np.int64)
        # Per stop: its demand, its service cost and its crossing cost.
        amounts = [np.repeat(table[days.choice, day], 2) for table in (problem.demand, problem.service)]
        self.facts = np.ascontiguousarray(np.column_stack([*amounts, crossing[: problem.depot]]), np.int64)
        self.stops: list[IntArray] = list(stops.reshape(-1, 1))
        self.chains = np.empty((len(stops), 2), CHAIN)
        for trip, alone in enumerate(self.stops):
            self._set(trip, alone)

    def _set(self, trip: int, stops: IntArray) -> None:
        self.stops[trip] = stops
        _describe(self.problem, self.facts, stops, self.chains[trip])

    def _drop(self, trip: int) -> None:
        self.stops[trip] = self.stops[trip][:0]
        self.chains["load"][trip] = -1

    def _turned(self, trip: int, backward: int) -> IntArray:
        return self.stops[trip][::-1] ^ 1 if backward else self.stops[trip]

    def augment(self) -> None:
        costs = self.chains["cost"]
        order = np.argsort(-costs.min(axis=1), kind="stable")
        for rank, trip in enumerate(order.tolist()):
            if len(self.stops[trip]):
                stops = np.empty(len(order), np.int64)
                stops[0] = self._turned(trip, int(costs[trip].argmin()))[0]
                smaller = order[rank + 1 :]
                size = _absorb(self.problem, self.facts, self.chains, smaller, stops, int(costs[trip].min()))
                self._set(trip, stops[:size].copy())
                for absorbed in smaller[self.chains["load"][smaller, 0] < 0].tolist():
                    self.stops[absorbed] = stops[:0]

    def merge(self) -> None:
        # Each trip's best saving is kept as an upper bound, and worked out again when it comes to the top.
        bound = np.where(self.chains["load"][:, 0] < 0, -1, NEVER)
        while bound.max() >= 0:
            trip = int(bound.argmax())
            saving, leader, backward, follower, follower_backward = _best_merger(
                self.problem, self.chains, bound, trip
            )
            if saving < bound[trip]:
                bound[trip] = saving
                continue
            joined = np.concatenate(
                [self._turned(leader, backward), self._turned(follower, follower_backward)]
            )
            self._set(leader, joined)
            self._drop(follower)
            bound[leader], bound[follower] = NEVER, -1


@lean_kernel
def _describe(problem: Problem, facts: IntMatrix, stops: IntArray, chains: Records) -> None:
    forward, backward = chains[0], chains[1]
    forward.first, forward.last, backward.first, backward.last = (
        stops[0],
        stops[-1],
        stops[-1] ^ 1,
        stops[0] ^ 1,
    )
    forward.load = forward.cost = backward.cost = 0
    for at in range(len(stops)):
        forward.load += facts[stops[at], 0]
        forward.cost += facts[stops[at], 1] + (gap(problem, stops[at - 1], stops[at]) if at else 0)
        backward.cost += facts[stops[at], 1] + (gap(problem, stops[at] ^ 1, stops[at - 1] ^ 1) if at else 0)
    backward.load = forward.load
    for chain in (forward, backward):
        chain.out = problem.round_cost + gap(problem, problem.depot, chain.first)
        chain.home = way_home(problem, chain.last)[0]
        chain.cost += chain.out + chain.home


@lean_kernel
def _absorb(
    problem: Problem, facts: IntMatrix, chains: Records, smaller: IntArray, stops: IntArray, cost: int
) -> int:
    """Add to the trip of `stops[0]` the lone tasks that lie on its paths. Returns its length."""
    size, load, site = 1, facts[stops[0], 0], problem.depot + 1 + way_home(problem, stops[0])[1]
    for trip in smaller:
        lone = chains[trip, 0]
        extra = facts[lone.first, 1] - facts[lone.first, 2]
        if lone.load < 0 or load + lone.load > problem.payload or cost + extra > problem.shift:
            continue
        for place in range(2 * (size + 1)):
            at, stop = place >> 1, lone.first ^ (place & 1)
            left, right = stops[at - 1] if at else problem.depot, stops[at] if at < size else site
            if gap(problem, left, stop) + facts[stop, 2] + gap(problem, stop, right) == gap(
                problem, left, right
            ):
                for later in range(size, at, -1):
                    stops[later] = stops[later - 1]
                stops[at], size, load, cost = stop, size + 1, load + lone.load, cost + extra
                lone.load = -1
                break
    return size


@lean_kernel
def _best_merger(
    problem: Problem, chains: Records, bound: IntArray, trip: int
) -> tuple[int, int, int, int, int]:
    """The best saving, or -1; then the leading trip and the following one, each with its direction.

    A new trip raises the others' bounds to what they save with it. So no pair saves more than either bound.
    """
    best, new = (-1, trip, trip, trip, trip), bound[trip] == NEVER
    for other in range(len(chains)):
        if other == trip or (bound[other] <= best[0] and not new):
            continue
        load = chains[other, 0].load
        if load < 0 or load + chains[trip, 0].load > problem.payload:
            continue
        apart = min(chains[trip, 0].cost, chains[trip, 1].cost)
        apart += min(chains[other, 0].cost, chains[other, 1].cost)
        for way in range(8):
            leader, follower = (trip, other) if way & 4 else (other, trip)
            front, back = chains[leader, way & 1], chains[follower, way >> 1 & 1]
            joined = front.cost - front.home + gap(problem, front.last, back.first) + back.cost - back.out
            if joined <= problem.shift:
                bound[other] = max(bound[other], apart - joined)
                if apart - joined > best[0]:
                    best = (apart - joined, leader, way & 1, follower, way >> 1 & 1)
    return best
