"""How much of a round each visit takes up, as a sample of routes shows it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pcarp_solver.arrays import FloatArray, IntArray
from pcarp_solver.figures import Figures
from pcarp_solver.flat_instance import location_arcs
from pcarp_solver.model.instance import Instance
from pcarp_solver.model.kinds import NO_LIMIT, bulk, is_mixed, kinds_of, streams_of
from pcarp_solver.paths.site_costs import Sites
from pcarp_solver.routes import Routes


@dataclass(frozen=True, eq=False)
class Sample:
    """Some routes on which the work is measured."""

    instance: Instance
    sites: Sites
    routes: Routes
    with_waits: bool
    """Whether the waits count as work. Only annealed routes have no more of them than they need."""

    @cached_property
    def figures(self) -> Figures:
        return self.routes.figures(self.instance, self.sites)

    @cached_property
    def work(self) -> IntArray:
        """The service and the driving of each visit."""
        return self.routes.work(self.instance)

    @cached_property
    def overhead(self) -> FloatArray:
        """Each round's drives to and from its trips, their tipping, and perhaps its waits."""
        time = self.figures.time - self.figures.late if self.with_waits else self.figures.busy
        return np.asarray(time - self.figures.kinds["round_cost"] - np.bincount(self.routes.round, self.work))

    @cached_property
    def _one_more_trip(self) -> FloatArray:
        """The mean detour of one more tip visit in each round."""
        routes, detours = self.routes, np.zeros(len(self.work))
        arc = location_arcs(self.instance)[routes.location]
        stream = streams_of(self.instance)[routes.task]
        for kind, carried in set(
            zip(routes.kind[routes.ends].tolist(), stream[routes.ends].tolist(), strict=True)
        ):
            own = (routes.kind == kind) & (stream == carried)
            sites = self.sites[kind].for_stream(self.instance.tips, carried)
            detours[own] = (sites.to_tip[:, arc[own]] + sites.outward[1:, arc[own]]).min(axis=0)
        return np.asarray(np.bincount(routes.round, detours) / np.bincount(routes.round))

    def rates(self, kind: int) -> FloatArray:
        """Return the part of a round of that kind which each visit's load, service and driving take up.

        The three rows are for a unit of `bulk`, for a unit of service, and for all of the visit's driving.

        Each sampled round is scaled up until it is full, with the number of trips that lets it grow most.
        What stops it, the payload or the shift, is what its tasks are measured by.
        """
        instance, routes, kinds = self.instance, self.routes, kinds_of(self.instance)
        truck, round_, made = kinds.table[kind], routes.round, routes.trip_counts()
        load = np.bincount(round_, bulk(instance, kind, routes.choice, routes.day))
        trips = made + np.array([[0], [-1], [1]])
        if is_mixed(instance) or truck["shift"] == NO_LIMIT:
            if truck["shift"] == NO_LIMIT:
                most = min(truck["max_trips"], len(round_))
            else:
                most = load.max() / truck["payload"] + 2
            trips = np.unique(np.geomspace(1, most, 40).round())[:, None].repeat(len(made), axis=1)
        trips = np.clip(trips, 1, truck["max_trips"])
        room = truck["shift"] - truck["round_cost"] - self.overhead - (trips - made) * self._one_more_trip
        room, hold = np.maximum(room, 1), np.minimum(trips * truck["payload"], kinds.day_limits[kind, 0])
        by_time, by_load = np.bincount(round_, self.work) / room, load / np.maximum(hold, 1)
        best = np.maximum(by_time, by_load).argmin(axis=0), np.arange(len(made))
        loaded = by_load[best] > by_time[best]
        # Annealing trades dense streets for sparse ones, until the rounds all meet the same limit.
        pooled = max(by_load[best].sum(), by_time[best].sum())
        scale = pooled / max(np.maximum(by_load[best], by_time[best]).sum(), 1e-9)
        per_load = np.where(loaded, scale / np.maximum(hold[best], 1), 0)[round_]
        per_cost = np.where(loaded, 0, scale / room[best])[round_]
        return np.array([per_load, per_cost, per_cost * (self.work - self.figures.service)])

    def usage(self, kind: int, rates: FloatArray) -> FloatArray:
        """Return the part of a round that each visit takes up, from that kind's `rates`."""
        load = bulk(self.instance, kind, self.routes.choice, self.routes.day)
        return np.asarray(rates[0] * load + rates[1] * self.figures.service + rates[2])

    def prices(self, kind: int, usage: FloatArray) -> tuple[float, FloatArray]:
        """Return about what a round of that kind costs in itself, and what each visit adds."""
        truck, service = kinds_of(self.instance).table[kind], self.figures.service
        own = float(truck["fixed"] + truck["standing"] * truck["round_cost"])
        if truck["shift"] == NO_LIMIT:
            driving = truck["driving"] * (self.work - service)
            return own + truck["driving"] * self.overhead.mean(), truck["serving"] * service + driving
        driving = np.maximum(usage * (truck["shift"] - truck["round_cost"]) - service, self.work - service)
        return own, truck["serving"] * service + truck["driving"] * driving
