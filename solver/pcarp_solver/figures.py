"""What some rounds take, carry and cost, once their paths are measured."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pcarp_solver.arrays import FloatArray, IntArray, IntMatrix, Records
from pcarp_solver.model.instance import ANY_TIME, Instance
from pcarp_solver.model.kinds import kinds_of
from pcarp_solver.timing import Stops, has_hours, round_times, timetable_of


def sums(labels: IntArray, values: IntArray, size: int) -> IntArray:
    """Of the rows of `values`, by their rising labels, with no rounding."""
    running = np.zeros((len(values) + 1, *values.shape[1:]), np.int64)
    values.cumsum(axis=0, out=running[1:])
    before = running[labels.searchsorted(np.arange(size + 1))]
    return np.asarray(before[1:] - before[:-1])


@dataclass(frozen=True, eq=False)
class Figures:
    """It is given five arrays per visit, three per trip and two per round. Its own are per round."""

    instance: Instance
    trip: IntArray
    drive: IntArray
    """To the visit."""
    service: IntArray
    loads: IntMatrix
    hours: IntArray
    round: IntArray
    tip: IntArray
    to_tip: IntArray
    kind: IntArray
    homeward: IntArray

    @cached_property
    def kinds(self) -> Records:
        return kinds_of(self.instance).table[self.kind]

    @cached_property
    def serving(self) -> IntArray:
        return self._per_round(self._per_trip(self.service))

    @cached_property
    def driving(self) -> IntArray:
        return self._per_round(self._per_trip(self.drive) + self.to_tip) + self.homeward

    @cached_property
    def busy(self) -> IntArray:
        """All of its time but the waiting."""
        return np.asarray(
            self.serving + self.driving + self._per_round(self._tipping) + self.kinds["round_cost"]
        )

    @property
    def time(self) -> IntArray:
        return self._times[0]

    @property
    def late(self) -> IntArray:
        return self._times[1]

    @property
    def overtime(self) -> IntArray:
        return np.asarray(np.maximum(self.time - self.kinds["shift"], 0))

    @property
    def prices(self) -> FloatArray:
        """In `Kinds.unit`. With no money, that is the time."""
        return kinds_of(self.instance).prices(self.kind, self.time, self.driving, self.serving)

    @cached_property
    def trip_loads(self) -> IntMatrix:
        """Per trip and load."""
        return self._per_trip(self.loads)

    @property
    def trip_fills(self) -> FloatArray:
        """Per trip, the greatest share that it takes of any of its limits."""
        limits = kinds_of(self.instance).limits[self.kind[self.round]]
        return np.asarray((self.trip_loads / np.maximum(limits, 0.5)).max(axis=1))

    @property
    def day_fills(self) -> FloatArray:
        limits = kinds_of(self.instance).day_limits[self.kind]
        return np.asarray((self._per_round(self.trip_loads) / np.maximum(limits, 0.5)).max(axis=1))

    @property
    def overloads(self) -> FloatArray:
        """In payloads."""
        by_trip = np.bincount(self.round, np.maximum(self.trip_fills - 1, 0), len(self.kind))
        return np.asarray(by_trip + np.maximum(self.day_fills - 1, 0))

    @property
    def excess(self) -> FloatArray:
        """Its overtime and lateness in shifts, plus its overloads."""
        span = np.minimum(self.kinds["shift"], np.maximum(self.time, 1) * 2)
        return np.asarray((self.overtime + self.late) / span + self.overloads)

    @cached_property
    def _tipping(self) -> IntArray:
        return np.array([tip.cost for tip in self.instance.tips], np.int64)[self.tip]

    @cached_property
    def _times(self) -> tuple[IntArray, IntArray]:
        if not has_hours(self.instance):
            return self.busy, np.zeros_like(self.busy)
        timetable, rounds, trips = timetable_of(self.instance), np.arange(len(self.kind)), len(self.tip)
        # Each trip's tip follows its visits, and each round's depot follows its trips.
        of_round = np.concatenate([self.round[self.trip], self.round, rounds])
        order = np.lexsort((np.concatenate([self.trip, np.arange(trips), trips + rounds]), of_round))
        stops = Stops(
            drive=np.concatenate([self.drive, self.to_tip, self.homeward])[order],
            length=np.concatenate([self.service, self._tipping, 0 * rounds])[order],
            hours=np.concatenate([self.hours, timetable.of_tip[self.tip], 0 * rounds + ANY_TIME])[order],
            first=np.append(0, np.bincount(of_round, minlength=len(rounds)).cumsum()),
        )
        time, late = round_times(timetable, self.kinds, stops)
        return time, late

    def _per_trip(self, per_visit: IntArray) -> IntArray:
        return sums(self.trip, per_visit, len(self.tip))

    def _per_round(self, per_trip: IntArray) -> IntArray:
        return sums(self.round, per_trip, len(self.kind))
