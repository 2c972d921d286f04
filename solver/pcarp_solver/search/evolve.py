"""The genetic algorithm: the paper's population, ELOX and SPLIT, with an anneal for each child."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from pcarp_solver.arrays import FloatArray, IntArray
from pcarp_solver.genetic.chromosome import Chromosome
from pcarp_solver.genetic.elox import elox
from pcarp_solver.genetic.population import M, Population
from pcarp_solver.genetic.split import split_within
from pcarp_solver.search.annealing.annealer import Annealer, Outcome
from pcarp_solver.search.annealing.neighbours import Terrain
from pcarp_solver.search.context import Run, Stage
from pcarp_solver.search.decomposition.parts import FEWEST_SHARED_VISITS, PART_VISITS
from pcarp_solver.search.recut import snug_fleet
from pcarp_solver.search.routes import Costed, Week
from pcarp_solver.search.tuning import Prices, Tuning

MOST_MEMBERS = 8
STEPS_PER_VISIT_AND_MEMBER = 4000
FOUNDING_SHARE = 0.35  # of the budget
CHILD_TIME, CHILD_HEAT = 0.25, 0.3  # beside a founder's


def population_size(run: Run, visits: int) -> int:
    """As many members as the budget can anneal well. Below three, or on a week large enough to be improved in
    parts, one long anneal does better."""
    size = int(min(MOST_MEMBERS, run.steps_until(1.0) / visits / STEPS_PER_VISIT_AND_MEMBER))
    if size >= 3 and visits < 1.5 * PART_VISITS:
        return max(size, run.workers)
    return run.workers if visits < FEWEST_SHARED_VISITS else 1


def evolve(
    run: Run, terrain: Terrain, week: Week, fleet: IntArray, tuning: Tuning, size: int
) -> Iterator[Costed]:
    """Found a population by annealing `week` again and again, then breed. Yields every new week."""
    workers, prices, snug = run.workers, tuning.prices, snug_fleet(run.instance, week, fleet)
    population: Population[Costed] = Population(size, run.rng)
    founding = (1 - run.budget.fraction) * FOUNDING_SHARE / math.ceil(size / workers)

    def educate(start: Week, seed: int, stage: Stage, prices: Prices) -> Outcome:
        spell = run.spell(stage, 1 / workers)
        return Annealer(terrain, start, snug if seed % 2 else fleet, tuning, prices, seed).run(
            spell, run.stopped
        )

    born, until = 0, 0.0
    while until < 1 and (now := run.budget.fraction) < 1:
        if born < size:
            starts, hot, span = [week] * workers, tuning.hot, founding
        else:
            starts = [_child(run, terrain, population, fleet) for _ in range(workers)]
            hot, span = max(tuning.hot * CHILD_HEAT, tuning.cold), founding * CHILD_TIME
        until = 1.0 if now + 1.5 * span > 1 else now + span
        stage = Stage(hot, tuning.cold, until)
        outcomes = run.side_by_side(partial(educate, start, run.seed(), stage, prices) for start in starts)
        born, prices = born + workers, Prices.mean([prices, *(outcome.prices for outcome in outcomes)])
        for outcome in outcomes:
            member = outcome.best or outcome.current
            population.add(member, round(member.value) + M * min(member.overload + member.overtime, 1 << 16))
            yield member


def _child(run: Run, terrain: Terrain, population: Population[Costed], fleet: IntArray) -> Week:
    """ELOX keeps a substring of the mother. Both parents list their rounds outwards from a random task, so
    that substring is a district's whole rounds, and the father's rounds elsewhere stay whole."""
    mother, father = population.select().week, population.select().week
    if not run.options.recombine:
        return mother
    for _ in range(4):
        father = population.select().week if father is mother else father
    problem, rng = terrain.problem, run.rng
    remoteness = np.linalg.norm(run.points - run.points[rng.integers(len(run.points))], axis=1)
    (first, ends), (second, _) = (_chromosome(run, parent, remoteness) for parent in (mother, father))
    day = int(rng.choice(np.flatnonzero(np.diff(first.first))))
    cuts = ends[ends > first.first[day]]
    stop = cuts[rng.integers(min(len(cuts), 1 + len(ends) // 2))]
    child = elox(problem, first, second, int(first.first[day]), int(stop))
    return Week.of(child, split_within(problem, child, int(fleet.max())))


def _chromosome(run: Run, week: Week, remoteness: FloatArray) -> tuple[Chromosome, IntArray]:
    """Also where each round ends in it."""
    round_ = week.round
    distance = np.bincount(round_, remoteness[week.stop >> 1]) / np.bincount(round_)
    week = week.rows(np.lexsort((round_, distance[round_], week.day)))
    choice = np.empty(len(remoteness), np.int32)
    choice[week.stop >> 1] = week.choice
    first = np.searchsorted(week.day, np.arange(run.instance.days + 1)).astype(np.int32)
    return Chromosome(week.stop.astype(np.int32), first, choice), np.flatnonzero(week.ends) + 1
