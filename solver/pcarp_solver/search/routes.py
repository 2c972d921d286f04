"""Routes as a table of visits, the form in which the stages of the search hand them on."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from pcarp_solver.arrays import BoolArray, IntArray
from pcarp_solver.flat_instance import stop_arcs
from pcarp_solver.genetic.chromosome import Chromosome
from pcarp_solver.genetic.split import Split
from pcarp_solver.model.instance import Instance
from pcarp_solver.model.solution import Round, Service, Trip


class Week(NamedTuple):
    """One row per visit. A round's rows are together and in driving order; days count from 0."""

    stop: IntArray
    choice: IntArray
    day: IntArray
    link: IntArray
    """The path from the visit before; meaningless at the start of a trip."""
    tip: IntArray
    """Where the trip unloads after this visit, or -1 if it goes on."""
    ends: BoolArray
    """Whether the round ends after this visit."""

    @classmethod
    def of(cls, chromosome: Chromosome, cuts: Split) -> Self:
        """Its links are left at 0, for annealing to fill in."""
        stops, days = chromosome.stops, np.repeat(np.arange(len(cuts.day_rounds)), np.diff(chromosome.first))
        return cls(stops, chromosome.choice[stops >> 1], days, np.zeros_like(days), cuts.tip, cuts.ends)

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        columns: list[Any] = [np.concatenate(column) for column in zip(*parts, strict=True)]
        return cls(*columns)

    def rows(self, which: IntArray | BoolArray) -> Self:
        columns: list[Any] = [column[which] for column in self]
        return type(self)(*columns)

    @property
    def round(self) -> IntArray:
        return np.cumsum(self.ends) - self.ends

    @property
    def trip(self) -> IntArray:
        return np.cumsum(self.tip >= 0) - (self.tip >= 0)

    def fleet(self, days: int) -> IntArray:
        """The number of rounds on each day."""
        return np.bincount(self.day[self.ends], minlength=days)

    def to_rounds(self, instance: Instance, numbers: IntArray) -> tuple[Round, ...]:
        """The rounds in day order, with task `t` of the instance called `numbers[t]`."""
        services = list(
            map(Service, numbers[self.stop >> 1].tolist(), stop_arcs(instance)[self.stop].tolist())
        )
        rounds, trips, start = [], [], 0
        for at in np.flatnonzero(self.tip >= 0).tolist():
            trips.append(Trip(tuple(services[start : at + 1]), int(self.tip[at])))
            start = at + 1
            if self.ends[at]:
                rounds.append(Round(int(self.day[at]) + 1, tuple(trips)))
                trips = []
        return tuple(sorted(rounds, key=lambda round_: round_.day))


@dataclass(frozen=True, eq=False)
class Costed:
    """A week with its figures."""

    week: Week
    cost: int
    steer: float = 0.0
    """The preferences for zones, balance and days."""
    overload: int = 0
    overtime: int = 0

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        return cls(
            Week.join([part.week for part in parts]),
            sum(part.cost for part in parts),
            sum(part.steer for part in parts),
            sum(part.overload for part in parts),
            sum(part.overtime for part in parts),
        )

    @property
    def feasible(self) -> bool:
        return not (self.overload or self.overtime)

    @property
    def vehicles(self) -> int:
        return int(self.week.fleet(1).max())

    @property
    def value(self) -> float:
        return self.cost + self.steer
