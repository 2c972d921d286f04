"""The routes under search, as linked lists in record arrays.

A *slot* is one visit to a task, so a task has as many as its frequency. Each trip is a ring of slots through
a *sentinel*, which is left like the place where the trip starts and entered like its tip. A round owns a
fixed run of trips, with the empty ones last. Indexes are unsigned, which spares numba a test for negatives.
"""

from typing import NamedTuple

import numpy as np

from pcarp_solver.arrays import FloatArray, IntArray, IntMatrix, Records

OUT = -1
"""The `day` of a slot that is in no trip."""
ANY_DAY = -1
"""The `due` day of a removed slot whose combination is to be chosen afresh."""
TRIP_END = -1
"""The `next` of a habit whose visit ends a trip."""


def _record(**fields_by_type: str) -> np.dtype[np.void]:
    fields = [(name, kind) for kind, names in fields_by_type.items() for name in names.split()]
    return np.dtype(fields, align=True)


# `link` is the gap to the next slot. `other_row` and `other_column` are the opposite direction's.
SLOT = _record(
    uint32="after before row column other_row other_column trip round choice",
    int32="location dirty link demand service day due",
)
# `weight` multiplies the penalty on overload, and grows while this trip stays overloaded.
TRIP = _record(int64="load", float64="weight", uint32="round sentinel", int32="size day dirty")
# `duration` includes `overhead` (tipping, the way home, the round's own cost). An empty round is free.
# `weight` is like a trip's, for overtime. `truck` is its number, or 0.
ROUND = _record(int64="duration overhead", float64="weight", int32="size first_trip day dirty truck")
# A visit on any round but that of `truck` costs `moving`. One that any task but `next` follows costs
# `reordering`.
HABIT = _record(float64="moving reordering", int32="truck next")
# `roams`: the days to which a lone visit may move.
TASK = _record(int64="roams", int32="first_slot visits crossing remoteness")
# The best place found in a trip for the task being inserted; stale unless `stamp` is the current one.
OFFER = _record(int64="key stamp")
# Set by `Annealer`; the kernel changes the temperature, the two penalties and the mean duration.
SETTINGS = _record(
    float64="temperature load_penalty time_penalty usual_load_penalty overload_curve "
    "balance mean_duration day_weight round_weight free_share overtime_curve urgency",
    int64="trips_per_round insert_near scan_all timed zoned has_habits window",
)
# Totals describe the accepted routes; `preference` sums the preferences for days, zones and habits.
TALLY = _record(
    uint64="random",
    int64="cost overload overtime moves stamp load_ok time_ok best_cost",
    float64="preference best_value",
    int32="slots trips rounds removed holes offered stale",
)


class State(NamedTuple):
    """Everything that one annealing run reads and writes, beside the `FlatInstance`."""

    slots: Records
    trips: Records
    rounds: Records
    kept_slots: Records
    """The `kept_` arrays hold the accepted routes. A move edits the others, then one set is copied."""
    kept_trips: Records
    kept_rounds: Records
    dirty_slots: IntArray
    dirty_trips: IntArray
    dirty_rounds: IntArray
    best_slots: Records
    """The best feasible routes so far. A sentinel's `choice` is its trip's tip."""
    stale: IntArray
    """The slots that have changed since then. They are `dirty` in `best_slots`."""
    tasks: Records
    near: IntMatrix
    """Per task, the slots of the nearest others, nearest first."""
    adjacent: IntMatrix
    """Per task, a count and then the slots that should share its day and round."""
    habits: Records
    """Per task and day. It is empty where no round is to be kept and no task is pinned."""
    first_trip: IntArray
    """Per day, where its trips begin."""
    removed: IntArray
    holes: IntArray
    """Slots that a removed string followed."""
    buffer: IntArray
    offers: Records
    offered: IntArray
    saved: FloatArray
    """Per round, then per day, then at most: the zone cost that the task being inserted would save."""
    settings: Records
    tally: Records


def records(count: int, kind: np.dtype[np.void]) -> Records:
    """Zeroed records that start on a cache line."""
    raw = np.zeros(count * kind.itemsize + 64, np.uint8)
    start = -raw.ctypes.data % 64
    return raw[start : start + count * kind.itemsize].view(kind)
