"""A cost and a fleet that no solution can go below."""

import logging
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import vstack

from pcarp_solver.arrays import FloatArray, IntArray
from pcarp_solver.bounds.circulation import Circulation, least_network
from pcarp_solver.bounds.cuts import Separator
from pcarp_solver.bounds.fleet import fleet_bound
from pcarp_solver.bounds.periods import Periods, ceiling, with_whole
from pcarp_solver.bounds.programme import FlowProgramme
from pcarp_solver.bounds.reduction import chains, needed_links
from pcarp_solver.bounds.relaxation import each_stream, with_free_stops
from pcarp_solver.budget import Budget
from pcarp_solver.model.choices import working_days
from pcarp_solver.model.instance import Instance
from pcarp_solver.model.kinds import Kinds, kinds_of
from pcarp_solver.paths.site_costs import SiteCosts
from pcarp_solver.validation import validate

log = logging.getLogger(__name__)

PATIENCE, LEAST_GAIN = 5, 1e-4
"""It ends when that many searches for cuts have together raised the bound by less than this share."""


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
        driven = [with_free_stops(each) for each in streams] if _driving_rate(kinds) else []
        floors = list(_floors([*streams, *driven], budget))
    timed, days = floors[: len(streams)], int(working_days(instance).sum())
    pooled = int(ceiling(sum(int(floor.rounds[-1]) for floor in timed), days))
    vehicles = max(fleet_bound(instance).vehicles, pooled, *(floor.vehicles for floor in timed))
    cost = sum(int(floor.cost[-1]) for floor in timed)
    if kinds.is_priced:
        cost = _least_money(kinds, timed, floors[len(streams) :], vehicles)
    log.info("Proved %d trucks and a cost of %d, in %.1f s", vehicles, cost, budget.elapsed)
    return LowerBound(cost, vehicles)


def _floors(instances: Sequence[Instance], budget: Budget) -> Iterator["Floor"]:
    """Of plain instances, which share the budget."""
    for done, instance in enumerate(instances):
        with budget.narrowed(1 / (len(instances) - done)):
            periods = Periods.of(instance)
            sites = SiteCosts.of(least_network(instance), instance.depot, instance.tips)
            flow, floor = Circulation.of(instance, sites), Floor(instance, periods)
            floor.raise_to(*_without_programme(instance, flow, periods, floor.trips))
            if (links := needed_links(flow, budget)) is not None:
                _tighten(instance, flow.with_links(links), periods, sites, floor, budget)
        yield floor


def _driving_rate(kinds: Kinds) -> float:
    """What deadheading costs at least, beyond the least that any time costs."""
    return float(kinds.table["driving"].min() - kinds.table["standing"].min())


def _least_money(kinds: Kinds, timed: Sequence["Floor"], driven: Sequence["Floor"], vehicles: int) -> int:
    """Every rate at its least. `driven` has the floors of the instances with free stops."""
    time, serving = sum(floor.cost[-1] for floor in timed), sum(floor.service[-1] for floor in timed)
    least = {name: kinds.table[name].min() for name in ("standing", "serving", "fixed")}
    price = least["standing"] * time + (least["serving"] - least["standing"]) * serving
    price += _driving_rate(kinds) * sum(floor.cost[-1] - floor.service[-1] for floor in driven)
    price += (least["fixed"] + kinds.truck_price.min()) * vehicles
    return math.floor(float(price) * kinds.unit * (1 - 1e-12))


class Floor:
    """What is proven so far, per period. More cost takes more rounds, and more rounds cost more."""

    def __init__(self, instance: Instance, periods: Periods) -> None:
        self._shift, self._days, self.service = instance.shift, periods.days, periods.service.sum(axis=1)
        visits = periods.visits.max(axis=1)
        self.trips = with_whole(np.maximum(visits, ceiling(periods.load.sum(axis=1), instance.payload)))
        self.rounds = with_whole(np.maximum(visits, ceiling(self.trips, instance.max_trips or self.trips)))
        self.cost = self.service

    @property
    def vehicles(self) -> int:
        return int(ceiling(self.rounds, self._days).max())

    def raise_to(self, beside_service: FloatArray, per_round: float) -> None:
        while True:
            cost = self.service + beside_service + per_round * self.rounds
            self.cost = with_whole(np.maximum(self.cost, np.ceil(cost * (1 - 1e-9) - 1e-6).astype(np.int64)))
            rounds = (
                with_whole(np.maximum(self.rounds, ceiling(self.cost, self._shift)))
                if self._shift
                else self.rounds
            )
            if np.array_equal(rounds, self.rounds):
                return
            self.rounds = rounds


def _without_programme(
    instance: Instance, flow: Circulation, periods: Periods, trips: IntArray
) -> tuple[FloatArray, float]:
    """Tipping, and deadheading across rings round the tips: twice per load beyond, less the services."""
    ends = flow.distances(flow.tips)[flow.junction[flow.task_ends]]
    near = ends.min(axis=0)
    far = ends.max(axis=0)
    reach = np.minimum(ends[:2].max(axis=0), ends[2:].max(axis=0))
    radii = np.unique(np.append(ends, 0))

    def beyond(distance: FloatArray, amounts: IntArray) -> IntArray:
        """Per ring between two radii, the sum over the tasks that lie further out."""
        sums = np.bincount(np.searchsorted(radii, distance), amounts, len(radii)).astype(np.int64)
        return np.asarray(sums.sum() - sums.cumsum()[:-1])

    driving = [
        np.maximum(
            2 * ceiling(beyond(reach, load), instance.payload) - beyond(far, visits) + beyond(near, visits), 0
        )
        @ np.diff(radii)
        for load, visits in zip(periods.load, periods.visits, strict=True)
    ]
    return np.array(driving) + trips * min(tip.cost for tip in instance.tips), instance.round_cost


def _tighten(
    instance: Instance, flow: Circulation, periods: Periods, sites: SiteCosts, floor: Floor, budget: Budget
) -> None:
    rng = np.random.default_rng(0)
    programme = FlowProgramme(instance, flow, chains(flow, rng), periods, floor.trips)
    separator = Separator(instance, flow, periods, sites, rng)
    found, costs = list(separator.at_junctions()), [0] * PATIENCE
    while not budget.exhausted:
        if found:
            programme.add(
                vstack([cuts.entering for cuts in found]), np.hstack([cuts.needs for cuts in found])
            )
        amounts = programme.solve(int(floor.rounds[-1]), budget)
        floor.raise_to(*programme.proven())
        costs.append(int(floor.cost[-1]))
        log.debug("A cost of %d after %.2f s", costs[-1], budget.elapsed)
        if budget.exhausted or costs[-1] <= costs[-1 - PATIENCE] * (1 + LEAST_GAIN):
            return
        found = list(separator.broken_by(amounts, budget))
