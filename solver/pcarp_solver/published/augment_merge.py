"""Augment-Merge (Golden and Wong, 1981), on days that are already chosen.

Every task starts as a trip of its own. Augment lets the costlier trips serve the tasks that they drive
past anyway. Merge then joins two trips at a time, the largest saving first.
"""

import numpy as np

from pcarp_solver.arrays import IntArray, IntMatrix, Records
from pcarp_solver.flat_instance import NEVER, FlatInstance, gap, way_home
from pcarp_solver.genetic.chromosome import Chromosome
from pcarp_solver.jit import lean_kernel
from pcarp_solver.published.tours import via

# A chain is a trip in one direction. `cost` is that of the whole round, of which `out` comes before the first
# service and `home` after the last. A load of -1 marks a trip that another has absorbed.
CHAIN = np.dtype([(name, np.int64) for name in ("first", "last", "load", "out", "home", "cost")])
DEMAND, SERVICE, CROSSING = range(3)
"""The columns of `amounts`, which has a row for each location."""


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
    """The trips of one day, while they are augmented and merged."""

    def __init__(self, flat: FlatInstance, days: Chromosome, day: int, crossing: IntArray) -> None:
        self.flat = flat
        locations = days.locations[days.first[day] : days.first[day + 1]].astype(np.int64)
        demand, service = (np.repeat(table[days.choice, day], 2) for table in (flat.demand, flat.service))
        self.amounts = np.ascontiguousarray(
            np.column_stack([demand, service, crossing[: flat.depot]]), np.int64
        )
        self.locations: list[IntArray] = list(locations.reshape(-1, 1))
        self.chains = np.empty((len(locations), 2), CHAIN)
        for trip, single in enumerate(self.locations):
            self._set(trip, single)

    def _set(self, trip: int, locations: IntArray) -> None:
        self.locations[trip] = locations
        _describe(self.flat, self.amounts, locations, self.chains[trip])

    def _drop(self, trip: int) -> None:
        self.locations[trip] = self.locations[trip][:0]
        self.chains["load"][trip] = -1

    def _directed(self, trip: int, backward: int) -> IntArray:
        return self.locations[trip][::-1] ^ 1 if backward else self.locations[trip]

    def augment(self) -> None:
        """Let each trip, the costliest first, take over the cheaper trips' tasks that lie on its paths."""
        costs = self.chains["cost"]
        order = np.argsort(-costs.min(axis=1), kind="stable")
        for rank, trip in enumerate(order.tolist()):
            if len(self.locations[trip]):
                locations = np.empty(len(order), np.int64)
                locations[0] = self._directed(trip, int(costs[trip].argmin()))[0]
                smaller = order[rank + 1 :]
                size = _absorb(
                    self.flat, self.amounts, self.chains, smaller, locations, int(costs[trip].min())
                )
                self._set(trip, locations[:size].copy())
                for absorbed in smaller[self.chains["load"][smaller, 0] < 0].tolist():
                    self.locations[absorbed] = locations[:0]

    def merge(self) -> None:
        """Join the two trips with the largest saving, until no two can be joined."""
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
                [self._directed(leader, backward), self._directed(follower, follower_backward)]
            )
            self._set(leader, joined)
            self._drop(follower)
            bound[leader], bound[follower] = NEVER, -1


@lean_kernel
def _describe(flat: FlatInstance, amounts: IntMatrix, locations: IntArray, chains: Records) -> None:
    """Fill in the two `CHAIN` records of a trip."""
    forward, backward = chains[0], chains[1]
    forward.first, forward.last = locations[0], locations[-1]
    backward.first, backward.last = locations[-1] ^ 1, locations[0] ^ 1
    forward.load = forward.cost = backward.cost = 0
    for at in range(len(locations)):
        forward.load += amounts[locations[at], DEMAND]
        forward.cost += amounts[locations[at], SERVICE]
        backward.cost += amounts[locations[at], SERVICE]
        if at:
            forward.cost += gap(flat, locations[at - 1], locations[at])
            backward.cost += gap(flat, locations[at] ^ 1, locations[at - 1] ^ 1)
    backward.load = forward.load
    for chain in (forward, backward):
        chain.out = flat.round_cost + gap(flat, flat.depot, chain.first)
        chain.home = way_home(flat, chain.last)[0]
        chain.cost += chain.out + chain.home


@lean_kernel
def _absorb(
    flat: FlatInstance, amounts: IntMatrix, chains: Records, smaller: IntArray, locations: IntArray, cost: int
) -> int:
    """Add to the trip of `locations[0]` the single tasks that lie on its paths. Return its length."""
    size, load = 1, amounts[locations[0], DEMAND]
    tip_location = flat.depot + 1 + way_home(flat, locations[0])[1]
    for trip in smaller:
        single = chains[trip, 0]
        extra = amounts[single.first, SERVICE] - amounts[single.first, CROSSING]
        if single.load < 0 or load + single.load > flat.payload or cost + extra > flat.shift:
            continue
        for place in range(2 * (size + 1)):  # each position, in both directions
            at, location = place // 2, single.first ^ (place % 2)
            left = locations[at - 1] if at else flat.depot
            right = locations[at] if at < size else tip_location
            if via(flat, left, location, right) + amounts[location, CROSSING] == gap(flat, left, right):
                for later in range(size, at, -1):
                    locations[later] = locations[later - 1]
                locations[at] = location
                size += 1
                load += single.load
                cost += extra
                single.load = -1
                break
    return size


@lean_kernel
def _best_merger(
    flat: FlatInstance, chains: Records, bound: IntArray, trip: int
) -> tuple[int, int, int, int, int]:
    """Return a trip's best saving, or -1, then the leading and the following trip with their directions.

    A new trip raises the others' bounds to what they save with it. So no pair saves more than either bound.
    """
    best, is_new = (-1, trip, trip, trip, trip), bound[trip] == NEVER
    for other in range(len(chains)):
        if other == trip or (bound[other] <= best[0] and not is_new):
            continue
        load = chains[other, 0].load
        if load < 0 or load + chains[trip, 0].load > flat.payload:
            continue
        apart = min(chains[trip, 0].cost, chains[trip, 1].cost)
        apart += min(chains[other, 0].cost, chains[other, 1].cost)
        for way in range(8):  # either trip first, and each in either direction
            leader, follower = (trip, other) if way >= 4 else (other, trip)
            leader_backward, follower_backward = way % 2, way // 2 % 2
            front, back = chains[leader, leader_backward], chains[follower, follower_backward]
            joined = front.cost - front.home + gap(flat, front.last, back.first) + back.cost - back.out
            if joined <= flat.shift:
                bound[other] = max(bound[other], apart - joined)
                if apart - joined > best[0]:
                    best = (apart - joined, leader, leader_backward, follower, follower_backward)
    return best
