"""The genetic algorithm: the paper's population, ELOX and SPLIT, with an anneal as each child's local search."""

from collections.abc import Iterator

import numpy as np

from pcarp_solver.arrays import IntArray
from pcarp_solver.chromosome import Chromosome
from pcarp_solver.elox import elox
from pcarp_solver.memetic.annealer import Annealer, Outcome
from pcarp_solver.memetic.run import Run
from pcarp_solver.memetic.terrain import Terrain
from pcarp_solver.memetic.tuning import X, Prices, Tuning
from pcarp_solver.memetic.week import Costed, Week
from pcarp_solver.population import M, Population
from pcarp_solver.split import split_within


def population_size(run: Run, visits: int) -> int:
    """As many members as the budget can anneal well. Below three, one long anneal does better."""
    size = min(X.get("pop", 12), int(run.steps_until(1.0) / visits / X.get("per", 3000)))
    return size if size >= 3 else 1


def evolve(run: Run, terrain: Terrain, week: Week, fleet: IntArray, tuning: Tuning, size: int) -> Iterator[Costed]:
    """Found a population by annealing `week` again and again, then breed. Yields every new week."""
    budget, workers, prices = run.budget, run.workers, tuning.prices
    population: Population[Costed] = Population(size, run.rng)
    founding = (1 - budget.fraction) * X.get("found", 0.3) / np.ceil(size / workers)
    warm, born = tuning.hot * X.get("warm", 0.4), 0

    def educate(start: Week, seed: int, hot: float, until: float) -> Outcome:
        annealer = Annealer(terrain, start, fleet, tuning, prices, seed)
        return annealer.run(run.spell(hot, tuning.cold, until, 1 / workers), run.stopped)

    while (now := budget.fraction) < 1:
        if born < size:
            starts, hot, span = [week] * workers, tuning.hot, founding
        else:
            starts = [_child(run, terrain, population, fleet) for _ in range(workers)]
            hot, span = warm, founding * X.get("child", 0.25)
        until = 1.0 if now + 1.5 * span > 1 else now + span
        seeds = [run.seed() for _ in starts]
        outcomes = list(run.pool.map(educate, starts, seeds, [hot] * workers, [until] * workers))
        run.spend(sum(outcome.steps for outcome in outcomes))
        born, prices = born + workers, Prices.mean([prices, *(outcome.prices for outcome in outcomes)])
        if X.get("logg"): print(born, prices.load, outcomes[0].steps, outcomes[0].best and outcomes[0].best.cost, outcomes[0].current.cost, outcomes[0].current.overload, starts[0].ends.sum(), fleet.sum())
        for outcome in outcomes:
            member = outcome.best or outcome.current
            population.add(member, round(member.value) + M * min(member.overload + member.overtime, 1 << 16))
            yield member
        if until == 1:
            return


def _child(run: Run, terrain: Terrain, population: Population[Costed], fleet: IntArray) -> Week:
    """ELOX keeps a substring of the mother. Both parents list their rounds from the nearest to a random task
    outwards, so that substring is a district's whole rounds, and the father's rounds elsewhere stay whole."""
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
    stop = cuts[rng.integers(1 + min(len(cuts) - 1, int(len(ends) * X.get("take", 0.5))))]
    child = elox(problem, first, second, int(first.first[day]), int(stop))
    split = split_within(problem, child, len(child.stops) if X.get("plain", 0) else int(fleet.max()))
    days = np.repeat(np.arange(problem.days), np.diff(child.first))
    return Week(child.stops, child.choice[child.stops >> 1], days, np.zeros_like(days), split.tip, split.ends)


def _chromosome(run: Run, week: Week, remoteness: np.ndarray) -> tuple[Chromosome, IntArray]:
    """Also where each round ends in it."""
    round_ = week.round
    distance = np.bincount(round_, remoteness[week.stop >> 1]) / np.bincount(round_)
    week = week.rows(np.lexsort((round_, distance[round_], week.day)))
    choice = np.empty(len(remoteness), np.int32)
    choice[week.stop >> 1] = week.choice
    first = np.searchsorted(week.day, np.arange(run.instance.days + 1)).astype(np.int32)
    return Chromosome(week.stop.astype(np.int32), first, choice), np.flatnonzero(week.ends) + 1
