"""When a round is where: its waits, its break, and by how much it misses its hours.

A stop that is reached too late is served as if the clock were set back, so that one miss is counted once.
Two clocks run side by side, one before the break and one after it, which finds the break's best place.
"""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from pcarp_solver.arrays import BoolArray, IntArray, IntMatrix, Record, Records
from pcarp_solver.jit import inline_kernel, lean_kernel
from pcarp_solver.model.instance import ANY_TIME, Instance, Window
from pcarp_solver.model.kinds import kinds_of, once_per_instance

PAST = 1 << 60
"""The time of a clock that does not run."""


class Timetable(NamedTuple):
    """The hours numbered `h` are the windows from `first[h]` to `first[h + 1]`."""

    first: IntArray
    opens: IntArray
    closes: IntArray
    """By when the work must have ended."""
    of_tip: IntArray

    @classmethod
    def listing(cls, hours: Sequence[Sequence[Window]], of_tip: Sequence[int] = ()) -> Self:
        opens, closes = np.array([window for each in hours for window in each], np.int64).reshape(-1, 2).T
        return cls(np.cumsum([0, *map(len, hours)]), opens.copy(), closes.copy(), np.array(of_tip, np.int64))


@once_per_instance
def timetable_of(instance: Instance) -> Timetable:
    tips = [[(opens, closes + tip.cost) for opens, closes in tip.open or ()] for tip in instance.tips]
    places = enumerate(instance.tips, len(instance.hours))
    return Timetable.listing(
        [*instance.hours, *tips], [ANY_TIME if tip.open is None else at for at, tip in places]
    )


class Clocks(NamedTuple):
    before_break: int
    late_before: int
    after_break: int
    late_after: int


class Stops(NamedTuple):
    """Of some rounds, one after the other. A round's last stop is its depot."""

    drive: IntArray
    length: IntArray
    hours: IntArray
    first: IntArray
    """Per round, and one more."""


@once_per_instance
def has_hours(instance: Instance) -> bool:
    """Whether a round can have to wait, or be late."""
    return bool(any(tip.open is not None for tip in instance.tips) or timed_tasks(instance).any())


@once_per_instance
def timed_tasks(instance: Instance) -> BoolArray:
    """Per task, whether it has hours, or is so long that it can stand in the way of a break."""
    tasks, kinds = instance.tasks, kinds_of(instance).table
    timed = np.zeros(len(tasks), bool) if tasks.hours is None else (tasks.hours >= 0).any(axis=1)
    if any(each.break_window for each in instance.truck_types):
        longest = np.maximum.reduceat(tasks.service.max(axis=1), tasks.first_choice[:-1])
        timed |= longest > (kinds["break_until"] - np.maximum(kinds["break_from"], kinds["start"])).min()
    return np.asarray(timed)


def hours_of(instance: Instance, task: IntArray, day: IntArray | int) -> IntArray:
    """Per visit. Days count from 0."""
    hours = instance.tasks.hours
    return np.full(len(task), ANY_TIME) if hours is None else hours[task, day].astype(np.int64)


@inline_kernel
def begin(timetable: Timetable, hours: int, arrival: int, length: int) -> tuple[int, int, int]:
    """When work of that length begins, how late it is, and the latest time at which its window takes it."""
    if hours < 0:
        return arrival, 0, PAST
    latest = -1
    for window in range(timetable.first[hours], timetable.first[hours + 1]):
        if timetable.closes[window] - timetable.opens[window] >= length:
            latest = timetable.closes[window] - length
            if arrival <= latest:
                return max(arrival, timetable.opens[window]), 0, latest
    if latest < 0:
        return arrival, length + 1, PAST
    return latest, arrival - latest, latest


@inline_kernel
def set_out(kind: Record) -> Clocks:
    return Clocks(kind.start, 0, PAST, PAST)


@inline_kernel
def _driven(kind: Record, clocks: Clocks, drive: int, earliest_break: int) -> Clocks:
    before, late_before, after, late_after = clocks
    after += drive
    if before > kind.break_until:
        return Clocks(PAST, PAST, after, late_after)
    rested = max(before + drive, earliest_break) + kind.round_cost
    if late_before < late_after or (late_before == late_after and rested < after):
        after, late_after = rested, late_before
    return Clocks(before + drive, late_before, after, late_after)


@inline_kernel
def after_stop(
    timetable: Timetable, kind: Record, clocks: Clocks, drive: int, length: int, hours: int
) -> Clocks:
    before, late_before, after, late_after = _driven(kind, clocks, drive, kind.break_from)
    if hours >= 0:
        after, late, _ = begin(timetable, hours, after, length)
        late_after += late
        if before < PAST:
            before, late, _ = begin(timetable, hours, before, length)
            late_before += late
    return Clocks(before + length, late_before, after + length, late_after)


@inline_kernel
def back_home(kind: Record, clocks: Clocks, drive: int) -> tuple[int, int]:
    """All the time that the round has taken, and how much of it is lateness."""
    _, _, end, late = _driven(kind, clocks, drive, 0)
    return end + late - kind.start, late


@lean_kernel
def _time_rounds(timetable: Timetable, kinds: Records, stops: Stops, times: IntMatrix) -> None:
    for round_ in range(len(kinds)):
        clocks, last = set_out(kinds[round_]), stops.first[round_ + 1] - 1
        for at in range(stops.first[round_], last):
            clocks = after_stop(
                timetable, kinds[round_], clocks, stops.drive[at], stops.length[at], stops.hours[at]
            )
        times[0, round_], times[1, round_] = back_home(kinds[round_], clocks, stops.drive[last])


def round_times(timetable: Timetable, kinds: Records, stops: Stops) -> IntMatrix:
    """Two rows: the time that each round takes, and how late it is. `kinds` has a record for each round."""
    times = np.empty((2, len(kinds)), np.int64)
    _time_rounds(timetable, kinds, Stops._make(np.array(column, np.int64) for column in stops), times)
    return times
