"""Augment-Merge (Golden and Wong, 1981), on days that are already chosen.

Every task starts as a trip of its own. Augment lets the dearer trips serve the tasks that they drive
past anyway. Merge then joins two trips at a time, the largest saving first.
"""

import numpy as np

from pcarp_solver.arrays import IntArray, IntMatrix, Records
from pcarp_solver.flat_instance import NEVER, FlatInstance, gap, way_home
from pcarp_solver.genetic.chromosome import Chromosome
from pcarp_solver.jit import lean_kernel
from pcarp_solver.published.tours import via

# Per trip and direction. `cost` is that of the whole round, of which `out` comes before the first service
# and `home` after the last. A load of -1 marks a trip that another has absorbed.
CHAIN = np.dtype([(name, np.int64) for name in ("first", "last", "load", "out", "home", "cost")])


def augment_merge(flat: FlatInstance, days: Chromosome, crossing: IntArray) -> Chromosome:
    """Reorder each day of `days` into its trips. `crossing` is the cost of each location's arc."""
    locations: list[int] = []
    for day in range(flat.days):
        if days.first[day] < days.first[day + 1]:
            trips = _Savings(flat, days, day, crossing)
            trips.augment()
            trips.merge()
            locations += [location for trip in trips.locations for location in trip.tolist()]
    return days._replace(locations=np.array(locations, np.int32))


class _Savings:
    def __init__(self, flat: FlatInstance, days: Chromosome, day: int, crossing: IntArray) -> None:
        self.flat = flat
        locations = days.locations[days.first[day] : days.first[day + 1]].astype(np.int64)
        # Per location: its demand, its service cost and its crossing cost.
        amounts = [np.repeat(table[days.choice, day], 2) for table in (flat.demand, flat.service)]
        self.facts = np.ascontiguousarray(np.column_stack([*amounts, crossing[: flat.depot]]), np.int64)
        self.locations: list[IntArray] = list(locations.reshape(-1, 1))
        self.chains = np.empty((len(locations), 2), CHAIN)
        for trip, alone in enumerate(self.locations):
            self._set(trip, alone)

    def _set(self, trip: int, locations: IntArray) -> None:
        self.locations[trip] = locations
        _describe(self.flat, self.facts, locations, self.chains[trip])

    def _drop(self, trip: int) -> None:
        self.locations[trip] = self.locations[trip][:0]
        self.chains["load"][trip] = -1

    def _turned(self, trip: int, backward: int) -> IntArray:
        return self.locations[trip][::-1] ^ 1 if backward else self.locations[trip]

    def augment(self) -> None:
        costs = self.chains["cost"]
        order = np.argsort(-costs.min(axis=1), kind="stable")
        for rank, trip in enumerate(order.tolist()):
            if len(self.locations[trip]):
                locations = np.empty(len(order), np.int64)
                locations[0] = self._turned(trip, int(costs[trip].argmin()))[0]
                smaller = order[rank + 1 :]
                size = _absorb(self.flat, self.facts, self.chains, smaller, locations, int(costs[trip].min()))
                self._set(trip, locations[:size].copy())
                for absorbed in smaller[self.chains["load"][smaller, 0] < 0].tolist():
                    self.locations[absorbed] = locations[:0]

    def merge(self) -> None:
        # Each trip's best saving is kept as an upper bound, and worked out again when it comes to the top.
        bound = np.where(self.chains["load"][:, 0] < 0, -1, NEVER)
        while bound.max() >= 0:
            trip = int(bound.argmax())
            saving, leader, backward, follower, follower_backward = _best_merger(
                self.flat, self.chains, bound, trip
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
def _describe(flat: FlatInstance, facts: IntMatrix, locations: IntArray, chains: Records) -> None:
    forward, backward = chains[0], chains[1]
    forward.first, forward.last = locations[0], locations[-1]
    backward.first, backward.last = locations[-1] ^ 1, locations[0] ^ 1
    forward.load = forward.cost = backward.cost = 0
    for at in range(len(locations)):
        forward.load += facts[locations[at], 0]
        forward.cost += facts[locations[at], 1] + (gap(flat, locations[at - 1], locations[at]) if at else 0)
        backward.cost += facts[locations[at], 1] + (
            gap(flat, locations[at] ^ 1, locations[at - 1] ^ 1) if at else 0
        )
    backward.load = forward.load
    for chain in (forward, backward):
        chain.out = flat.round_cost + gap(flat, flat.depot, chain.first)
        chain.home = way_home(flat, chain.last)[0]
        chain.cost += chain.out + chain.home


@lean_kernel
def _absorb(
    flat: FlatInstance, facts: IntMatrix, chains: Records, smaller: IntArray, locations: IntArray, cost: int
) -> int:
    """Add to the trip of `locations[0]` the lone tasks that lie on its paths. Returns its length."""
    size, load, site = 1, facts[locations[0], 0], flat.depot + 1 + way_home(flat, locations[0])[1]
    for trip in smaller:
        lone = chains[trip, 0]
        extra = facts[lone.first, 1] - facts[lone.first, 2]
        if lone.load < 0 or load + lone.load > flat.payload or cost + extra > flat.shift:
            continue
        for place in range(2 * (size + 1)):
            at, location = place >> 1, lone.first ^ (place & 1)
            left, right = locations[at - 1] if at else flat.depot, locations[at] if at < size else site
            if via(flat, left, location, right) + facts[location, 2] == gap(flat, left, right):
                for later in range(size, at, -1):
                    locations[later] = locations[later - 1]
                locations[at], size, load, cost = location, size + 1, load + lone.load, cost + extra
                lone.load = -1
                break
    return size


@lean_kernel
def _best_merger(
    flat: FlatInstance, chains: Records, bound: IntArray, trip: int
) -> tuple[int, int, int, int, int]:
    """The best saving, or -1; then the leading trip and the following one, each with its direction.

    A new trip raises the others' bounds to what they save with it. So no pair saves more than either bound.
    """
    best, new = (-1, trip, trip, trip, trip), bound[trip] == NEVER
    for other in range(len(chains)):
        if other == trip or (bound[other] <= best[0] and not new):
            continue
        load = chains[other, 0].load
        if load < 0 or load + chains[trip, 0].load > flat.payload:
            continue
        apart = min(chains[trip, 0].cost, chains[trip, 1].cost)
        apart += min(chains[other, 0].cost, chains[other, 1].cost)
        for way in range(8):
            leader, follower = (trip, other) if way & 4 else (other, trip)
            front, back = chains[leader, way & 1], chains[follower, way >> 1 & 1]
            joined = front.cost - front.home + gap(flat, front.last, back.first) + back.cost - back.out
            if joined <= flat.shift:
                bound[other] = max(bound[other], apart - joined)
                if apart - joined > best[0]:
                    best = (apart - joined, leader, way & 1, follower, way >> 1 & 1)
    return best
