"""The dynamic programme of SPLIT, on sequences whose paths are already measured. It needs no matrix.

It is two nested shortest paths. The inner one places the tip visits of a round, with a sliding minimum
over the places where the current trip may have begun. The outer one is the paper's, over rounds. The
time is services times services per round, whatever the length of a trip.
"""

from typing import NamedTuple

import numpy as np

from pcarp_solver.arrays import BoolArray, IntArray, IntMatrix, Record, Records
from pcarp_solver.flat_instance import NEVER
from pcarp_solver.jit import dual_kernel, inner_kernel, kernel

POSITION = np.dtype(
    [
        ("load_before", np.int64),  # These four are sums over the day, before and after this service.
        ("load_after", np.int64),
        ("cost_before", np.int64),
        ("cost_after", np.int64),
        ("out", np.int64),  # The cost of starting a round here.
        ("link", np.int64),  # The cost of tipping and driving to the next position.
        ("link_tip", np.int64),
        ("home", np.int64),  # The cost of tipping and ending the round.
        ("home_tip", np.int64),
    ]
)


class Limits(NamedTuple):
    """The limits of the truck for which a sequence is cut."""

    payload: int
    shift: int
    max_trips: int


class _Trips(NamedTuple):
    """The inner shortest path. Row `k` is for a round's `k`th trip; with no limit, one row serves all."""

    key: IntMatrix
    """The cost of reaching each position to begin that trip, less its `cost_before`."""
    queue: IntMatrix
    """The positions at which the trip may have begun, by rising key, from `head` to `tail`."""
    head: IntArray
    tail: IntArray
    began: IntMatrix
    """Where the best trip that ends at each position began."""
    round_cost: IntArray
    """The cost of the best round that ends at each position."""
    last_row: IntArray
    """The row of that round's last trip."""
    arrival: IntArray
    """The cost of coming from a tip to begin each row's trip at the next position."""
    limited: bool
    """Whether the number of trips is limited, so that each has a row of its own."""


class _Labels(NamedTuple):
    """The outer shortest path, with a row for each cut.

    Column `w` has the best way to reach the cut in `fewest + w` rounds. The last column allows any number.
    """

    cost: IntMatrix
    previous: IntMatrix
    fewest: IntArray
    rounds: IntArray
    """The rounds of the last column's label."""


@inner_kernel
def _rounds_from(limits: Limits, sequence: Records, trips: _Trips, start: int) -> int:
    """Price the rounds that begin at `start`. Return the first position that none can reach."""
    key, queue, head, tail = trips.key, trips.queue, trips.head, trips.tail
    if len(head) == 1 and trips.limited:
        return _single_trips_from(limits, sequence, trips, start)
    rows = 0
    trips.arrival[0] = sequence[start].out
    for at in range(start, len(sequence)):
        position, least = sequence[at], NEVER
        if rows < len(head) and trips.arrival[rows] < NEVER:
            head[rows] = tail[rows] = 0
            rows += 1
        # A lone service always makes a trip, so that every chromosome has a value.
        min_load_before = position.load_before if at == start else position.load_after - limits.payload
        tipped = NEVER
        for row in range(rows):
            front, back = head[row], tail[row]
            if trips.arrival[row] < NEVER:
                key[row, at] = trips.arrival[row] - position.cost_before
                while front < back and key[row, queue[row, back - 1]] >= key[row, at]:
                    back -= 1
                queue[row, back] = at
                back += 1
            while front < back and sequence[queue[row, front]].load_before < min_load_before:
                front += 1
            head[row], tail[row], trips.arrival[row] = front, back, tipped
            tipped = NEVER
            # A way that is no cheaper than one with fewer trips leads nowhere new.
            if front < back and key[row, queue[row, front]] + position.cost_after < least:
                least = key[row, queue[row, front]] + position.cost_after
                trips.began[row, at], trips.last_row[at] = queue[row, front], row
                tipped = least + position.link
        trips.arrival[rows if trips.limited else 0] = tipped
        first_demand = sequence[start].load_after - sequence[start].load_before
        if at > start and (least > limits.shift or first_demand > limits.payload):
            return at
        trips.round_cost[at] = least + position.home
    return len(sequence)


@inner_kernel
def _single_trips_from(limits: Limits, sequence: Records, trips: _Trips, start: int) -> int:
    """Do the same as `_rounds_from` for the paper's case, where a round is one trip."""
    key, max_load_after = (
        sequence[start].out - sequence[start].cost_before,
        sequence[start].load_before + limits.payload,
    )
    for at in range(start, len(sequence)):
        position = sequence[at]
        if at > start and (position.load_after > max_load_after or key + position.cost_after > limits.shift):
            return at
        trips.round_cost[at] = key + position.cost_after + position.home
        trips.began[0, at], trips.last_row[at] = start, 0
    return len(sequence)


@inner_kernel
def _label(limits: Limits, sequence: Records, trips: _Trips, labels: _Labels) -> None:
    """Set the labels by Bellman's algorithm. With over two columns, an earlier call must set `fewest`."""
    cost, previous, fewest, rounds = labels
    any_number = cost.shape[1] - 1
    for cut in range(len(sequence) + 1):
        for column in range(any_number + 1):
            cost[cut, column] = NEVER
    cost[0, 0] = cost[0, any_number] = fewest[0] = rounds[0] = 0
    for start in range(len(sequence)):
        for cut in range(start + 1, _rounds_from(limits, sequence, trips, start) + 1):
            price = trips.round_cost[cut - 1]
            if price > limits.shift and cut > start + 1:
                continue
            if fewest[start] + 1 < fewest[cut]:
                fewest[cut], cost[cut, 0] = fewest[start] + 1, NEVER
            extra = fewest[start] + 1 - fewest[cut]
            for column in range(extra, any_number):
                if cost[start, column - extra] + price < cost[cut, column]:
                    cost[cut, column], previous[cut, column] = cost[start, column - extra] + price, start
            total = cost[start, any_number] + price
            if total < cost[cut, any_number] or (
                total == cost[cut, any_number] and rounds[start] + 1 < rounds[cut]
            ):
                cost[cut, any_number], previous[cut, any_number], rounds[cut] = (
                    total,
                    start,
                    rounds[start] + 1,
                )


@inner_kernel
def _cut(
    limits: Limits,
    sequence: Records,
    trips: _Trips,
    labels: _Labels,
    fleet: int,
    tip: IntArray,
    ends: BoolArray,
) -> None:
    """Follow the cheapest label of at most `fleet` rounds back through the day."""
    cut, any_number = len(sequence), labels.cost.shape[1] - 1
    column = any_number
    if labels.rounds[cut] > fleet:
        column = 0
        for other in range(any_number):
            if labels.cost[cut, other] < labels.cost[cut, column]:
                column = other
    while cut:
        start, at = labels.previous[cut, column], cut - 1
        if column != any_number:
            column -= labels.fewest[start] + 1 - labels.fewest[cut]
        _rounds_from(limits, sequence[:cut], trips, start)
        tip[at], ends[at], row = sequence[at].home_tip, True, trips.last_row[at]
        while trips.began[row, at] > start:
            at = trips.began[row, at] - 1
            if trips.limited:
                row -= 1
            tip[at] = sequence[at].link_tip
        cut = start


@kernel
def best_cuts(limits: Limits, sequence: Records, first: IntArray, fleet: int) -> tuple[IntArray, BoolArray]:
    """Return the cheapest cuts with at most `fleet` rounds a day or, failing that, with the least fleet.

    Day `d` is `sequence[first[d]:first[d + 1]]`. The result is `Split.tip` and `Split.ends`.
    """
    days, size = len(first) - 1, len(sequence)
    longest = 0
    for day in range(days):
        longest = max(longest, first[day + 1] - first[day])
    limited = limits.max_trips == 1 or limits.max_trips < longest
    rows = limits.max_trips if limited else 1
    table, lists = np.empty((3, rows, longest), np.int64), np.empty((5, max(rows, longest) + 1), np.int64)
    trips = _Trips(
        key=table[0],
        queue=table[1],
        head=lists[0][:rows],
        tail=lists[1],
        began=table[2],
        round_cost=lists[2],
        last_row=lists[3],
        arrival=lists[4],
        limited=limited,
    )
    # Each day has one cut more than it has services.
    narrow, counts = np.empty((2, size + days, 2), np.int64), np.empty((2, size + days), np.int64)
    tip, ends = np.empty(size, np.int32), np.empty(size, np.bool_)
    for at in range(size):
        tip[at], ends[at] = -1, False
    for cut in range(size + days):
        counts[0, cut] = NEVER

    for day in range(days):
        low, high = first[day], first[day + 1]
        labels = _day_labels(narrow, counts, low + day, high + day + 1)
        _label(limits, sequence[low:high], trips, labels)
        fleet = max(fleet, labels.fewest[-1])
    for day in range(days):
        low, high = first[day], first[day + 1]
        labels = _day_labels(narrow, counts, low + day, high + day + 1)
        if labels.fewest[-1] < fleet < labels.rounds[-1]:
            # No prefix can use more spare rounds than the whole day has.
            wide = np.empty((2, high - low + 1, fleet - labels.fewest[-1] + 2), np.int64)
            labels = _Labels(wide[0], wide[1], labels.fewest, labels.rounds)
            _label(limits, sequence[low:high], trips, labels)
        _cut(limits, sequence[low:high], trips, labels, fleet, tip[low:high], ends[low:high])
    return tip, ends


@dual_kernel
def _day_labels(narrow: IntMatrix, counts: IntMatrix, low: int, high: int) -> _Labels:
    return _Labels(narrow[0][low:high], narrow[1][low:high], counts[0][low:high], counts[1][low:high])


def split_sequence(
    kind: Record,
    *,
    demand: IntArray,
    service: IntArray,
    link: IntArray,
    from_depot: IntArray,
    from_tip: IntMatrix,
    to_tip: IntMatrix,
    tip_to_depot: IntArray,
    fleet: int = 0,
) -> tuple[IntArray, BoolArray]:
    """Cut one sequence of services into the fewest rounds or, with a large `fleet`, at the least cost.

    The arrays have a value for each position, and `link` is the path from the previous one. `from_tip` and
    `to_tip` have a row for each tip, and `to_tip` includes the cost of tipping.
    """
    sequence = np.empty(len(demand), POSITION)
    sequence["load_after"] = np.cumsum(demand, dtype=np.int64)
    sequence["cost_after"] = np.cumsum(service, dtype=np.int64) + np.cumsum(link, dtype=np.int64)
    sequence["load_before"] = sequence["load_after"] - demand
    sequence["cost_before"] = sequence["cost_after"] - service
    sequence["out"] = kind["round_cost"] + from_depot
    for name, onward in (("link", np.roll(from_tip, -1, axis=1)), ("home", tip_to_depot[:, None])):
        by_tip = to_tip + onward
        sequence[name], sequence[f"{name}_tip"] = by_tip.min(axis=0), by_tip.argmin(axis=0)
    limits = Limits(int(kind["payload"]), int(kind["shift"]), int(min(kind["max_trips"], len(sequence))))
    return best_cuts(limits, sequence, np.array([0, len(sequence)], np.int32), int(fleet))
