"""The schedule of a round: its waits, its break, and by how much it misses its time windows.

A stop that is reached too late is served as if the clock were set back, so that one miss is counted once.
This is known as time warp. Two clocks run side by side, one for a crew that has not yet had its break and one
for a crew that has. That finds the best place for the break in one pass.
"""

from typing import NamedTuple

import numpy as np

from pcarp_solver.arrays import BoolArray, IntArray, IntMatrix, Record, Records
from pcarp_solver.jit import inline_kernel, lean_kernel
from pcarp_solver.model.instance import ANY_TIME, Instance
from pcarp_solver.model.kinds import kinds_of, once_per_instance

PAST = 1 << 60
"""A time later than any shift. It marks a schedule that is impossible."""


class Timetable(NamedTuple):
    """All time windows of an instance. The hours numbered `h` are windows `first[h]` to `first[h + 1]`."""

    first: IntArray
    opens: IntArray
    closes: IntArray
    """The time by which the work must have ended."""
    of_tip: IntMatrix
    """The number of each tip's hours, or `ANY_TIME`, with a row for each day."""


@once_per_instance
def timetable_of(instance: Instance) -> Timetable:
    """Return the windows of the tasks, followed by those of the tips."""
    hours, of_tip = list(instance.hours), np.full((instance.days, len(instance.tips)), ANY_TIME, np.int64)
    for at, tip in enumerate(instance.tips):
        for day in range(instance.days):
            if (windows := tip.open_on(day)) is not None:
                of_tip[day, at] = len(hours)
                # `Tip.open` says when tipping may begin, and a timetable says when it must have ended.
                hours.append(tuple((opens, closes + tip.cost) for opens, closes in windows))
    opens, closes = np.array([window for each in hours for window in each], np.int64).reshape(-1, 2).T
    return Timetable(np.cumsum([0, *map(len, hours)]), opens.copy(), closes.copy(), of_tip)


class Clocks(NamedTuple):
    """The time and the lateness so far, with the break still to come and with the break taken."""

    before_break: int
    late_before: int
    after_break: int
    late_after: int


class Stops(NamedTuple):
    """The stops of some rounds, one round after the other. A round's last stop is its depot."""

    drive: IntArray
    length: IntArray
    hours: IntArray
    first: IntArray
    """Round `r` has the stops from `first[r]` to `first[r + 1]`."""


@once_per_instance
def has_hours(instance: Instance) -> bool:
    """Tell whether any round might have to wait, or be late."""
    return bool(any(tip.has_hours for tip in instance.tips) or timed_tasks(instance).any())


@once_per_instance
def timed_tasks(instance: Instance) -> BoolArray:
    """Tell for each task whether it has hours, or is so long that it could outlast a break's window."""
    tasks, kinds = instance.tasks, kinds_of(instance).table
    timed = np.zeros(len(tasks), bool) if tasks.hours is None else (tasks.hours >= 0).any(axis=1)
    if any(each.break_window for each in instance.truck_types):
        longest_service = np.maximum.reduceat(tasks.service.max(axis=1), tasks.first_choice[:-1])
        break_windows = kinds["break_until"] - np.maximum(kinds["break_from"], kinds["start"])
        timed |= longest_service > break_windows.min()
    return np.asarray(timed)


def hours_of(instance: Instance, task: IntArray, day: IntArray | int) -> IntArray:
    """Return the number of each visit's hours, or `ANY_TIME`. Days count from 0."""
    hours = instance.tasks.hours
    return np.full(len(task), ANY_TIME) if hours is None else hours[task, day].astype(np.int64)


@inline_kernel
def begin(timetable: Timetable, hours: int, arrival: int, length: int) -> tuple[int, int, int]:
    """Return when work of that length starts, how late it is, and the latest start that its window allows."""
    if hours < 0:
        return arrival, 0, PAST
    latest = -1
    for window in range(timetable.first[hours], timetable.first[hours + 1]):
        if timetable.closes[window] - timetable.opens[window] >= length:
            latest = timetable.closes[window] - length
            if arrival <= latest:
                return max(arrival, timetable.opens[window]), 0, latest
    if latest < 0:  # No window is long enough for the work.
        return arrival, length + 1, PAST
    return latest, arrival - latest, latest


@inline_kernel
def set_out(kind: Record) -> Clocks:
    """Return the clocks as a truck leaves its depot."""
    return Clocks(kind.start, 0, PAST, PAST)


@inline_kernel
def _after_drive(kind: Record, clocks: Clocks, drive: int, earliest_break: int) -> Clocks:
    """Return the clocks after a drive. The break moves to this drive if that is better."""
    before, late_before, after, late_after = clocks
    after += drive
    if before > kind.break_until:
        return Clocks(PAST, PAST, after, late_after)
    with_break_here = max(before + drive, earliest_break) + kind.round_cost
    if late_before < late_after or (late_before == late_after and with_break_here < after):
        after, late_after = with_break_here, late_before
    return Clocks(before + drive, late_before, after, late_after)


@inline_kernel
def after_stop(
    timetable: Timetable, kind: Record, clocks: Clocks, drive: int, length: int, hours: int
) -> Clocks:
    """Return the clocks after driving to a stop, waiting for its window, and working there."""
    before, late_before, after, late_after = _after_drive(kind, clocks, drive, kind.break_from)
    if hours >= 0:
        after, late, _ = begin(timetable, hours, after, length)
        late_after += late
        if before < PAST:
            before, late, _ = begin(timetable, hours, before, length)
            late_before += late
    return Clocks(before + length, late_before, after + length, late_after)


@inline_kernel
def back_home(kind: Record, clocks: Clocks, drive: int) -> tuple[int, int]:
    """Return the duration of the round after the drive to its depot, and how much of that is lateness."""
    _, _, end, late = _after_drive(kind, clocks, drive, 0)
    return end + late - kind.start, late


@lean_kernel
def _time_rounds(timetable: Timetable, kinds: Records, stops: Stops, times: IntMatrix) -> None:
    for round_ in range(len(kinds)):
        kind, last = kinds[round_], stops.first[round_ + 1] - 1
        clocks = set_out(kind)
        for at in range(stops.first[round_], last):
            clocks = after_stop(timetable, kind, clocks, stops.drive[at], stops.length[at], stops.hours[at])
        times[0, round_], times[1, round_] = back_home(kind, clocks, stops.drive[last])


def round_times(timetable: Timetable, kinds: Records, stops: Stops) -> IntMatrix:
    """Return a row of the rounds' durations and a row of their lateness. `kinds` has a record for each."""
    times = np.empty((2, len(kinds)), np.int64)
    _time_rounds(timetable, kinds, Stops._make(np.array(column, np.int64) for column in stops), times)
    return times
