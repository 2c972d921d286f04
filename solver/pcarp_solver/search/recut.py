"""Rough changes to where trips and rounds end. Annealing smooths them out."""

import math

import numpy as np

from pcarp_solver.arrays import IntMatrix
from pcarp_solver.model.instance import Instance
from pcarp_solver.model.kinds import is_mixed, is_rich, kinds_of
from pcarp_solver.routes import Routes


def fewer_trips(instance: Instance, routes: Routes, overfill: float) -> Routes:
    """Cut each round whose load would fit in fewer trips, `overfill` full, into that many equal ones.

    No small move turns three part loads into two full ones. No round keeps more trips than it may make."""
    round_, demand = routes.round, routes.demand(instance)
    load, trucks = np.bincount(round_, demand), kinds_of(instance).table[routes.kind[routes.ends]]
    needed = np.clip(np.ceil(load / (overfill * trucks["payload"])), 1, trucks["max_trips"])
    wasteful = (needed < routes.trip_counts())[round_]
    carried = np.cumsum(demand) - demand / 2 - (np.cumsum(load) - load)[round_]
    trip = np.floor(carried / (load[round_] + 1) * needed[round_])
    ends = routes.ends | (np.diff(trip, append=0) != 0)
    last_tip = routes.tip[routes.ends][round_] if is_rich(instance) else 0
    return routes._replace(tip=np.where(wasteful, np.where(ends, last_tip, -1), routes.tip))


def snug_fleet(instance: Instance, routes: Routes, fleet: IntMatrix) -> IntMatrix:
    """Within `fleet`, just the rounds that each day's load needs. A search opens rounds far more readily
    than it closes them, so it pays to hold some runs to these."""
    kinds = kinds_of(instance)
    if instance.days > 1 or kinds.have_shifts or is_mixed(instance) or kinds.table["max_trips"][0] != 1:
        return fleet
    demand = routes.demand(instance)
    usable = kinds.table["payload"][0] - 0.1 * demand.mean()
    return np.minimum(fleet, max(1, math.ceil(demand.sum() / usable)))
