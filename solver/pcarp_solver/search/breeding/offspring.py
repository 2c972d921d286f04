"""New members of a population, before they are annealed: children by ELOX and SPLIT, and mutants."""

from dataclasses import dataclass

import numpy as np

from pcarp_solver.arrays import BoolArray, FloatArray, IntArray
from pcarp_solver.flat_instance import FlatInstance
from pcarp_solver.genetic.chromosome import Chromosome
from pcarp_solver.genetic.elox import elox
from pcarp_solver.genetic.split import split_within
from pcarp_solver.model.choices import choice_owners, days_served
from pcarp_solver.model.instance import Instance
from pcarp_solver.model.kinds import bulk, kinds_of, streams_of
from pcarp_solver.routes import Routes
from pcarp_solver.search.annealing.neighbours import Neighbourhood
from pcarp_solver.search.decomposition.subproblem import Subproblem
from pcarp_solver.search.reference import breaks_pin
from pcarp_solver.search.trips import fewer_trips
from pcarp_solver.search.trucks import assign_numbers

SHIFT_TOLERANCE = 1.02
"""SPLIT may fill a child's rounds to this many shifts, which annealing then takes back."""
MOST_OVERFILL = 1.4
"""A mutant's round makes a trip fewer only if its other trips then hold at most this many payloads."""


@dataclass(frozen=True, eq=False)
class Crossover:
    """ELOX and SPLIT for one subproblem. They know one stream and one kind of truck, so each has its turn."""

    subproblem: Subproblem
    neighbours: Neighbourhood

    def child(self, mother: Routes, father: Routes, rng: np.random.Generator) -> Routes:
        """Cross two parents. Each visit keeps the kind of truck that it has in the mother.

        Both parents list their rounds outwards from a random task. So the substring that ELOX keeps is whole
        trips of one neighbourhood, and the father's rounds elsewhere stay whole."""
        instance, points, reference = (
            self.subproblem.instance,
            self.subproblem.points,
            self.neighbours.reference,
        )
        remoteness = np.linalg.norm(points - points[rng.integers(len(points))], axis=1)
        mother, father = _outwards(mother, remoteness), _outwards(father, remoteness)
        label = streams_of(instance)[mother.task] * len(kinds_of(instance)) + mother.kind
        child = Routes.join([self._crossed(mother, father, label == each, rng) for each in np.unique(label)])
        if not self.subproblem.fleet[child.day].any(axis=1).all():
            return mother
        return mother if len(reference) and breaks_pin(child, reference).any() else child

    def _crossed(self, mother: Routes, father: Routes, inside: BoolArray, rng: np.random.Generator) -> Routes:
        """Cross the mother's visits of one stream and kind with the father's visits to the same tasks."""
        instance, own = self.subproblem.instance, mother.rows(inside)
        kind, choice = int(own.kind[0]), mother.choices(instance).astype(np.int32)
        # A group with a visit of another stream or kind keeps the mother's days.
        is_fixed = np.isin(instance.tasks.group, instance.tasks.group[mother.task[~inside]])
        first = _chromosome(instance, own, choice)
        second = _chromosome(instance, _same_visits(instance, father, own), choice)
        trip_ends = np.flatnonzero(own.tip >= 0) + 1
        start = int(first.first[rng.choice(np.unique(own.day))])
        cuts = trip_ends[trip_ends > start]
        end = int(cuts[rng.integers(min(len(cuts), 1 + len(trip_ends) // 2))])
        child = elox(self._with_days_of(own, is_fixed), first, second, start, end)
        child.choice[is_fixed] = choice[is_fixed]
        most_rounds = int(max(1, self.subproblem.fleet[:, kind].max()))
        if not inside.all():
            most_rounds = int(own.fleet(instance).max())
        routes = Routes.of(child, split_within(self._as_seen_by(own), child, most_rounds))
        routes = routes._replace(kind=routes.kind + kind)
        if len(self.neighbours.reference):
            return assign_numbers(instance, routes, self.neighbours.reference, like=own)
        return routes

    def _with_days_of(self, routes: Routes, is_fixed: BoolArray) -> FlatInstance:
        """Return the instance in which the fixed tasks have no other days than in these routes."""
        flat, tasks = self.neighbours.flat, self.subproblem.instance.tasks
        days, owner = days_served(tasks, routes.task, routes.day + 1), choice_owners(tasks)
        return flat._replace(
            choice_days=np.where(is_fixed[owner], days[owner], flat.choice_days),
            sibling=np.where(is_fixed, np.arange(len(tasks)), flat.sibling).astype(np.int32),
        )

    def _as_seen_by(self, routes: Routes) -> FlatInstance:
        """Return the instance with the paths, depot, tips and limits of these routes' kind and stream."""
        flat, instance, kind = self.neighbours.flat, self.subproblem.instance, int(routes.kind[0])
        kinds, stream = kinds_of(instance), streams_of(instance)[routes.task[0]]
        truck, row, column = kinds.table[kind], flat.row.copy(), flat.column.copy()
        row[flat.depot], column[flat.depot] = (
            row[flat.depot + truck["site"]],
            column[flat.depot + truck["site"]],
        )
        row += int(truck["network"]) * (len(flat.gaps) // len(kinds.networks))
        return flat._replace(
            row=row,
            column=column,
            demand=np.array(
                bulk(instance, kind, slice(None)).clip(max=truck["payload"]), np.int32, order="C"
            ),
            tip_cost=np.array(self.neighbours.rules.tipping[kind, stream], np.int64),
            payload=int(truck["payload"]),
            shift=int(truck["shift"] * SHIFT_TOLERANCE),
            max_trips=int(min(truck["max_trips"], len(instance.tasks))),
            round_cost=int(truck["round_cost"]),
        )


def mutant(instance: Instance, parent: Routes, rng: np.random.Generator) -> Routes:
    """Let a round that could nearly do without a trip make one fewer. No small move could do that."""
    round_, trips, loads = parent.round, parent.trip_counts(), parent.payloads(instance)
    overfill = np.where(trips > 1, loads / np.maximum(trips - 1, 1), np.inf)
    chosen = (overfill + (MOST_OVERFILL - 1) * rng.random(len(trips))).argmin()
    if overfill[chosen] > MOST_OVERFILL:
        return parent
    recut = fewer_trips(instance, parent.rows(round_ == chosen), overfill[chosen] + 1e-3)
    return Routes.join([recut, parent.rows(round_ != chosen)])


def _outwards(routes: Routes, remoteness: FloatArray) -> Routes:
    """Sort rounds by their day, and then by the mean remoteness of their tasks."""
    round_ = routes.round
    distance = np.bincount(round_, remoteness[routes.task]) / np.bincount(round_)
    return routes.rows(np.lexsort((round_, distance[round_], routes.day)))


def _same_visits(instance: Instance, father: Routes, own: Routes) -> Routes:
    """Return as many of the father's visits to each task as `own` has, those with the same kind first.

    A visit with another kind takes its direction from `own`, since this kind may lack the other."""
    task, is_other = father.task, father.kind != own.kind[0]
    order = np.lexsort((is_other, task))
    place = np.empty(len(task), np.int64)
    place[order] = np.arange(len(task)) - np.searchsorted(task[order], task[order])
    location = np.zeros(len(instance.tasks), np.int64)
    location[own.task] = own.location
    visits = np.bincount(own.task, minlength=len(instance.tasks))
    return father._replace(location=np.where(is_other, location[task], father.location)).rows(
        place < visits[task]
    )


def _chromosome(instance: Instance, routes: Routes, choice: IntArray) -> Chromosome:
    """Return routes as the paper's chromosome, which has no trip ends."""
    first = np.searchsorted(routes.day, np.arange(instance.days + 1)).astype(np.int32)
    return Chromosome(routes.location.astype(np.int32), first, choice)
