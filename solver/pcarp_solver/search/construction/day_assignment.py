"""How many rounds each day needs, and which share of the tasks each day combination should take.

Tasks with the same combinations, and the same preferred one, are one *kind*. A small linear programme spreads
each kind over its combinations so that the fullest day is as empty as can be.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy.optimize import OptimizeResult, linprog

from pcarp_solver.arrays import BoolArray, FloatArray, IntArray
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
    made = sample.trip_counts()
    trips = np.clip(made + np.array([[0], [-1], [1]]), 1, instance.max_trips or np.inf)
    room = np.maximum((instance.shift or 0) - overhead - (trips - made) * one_more, 1)
    hold = trips * instance.payload
    by_time = np.bincount(round_, work) / room
    by_load = np.bincount(round_, sample.demand(instance)) / hold
    best = np.maximum(by_time, by_load).argmin(axis=0), np.arange(len(made))
    loaded = by_load[best] > by_time[best]
    # Annealing trades dense streets for sparse ones, until the rounds all meet the same limit.
    pooled = max(by_load[best].sum(), by_time[best].sum())
    scale = pooled / max(np.maximum(by_load[best], by_time[best]).sum(), 1e-9)
    per_load, per_cost = (scale * loaded / hold[best])[round_], (scale * ~loaded / room[best])[round_]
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

    @cached_property
    def _programme(self) -> "Programme":
        (owner, offset), first, preferred = self._offsets(), self.tasks.first_choice, self._preferred()
        mixed = (self.tasks.choice_days.astype(np.uint64) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
        mixed = (mixed ^ mixed >> np.uint64(29)) * (2 * offset + 1).astype(np.uint64)
        signature = np.add.reduceat(mixed, first[:-1]) + (preferred + 1).astype(np.uint64)
        _, model, kind = np.unique(signature, return_index=True, return_inverse=True)
        starts = np.append(0, np.cumsum(np.diff(first)[model]))
        row = starts[kind[owner]] + offset
        usage, moves = np.zeros((starts[-1], self.usage.shape[1])), np.zeros(starts[-1], bool)
        np.add.at(usage, row, self.usage)
        moves[row] = (preferred[owner] >= 0) & (preferred[owner] != offset)
        return Programme(kind, starts, usage, moves)

    def fill(self, fleet: IntArray) -> float:
        """How full the fullest day's rounds must be."""
        return self._programme.spread(fleet)[0]

    def fleet(self, fill: float, trucks: int = 0) -> IntArray:
        """Rounds per day, none more than `fill` full: the fewest trucks, and then few rounds.

        Tasks keep their preferred days as far as those trucks allow, or so many `trucks` if they are more."""
        programme = self._programme
        fleet = programme.least_fleet(fill)
        if programme.moves.any():
            most = max(int(fleet.max()), trucks)
            fleet = np.minimum(programme.least_fleet(FLEET.keeping_days_fill, keep_days=True), most)
            loads = programme.spread(programme.working, keep_days=True)[1] @ programme.usage
            while self.fill(fleet) > fill and (spare := (fleet < most) & (programme.working > 0)).any():
                fleet[np.where(spare, loads - fleet, -np.inf).argmax()] += 1
        return fleet

    def choices(
        self, points: FloatArray, fleet: IntArray | None = None, rng: np.random.Generator | None = None
    ) -> IntArray:
        """A choice per task, such that days are compact and as full as their rounds allow."""
        programme = self._programme
        fill, shares = programme.spread(programme.working if fleet is None else fleet, keep_days=True)
        if fleet is not None and fill > FLEET.keeping_days_fill and programme.moves.any():
            shares = programme.fewest_moves(fleet)
        first = self.tasks.first_choice[:-1]
        weights = np.bincount(self.group, self.usage[first].sum(axis=1)).astype(float)
        offset = np.zeros(len(self.leader), np.int64)
        for kind in np.flatnonzero(np.diff(programme.starts) > 1):
            groups = np.flatnonzero(programme.kind[self.leader] == kind)
            share = shares[programme.starts[kind] : programme.starts[kind + 1]]
            used = np.flatnonzero(share > 1e-6)
            districts = cells(points[self.leader[groups]], weights[groups], share[used], rng)
            for place, cell in zip(used, districts, strict=True):
                offset[groups[cell]] = place
        return np.asarray(first + offset[self.group])


@dataclass(frozen=True, eq=False)
class Programme:
    kind: IntArray
    starts: IntArray
    """Per kind, its first row of `usage`."""
    usage: FloatArray
    """Per kind and combination, the rounds that each day would need if the whole kind took it."""
    moves: BoolArray
    """Per row of `usage`, whether the kind prefers another combination."""

    @property
    def working(self) -> IntArray:
        return np.asarray(self.usage.any(axis=0), np.int64)

    def spread(self, fleet: IntArray, keep_days: bool = False) -> tuple[float, FloatArray]:
        """How full the fullest day's rounds must be, and the shares of the combinations that achieve it."""
        shares = np.asarray(~(self.moves & keep_days), float)
        if shares.sum() == len(self.starts) - 1:
            return float((shares @ self.usage / np.maximum(fleet, 1e-30)).max()), shares
        result = self._solved(fleet, np.append(np.zeros(len(shares)), 1), shares == 0, None)
        return (float(result.fun), result.x[:-1]) if result.success else (np.inf, shares)

    def fewest_moves(self, fleet: IntArray) -> FloatArray:
        """The shares that fit a fleet with the least work taken off its preferred days."""
        fill, shares = self.spread(fleet)
        moved = np.append(self.moves * self.usage.sum(axis=1), 0)
        most = max(fill * (1 + 1e-6), FLEET.moved_fill)
        result = self._solved(fleet, moved, np.zeros_like(self.moves), most if fill < np.inf else None)
        return np.asarray(result.x[:-1]) if result.success else shares

    def least_fleet(self, fill: float, keep_days: bool = False) -> IntArray:
        fleet = self.working * max(1, int(np.ceil(self.spread(self.working, keep_days)[0] / fill)))
        least = np.minimum.reduceat(self.usage.sum(axis=1), self.starts[:-1]).sum()
        days = np.flatnonzero(fleet)[::-1].tolist()
        while days:  # one round off each day in turn, which keeps the days alike
            day = days.pop(0)
            fleet[day] -= 1
            if least > fill * fleet.sum() or self.spread(fleet, keep_days)[0] > fill:
                fleet[day] += 1
            elif fleet[day]:
                days.append(day)
        return fleet

    def _solved(
        self, fleet: IntArray, price: FloatArray, shut: BoolArray, fill: float | None
    ) -> OptimizeResult:
        """The variables are the rows' shares, and last the fill of the fullest day."""
        kinds = len(self.starts) - 1
        whole = np.repeat(np.eye(kinds), np.diff(self.starts), axis=1)
        # Using a day with no rounds is ruled out by bounds, since a tiny usage would pass the tolerance.
        shut = shut | self.usage[:, fleet == 0].any(axis=1)
        return linprog(
            price,
            A_ub=np.column_stack([self.usage.T, -fleet]),
            b_ub=np.zeros(len(fleet)),
            A_eq=np.column_stack([whole, np.zeros(kinds)]),
            b_eq=np.ones(kinds),
            bounds=[*((0, 0 if each else None) for each in shut), (0, fill)],
        )
