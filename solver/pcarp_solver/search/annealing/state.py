"""The routes under search, as linked lists in record arrays.

A *slot* is one visit to a task, so a task has as many as its frequency. Each trip is a ring of slots through
a *sentinel*, which is left like the place where the trip starts and entered like its tip. A round owns a
fixed run of trips, with the empty ones last. Indexes are unsigned, which spares numba a test for negatives.
"""

from typing import NamedTuple

import numpy as np

from pcarp_solver.arrays import FloatArray, IntArray, IntMatrix, Records
from pcarp_solver.timing import Timetable

OUT = -1
"""The `day` of a slot that is in no trip."""
ANY_DAY = -1
"""The `due` day of a removed slot whose combination is to be chosen afresh."""
PINNED = 1e15
"""The price of moving a visit off its pin."""
NO_STREAM = -1
"""The `stream` of an idle round."""
TRIP_END = -1
"""The `next` of a reference visit that ends a trip."""


def _record(**fields_by_type: str) -> np.dtype[np.void]:
    fields = [(name, kind) for kind, names in fields_by_type.items() for name in names.split()]
    return np.dtype(fields, align=True)


# `link` is the gap to the next slot. `other_row` and `other_column` are the opposite direction's.
SLOT = _record(
    uint32="after before row column other_row other_column trip round choice",
    int32="location dirty link demand service day due",
)
# `weight` multiplies the penalty on overload, and grows while this trip stays overloaded.
# `payload` is the demand at which its first limit is reached, with the mix of loads that it has.
TRIP = _record(int64="load payload", float64="weight", uint32="round sentinel", int32="size day dirty tip")
# `duration` includes `overhead` (tipping, the way home, the round's own cost) and `wait`. `standing` is the
# part of the overhead that is no driving. An empty round is free. `late` counts like overtime.
# `weight` is like a trip's, for overtime. `truck` is its number, or 0. `timed`: it has hours to keep.
# `shift`, `fixed`, `driving` and `mean` are as in its kind, whose rows of the gaps begin at `first_row`.
ROUND = _record(
    int64="duration overhead shift late wait serving standing",
    float64="weight fixed driving mean",
    int32="size first_trip day dirty truck kind stream timed first_row",
)
# The reference solution. A visit on any round but that of `truck` costs `moving`.
# One that any task but `next` follows costs `reordering`.
REFERENCE = _record(float64="moving reordering", int32="truck next")
# `free_days`: the days to which a lone visit may move. `kinds`: those that may serve it. Both are bits.
TASK = _record(int64="free_days kinds", int32="first_slot visits crossing remoteness stream timed")
# When a slot is left, and how much later the next may be reached before any after it misses its window.
TIMES = _record(int64="leaves slack")
# The best place found in a trip for the task being inserted; stale unless `stamp` is the current one.
OFFER = _record(int64="key stamp")
# Set by `Annealer`; the kernel changes the temperature and the two penalties.
SETTINGS = _record(
    float64="temperature load_penalty time_penalty usual_load_penalty overload_curve "
    "balance day_weight round_weight free_share overtime_curve max_round_weight "
    "least_serving most_driving",
    int64="trips_per_round insert_near scan_all timed zoned has_reference window "
    "mixed priced has_hours has_loads rich trades network_rows",
)
# Totals describe the accepted routes; `preference` sums the preferences for days and zones, and changes.
# A move that `is_random` takes any trips and tips and keeps its directions: the quickest may not be best.
COUNTERS = _record(
    uint64="random",
    int64="overload overtime moves stamp load_ok time_ok is_random",
    float64="cost preference best_cost best_value",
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
    """The best feasible routes so far. A sentinel's `choice` is its trip's tip, and its `due` the kind."""
    stale: IntArray
    """The slots that have changed since then. They are `dirty` in `best_slots`."""
    tasks: Records
    near: IntMatrix
    """The slots of each task's nearest others, nearest first."""
    adjacent: IntMatrix
    """A count and then the slots that should share the day and round, for each task."""
    reference: Records
    """A `REFERENCE` for each task and day. It is empty where no round is kept and no task is pinned."""
    first_trip: IntArray
    """The first trip of each day."""
    removed: IntArray
    holes: IntArray
    """Slots that a removed string followed."""
    buffer: IntArray
    offers: Records
    offered: IntArray
    saved: FloatArray
    """The zone cost that the task being inserted would save in each round, on each day, and at most."""
    settings: Records
    counters: Records
    kinds: Records


class Rules(NamedTuple):
    """What only a rich instance has: several kinds or streams, money, hours or other loads."""

    tipping: IntArray
    """The cost of a tip visit by kind, stream and tip. It is more than any path where the tip refuses."""
    loads: IntArray
    limits: IntMatrix
    day_limits: IntMatrix
    demand_per_load: FloatArray
    """The mean demand for each unit of another load, by stream and load."""
    carried: IntMatrix
    """Working space for how much of each load a trip and a round carry."""
    timetable: Timetable
    hours: IntMatrix
    times: Records
    """The `TIMES` of each slot. They only guide recreate, so they may be a few moves old."""
    waits: IntArray
    """Working space for the wait at each stop."""


def records(count: int, kind: np.dtype[np.void]) -> Records:
    """Return zeroed records that start on a cache line."""
    raw = np.zeros(count * kind.itemsize + 64, np.uint8)
    start = -raw.ctypes.data % 64
    return raw[start : start + count * kind.itemsize].view(kind)
