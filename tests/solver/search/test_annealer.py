"""The local search keeps its figures by differences. They must equal figures worked out afresh."""

from dataclasses import replace

import numpy as np
import pytest

from pcarp_solver import Zones, evaluate
from pcarp_solver.flat_instance import stop_arcs
from pcarp_solver.genetic.chromosome import random_chromosome
from pcarp_solver.genetic.split import split
from pcarp_solver.paths.dijkstra import TurnGraph, gap_matrix
from pcarp_solver.search.annealing.annealer import Annealer, Spell
from pcarp_solver.search.annealing.neighbours import Terrain
from pcarp_solver.search.districts import adjacent_tasks
from pcarp_solver.search.routes import Week
from pcarp_solver.search.tuning import Tuning
from tests.support.random_instances import random_instance

KINDS = {
    "one day": {"tasks": 20},
    "periodic": {"tasks": 15, "days": 4},
    "groups": {"tasks": 18, "days": 3, "groups": True},
    "tips": {"tasks": 25, "days": 2, "tips": 3, "shift": 160, "max_trips": None, "round_cost": 7},
    "two trips": {"tasks": 25, "tips": 1, "shift": 140, "max_trips": 2},
    "long rounds": {"tasks": 500, "days": 2, "tips": 2, "shift": 900, "max_trips": None, "groups": True},
}


def annealed(instance, seed, steps):
    terrain = Terrain.of(
        instance, gap_matrix(TurnGraph.of(instance.network), stop_arcs(instance)), adjacent_tasks(instance)
    )
    chromosome = random_chromosome(terrain.problem, np.random.default_rng(seed))
    week = Week.of(chromosome, split(terrain.problem, chromosome))
    tuning = Tuning.of(instance, week)
    fleet = np.full(instance.days, week.fleet(instance.days).max())
    annealer = Annealer(terrain, week, fleet, tuning, tuning.prices, seed)
    return tuning, annealer.run(Spell(4 * tuning.hot, tuning.hot, steps), stopped=bool)


def rounds_of(instance, costed):
    return costed.week.to_rounds(instance, np.arange(len(instance.tasks)))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kind", KINDS)
def test_running_figures_equal_a_fresh_evaluation(kind, seed):
    instance = random_instance(seed, **KINDS[kind])
    _, outcome = annealed(instance, seed, steps=5000)
    fresh = evaluate(instance, rounds_of(instance, outcome.current))
    assert outcome.current.cost == fresh.cost
    assert outcome.current.overload == sum(max(0, load - instance.payload) for load in fresh.trip_loads)
    assert outcome.current.overtime == sum(max(0, c - (instance.shift or c)) for c in fresh.round_costs)
    best = evaluate(instance, rounds_of(instance, outcome.best))
    assert (best.faults, best.cost) == ((), outcome.best.cost)


@pytest.mark.parametrize("kind", ["periodic", "groups", "long rounds"])
def test_running_steering_equals_a_count_of_ragged_pairs(kind):
    instance, rng = random_instance(2, **KINDS[kind]), np.random.default_rng(2)
    tasks = replace(instance.tasks, choice_cost=rng.integers(9, size=len(instance.tasks.choice_cost)))
    instance = replace(instance, tasks=tasks, zones=Zones(rng.random((len(tasks), 2))))
    tuning, outcome = annealed(instance, 2, steps=5000)
    week, adjacent = outcome.current.week, adjacent_tasks(instance)
    task, round_ = week.stop >> 1, week.round
    expected = tasks.choice_cost[np.unique(week.choice)].sum()
    for visit in range(len(task)):
        others = np.isin(task, adjacent[task[visit]])
        expected += tuning.day_weight * np.sum(week.day[others] != week.day[visit]) / 2
        expected += tuning.round_weight * np.sum(round_[others] != round_[visit]) / 2
    assert outcome.current.steer == pytest.approx(expected)
