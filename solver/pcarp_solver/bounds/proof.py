"""The lower bound on the cost and on the fleet."""

import logging
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import vstack

from pcarp_solver.arrays import FloatArray, IntArray
from pcarp_solver.bounds.circulation import Circulation, optimistic_network
from pcarp_solver.bounds.cuts import Separator
from pcarp_solver.bounds.fleet import fleet_bound
from pcarp_solver.bounds.periods import Periods, ceiling, with_horizon_total
from pcarp_solver.bounds.programme import FlowProgramme
from pcarp_solver.bounds.reduction import chains, needed_links
from pcarp_solver.bounds.relaxation import Truck, each_stream, with_free_stops
from pcarp_solver.budget import Budget
from pcarp_solver.model.choices import working_days
from pcarp_solver.model.instance import Instance
from pcarp_solver.model.kinds import Kinds, kinds_of
from pcarp_solver.paths.site_costs import SiteCosts
from pcarp_solver.validation import validate

log = logging.getLogger(__name__)

STALL_ROUNDS, MIN_GAIN = 5, 1e-4
"""The proof ends when that many searches for cuts have raised the bound by less than this fraction."""


@dataclass(frozen=True)
class LowerBound:
    """No feasible solution costs less, with any fleet, and none has fewer trucks."""

    cost: int
    vehicles: int


def lower_bound(
    instance: Instance, *, seconds: float | None = None, iterations: int | None = None
) -> LowerBound:
    """Prove how good any solution can be. The bound holds whenever it is stopped, by a limit or by Ctrl-C.

    Parameters
    ----------
    instance
        The problem. A fixed fleet in it is ignored.
    seconds
        The most wall time. With no limit at all, it goes on while the bound rises.
    iterations
        A limit on the work that gives the same bound on every run. Each lasts about like one of `solve`.
    """
    budget = Budget(seconds, iterations)
    with budget.running():
        instance = validate(instance)
        kinds, streams = kinds_of(instance), each_stream(instance)
        on_driving = [with_free_stops(each) for each in streams] if _driving_rate(kinds) else []
        bounds = list(_bounds_of([*streams, *on_driving], budget))
    on_time, days = bounds[: len(streams)], int(working_days(instance).sum())
    pooled = int(ceiling(sum(int(bound.rounds[-1]) for bound in on_time), days))
    vehicles = max(fleet_bound(instance).vehicles, pooled, *(bound.vehicles for bound in on_time))
    cost = sum(int(bound.cost[-1]) for bound in on_time)
    if kinds.is_priced:
        cost = _money_bound(kinds, on_time, bounds[len(streams) :], vehicles)
    log.info("Proved %d trucks and a cost of %d, in %.1f s", vehicles, cost, budget.elapsed)
    return LowerBound(cost, vehicles)


def _bounds_of(instances: Sequence[Instance], budget: Budget) -> Iterator["PeriodBounds"]:
    """Yield the bounds of some plain instances, which share the budget."""
    for done, instance in enumerate(instances):
        with budget.narrowed(1 / (len(instances) - done)):
            periods = Periods.of(instance)
            sites = SiteCosts.of(optimistic_network(instance), Truck.of(instance).depot, instance.tips)
            flow, bound = Circulation.of(instance, sites), PeriodBounds(instance, periods)
            bound.raise_to(*_ring_bound(instance, flow, periods, bound.trips))
            if (links := needed_links(flow, budget)) is not None:
                _tighten(instance, flow.with_links(links), periods, sites, bound, budget)
        yield bound


def _driving_rate(kinds: Kinds) -> float:
    """Return the least that deadheading costs, beyond the least that any time costs."""
    return float(kinds.table["driving"].min() - kinds.table["standing"].min())


def _money_bound(
    kinds: Kinds, on_time: Sequence["PeriodBounds"], on_driving: Sequence["PeriodBounds"], vehicles: int
) -> int:
    """Return the cost with every rate at its least. `on_driving` bounds the instances with free stops."""
    time, serving = sum(bound.cost[-1] for bound in on_time), sum(bound.service[-1] for bound in on_time)
    least = {name: kinds.table[name].min() for name in ("standing", "serving", "fixed")}
    price = least["standing"] * time + (least["serving"] - least["standing"]) * serving
    price += _driving_rate(kinds) * sum(bound.cost[-1] - bound.service[-1] for bound in on_driving)
    price += (least["fixed"] + kinds.truck_price.min()) * vehicles
    return math.floor(float(price) * kinds.unit * (1 - 1e-12))


class PeriodBounds:
    """The best bounds so far, for each period. More cost takes more rounds, and more rounds cost more."""

    def __init__(self, instance: Instance, periods: Periods) -> None:
        truck, visits = Truck.of(instance), periods.visits.max(axis=1)
        self._shift, self._days = truck.shift, periods.days
        self.service = self.cost = periods.service.sum(axis=1)
        trips_for_load = ceiling(periods.load.sum(axis=1), truck.payload)
        self.trips = with_horizon_total(np.maximum(visits, trips_for_load))
        rounds_for_trips = ceiling(self.trips, truck.max_trips or self.trips)
        self.rounds = with_horizon_total(np.maximum(visits, rounds_for_trips))

    @property
    def vehicles(self) -> int:
        """The fewest trucks that can make the rounds of every period."""
        return int(ceiling(self.rounds, self._days).max())

    def raise_to(self, beside_service: FloatArray, per_round: float) -> None:
        """Take in a bound on all but the service, and raise cost and rounds in turn until both settle."""
        while True:
            cost = self.service + beside_service + per_round * self.rounds
            whole_cost = np.ceil(cost * (1 - 1e-9) - 1e-6).astype(np.int64)  # allowing for rounding errors
            self.cost = with_horizon_total(np.maximum(self.cost, whole_cost))
            if self._shift is None:
                return
            rounds = with_horizon_total(np.maximum(self.rounds, ceiling(self.cost, self._shift)))
            if np.array_equal(rounds, self.rounds):
                return
            self.rounds = rounds


def _ring_bound(
    instance: Instance, flow: Circulation, periods: Periods, trips: IntArray
) -> tuple[FloatArray, float]:
    """Return a quick bound on tipping and deadheading in each period, and what each round adds to it.

    Every load from beyond a ring round the tips crosses that ring twice. Services make some of the crossings.
    """
    ends = flow.distances(flow.tips)[flow.junction[flow.task_ends]]
    near = ends.min(axis=0)
    far = ends.max(axis=0)
    reach = np.minimum(ends[:2].max(axis=0), ends[2:].max(axis=0))
    radii = np.unique(np.append(ends, 0))

    def beyond(distance: FloatArray, flows: IntArray) -> IntArray:
        """Return, for each ring between two radii, the sum over the tasks that lie further out."""
        sums = np.bincount(np.searchsorted(radii, distance), flows, len(radii)).astype(np.int64)
        return np.asarray(sums.sum() - sums.cumsum()[:-1])

    truck, driving = Truck.of(instance), []
    for load, visits in zip(periods.load, periods.visits, strict=True):
        crossings = 2 * ceiling(beyond(reach, load), truck.payload)
        while_serving = beyond(far, visits) - beyond(near, visits)
        driving.append(np.maximum(crossings - while_serving, 0) @ np.diff(radii))
    return np.array(driving) + trips * min(tip.cost for tip in instance.tips), truck.round_cost


def _tighten(
    instance: Instance,
    flow: Circulation,
    periods: Periods,
    sites: SiteCosts,
    bound: PeriodBounds,
    budget: Budget,
) -> None:
    """Solve the linear programme and add violated cuts, in turn, while the bound rises."""
    rng = np.random.default_rng(0)
    programme = FlowProgramme(instance, flow, chains(flow, rng), periods, bound.trips)
    separator = Separator(instance, flow, periods, sites, rng)
    found, costs = list(separator.at_junctions()), [0] * STALL_ROUNDS
    while not budget.exhausted:
        if found:
            programme.add(
                vstack([cuts.entering for cuts in found]), np.hstack([cuts.needs for cuts in found])
            )
        flows = programme.solve(int(bound.rounds[-1]), budget)
        bound.raise_to(*programme.dual_bound())
        costs.append(int(bound.cost[-1]))
        log.debug("A cost of %d after %.2f s", costs[-1], budget.elapsed)
        if budget.exhausted or costs[-1] <= costs[-1 - STALL_ROUNDS] * (1 + MIN_GAIN):
            return
        found = list(separator.violated_by(flows, budget))
