"""The local search keeps its figures by differences. They must equal figures worked out afresh."""

from dataclasses import replace

import numpy as np
import pytest

from pcarp_solver import Zones, evaluate
from pcarp_solver.flat_instance import location_arcs
from pcarp_solver.genetic.chromosome import random_chromosome
from pcarp_solver.genetic.split import split
from pcarp_solver.paths.dijkstra import gap_matrix
from pcarp_solver.paths.nearest_tasks import nearest_tasks
from pcarp_solver.paths.turn_graph import turn_graph
from pcarp_solver.routes import Routes
from pcarp_solver.search.annealing.annealer import Annealer, Cooling
from pcarp_solver.search.annealing.neighbours import Neighbourhood
from pcarp_solver.search.geometry import adjacent_tasks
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


def annealed(instance, seed, moves):
    graph, arcs = turn_graph(instance.network), location_arcs(instance)
    nearest = nearest_tasks(graph, arcs[: 2 * len(instance.tasks)], 32)
    neighbours = Neighbourhood.of(instance, gap_matrix(graph, arcs), adjacent_tasks(instance), nearest)
    chromosome = random_chromosome(neighbours.flat, np.random.default_rng(seed))
    routes = Routes.of(chromosome, split(neighbours.flat, chromosome))
    tuning = Tuning.of(instance, routes)
    fleet = np.full(instance.days, routes.fleet(instance).max())[:, None]
    annealer = Annealer(neighbours, routes, fleet, tuning, tuning.penalties, seed)
    return tuning, annealer.run(Cooling(4 * tuning.hot, tuning.hot, moves), stopped=bool)


def rounds_of(instance, candidate):
    return candidate.routes.to_rounds(instance, np.arange(len(instance.tasks)))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kind", KINDS)
def test_running_figures_equal_a_fresh_evaluation(kind, seed):
    instance = random_instance(seed, **KINDS[kind])
    _, outcome = annealed(instance, seed, moves=5000)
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
    tuning, outcome = annealed(instance, 2, moves=5000)
    routes, adjacent = outcome.current.routes, adjacent_tasks(instance)
    task, round_ = routes.location >> 1, routes.round
    expected = tasks.choice_cost[np.unique(routes.choice)].sum()
    for visit in range(len(task)):
        others = np.isin(task, adjacent[task[visit]])
        expected += tuning.day_weight * np.sum(routes.day[others] != routes.day[visit]) / 2
        expected += tuning.round_weight * np.sum(round_[others] != round_[visit]) / 2
    assert outcome.current.preference == pytest.approx(expected)
