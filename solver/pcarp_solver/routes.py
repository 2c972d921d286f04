"""Routes as a table of visits, the form in which the stages of a search hand them on."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from pcarp_solver.arrays import BoolArray, FloatArray, IntArray, IntMatrix, owners, run_numbers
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
    """A table with a row for each visit. A round's rows are together, in driving order. Days count from 0."""

    location: IntArray
    choice: IntArray
    day: IntArray
    link: IntArray
    """The cost of the path from the previous visit. It has no meaning at the start of a trip."""
    tip: IntArray
    """Where the trip unloads after this visit, or -1 if it goes on."""
    ends: BoolArray
    """Whether the round ends after this visit."""
    truck: IntArray
    """The number of the round's truck; 0 while it has none."""
    kind: IntArray
    """The kind of the round's truck."""

    @classmethod
    def of(cls, chromosome: Chromosome, cuts: Split) -> Self:
        """Return the routes of a chromosome and its cuts. Annealing fills in the links, which start at 0."""
        days = owners(chromosome.first)
        choices = chromosome.choice[chromosome.locations >> 1]
        zeros = np.zeros_like(days)
        return cls(chromosome.locations, choices, days, zeros, cuts.tip, cuts.ends, zeros, zeros)

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        """Concatenate several tables of routes."""
        return cls._make(np.concatenate(column) for column in zip(*parts, strict=True))

    def rows(self, which: IntArray | BoolArray) -> Self:
        """Return the selected rows as they are."""
        return type(self)._make(column[which] for column in self)

    def only(self, kept: BoolArray) -> Self:
        """Drop visits, and end each trip and round at its last `kept` one. The links are then stale."""
        trip, tips = self.trip[kept], self.tip[self.tip >= 0]
        tip = np.where(np.diff(trip, append=-1) != 0, tips[trip], -1)
        ends = np.diff(self.round[kept], append=-1) != 0
        return self.rows(kept)._replace(tip=tip, ends=ends)

    @property
    def task(self) -> IntArray:
        """The task of each visit."""
        return self.location >> 1

    @property
    def round(self) -> IntArray:
        """The round of each visit, counted from 0."""
        return run_numbers(self.ends)

    @property
    def trip(self) -> IntArray:
        """The trip of each visit, counted from 0 through all rounds."""
        return run_numbers(self.tip >= 0)

    def fleet(self, instance: Instance) -> IntMatrix:
        """Return the number of rounds on each day, for each kind of truck."""
        return fleet_of(instance, self.day[self.ends], self.kind[self.ends])

    def trucks(self, instance: Instance) -> IntArray:
        """Return the trucks of each kind that the routes need."""
        return kinds_of(instance).trucks(self.fleet(instance))

    def streams(self, instance: Instance) -> IntArray:
        """Return the stream of each round."""
        return np.asarray(streams_of(instance)[self.task[self.ends]])

    def each_round(self) -> list[Self]:
        """Return a table of its own for each round."""
        ends = np.flatnonzero(self.ends) + 1
        return [self.rows(np.arange(start, end)) for start, end in pairwise([0, *ends])]

    def choices(self, instance: Instance) -> IntArray:
        """Return the choice of each task, or 0 for a task that has no visit here."""
        choice = np.zeros(len(instance.tasks), np.int64)
        choice[self.task] = self.choice
        return choice

    def trip_counts(self) -> IntArray:
        """Return the number of trips in each round."""
        return np.bincount(self.round[self.tip >= 0])

    def payloads(self, instance: Instance) -> FloatArray:
        """Return all that each round collects, as a multiple of its payload."""
        payload = kinds_of(instance).table["payload"][self.kind[self.ends]]
        return np.asarray(np.bincount(self.round, self.demand(instance)) / payload)

    def demand(self, instance: Instance) -> IntArray:
        """Return the `bulk` of each visit on its round's truck."""
        return bulk(instance, self.kind, self.choice, self.day)

    def work(self, instance: Instance) -> IntArray:
        """Return the cost of each visit's service, plus the path from the previous visit of its trip."""
        starts_trip = np.roll(self.tip >= 0, 1)
        return instance.tasks.service[self.choice, self.day] + np.where(starts_trip, 0, self.link)

    def figures(self, instance: Instance, sites: Sites) -> Figures:
        """Return the figures of the rounds. The links must be up to date."""
        arc, drive = location_arcs(instance)[self.location], self.link.astype(np.int64)
        # From here on, the arrays have one value for each trip.
        last = np.flatnonzero(self.tip >= 0)
        first = np.append(0, last + 1)[:-1]
        tip, ends = self.tip[last], self.ends[last]
        origin = np.roll(np.where(ends, 0, tip + 1), 1)  # This is a row of `SiteCosts.outward`.
        to_tip, homeward = np.zeros((2, len(last)), np.int64)
        for kind, costs in enumerate(sites):
            own = self.kind[last] == kind
            drive[first[own]] = costs.outward[origin[own], arc[first[own]]]
            to_tip[own] = costs.to_tip[tip[own], arc[last[own]]]
            homeward[own] = costs.homeward[tip[own]]
        return Figures(
            instance,
            trip=self.trip,
            drive=drive,
            service=instance.tasks.service[self.choice, self.day],
            loads=all_loads(instance, self.choice, self.day),
            hours=hours_of(instance, self.task, self.day),
            round=run_numbers(ends),
            tip=tip,
            to_tip=to_tip - np.array([each.cost for each in instance.tips])[tip],
            day=self.day[self.ends],
            kind=self.kind[self.ends],
            homeward=homeward[ends],
        )

    def excess(self, instance: Instance, sites: Sites) -> FloatArray:
        """Return the size of each round's violations, as `Figures.excess` defines it."""
        return self.figures(instance, sites).excess

    def room(self, instance: Instance, sites: Sites) -> FloatArray:
        """Return the unused fraction of each round's shift or of its trips' payloads, whichever is less."""
        figures = self.figures(instance, sites)
        by_time, by_load = figures.time / figures.kinds["shift"], self.payloads(instance) / self.trip_counts()
        return np.asarray(np.maximum(1 - np.maximum(by_time, by_load), 0))

    def to_rounds(self, instance: Instance, names: IntArray | None = None) -> tuple[Round, ...]:
        """Return the rounds in day order. With `names`, task `t` is renumbered as `names[t]`."""
        tasks = self.task if names is None else names[self.task]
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
    """A candidate solution is some routes with their cost and their violations, if any."""

    routes: Routes
    cost: float
    """The sum of its rounds' prices."""
    preference: float = 0.0
    """The penalties for zones, balance and days. They are not part of the cost."""
    overload: int = 0
    overtime: int = 0

    @classmethod
    def of(cls, instance: Instance, sites: Sites, routes: Routes) -> Self:
        """Work out the cost and the violations of some routes."""
        return cls.measured(routes, routes.figures(instance, sites))

    @classmethod
    def measured(cls, routes: Routes, figures: Figures) -> Self:
        """Return the candidate for routes whose figures are known.

        Only annealing prices the preferences, so any annealed candidate ranks before this one.
        """
        preference = np.inf if has_preferences(figures.instance) else 0.0
        overload = int(np.ceil(figures.overloads * figures.kinds["payload"] * (1 - 1e-12)).sum())
        overtime = int((figures.overtime + figures.late).sum())
        repeats_of_day = kinds_of(figures.instance).recurs.sum(axis=0)
        cost = figures.prices @ repeats_of_day[routes.day[routes.ends]]
        return cls(routes, float(cost), preference, overload, overtime)

    @property
    def feasible(self) -> bool:
        """Whether no load or time exceeds its limit."""
        return not (self.overload or self.overtime)

    @property
    def value(self) -> float:
        """The cost plus the preferences, which is what annealing minimises."""
        return self.cost + self.preference

    def rank(self, instance: Instance) -> tuple[int, int, float, float]:
        """Return a key that sorts better candidates first.

        It holds the trucks beyond the limits, the trucks that count, the value, and the cost. Unlike
        `objective`, it is a tuple, since the preferences are not whole numbers.
        """
        excess, trucks, price = kinds_of(instance).rank(self.routes.trucks(instance))
        return excess, trucks, self.value + price, self.cost + price

    def stated(self, instance: Instance) -> tuple[int, int]:
        """Return the number of trucks and the cost, as a `Solution` reports them."""
        *_, cost = self.rank(instance)
        return int(self.routes.trucks(instance).sum()), round(cost * kinds_of(instance).unit)


def has_preferences(instance: Instance) -> bool:
    """Tell whether the instance has zones, or penalties on any day combination."""
    return instance.zones is not None or bool(instance.tasks.choice_cost.any())
