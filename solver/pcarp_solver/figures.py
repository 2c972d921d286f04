"""The durations, loads and prices of some rounds, given the costs of their paths."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pcarp_solver.arrays import BoolArray, FloatArray, IntArray, IntMatrix, Records
from pcarp_solver.model.instance import ANY_TIME, Instance
from pcarp_solver.model.kinds import kinds_of
from pcarp_solver.timing import Stops, has_hours, round_times, timetable_of


def sums(labels: IntArray, values: IntArray, size: int) -> IntArray:
    """Sum the rows of `values` by their labels, which must be sorted. Unlike `bincount`, it never rounds."""
    running = np.zeros((len(values) + 1, *values.shape[1:]), np.int64)
    values.cumsum(axis=0, out=running[1:])
    before = running[labels.searchsorted(np.arange(size + 1))]
    return np.asarray(before[1:] - before[:-1])


def stop_order(trip: IntArray, round_: IntArray, rounds: int) -> tuple[IntArray, IntArray]:
    """Return the driving order of all stops, and the round of each stop in that order.

    The stops are listed as all visits, then each trip's tip, then each round's depot. `trip` has the trip of
    each visit, and `round_` the round of each trip.
    """
    trips, each_round = len(round_), np.arange(rounds)
    round_of_stop = np.concatenate([round_[trip], round_, each_round])
    # The sort is stable, so each trip's tip follows its visits. Each round's depot follows its trips.
    trip_of_stop = np.concatenate([trip, np.arange(trips), trips + each_round])
    order = np.lexsort((trip_of_stop, round_of_stop))
    return order, round_of_stop[order]


@dataclass(frozen=True, eq=False)
class Figures:
    """The figures of some rounds. Each property has one value for each round, unless it says otherwise."""

    instance: Instance

    # One value for each visit. `drive` is the cost of the path to the visit.
    trip: IntArray
    drive: IntArray
    service: IntArray
    loads: IntMatrix
    hours: IntArray

    # One value for each trip.
    round: IntArray
    tip: IntArray
    to_tip: IntArray

    # One value for each round. Days count from 0. `homeward` is the cost from its last tip to the depot.
    day: IntArray
    kind: IntArray
    homeward: IntArray

    @cached_property
    def kinds(self) -> Records:
        """The record of each round's kind of truck."""
        return kinds_of(self.instance).table[self.kind]

    @cached_property
    def serving(self) -> IntArray:
        """The time spent on services."""
        return self._per_round(self._per_trip(self.service))

    @cached_property
    def driving(self) -> IntArray:
        """The time spent on deadheading."""
        return self._per_round(self._per_trip(self.drive) + self.to_tip) + self.homeward

    @cached_property
    def busy(self) -> IntArray:
        """The duration of each round, without its waits."""
        tipping = self._per_round(self._tipping)
        return np.asarray(self.serving + self.driving + tipping + self.kinds["round_cost"])

    @property
    def time(self) -> IntArray:
        """The duration of each round, from depot to depot."""
        return self._times[0]

    @property
    def late(self) -> IntArray:
        """The time by which each round misses its time windows."""
        return self._times[1]

    @property
    def overtime(self) -> IntArray:
        """The time by which each round exceeds its shift. On a truck's day off, that is all of the round."""
        return np.where(self.is_day_off, self.time + 1, np.maximum(self.time - self.kinds["shift"], 0))

    @property
    def is_day_off(self) -> BoolArray:
        """Whether each round goes out on a day on which its kind of truck does not work."""
        return np.asarray(~kinds_of(self.instance).works[self.day, self.kind])

    @property
    def prices(self) -> FloatArray:
        """The price of each round in `Kinds.unit`. Where no truck has costs, it is the duration."""
        return kinds_of(self.instance).prices(self.kind, self.time, self.driving, self.serving)

    @cached_property
    def trip_loads(self) -> IntMatrix:
        """The loads of each trip, with a column for the demand and one for each other load."""
        return self._per_trip(self.loads)

    @property
    def trip_fills(self) -> FloatArray:
        """The fraction that each trip uses of its tightest limit."""
        limits = kinds_of(self.instance).limits[self.kind[self.round]]
        return np.asarray((self.trip_loads / np.maximum(limits, 0.5)).max(axis=1))

    @property
    def day_fills(self) -> FloatArray:
        """The fraction that each round uses of its tightest limit for the whole day."""
        limits = kinds_of(self.instance).day_limits[self.kind]
        return np.asarray((self._per_round(self.trip_loads) / np.maximum(limits, 0.5)).max(axis=1))

    @property
    def overloads(self) -> FloatArray:
        """The load beyond the limits of each round and its trips, as a fraction of those limits."""
        by_trip = np.bincount(self.round, np.maximum(self.trip_fills - 1, 0), len(self.kind))
        return np.asarray(by_trip + np.maximum(self.day_fills - 1, 0))

    @property
    def excess(self) -> FloatArray:
        """The size of each round's violations: overtime and lateness in shifts, plus `overloads`."""
        # With a very long shift, or none, twice the round's own duration stands in for it.
        span = np.minimum(self.kinds["shift"], np.maximum(self.time, 1) * 2)
        return np.asarray((self.overtime + self.late) / span + self.overloads)

    @cached_property
    def _tipping(self) -> IntArray:
        return np.array([tip.cost for tip in self.instance.tips], np.int64)[self.tip]

    @cached_property
    def _times(self) -> tuple[IntArray, IntArray]:
        if not has_hours(self.instance):
            return self.busy, np.zeros_like(self.busy)
        timetable, rounds = timetable_of(self.instance), len(self.kind)
        order, round_of_stop = stop_order(self.trip, self.round, rounds)
        tip_hours = timetable.of_tip[self.day[self.round], self.tip]
        stops = Stops(
            drive=np.concatenate([self.drive, self.to_tip, self.homeward])[order],
            length=np.concatenate([self.service, self._tipping, np.zeros(rounds, np.int64)])[order],
            hours=np.concatenate([self.hours, tip_hours, np.full(rounds, ANY_TIME)])[order],
            first=np.searchsorted(round_of_stop, np.arange(rounds + 1)),
        )
        time, late = round_times(timetable, self.kinds, stops)
        return time, late

    def _per_trip(self, per_visit: IntArray) -> IntArray:
        return sums(self.trip, per_visit, len(self.tip))

    def _per_round(self, per_trip: IntArray) -> IntArray:
        return sums(self.round, per_trip, len(self.kind))
