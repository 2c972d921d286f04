"""One attempt to fit all the work on some trucks."""

import logging
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from pcarp_solver.arrays import IntArray, IntMatrix
from pcarp_solver.model.instance import Instance
from pcarp_solver.model.kinds import NO_LIMIT, fleet_of, kinds_of, with_idle_trucks
from pcarp_solver.routes import Routes
from pcarp_solver.search.context import Context
from pcarp_solver.search.decomposition.partition import fill
from pcarp_solver.search.decomposition.passes import cool, repair
from pcarp_solver.search.incumbent import Incumbent
from pcarp_solver.search.params import FLEET, TUNING
from pcarp_solver.search.reference import is_pinned

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Attempt:
    """Some routes, and the fleet that they are to fit."""

    routes: Routes
    trucks: IntArray
    """The number of trucks of each kind."""
    planned: IntMatrix
    """The rounds that are tried first, per day and kind. If they fail, the trucks go out on every day."""
    is_new_layout: bool

    @classmethod
    def of(
        cls,
        incumbent: Incumbent,
        routes: Routes,
        by_type: IntArray,
        is_new_layout: bool = False,
        drops_round: bool = False,
    ) -> Self:
        """Plan for so many trucks of each type. With `drops_round`, the shortest round is to go too."""
        instance = incumbent.context.instance
        trucks = _at_busiest_depots(instance, by_type, routes)
        if drops_round:
            planned = _without_shortest_round(instance, routes)
        else:
            planned = usable_fleet(incumbent, routes, trucks)
        return cls(routes, trucks, _with_pins(incumbent.context, routes, planned), is_new_layout)

    def make(self, incumbent: Incumbent, moves: float, share: float) -> Routes:
        """Cool the routes for at most so many moves, and repair them for as many. Return how they end.

        It takes about a `share` of the budget, or more to repair a near miss. Whatever comes of it is offered
        to the incumbent, so an attempt that fails is not wasted."""
        context, instance, tuning = incumbent.context, incumbent.context.instance, incumbent.tuning
        routes, planned, spared = self.routes, self.planned, 0.0
        whole = np.maximum(planned, _without_idle_trucks(context, routes, planned, self.trucks))
        log.info("Trying %s trucks, with %s rounds a day", self.trucks.tolist(), planned.sum(axis=1).tolist())
        if self._needs_only_repair(context):
            # Full rounds would only pass the excess on, and each would need a new sheet.
            spared = context.rng.uniform(0, 0.9)
        else:
            heat = TUNING.zoning_heat if self.is_new_layout and instance.zones else 1.0
            heated = replace(tuning, hot=tuning.hot * heat, cold=tuning.cold * heat**0.4)
            with context.limited(share * FLEET.cooling_share, moves):
                for routes in cool(context, self.routes, planned, whole, heated):
                    incumbent.offer(routes)
        # Idle trucks come second, since each round that they add takes a break and two more drives.
        planned = np.clip(routes.fleet(instance), planned, whole)
        is_near = routes.excess(instance, context.sites).mean() < FLEET.clear_failure_excess
        with context.limited(share if spared else share**2):
            if is_near and fill(context, routes, planned) < 1:
                with context.limited(0.5 if (planned < whole).any() or spared else 1.0, moves):
                    routes = repair(context, routes, planned, tuning, spared)
            if fill(context, routes, whole) < 1 + FLEET.margin:
                with context.limited(moves=moves):
                    routes = repair(context, routes, whole, tuning)
        incumbent.offer(routes)
        incumbent.offer_any(routes)
        return routes

    def _needs_only_repair(self, context: Context) -> bool:
        """Tell whether these are today's rounds, and they nearly fit. Cooling would only unsettle them."""
        if self.is_new_layout or not (context.reference and context.reference.has_prices):
            return False
        has_trucks = (self.routes.fleet(context.instance) <= self.planned).all()
        return bool(has_trucks and self.routes.excess(context.instance, context.sites).mean() < FLEET.margin)


def usable_fleet(incumbent: Incumbent, routes: Routes, trucks: IntArray) -> IntMatrix:
    """Return the rounds that an anneal of some routes may use, per day and kind.

    Where rounds are to be even, idle trucks stay idle, or the anneal would even out a round too many."""
    context, instance = incumbent.context, incumbent.context.instance
    own = routes.fleet(instance)
    if not (incumbent.tuning.balance and kinds_of(instance).have_shifts):
        return _without_idle_trucks(context, routes, own, with_spare_trucks(instance, trucks))
    return (
        own
        if (routes.trucks(instance) <= trucks).all()
        else _without_idle_trucks(context, routes, own, trucks)
    )


def _without_idle_trucks(context: Context, routes: Routes, fleet: IntMatrix, trucks: IntArray) -> IntMatrix:
    """Return a fleet with no idle truck.

    Where periods compete for one, the shortest with a broken round gets it. The others have more days."""
    repeats = kinds_of(context.instance).recurs.sum(axis=0)
    troubled = routes.day[routes.ends][routes.excess(context.instance, context.sites) > 0]
    need = np.where(np.isin(repeats, repeats[troubled]), repeats, 0.0)
    return with_idle_trucks(context.instance, fleet, trucks, need)


def with_spare_trucks(instance: Instance, trucks: IntArray) -> IntArray:
    """Add a few trucks that cost nothing: those of a fixed fleet, or those that their rounds pay for."""
    kinds, total = kinds_of(instance), int(trucks.sum())
    most = min(kinds.vehicles, total + 1 + total // 20)
    if kinds.is_priced and not kinds.truck_price.any():
        most = min(kinds.vehicles or NO_LIMIT, (len(kinds) + 1) * (total + 1))
    return kinds.with_more(trucks, most - total, kinds.roomiest)


def _at_busiest_depots(instance: Instance, by_type: IntArray, routes: Routes) -> IntArray:
    """Return trucks of each kind, with so many of each type, at the depots that some routes use most."""
    fleet, types = kinds_of(instance).recurs @ routes.fleet(instance), kinds_of(instance).table["truck_type"]
    trucks = np.zeros(len(types), np.int64)
    for truck_type in np.repeat(np.arange(len(by_type)), by_type):
        days_out = (fleet > trucks).sum(axis=0) + fleet.sum(axis=0) / (fleet.sum() + 1)
        trucks[np.where(types == truck_type, days_out, -1).argmax()] += 1
    return trucks


def _without_shortest_round(instance: Instance, routes: Routes) -> IntMatrix:
    """Return the routes' fleet less its shortest round. A day keeps its last, which some tasks may need."""
    fleet, day, kind = routes.fleet(instance), routes.day[routes.ends], routes.kind[routes.ends]
    shortest = np.lexsort((np.bincount(routes.round, routes.work(instance)), fleet.sum(axis=1)[day] == 1))[0]
    fleet[day[shortest], kind[shortest]] -= fleet[day[shortest]].sum() > 1
    return fleet


def _with_pins(context: Context, routes: Routes, fleet: IntMatrix) -> IntMatrix:
    """Return a fleet that also has room for all rounds with pins."""
    if context.reference is None:
        return fleet
    has_pins = np.bincount(routes.round, is_pinned(routes, context.reference.table)) > 0
    day, kind = routes.day[routes.ends][has_pins], routes.kind[routes.ends][has_pins]
    return np.maximum(fleet, fleet_of(context.instance, day, kind))
