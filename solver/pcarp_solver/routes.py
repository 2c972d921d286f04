"""Routes as a table of visits, the form in which the stages of a search hand them on."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from pcarp_solver.arrays import BoolArray, FloatArray, IntArray
from pcarp_solver.flat_instance import NO_SHIFT, location_arcs
from pcarp_solver.genetic.chromosome import Chromosome
from pcarp_solver.genetic.split import Split
from pcarp_solver.model.instance import Instance
from pcarp_solver.model.objective import objective, trucks_too_many
from pcarp_solver.model.solution import Round, Service, Trip
from pcarp_solver.paths.site_costs import SiteCosts


class Routes(NamedTuple):
    """One row per visit. A round's rows are together and in driving order; days count from 0."""

    location: IntArray
    choice: IntArray
    day: IntArray
    link: IntArray
    """The path from the visit before; meaningless at the start of a trip."""
    tip: IntArray
    """Where the trip unloads after this visit, or -1 if it goes on."""
    ends: BoolArray
    """Whether the round ends after this visit."""
    truck: IntArray
    """The number of the round's truck; 0 while it has none."""

    @classmethod
    def of(cls, chromosome: Chromosome, cuts: Split) -> Self:
        """Its links are left at 0, for annealing to fill in."""
        days = np.repeat(np.arange(len(cuts.day_rounds)), np.diff(chromosome.first))
        choices = chromosome.choice[chromosome.locations >> 1]
        zeros = np.zeros_like(days)
        return cls(chromosome.locations, choices, days, zeros, cuts.tip, cuts.ends, zeros)

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        return cls._make(np.concatenate(column) for column in zip(*parts, strict=True))

    def rows(self, which: IntArray | BoolArray) -> Self:
        return type(self)._make(column[which] for column in self)

    @property
    def round(self) -> IntArray:
        return np.cumsum(self.ends) - self.ends

    @property
    def trip(self) -> IntArray:
        return np.cumsum(self.tip >= 0) - (self.tip >= 0)

    def fleet(self, days: int) -> IntArray:
        """The number of rounds on each day."""
        return np.bincount(self.day[self.ends], minlength=days)

    @property
    def vehicles(self) -> int:
        return int(self.fleet(1).max())

    def each_round(self) -> list[Self]:
        ends = np.flatnonzero(self.ends) + 1
        return [self.rows(np.arange(start, end)) for start, end in pairwise([0, *ends])]

    def choices(self, instance: Instance) -> IntArray:
        """Per task; 0 for one that has no visit here."""
        choice = np.zeros(len(instance.tasks), np.int64)
        choice[self.location >> 1] = self.choice
        return choice

    def trip_counts(self) -> IntArray:
        """Per round."""
        return np.bincount(self.round[self.tip >= 0])

    def payloads(self, instance: Instance) -> FloatArray:
        """Per round, all that it collects, in payloads."""
        return np.bincount(self.round, self.demand(instance)) / instance.payload

    def demand(self, instance: Instance) -> IntArray:
        """Per visit."""
        return instance.tasks.demand[self.choice, self.day]

    def overloads(self, instance: Instance) -> FloatArray:
        """Per trip."""
        return np.asarray(np.maximum(np.bincount(self.trip, self.demand(instance)) - instance.payload, 0))

    def work(self, instance: Instance) -> IntArray:
        """Per visit, its service and the path from the visit before in its trip."""
        starts_trip = np.roll(self.tip >= 0, 1)
        return instance.tasks.service[self.choice, self.day] + np.where(starts_trip, 0, self.link)

    def durations(self, instance: Instance, sites: SiteCosts) -> IntArray:
        """Per round, all of its cost."""
        arc, last = location_arcs(instance)[self.location], self.tip >= 0
        tip, ends = self.tip[last], self.ends[last]
        origin = np.roll(np.where(ends, 0, tip + 1), 1)
        cost = self.work(instance).astype(np.int64)
        cost[last] += sites.outward[origin, arc[np.roll(last, 1)]] + sites.to_tip[tip, arc[last]]
        cost[self.ends] += sites.homeward[tip[ends]] + instance.round_cost
        return np.bincount(self.round, cost).astype(np.int64)

    def excess(self, instance: Instance, sites: SiteCosts) -> FloatArray:
        """Per round, its overtime in shifts plus its overload in payloads."""
        overtime = np.maximum(self.durations(instance, sites) / (instance.shift or NO_SHIFT) - 1, 0)
        overload = np.bincount(self.round[self.tip >= 0], self.overloads(instance) / instance.payload)
        return np.asarray(overtime + overload)

    def room(self, instance: Instance, sites: SiteCosts) -> FloatArray:
        """Per round, the share that is left of its shift or of its trips' payloads, whichever is less."""
        by_time = self.durations(instance, sites) / (instance.shift or NO_SHIFT)
        by_load = self.payloads(instance) / self.trip_counts()
        return np.asarray(np.maximum(1 - np.maximum(by_time, by_load), 0))

    def to_rounds(self, instance: Instance, names: IntArray | None = None) -> tuple[Round, ...]:
        """The rounds in day order. With `names`, task `t` of the instance is called `names[t]`."""
        tasks = self.location >> 1 if names is None else names[self.location >> 1]
        services = list(map(Service, tasks.tolist(), location_arcs(instance)[self.location].tolist()))
        rounds, trips, start = [], [], 0
        for at in np.flatnonzero(self.tip >= 0).tolist():
            trips.append(Trip(tuple(services[start : at + 1]), int(self.tip[at])))
            start = at + 1
            if self.ends[at]:
                rounds.append(Round(int(self.day[at]) + 1, tuple(trips)))
                trips = []
        return tuple(sorted(rounds, key=lambda round_: round_.day))


@dataclass(frozen=True, eq=False)
class Candidate:
    """Routes with their figures. They may break a limit."""

    routes: Routes
    cost: int
    preference: float = 0.0
    """The preferences for zones, balance and days."""
    overload: int = 0
    overtime: int = 0

    @classmethod
    def of(cls, instance: Instance, sites: SiteCosts, routes: Routes) -> Self:
        """Only annealing prices the preferences, so any annealed candidate ranks before this one."""
        durations = routes.durations(instance, sites)
        overtime = np.maximum(durations - (instance.shift or NO_SHIFT), 0).sum()
        preference = np.inf if has_preferences(instance) else 0.0
        return cls(
            routes, int(durations.sum()), preference, int(routes.overloads(instance).sum()), int(overtime)
        )

    @property
    def feasible(self) -> bool:
        return not (self.overload or self.overtime)

    @property
    def vehicles(self) -> int:
        return self.routes.vehicles

    @property
    def value(self) -> float:
        return self.cost + self.preference

    @property
    def fitness(self) -> int:
        """For a population with one fleet. Each unit beyond a limit weighs like a truck too many."""
        return objective(min(self.overload + self.overtime, 1 << 16), round(self.value), 0)

    def rank(self, instance: Instance) -> tuple[int, float, int]:
        """`objective` in its two parts, since the preferences are no whole numbers; then the bare cost."""
        return trucks_too_many(self.vehicles, instance.vehicles or 0), self.value, self.cost


def has_preferences(instance: Instance) -> bool:
    return instance.zones is not None or bool(instance.tasks.choice_cost.any())
