"""Rough changes to where trips and rounds end. Annealing smooths them out."""

import numpy as np

from pcarp_solver.model.instance import Instance
from pcarp_solver.model.kinds import is_rich, kinds_of
from pcarp_solver.routes import Routes

OVERFILL = 1.06
"""A round sheds a load of up to this many payloads more cheaply than it would make another trip."""


def fewer_trips(instance: Instance, routes: Routes, overfill: float) -> Routes:
    """Cut each round whose load would fit in fewer trips, `overfill` full, into that many equal ones.

    No small move turns three part loads into two full ones. No round keeps more trips than it may make."""
    round_, demand = routes.round, routes.demand(instance)
    load, trucks = np.bincount(round_, demand), kinds_of(instance).table[routes.kind[routes.ends]]
    needed = np.clip(np.ceil(load / (overfill * trucks["payload"])), 1, trucks["max_trips"])
    carried = np.cumsum(demand) - demand / 2 - (np.cumsum(load) - load)[round_]
    trip = np.floor(carried / (load[round_] + 1) * needed[round_])
    ends = routes.ends | (np.diff(trip, append=0) != 0)
    # Heavy tasks can make the new trips far from equal.
    heaviest, made = np.zeros(len(load)), routes.trip_counts()
    np.maximum.at(heaviest, round_[ends], np.bincount(np.cumsum(ends) - ends, demand))
    fits = heaviest <= overfill * OVERFILL * trucks["payload"]
    wasteful = ((needed < made) & (fits | (made > trucks["max_trips"])))[round_]
    last_tip = routes.tip[routes.ends][round_] if is_rich(instance) else 0
    return routes._replace(tip=np.where(wasteful, np.where(ends, last_tip, -1), routes.tip))
