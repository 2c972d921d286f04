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

# Per position. `load` and `begin` are sums over the day before its service; `loaded` and `done`, after it.
# `out` is the cost of starting a round here; `link`, of tipping and driving to the next position; `home`,
# of tipping and ending the round.
SUMS = ("load", "loaded", "begin", "done")
POSITION = np.dtype([(name, np.int64) for name in (*SUMS, "out", "link", "link_tip", "home", "home_tip")])


class Limits(NamedTuple):
    payload: int
    shift: int
    max_trips: int


class _Trips(NamedTuple):
    """The inner shortest path. Row `k` is for a round's `k`th trip; with no limit, one row serves all."""

    key: IntMatrix
    """Per position, the cost of reaching it to begin that trip, less `begin`."""
    queue: IntMatrix
    """The positions at which the trip may have begun, by rising key, from `head` to `tail`."""
    head: IntArray
    tail: IntArray
    began: IntMatrix
    """Per position, where the best trip that ends there began."""
    round_cost: IntArray
    """Per position, the cost of the best round that ends there, and the row of its last trip."""
    last_row: IntArray
    arrival: IntArray
    """Per row, the cost of coming from a tip to begin that trip at the next position."""
    limited: bool


class _Labels(NamedTuple):
    """The outer shortest path. Per cut, column `w` follows `fewest + w` rounds; the last, any number."""

    cost: IntMatrix
    previous: IntMatrix
    fewest: IntArray
    rounds: IntArray
    """The rounds of the last column's label."""


@inner_kernel
def _rounds_from(limits: Limits, sequence: Records, trips: _Trips, start: int) -> int:
    """Price the rounds that begin at `start`. Returns the first position that none can reach."""
    key, queue, head, tail = trips.key, trips.queue, trips.head, trips.tail
    if len(head) == 1 and trips.limited:
        return _single_trips_from(limits, sequence, trips, start)
    rows = 0
    trips.arrival[0] = sequence[start].out
    for at in range(start, len(sequence)):
        position, least = sequence[at], NEVER
        if rows < len(head) and trips.arrival[rows] < NEVER:
            head[rows], tail[rows], rows = 0, 0, rows + 1
        # A lone service always makes a trip, so that every chromosome has a value.
        lightest = position.load if at == start else position.loaded - limits.payload
        tipped = NEVER
        for row in range(rows):
            front, back = head[row], tail[row]
            if trips.arrival[row] < NEVER:
                key[row, at] = trips.arrival[row] - position.begin
                while front < back and key[row, queue[row, back - 1]] >= key[row, at]:
                    back -= 1
                queue[row, back], back = at, back + 1
            while front < back and sequence[queue[row, front]].load < lightest:
                front += 1
            head[row], tail[row], trips.arrival[row] = front, back, tipped
            tipped = NEVER
            # A way that is no cheaper than one with fewer trips leads nowhere new.
            if front < back and key[row, queue[row, front]] + position.done < least:
                least = key[row, queue[row, front]] + position.done
                trips.began[row, at], trips.last_row[at] = queue[row, front], row
                tipped = least + position.link
        trips.arrival[rows if trips.limited else 0] = tipped
        if at > start and (
            least > limits.shift or sequence[start].loaded - sequence[start].load > limits.payload
        ):
            return at
        trips.round_cost[at] = least + position.home
    return len(sequence)


@inner_kernel
def _single_trips_from(limits: Limits, sequence: Records, trips: _Trips, start: int) -> int:
    """The paper's case, where a round is one trip."""
    key, most = sequence[start].out - sequence[start].begin, sequence[start].load + limits.payload
    for at in range(start, len(sequence)):
        position = sequence[at]
        if at > start and (position.loaded > most or key + position.done > limits.shift):
            return at
        trips.round_cost[at] = key + position.done + position.home
        trips.began[0, at], trips.last_row[at] = start, 0
    return len(sequence)


@inner_kernel
def _label(limits: Limits, sequence: Records, trips: _Trips, labels: _Labels) -> None:
    """Bellman's algorithm. With more than two columns, `fewest` must be known from an earlier call."""
    cost, previous, fewest, rounds = labels
    free = cost.shape[1] - 1
    for cut in range(len(sequence) + 1):
        for column in range(free + 1):
            cost[cut, column] = NEVER
    cost[0, 0] = cost[0, free] = fewest[0] = rounds[0] = 0
    for start in range(len(sequence)):
        for cut in range(start + 1, _rounds_from(limits, sequence, trips, start) + 1):
            price = trips.round_cost[cut - 1]
            if price > limits.shift and cut > start + 1:
                continue
            if fewest[start] + 1 < fewest[cut]:
                fewest[cut], cost[cut, 0] = fewest[start] + 1, NEVER
            extra = fewest[start] + 1 - fewest[cut]
            for column in range(extra, free):
                if cost[start, column - extra] + price < cost[cut, column]:
                    cost[cut, column], previous[cut, column] = cost[start, column - extra] + price, start
            total = cost[start, free] + price
            if total < cost[cut, free] or (total == cost[cut, free] and rounds[start] + 1 < rounds[cut]):
                cost[cut, free], previous[cut, free], rounds[cut] = total, start, rounds[start] + 1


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
    cut, free = len(sequence), labels.cost.shape[1] - 1
    column = free
    if labels.rounds[cut] > fleet:
        column = 0
        for other in range(free):
            if labels.cost[cut, other] < labels.cost[cut, column]:
                column = other
    while cut:
        start, at = labels.previous[cut, column], cut - 1
        if column != free:
            column -= labels.fewest[start] + 1 - labels.fewest[cut]
        _rounds_from(limits, sequence[:cut], trips, start)
        tip[at], ends[at], row = sequence[at].home_tip, True, trips.last_row[at]
        while trips.began[row, at] > start:
            at, row = trips.began[row, at] - 1, row - trips.limited
            tip[at] = sequence[at].link_tip
        cut = start


@kernel
def best_cuts(limits: Limits, sequence: Records, first: IntArray, fleet: int) -> tuple[IntArray, BoolArray]:
    """The cheapest cuts with at most `fleet` rounds a day or, if no cuts manage that, with the least fleet.

    Day `d` is `sequence[first[d]:first[d + 1]]`. Returns `Split.tip` and `Split.ends`.
    """
    days, size = len(first) - 1, len(sequence)
    longest = 0
    for day in range(days):
        longest = max(longest, first[day + 1] - first[day])
    limited = limits.max_trips == 1 or limits.max_trips < longest
    rows = limits.max_trips if limited else 1
    table, lists = np.empty((3, rows, longest), np.int64), np.empty((5, max(rows, longest) + 1), np.int64)
    trips = _Trips(
        table[0], table[1], lists[0][:rows], lists[1], table[2], lists[2], lists[3], lists[4], limited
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
    """`best_cuts` for one sequence of services: fewest rounds first or, with a large `fleet`, least cost.

    The arrays are per position, and `link` is the path from the position before. `from_tip` and `to_tip`
    have a row per tip, and `to_tip` includes the cost of tipping.
    """
    sequence = np.empty(len(demand), POSITION)
    sequence["loaded"] = np.cumsum(demand, dtype=np.int64)
    sequence["done"] = np.cumsum(service, dtype=np.int64) + np.cumsum(link, dtype=np.int64)
    sequence["load"], sequence["begin"] = sequence["loaded"] - demand, sequence["done"] - service
    sequence["out"] = kind["round_cost"] + from_depot
    for name, onward in (("link", np.roll(from_tip, -1, axis=1)), ("home", tip_to_depot[:, None])):
        by_tip = to_tip + onward
        sequence[name], sequence[f"{name}_tip"] = by_tip.min(axis=0), by_tip.argmin(axis=0)
    limits = Limits(int(kind["payload"]), int(kind["shift"]), int(min(kind["max_trips"], len(sequence))))
    return best_cuts(limits, sequence, np.array([0, len(sequence)], np.int32), int(fleet))
