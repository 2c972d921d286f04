"""How many rounds each day needs, and which share of the tasks each day combination should take.

Tasks with the same combinations are one *kind*. A small linear programme spreads each kind over its
combinations so that the fullest day is as empty as can be.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.optimize import linprog

from pcarp_solver.arrays import FloatArray, IntArray
from pcarp_solver.instance import Instance, Tasks
from pcarp_solver.memetic.layout import cells
from pcarp_solver.memetic.week import Week
from pcarp_solver.memetic.yards import Yards

KEEPING_DAYS_FILL = 1.04
"""A day that its habitual tasks overfill by less than this sheds a few, rather than gain a round."""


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
    def of(cls, instance: Instance, yards: Yards, sample: Week | None = None) -> Self:
        """By load or by time, whichever is scarcer. Driving is taken from a sample of routes, if given."""
        tasks = instance.tasks
        usage = tasks.demand / (instance.payload * (instance.max_trips or len(tasks)))
        if instance.shift is not None:
            driving, room = np.zeros(len(tasks)), np.full(len(tasks), float(instance.shift))
            if sample is not None:
                work, overhead = yards.durations(instance, sample)
                visited, extra = sample.stop >> 1, work - tasks.service[sample.choice, sample.day]
                driving = np.bincount(visited, extra) / tasks.frequency
                room -= np.bincount(visited, overhead[sample.round]) / tasks.frequency
            owner = np.repeat(np.arange(len(tasks)), np.diff(tasks.first_choice))
            on_day = tasks.choice_days[:, None] >> np.arange(instance.days) & 1
            by_time = (tasks.service + driving[owner, None] * on_day) / np.maximum(room[owner, None], 1)
            usage = by_time if by_time.sum() > usage.sum() else usage
        _, leader, group = np.unique(tasks.group, return_index=True, return_inverse=True)
        return cls(tasks, usage + 1e-9 * (tasks.choice_days[:, None] >> np.arange(instance.days) & 1), group, leader)

    def _offsets(self) -> tuple[IntArray, IntArray]:
        """Per choice, its task and its place among that task's choices."""
        owner = np.repeat(np.arange(len(self.tasks)), np.diff(self.tasks.first_choice))
        return owner, np.arange(len(owner)) - self.tasks.first_choice[owner]

    def _habits(self) -> IntArray:
        """Per task, the place of the choice that its group prefers, or -1."""
        owner, offset = self._offsets()
        first = self.tasks.first_choice
        cost = np.bincount(first[self.leader[self.group[owner]]] + offset, self.tasks.choice_cost, len(owner))
        least, most = np.minimum.reduceat(cost, first[:-1]), np.maximum.reduceat(cost, first[:-1])
        cheapest = np.maximum.reduceat(np.where(cost == least[owner], offset, -1), first[:-1])
        return np.where(least < most, cheapest, -1)[self.leader[self.group]]

    def _programme(self, keep_habits: bool) -> "Programme":
        (owner, offset), first = self._offsets(), self.tasks.first_choice
        habit = self._habits() if keep_habits else np.full(len(self.tasks), -1)
        mixed = (self.tasks.choice_days.astype(np.uint64) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
        mixed = (mixed ^ mixed >> np.uint64(29)) * (2 * offset + 1).astype(np.uint64)
        signature = np.add.reduceat(mixed, first[:-1]) + (habit + 1).astype(np.uint64)
        _, model, kind = np.unique(signature, return_index=True, return_inverse=True)
        sizes = np.where(habit[model] < 0, np.diff(first)[model], 1)
        starts = np.append(0, np.cumsum(sizes))
        rows = np.flatnonzero((habit[owner] < 0) | (habit[owner] == offset))
        usage = np.zeros((starts[-1], self.usage.shape[1]))
        np.add.at(usage, (starts[kind[owner]] + offset * (habit[owner] < 0))[rows], self.usage[rows])
        return Programme(kind, habit, starts, usage)

    def fleet(self, fill: float) -> IntArray:
        """Rounds per day, none more than `fill` full: the fewest trucks, and then few rounds."""
        free = self._programme(keep_habits=False)
        fleet = free.least_fleet(fill)
        if self.tasks.choice_cost.any():
            habitual = self._programme(keep_habits=True)
            most, fleet = fleet.max(), np.minimum(habitual.least_fleet(KEEPING_DAYS_FILL), fleet.max())
            loads = habitual.spread(free.working)[1] @ habitual.usage
            while free.spread(fleet)[0] > fill and (spare := (fleet < most) & (free.working > 0)).any():
                fleet[np.where(spare, loads - fleet, -np.inf).argmax()] += 1
        return fleet

    def choices(self, points: FloatArray, fleet: IntArray | None = None) -> IntArray:
        """A choice per task, such that days are compact and as full as their rounds allow."""
        programme = self._programme(keep_habits=True)
        _, shares = programme.spread(programme.working if fleet is None else np.maximum(fleet, 1e-3))
        first = self.tasks.first_choice[:-1]
        weights = np.bincount(self.group, self.usage[first].sum(axis=1))
        offset = np.maximum(programme.habit[self.leader], 0)
        for kind in np.flatnonzero(np.diff(programme.starts) > 1):
            groups = np.flatnonzero(programme.kind[self.leader] == kind)
            share = shares[programme.starts[kind] : programme.starts[kind + 1]]
            used = np.flatnonzero(share > 1e-6)
            for place, cell in zip(used, cells(points[self.leader[groups]], weights[groups], share[used]), strict=True):
                offset[groups[cell]] = place
        return np.asarray(first + offset[self.group])


@dataclass(frozen=True, eq=False)
class Programme:
    kind: IntArray
    habit: IntArray
    """Per task. A kind with a habit has that one combination."""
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
            bounds=[(0, 0 if shut else None) for shut in (*closed, False)],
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
