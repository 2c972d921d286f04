"""Rough changes to where trips and rounds end. Annealing smooths them out."""

import math

import numpy as np

from pcarp_solver.arrays import IntArray
from pcarp_solver.model.instance import Instance
from pcarp_solver.routes import Routes


def fewer_trips(instance: Instance, routes: Routes, overfill: float) -> Routes:
    """Cut each round whose load would fit in fewer trips, `overfill` full, into that many equal ones.

    No small move turns three part loads into two full ones. No round keeps more trips than it may make."""
    round_, demand = routes.round, routes.demand(instance)
    load = np.bincount(round_, demand)
    needed = np.clip(np.ceil(load / (overfill * instance.payload)), 1, instance.max_trips)
    wasteful = (needed < routes.trip_counts())[round_]
    carried = np.cumsum(demand) - demand / 2 - (np.cumsum(load) - load)[round_]
    trip = np.floor(carried / (load[round_] + 1) * needed[round_])
    ends = routes.ends | (np.diff(trip, append=0) != 0)
    return routes._replace(tip=np.where(wasteful, np.where(ends, 0, -1), routes.tip))


def snug_fleet(instance: Instance, routes: Routes, fleet: IntArray) -> IntArray:
    """Within `fleet`, just the rounds that each day's load needs. A search opens rounds far more readily
    than it closes them, so it pays to hold some runs to these."""
    if instance.days > 1 or instance.shift is not None or instance.max_trips != 1:
        return fleet
    demand = routes.demand(instance)
    usable = instance.payload - 0.1 * demand.mean()
    return np.minimum(fleet, max(1, math.ceil(demand.sum() / usable)))
