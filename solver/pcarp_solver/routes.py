"""Routes as a table of visits, the form in which the stages of a search hand them on."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from pcarp_solver.arrays import BoolArray, FloatArray, IntArray, IntMatrix, owners
from pcarp_solver.figures import Figures
from pcarp_solver.flat_instance import location_arcs
from pcarp_solver.genetic.chromosome import Chromosome
from pcarp_solver.genetic.split import Split
from pcarp_solver.model.instance import Instance
from pcarp_solver.model.kinds import all_loads, bulk, fleet_of, kinds_of, streams_of
from pcarp_solver.model.solution import Round, Service, Trip
from pcarp_solver.paths.site_costs import Sites
from pcarp_solver.timing import hours_of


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
    kind: IntArray
    """Of that truck."""

    @classmethod
    def of(cls, chromosome: Chromosome, cuts: Split) -> Self:
        """Its links are left at 0, for annealing to fill in."""
        days = owners(chromosome.first)
        choices = chromosome.choice[chromosome.locations >> 1]
        zeros = np.zeros_like(days)
        return cls(chromosome.locations, choices, days, zeros, cuts.tip, cuts.ends, zeros, zeros)

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        return cls._make(np.concatenate(column) for column in zip(*parts, strict=True))

    def rows(self, which: IntArray | BoolArray) -> Self:
        return type(self)._make(column[which] for column in self)

    def only(self, kept: BoolArray) -> Self:
        """Each trip and round ends at its last visit that is kept. The links are then stale."""
        trip, tips = self.trip[kept], self.tip[self.tip >= 0]
        tip = np.where(np.diff(trip, append=-1) != 0, tips[trip], -1)
        ends = np.diff(self.round[kept], append=-1) != 0
        return self.rows(kept)._replace(tip=tip, ends=ends)

    @property
    def round(self) -> IntArray:
        return np.cumsum(self.ends) - self.ends

    @property
    def trip(self) -> IntArray:
        return np.cumsum(self.tip >= 0) - (self.tip >= 0)

    def fleet(self, instance: Instance) -> IntMatrix:
        return fleet_of(instance, self.day[self.ends], self.kind[self.ends])

    def trucks(self, instance: Instance) -> IntArray:
        """Return the trucks of each kind that the routes need."""
        return kinds_of(instance).trucks(self.fleet(instance))

    def streams(self, instance: Instance) -> IntArray:
        """Per round."""
        return np.asarray(streams_of(instance)[self.location[self.ends] >> 1])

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
        payload = kinds_of(instance).table["payload"][self.kind[self.ends]]
        return np.asarray(np.bincount(self.round, self.demand(instance)) / payload)

    def demand(self, instance: Instance) -> IntArray:
        """Per visit, as `bulk`."""
        return bulk(instance, self.kind, self.choice, self.day)

    def work(self, instance: Instance) -> IntArray:
        """Per visit, its service and the path from the visit before in its trip."""
        starts_trip = np.roll(self.tip >= 0, 1)
        return instance.tasks.service[self.choice, self.day] + np.where(starts_trip, 0, self.link)

    def figures(self, instance: Instance, sites: Sites) -> Figures:
        arc, last = location_arcs(instance)[self.location], np.flatnonzero(self.tip >= 0)
        tip, ends, first = self.tip[last], self.ends[last], np.append(0, last + 1)[:-1]
        origin, drive = np.roll(np.where(ends, 0, tip + 1), 1), self.link.astype(np.int64)
        to_tip, homeward = np.zeros((2, len(last)), np.int64)
        for kind, costs in enumerate(sites):
            own = self.kind[last] == kind
            drive[first[own]] = costs.outward[origin[own], arc[first[own]]]
            to_tip[own], homeward[own] = costs.to_tip[tip[own], arc[last[own]]], costs.homeward[tip[own]]
        return Figures(
            instance,
            trip=self.trip,
            drive=drive,
            service=instance.tasks.service[self.choice, self.day],
            loads=all_loads(instance, self.choice, self.day),
            hours=hours_of(instance, self.location >> 1, self.day),
            round=np.cumsum(ends) - ends,
            tip=tip,
            to_tip=to_tip - np.array([each.cost for each in instance.tips])[tip],
            kind=self.kind[self.ends],
            homeward=homeward[ends],
        )

    def excess(self, instance: Instance, sites: Sites) -> FloatArray:
        """Per round, as in `Figures`."""
        return self.figures(instance, sites).excess

    def room(self, instance: Instance, sites: Sites) -> FloatArray:
        """Per round, the share that is left of its shift or of its trips' payloads, whichever is less."""
        figures = self.figures(instance, sites)
        by_time, by_load = figures.time / figures.kinds["shift"], self.payloads(instance) / self.trip_counts()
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
    cost: float
    """The sum of its rounds' prices."""
    preference: float = 0.0
    """The preferences for zones, balance and days."""
    overload: int = 0
    overtime: int = 0

    @classmethod
    def of(cls, instance: Instance, sites: Sites, routes: Routes) -> Self:
        return cls.measured(routes, routes.figures(instance, sites))

    @classmethod
    def measured(cls, routes: Routes, figures: Figures) -> Self:
        """Only annealing prices the preferences, so any annealed candidate ranks before this one."""
        preference = np.inf if has_preferences(figures.instance) else 0.0
        overload = int(np.ceil(figures.overloads * figures.kinds["payload"] * (1 - 1e-12)).sum())
        overtime = int((figures.overtime + figures.late).sum())
        cost = figures.prices @ kinds_of(figures.instance).recurs.sum(axis=0)[routes.day[routes.ends]]
        return cls(routes, float(cost), preference, overload, overtime)

    @property
    def feasible(self) -> bool:
        return not (self.overload or self.overtime)

    @property
    def value(self) -> float:
        return self.cost + self.preference

    def rank(self, instance: Instance) -> tuple[int, int, float, float]:
        """`objective` in its parts, since the preferences are no whole numbers; then the bare cost."""
        too_many, trucks, price = kinds_of(instance).rank(self.routes.trucks(instance))
        return too_many, trucks, self.value + price, self.cost + price

    def stated(self, instance: Instance) -> tuple[int, int]:
        """Its trucks and its cost, as a `Solution` has them."""
        return int(self.routes.trucks(instance).sum()), round(
            self.rank(instance)[-1] * kinds_of(instance).unit
        )


def has_preferences(instance: Instance) -> bool:
    return instance.zones is not None or bool(instance.tasks.choice_cost.any())
