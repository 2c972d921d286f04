"""The genetic algorithm: the paper's population, ELOX and SPLIT, with an anneal for each new member."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

from pcarp_solver.genetic.population import Population
from pcarp_solver.routes import Candidate, Routes
from pcarp_solver.search.annealing.annealer import Annealer, Outcome
from pcarp_solver.search.breeding.offspring import Habitat
from pcarp_solver.search.pace import Pace, Stage
from pcarp_solver.search.params import POPULATION
from pcarp_solver.search.recut import snug_fleet
from pcarp_solver.search.tuning import Penalties, Tuning


@dataclass(frozen=True)
class Founding:
    """How a population is filled with mutants of its ancestor, before it breeds."""

    members: int
    share: float
    """Of the budget that is left."""
    least_heat: float
    """A mutant is heated to between this and all of the usual heat."""
    recombine: bool = True
    """Without it, a child is its mother annealed again."""
    start: Routes | None = None
    """Rough routes that are annealed in place of mutants, which gives members that differ more."""


def evolve(
    pace: Pace, habitat: Habitat, ancestor: Candidate, tuning: Tuning, founding: Founding
) -> Iterator[Candidate]:
    """Yields every new member, until the budget is spent."""
    workers, penalties, rng = pace.workers, tuning.penalties, pace.rng
    snug = (
        habitat.fleet if habitat.has_habits else snug_fleet(habitat.instance, ancestor.routes, habitat.fleet)
    )
    population: Population[Candidate] = Population(founding.members, rng)
    population.add(ancestor, ancestor.fitness)
    turn = (1 - pace.budget.fraction) * founding.share / math.ceil((founding.members - 1) / workers)

    def educate(start: Routes, seed: int, stage: Stage, penalties: Penalties) -> Outcome:
        cooling, fleet = pace.cooling(stage, 1 / workers), snug if seed % 2 else habitat.fleet
        return Annealer(habitat.neighbours, start, fleet, tuning, penalties, seed).run(cooling, pace.stopped)

    def mutant() -> Routes:
        if founding.start is not None:
            return founding.start
        best = next(iter(population)).routes
        return habitat.mutant(best, rng) if rng.random() < POPULATION.fewer_trips_share else best

    def child() -> Routes:
        mother, father = population.select().routes, population.select().routes
        for _ in range(4):
            father = population.select().routes if father is mother else father
        return habitat.child(mother, father, rng) if founding.recombine else mother

    born, until = 1, 0.0
    while until < 1 and (now := pace.budget.fraction) < 1 and not pace.stopped():
        if born < founding.members:
            conceive, heat, span = mutant, founding.least_heat ** rng.random(), turn
        else:
            conceive, heat, span = child, POPULATION.child_heat, turn * POPULATION.child_time
        until = 1.0 if now + span + turn * POPULATION.child_time / 2 > 1 else now + span
        stage = Stage(max(tuning.hot * heat, tuning.cold), tuning.cold, until)
        jobs = [partial(educate, conceive(), pace.seed(), stage, penalties) for _ in range(workers)]
        outcomes = pace.side_by_side(jobs)
        born += workers
        penalties = Penalties.mean([penalties, *(outcome.penalties for outcome in outcomes)])
        for outcome in outcomes:
            member = outcome.best or outcome.current
            population.add(member, member.fitness)
            yield member
