"""Works out the trips and the time of a round in a week with more waste than planned.

The crew keeps the planned order. If each planned load still fits, it tips as planned. Otherwise it drives to
a tip whenever the truck is full, and comes back to the same street.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from pcarp_gis.instance.loads import limits_of
from pcarp_gis.instance.town import Town
from pcarp_gis.instance.travel_times import NO_THOROUGHFARE_S
from pcarp_gis.instance.units import TICKS_PER_SECOND, UNITS_PER_KG
from pcarp_gis.results.plan_data import PlanData
from pcarp_gis.results.real_rounds.real_figures import ROUND_KEYS
from pcarp_gis.scenario import Scenario
from pcarp_gis.scenario.fleet import TruckSettings
from pcarp_solver import Kind
from pcarp_solver.arrays import FloatArray, IntArray
from pcarp_solver.model.choices import choice_with, days_served
from pcarp_solver.model.kinds import all_loads, kinds_of, streams_of
from pcarp_solver.paths.dijkstra import UNREACHABLE, path_costs
from pcarp_solver.paths.site_costs import SiteCosts, sites_of
from pcarp_solver.paths.turn_graph import turn_graph


class RoundLoads(NamedTuple):
    """How a round fills its truck. Loads are shares of what the truck holds, with nothing kept spare."""

    trips: int
    fullest_trip: float
    collected: FloatArray
    """This is the load that the round has collected by the end of each task."""
    detour_s: FloatArray
    """It takes this long to go from each task to a tip, to unload, and to come back."""
    planned_detours_s: float
    """The planned visits to a tip take this long, besides the last."""

    def extra_trips_and_seconds(self, factors: FloatArray) -> tuple[IntArray, FloatArray]:
        """Return what the round needs beyond the plan, with each of these multiples of its waste."""
        overflows = factors * self.fullest_trip > 1
        trips = np.where(overflows, np.ceil(factors * self.collected[-1]), self.trips).astype(np.int64)
        seconds = np.where(overflows, -self.planned_detours_s, 0.0)
        for loads in range(1, trips.max()):
            is_full = overflows & (trips > loads)
            seconds[is_full] += self.detour_s[np.searchsorted(self.collected[:-1], loads / factors[is_full])]
        return np.maximum(trips - self.trips, 0), seconds


def round_loads(plan: PlanData, town: Town) -> Iterator[RoundLoads]:
    """Yield the loads of each of the plan's rounds, in their order."""
    instance, scenario = town.instance, town.scenario
    legs = plan.routes[plan.routes["action"] == "collect"]
    task = pd.Index(town.tasks.served["task"]).get_indexer(legs["task"])
    day, arc, trip = (legs[name].to_numpy(np.int64) for name in ("day", "arc", "trip"))
    choice = choice_with(instance.tasks, days_served(instance.tasks, task, day))[task]
    loads, stream = all_loads(instance, choice, day - 1), streams_of(instance)[task]
    legs_of_round = legs.groupby(ROUND_KEYS).indices

    trucks = [scenario.truck(name) for name in plan.rounds["truck"]]
    depots = {site.name: site.arc for site in town.streets.depots}
    bases = zip(trucks, plan.rounds["depot"], strict=True)
    kinds = [Kind(scenario.all_trucks.index(truck), depots[depot]) for truck, depot in bases]
    kind = kinds_of(instance).numbered(kinds, len(kinds))
    rounds = [legs_of_round[key] for key in plan.rounds[ROUND_KEYS].itertuples(index=False)]
    sites, direct_s = sites_of(instance), _past_the_tip_s(town, arc, trip, rounds, kind)

    for rows, truck, own_kind in zip(rounds, trucks, kind, strict=True):
        own_sites, arcs = sites[own_kind].for_stream(instance.tips, stream[rows[0]]), arc[rows]
        shares = loads[rows] / _capacities(truck, scenario)[: loads.shape[1]]
        last = np.flatnonzero(np.diff(trip[rows]))
        planned_s = _by_a_tip_s(own_sites, arcs[last], arcs[last + 1]) - direct_s[rows[last]]
        yield RoundLoads(
            trips=len(last) + 1,
            fullest_trip=float(np.add.reduceat(shares, np.append(0, last + 1)).max()),
            collected=shares[:, shares.sum(axis=0).argmax()].cumsum(),
            detour_s=_by_a_tip_s(own_sites, arcs, arcs) + town.roads.drive_ticks[arcs] / TICKS_PER_SECOND,
            planned_detours_s=float(planned_s.clip(min=0).sum()),
        )


def _capacities(truck: TruckSettings, scenario: Scenario) -> FloatArray:
    """Return what a truck really holds, in each measure of the solver's loads."""
    limits = limits_of(truck.model_copy(update={"spare_load_share": 0}), scenario) or ()
    return np.array([truck.payload_kg * UNITS_PER_KG, *(limit or np.inf for limit in limits)])


def _past_the_tip_s(
    town: Town, arc: IntArray, trip: IntArray, rounds: list[IntArray], kind: IntArray
) -> FloatArray:
    """Return the direct drive from each leg that ends a trip to the next trip, and 0 for other legs."""
    kinds, seconds = kinds_of(town.instance), np.zeros(len(arc))
    last_legs = [rows[np.flatnonzero(np.diff(trip[rows]))] for rows in rounds]
    network = np.repeat(kinds.table["network"][kind], list(map(len, last_legs)))
    for index in np.unique(network):
        last = np.concatenate(last_legs)[network == index]
        seconds[last] = _true_seconds(path_costs(turn_graph(kinds.networks[index]), arc[last], arc[last + 1]))
    return seconds


def _by_a_tip_s(sites: SiteCosts, origins: IntArray, targets: IntArray) -> FloatArray:
    """Return the time from each origin to its target by way of the best tip, with the unloading."""
    seconds = _true_seconds(sites.to_tip[:, origins]) + _true_seconds(sites.outward[1:, targets])
    return np.asarray(seconds.min(axis=0))


def _true_seconds(costs: IntArray) -> FloatArray:
    """Return the times of paths without their penalties for driving through yards, which are no real time."""
    return np.where(costs < UNREACHABLE, costs / TICKS_PER_SECOND % NO_THOROUGHFARE_S, np.inf)
