from collections import Counter

import numpy as np
import pytest

from pcarp_solver.genetic.population import Population
from pcarp_solver.model.objective import M, objective


def filled(values, capacity, seed=0):
    population = Population(capacity, np.random.default_rng(seed))
    for value in values:
        population.add(f"costs {value}", value)
    return population


def test_a_duplicate_cost_is_rejected():
    population = filled([5, 3], capacity=4)
    assert not population.add("a clone", 3)
    assert list(population) == ["costs 3", "costs 5"]


@pytest.mark.parametrize("newcomer", [-1, 25, 99])
def test_a_newcomer_replaces_any_member_above_the_median_and_no_other(newcomer):
    before, dropped = [30, 0, 50, 10, 40, 20], set()
    for seed in range(40):
        population = filled([*before, newcomer], capacity=6, seed=seed)
        costs = [int(member.removeprefix("costs ")) for member in population]
        assert costs == sorted(costs)
        assert newcomer in costs
        dropped |= set(before) - set(costs)
    assert dropped == {30, 40, 50}


def test_a_population_of_one_keeps_the_best():
    assert list(filled([5, 7, 2, 3], capacity=1)) == ["costs 2"]


def test_a_binary_tournament_picks_the_better_of_two():
    population = filled(range(4), capacity=4)
    picks = Counter(population.select() for _ in range(8000))
    assert [picks[member] / 8000 for member in population] == pytest.approx(
        [7 / 16, 5 / 16, 3 / 16, 1 / 16], abs=0.02
    )


def test_f1_counts_every_truck_and_f2_those_beyond_the_fleet():
    assert [objective(3, 700, fleet) for fleet in (0, 2, 3, 9)] == [3 * M + 700, M + 700, 700, 700]
