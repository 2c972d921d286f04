"""Lower bounds on the fleet from loads and services alone. They take no time, and leave out most driving."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from pcarp_solver.arrays import IntMatrix
from pcarp_solver.bounds.periods import ceiling
from pcarp_solver.bounds.relaxation import Truck, each_stream
from pcarp_solver.model.choices import either_way, working_days
from pcarp_solver.model.instance import Instance
from pcarp_solver.paths.site_costs import SiteCosts

ALL_SUBSETS_UP_TO_DAYS = 6


@dataclass(frozen=True)
class FleetBound:
    """No solution has fewer trucks than either figure. Each is 1 where its limit does not apply."""

    by_load: int
    by_hours: int

    @property
    def vehicles(self) -> int:
        """The higher of the two bounds."""
        return max(self.by_load, self.by_hours)


def fleet_bound(instance: Instance) -> FleetBound:
    """Return the fewest trucks that can carry the load in `max_trips` trips, and do the work in a shift.

    Whatever its days, a task brings a least load and a least service cost to any set of days, and
    those days must share the sum. The bound is the best over many such sets.

    Parameters
    ----------
    instance
        The problem. A fixed fleet in it is ignored.
    """
    days = _day_sets(instance)
    rounds = sum(_rounds(each, days) for each in each_stream(instance))
    by_load, by_hours = ceiling(rounds, days.sum(axis=1))
    return FleetBound(max(1, int(by_load.max())), max(1, int(by_hours.max())))


def _rounds(instance: Instance, day_sets: IntMatrix) -> IntMatrix:
    """Return the rounds that each set of days of a plain instance needs for its load, and for its hours."""
    tasks, truck = instance.tasks, Truck.of(instance)
    rounds = np.zeros((2, len(day_sets)), np.int64)
    per_trip, per_round = _overheads(instance, truck) if truck.shift is not None else (0, 0)
    for at, days in enumerate(day_sets):
        load, service = (
            int(np.minimum.reduceat(table @ days, tasks.first_choice[:-1]).sum())
            for table in (tasks.demand, tasks.service)
        )
        trips = int(ceiling(load, truck.payload))
        if truck.max_trips is not None:
            rounds[0, at] = ceiling(trips, truck.max_trips)
        if truck.shift is not None and truck.shift > per_round:
            rounds[1, at] = ceiling(service + trips * per_trip, truck.shift - per_round)
    return rounds


def _overheads(instance: Instance, truck: Truck) -> tuple[int, int]:
    """Return what each trip costs at least beyond its services, and what each round adds to that."""
    sites = SiteCosts.of(instance.network, truck.depot, instance.tips)
    arcs = either_way(instance.tasks.arcs)
    back_to_work = int(sites.outward[1:, arcs].min())
    # A round's first trip sets out from the depot instead of a tip.
    ends = int(sites.outward[0, arcs].min() + sites.homeward.min()) - back_to_work
    return int(sites.to_tip[:, arcs].min()) + back_to_work, truck.round_cost + ends


def _day_sets(instance: Instance) -> IntMatrix:
    """Return rows of 0 and 1 for all sets of working days or, if many, for each day and all together."""
    working = working_days(instance)
    singles = np.diag(working)[working > 0]
    if len(singles) > ALL_SUBSETS_UP_TO_DAYS:
        return np.vstack([singles, working])
    return np.asarray(np.array(list(product((0, 1), repeat=len(singles))))[1:] @ singles)
