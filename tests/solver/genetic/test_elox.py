from itertools import combinations, pairwise

import numpy as np
import pytest

from pcarp_solver import Calendar, InstanceBuilder, Task
from pcarp_solver.genetic.chromosome import Chromosome, random_chromosome
from pcarp_solver.genetic.elox import elox
from pcarp_solver.genetic.split import split, to_rounds
from tests.support.random_instances import plain_figures, problem_of, random_instance

MON, TUE, WED, THU = 1, 2, 3, 4
FIGURE_2 = [
    [(MON, WED, THU), (TUE, WED, THU)],
    [(MON, WED), (TUE, THU)],
    [(MON,), (THU,)],
    [(MON,)],
    [(MON,), (TUE,)],
    [(TUE, WED, THU), (MON, TUE, THU), (MON, TUE, WED)],
    [(TUE, THU), (MON, WED)],
    [(TUE,), (THU,)],
]


def parent(text):
    days = [[2 * (int(task) - 1) for task in day.split()] for day in text.split("|")]
    parts = np.concatenate(days), np.cumsum([0, *map(len, days)]), np.zeros(8)
    return Chromosome(*(part.astype(np.int32) for part in parts))


def test_figure_2_with_thursday_as_algorithm_1_gives_it():
    builder = InstanceBuilder(Calendar(4))
    for node, allowed in enumerate(FIGURE_2):
        builder.add_edge(node, node + 1, 1, Task(combinations=allowed))
    p1, p2 = parent("1 2 3 4 | 5 6 7 | 1 2 6 | 1 6 7 8"), parent("7 6 5 4 | 8 6 2 1 | 7 1 | 3 6 1 2")
    child = elox(problem_of(builder.build(0, 1)), p1, p2, 4, 8)
    # The figure prints Thursday as 7 3 1 2, but P2's Wednesday moves task 1 there before 3 is reached.
    expected = parent("6 4 | 5 6 7 8 2 1 | 1 6 | 7 1 3 2")
    assert (child.stops.tolist(), child.first.tolist()) == (expected.stops.tolist(), expected.first.tolist())


def lox(p1, p2, start, stop):
    """The listing of section 4.5."""
    child, j = [None] * len(p1), 0
    child[start:stop] = p1[start:stop]
    for element in p2:
        if element // 2 not in [kept // 2 for kept in p1[start:stop]]:
            j = stop if j == start else j
            child[j], j = element, j + 1
    return child


def test_with_one_day_elox_is_lox_with_the_copied_part_moved_to_the_front():
    problem, rng = problem_of(random_instance(0, tasks=9)), np.random.default_rng(0)
    for start, stop in combinations(range(10), 2):
        p1, p2 = random_chromosome(problem, rng), random_chromosome(problem, rng)
        expected = lox(p1.stops.tolist(), p2.stops.tolist(), start, stop)
        child = elox(problem, p1, p2, start, stop).stops.tolist()
        assert child == expected[start:stop] + expected[:start] + expected[stop:]


@pytest.mark.parametrize("groups", [False, True])
def test_every_child_has_valid_days_and_keeps_the_copied_part(groups):
    for seed in range(15):
        instance = random_instance(seed, tasks=11, days=5, groups=groups)
        problem, rng = problem_of(instance), np.random.default_rng(seed)
        child = random_chromosome(problem, rng)
        for _ in range(10):
            mother = random_chromosome(problem, rng)
            start, stop = sorted(rng.integers(len(mother.stops) + 1, size=2).tolist())
            child = elox(problem, mother, child, start, stop)
            cuts = split(problem, child)
            assert plain_figures(instance, to_rounds(instance, child, cuts)) == (cuts.vehicles, cuts.cost)
            for first, (low, high) in zip(child.first, pairwise(mother.first), strict=False):
                copied = mother.stops[max(low, start) : min(high, stop)].tolist()
                assert child.stops[first : first + len(copied)].tolist() == copied
