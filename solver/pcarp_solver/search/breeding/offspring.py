"""New members before they are annealed: children by ELOX and SPLIT, and mutants."""

from dataclasses import dataclass

import numpy as np

from pcarp_solver.arrays import FloatArray, IntArray, IntMatrix
from pcarp_solver.genetic.chromosome import Chromosome
from pcarp_solver.genetic.elox import elox
from pcarp_solver.genetic.split import split_within
from pcarp_solver.model.instance import Instance
from pcarp_solver.model.kinds import is_mixed
from pcarp_solver.routes import Routes
from pcarp_solver.search.annealing.neighbours import Neighbourhood
from pcarp_solver.search.habits import numbered, off_their_pins
from pcarp_solver.search.params import POPULATION
from pcarp_solver.search.recut import fewer_trips


@dataclass(frozen=True, eq=False)
class Habitat:
    """What a population's members have in common: a whole instance or one district, and its fleet."""

    instance: Instance
    neighbours: Neighbourhood
    points: FloatArray
    fleet: IntMatrix

    @property
    def has_habits(self) -> bool:
        return len(self.neighbours.habits) > 0

    def child(self, mother: Routes, father: Routes, rng: np.random.Generator) -> Routes:
        """ELOX keeps a substring of the mother. Both parents list their rounds outwards from a random task,
        so that substring is whole trips of one quarter, and the father's rounds elsewhere stay whole."""
        flat = self.neighbours.flat
        remoteness = np.linalg.norm(self.points - self.points[rng.integers(len(self.points))], axis=1)
        if is_mixed(self.instance):
            return mother if self.has_habits else self._with_rounds_of(mother, father, remoteness, rng)
        (first, ends), (second, _) = (self._chromosome(parent, remoteness) for parent in (mother, father))
        day = int(rng.choice(np.flatnonzero(np.diff(first.first))))
        cuts = ends[ends > first.first[day]]
        end = cuts[rng.integers(min(len(cuts), 1 + len(ends) // 2))]
        child = elox(flat, first, second, int(first.first[day]), int(end))
        if np.diff(child.first)[self.fleet[:, 0] == 0].any():
            return mother
        lenient = flat._replace(shift=int(flat.shift * POPULATION.split_leeway))
        routes = Routes.of(child, split_within(lenient, child, int(self.fleet.max())))
        if not self.has_habits:
            return routes
        routes = numbered(self.instance, routes, self.neighbours.habits, like=mother)
        fits = (routes.fleet(self.instance) <= self.fleet).all()
        return routes if fits and not off_their_pins(routes, self.neighbours.habits).any() else mother

    def _with_rounds_of(
        self, mother: Routes, father: Routes, remoteness: FloatArray, rng: np.random.Generator
    ) -> Routes:
        """SPLIT knows one truck and one stream. So here the mother's rounds of a quarter pass on whole, with
        their trucks, and the father's keep what is left."""
        tasks, task, round_ = self.instance.tasks, mother.location >> 1, mother.round
        distance = np.bincount(round_, remoteness[task]) / np.bincount(round_)
        taken = np.isin(round_, np.argsort(distance)[: 1 + rng.integers(max(1, len(distance) // 2))])
        moved = tasks.group[mother.choices(self.instance) != father.choices(self.instance)]
        # A group that the parents have on different days must come whole from one of them.
        taken &= ~np.isin(tasks.group[task], np.intersect1d(moved, tasks.group[task[~taken]]))
        whole = np.isin(tasks.group[father.location >> 1], np.intersect1d(moved, tasks.group[task[taken]]))
        visits = [(each.location >> 1) * self.instance.days + each.day for each in (mother, father)]
        return Routes.join([mother.only(taken), father.only(~whole & ~np.isin(visits[1], visits[0][taken]))])

    def mutant(self, parent: Routes, rng: np.random.Generator) -> Routes:
        """One of the rounds that could best do without a trip makes one fewer, which overloads its others."""
        round_, trips, loads = parent.round, parent.trip_counts(), parent.payloads(self.instance)
        overfill = np.where(trips > 1, loads / np.maximum(trips - 1, 1), np.inf)
        chosen = (overfill + (POPULATION.most_overfill - 1) * rng.random(len(trips))).argmin()
        if overfill[chosen] > POPULATION.most_overfill:
            return parent
        thrifty = fewer_trips(self.instance, parent.rows(round_ == chosen), overfill[chosen] + 1e-3)
        return Routes.join([thrifty, parent.rows(round_ != chosen)])

    def _chromosome(self, routes: Routes, remoteness: FloatArray) -> tuple[Chromosome, IntArray]:
        """Also where each trip ends in it."""
        round_ = routes.round
        distance = np.bincount(round_, remoteness[routes.location >> 1]) / np.bincount(round_)
        routes = routes.rows(np.lexsort((round_, distance[round_], routes.day)))
        choice = routes.choices(self.instance).astype(np.int32)
        trip_ends = np.flatnonzero(routes.tip >= 0) + 1
        first = np.searchsorted(routes.day, np.arange(self.instance.days + 1)).astype(np.int32)
        return Chromosome(routes.location.astype(np.int32), first, choice), trip_ends
