"""How many rounds each day needs, and which share of the tasks each day combination should take.

Tasks with the same combinations are one *kind*. A small linear programme spreads each kind over its
combinations so that the fullest day is as empty as can be.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.optimize import linprog

from pcarp_solver.arrays import FloatArray, IntArray
from pcarp_solver.flat_instance import location_arcs
from pcarp_solver.model.choices import choice_owners
from pcarp_solver.model.instance import Instance, Tasks
from pcarp_solver.paths.site_costs import SiteCosts
from pcarp_solver.routes import Routes
from pcarp_solver.search.districts import cells
from pcarp_solver.search.params import FLEET


def _rates(instance: Instance, sites: SiteCosts, sample: Routes) -> list[FloatArray]:
    """Per task and visit, the part of a round taken by a unit of demand, a unit of service, and driving.

    Each sampled round is scaled up until it is full, with the number of trips that lets it grow most. What
    stops it, the payload or the shift, is what its tasks are measured by.
    """
    tasks, round_ = instance.tasks, sample.round
    work, arc = sample.work(instance), location_arcs(instance)[sample.location]
    overhead = sample.durations(instance, sites) - np.bincount(round_, work)
    detours = (sites.to_tip[:, arc] + sites.outward[1:, arc]).min(axis=0)
    one_more = np.bincount(round_, detours) / np.bincount(round_)
    made = np.bincount(round_, sample.tip >= 0)
    trips = np.clip(made + np.array([[0], [-1], [1]]), 1, instance.max_trips or np.inf)
    room = np.maximum((instance.shift or 0) - overhead - (trips - made) * one_more, 1)
    hold = trips * instance.payload
    by_time = np.bincount(round_, work) / room
    by_load = np.bincount(round_, sample.demand(instance)) / hold
    best = np.maximum(by_time, by_load).argmin(axis=0), np.arange(len(made))
    loaded = by_load[best] > by_time[best]
    per_load, per_cost = (loaded / hold[best])[round_], (~loaded / room[best])[round_]
    driving = per_cost * (work - tasks.service[sample.choice, sample.day])
    order = np.lexsort((sample.day, sample.location >> 1))
    return [rate[order] for rate in (per_load, per_cost, driving)]


@dataclass(frozen=True, eq=False)
class Workload:
    tasks: Tasks
    usage: FloatArray
    """Per choice and day, the part of a round that the visit takes up."""
    group: IntArray
    """Per task, its group's number."""
    leader: IntArray
    """Per group, its first task."""

    @classmethod
    def of(cls, instance: Instance, sites: SiteCosts, sample: Routes | None = None) -> Self:
        """Under a shift, the time that driving takes is measured on a sample of routes, if there is one."""
        tasks = instance.tasks
        on_day = tasks.choice_days[:, None] >> np.arange(instance.days) & 1
        usage = tasks.demand / (instance.payload * (instance.max_trips or len(tasks)))
        if instance.shift is not None and sample is None:
            usage = np.maximum(usage, tasks.service / instance.shift)
        elif sample is not None:
            # On any days, a task's first visit is taken to be like its first in the sample, and so on.
            first_visit = np.cumsum(tasks.frequency) - tasks.frequency
            visit = first_visit[choice_owners(tasks), None] + np.cumsum(on_day, axis=1) - 1
            per_load, per_cost, driving = (rate[visit] for rate in _rates(instance, sites, sample))
            usage = per_load * tasks.demand + per_cost * tasks.service + driving * on_day
        _, leader, group = np.unique(tasks.group, return_index=True, return_inverse=True)
        return cls(tasks, usage + 1e-9 * on_day, group, leader)

    def _offsets(self) -> tuple[IntArray, IntArray]:
        """Per choice, its task and its place among that task's choices."""
        owner = choice_owners(self.tasks)
        return owner, np.arange(len(owner)) - self.tasks.first_choice[owner]

    def _preferred(self) -> IntArray:
        """Per task, the place of the choice that its group prefers, or -1."""
        owner, offset = self._offsets()
        first = self.tasks.first_choice
        cost = np.bincount(first[self.leader[self.group[owner]]] + offset, self.tasks.choice_cost, len(owner))
        least, most = np.minimum.reduceat(cost, first[:-1]), np.maximum.reduceat(cost, first[:-1])
        cheapest = np.maximum.reduceat(np.where(cost == least[owner], offset, -1), first[:-1])
        return np.where(least < most, cheapest, -1)[self.leader[self.group]]

    def _programme(self, keep_days: bool) -> "Programme":
        (owner, offset), first = self._offsets(), self.tasks.first_choice
        preferred = self._preferred() if keep_days else np.full(len(self.tasks), -1)
        mixed = (self.tasks.choice_days.astype(np.uint64) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
        mixed = (mixed ^ mixed >> np.uint64(29)) * (2 * offset + 1).astype(np.uint64)
        signature = np.add.reduceat(mixed, first[:-1]) + (preferred + 1).astype(np.uint64)
        _, model, kind = np.unique(signature, return_index=True, return_inverse=True)
        sizes = np.where(preferred[model] < 0, np.diff(first)[model], 1)
        starts = np.append(0, np.cumsum(sizes))
        rows = np.flatnonzero((preferred[owner] < 0) | (preferred[owner] == offset))
        usage = np.zeros((starts[-1], self.usage.shape[1]))
        np.add.at(usage, (starts[kind[owner]] + offset * (preferred[owner] < 0))[rows], self.usage[rows])
        return Programme(kind, preferred, starts, usage)

    def fleet(self, fill: float) -> IntArray:
        """Rounds per day, none more than `fill` full: the fewest trucks, and then few rounds."""
        free = self._programme(keep_days=False)
        fleet = free.least_fleet(fill)
        if self.tasks.choice_cost.any():
            kept = self._programme(keep_days=True)
            most, fleet = fleet.max(), np.minimum(kept.least_fleet(FLEET.keeping_days_fill), fleet.max())
            loads = kept.spread(free.working)[1] @ kept.usage
            while free.spread(fleet)[0] > fill and (spare := (fleet < most) & (free.working > 0)).any():
                fleet[np.where(spare, loads - fleet, -np.inf).argmax()] += 1
        return fleet

    def choices(self, points: FloatArray, fleet: IntArray | None = None) -> IntArray:
        """A choice per task, such that days are compact and as full as their rounds allow."""
        programme = self._programme(keep_days=True)
        _, shares = programme.spread(programme.working if fleet is None else np.maximum(fleet, 1e-3))
        first = self.tasks.first_choice[:-1]
        weights = np.bincount(self.group, self.usage[first].sum(axis=1)).astype(float)
        offset = np.maximum(programme.preferred[self.leader], 0)
        for kind in np.flatnonzero(np.diff(programme.starts) > 1):
            groups = np.flatnonzero(programme.kind[self.leader] == kind)
            share = shares[programme.starts[kind] : programme.starts[kind + 1]]
            used = np.flatnonzero(share > 1e-6)
            districts = cells(points[self.leader[groups]], weights[groups], share[used])
            for place, cell in zip(used, districts, strict=True):
                offset[groups[cell]] = place
        return np.asarray(first + offset[self.group])


@dataclass(frozen=True, eq=False)
class Programme:
    kind: IntArray
    preferred: IntArray
    """Per task. The place of the choice that it prefers, or -1. Such a kind has that one combination."""
    starts: IntArray
    """Per kind, its first row of `usage`."""
    usage: FloatArray
    """Per kind and combination, the rounds that each day would need if the whole kind took it."""

    @property
    def working(self) -> IntArray:
        return np.asarray(self.usage.any(axis=0), np.int64)

    def spread(self, fleet: IntArray | FloatArray) -> tuple[float, FloatArray]:
        """How full the fullest day's rounds must be, and the shares of the combinations that achieve it."""
        rows, kinds = len(self.usage), len(self.starts) - 1
        if rows == kinds:
            return float((self.usage.sum(axis=0) / np.maximum(fleet, 1e-30)).max()), np.ones(rows)
        whole = np.repeat(np.eye(kinds), np.diff(self.starts), axis=1)
        # Using a day with no rounds is ruled out by bounds, since a tiny usage would pass the tolerance.
        closed = self.usage[:, fleet == 0].any(axis=1)
        result = linprog(
            np.append(np.zeros(rows), 1),
            A_ub=np.column_stack([self.usage.T, -fleet]),
            b_ub=np.zeros(len(fleet)),
            A_eq=np.column_stack([whole, np.zeros(kinds)]),
            b_eq=np.ones(kinds),
            bounds=[(0, 0 if shut else None) for shut in np.append(closed, False)],
        )
        return (float(result.fun), result.x[:-1]) if result.success else (np.inf, np.ones(rows))

    def least_fleet(self, fill: float) -> IntArray:
        fleet = self.working * max(1, int(np.ceil(self.spread(self.working)[0] / fill)))
        days = np.flatnonzero(fleet)[::-1].tolist()
        while days:  # one round off each day in turn, which keeps the days alike
            day = days.pop(0)
            fleet[day] -= 1
            if self.spread(fleet)[0] > fill:
                fleet[day] += 1
            elif fleet[day]:
                days.append(day)
        return fleet
