"""Rough changes to where a week's trips and rounds end. Annealing smooths them out."""

import math

import numpy as np

from pcarp_solver.arrays import IntArray
from pcarp_solver.model.instance import Instance
from pcarp_solver.search.routes import Week
from pcarp_solver.search.yards import Yards


def fewer_trips(instance: Instance, week: Week, overfill: float) -> Week:
    """Cut each round whose load would fit in fewer trips, `overfill` full, into that many equal ones.

    No small step turns three part loads into two full ones."""
    round_, demand = week.round, instance.tasks.demand[week.choice, week.day]
    load = np.bincount(round_, demand)
    needed = np.maximum(np.ceil(load / (overfill * instance.payload)), 1)
    wasteful = (needed < np.bincount(round_, week.tip >= 0))[round_]
    carried = np.cumsum(demand) - demand / 2 - (np.cumsum(load) - load)[round_]
    trip = np.floor(carried / (load[round_] + 1) * needed[round_])
    ends = week.ends | (np.diff(trip, append=0) != 0)
    return week._replace(tip=np.where(wasteful, np.where(ends, 0, -1), week.tip))


def with_relief(instance: Instance, yards: Yards, week: Week) -> Week:
    """On each day, halve the worst of the rounds that are over a limit: one for every four of them."""
    round_, trip = week.round, week.trip
    work, overhead = yards.durations(instance, week)
    excess = np.maximum((np.bincount(round_, work) + overhead) / (instance.shift or np.inf) - 1, 0)
    loads = np.bincount(trip, instance.tasks.demand[week.choice, week.day])
    excess += np.bincount(round_[week.tip >= 0], np.maximum(loads / instance.payload - 1, 0))
    tip, ends, days = week.tip.copy(), week.ends.copy(), week.day[week.ends]
    for day in np.unique(days[excess > 0]):
        today = excess * (days == day)
        for worst in np.argsort(-today)[: math.ceil(np.count_nonzero(today) / 4)]:
            rows = np.flatnonzero(round_ == worst)
            middle = rows[(len(rows) - 1) // 2]
            tip[middle], ends[middle] = max(tip[middle], 0), True
    return week._replace(tip=tip, ends=ends)


def snug_fleet(instance: Instance, week: Week, fleet: IntArray) -> IntArray:
    """Within `fleet`, just the rounds that each day's load needs. A search opens rounds far more readily
    than it closes them, so it pays to hold some runs to these."""
    if instance.days > 1 or instance.shift is not None or instance.max_trips != 1:
        return fleet
    demand = instance.tasks.demand[week.choice, week.day]
    usable = instance.payload - 0.1 * demand.mean()
    return np.minimum(fleet, max(1, math.ceil(demand.sum() / usable)))
