from itertools import combinations, pairwise

import numpy as np
import pytest

from pcarp_solver import Calendar, InstanceBuilder, Task
from pcarp_solver.genetic.chromosome import Chromosome, random_chromosome
from pcarp_solver.genetic.elox import elox
from pcarp_solver.genetic.split import split
from pcarp_solver.routes import Routes
from tests.support.random_instances import flat_of, plain_figures, random_instance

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
    child = elox(flat_of(builder.build(0, 1)), p1, p2, 4, 8)
    # The figure prints Thursday as 7 3 1 2, but P2's Wednesday moves task 1 there before 3 is reached.
    expected = parent("6 4 | 5 6 7 8 2 1 | 1 6 | 7 1 3 2")
    assert (child.locations.tolist(), child.first.tolist()) == (
        expected.locations.tolist(),
        expected.first.tolist(),
    )


def lox(p1, p2, start, end):
    """The listing of section 4.5."""
    child, j = [None] * len(p1), 0
    child[start:end] = p1[start:end]
    for element in p2:
        if element // 2 not in [kept // 2 for kept in p1[start:end]]:
            j = end if j == start else j
            child[j], j = element, j + 1
    return child


def test_with_one_day_elox_is_lox_with_the_copied_part_moved_to_the_front():
    flat, rng = flat_of(random_instance(0, tasks=9)), np.random.default_rng(0)
    for start, end in combinations(range(10), 2):
        p1, p2 = random_chromosome(flat, rng), random_chromosome(flat, rng)
        expected = lox(p1.locations.tolist(), p2.locations.tolist(), start, end)
        child = elox(flat, p1, p2, start, end).locations.tolist()
        assert child == expected[start:end] + expected[:start] + expected[end:]


@pytest.mark.parametrize("groups", [False, True])
def test_every_child_has_valid_days_and_keeps_the_copied_part(groups):
    for seed in range(15):
        instance = random_instance(seed, tasks=11, days=5, groups=groups)
        flat, rng = flat_of(instance), np.random.default_rng(seed)
        child = random_chromosome(flat, rng)
        for _ in range(10):
            mother = random_chromosome(flat, rng)
            start, end = sorted(rng.integers(len(mother.locations) + 1, size=2).tolist())
            child = elox(flat, mother, child, start, end)
            cuts = split(flat, child)
            assert plain_figures(instance, Routes.of(child, cuts).to_rounds(instance)) == (
                cuts.vehicles,
                cuts.cost,
            )
            for first, (low, high) in zip(child.first, pairwise(mother.first), strict=False):
                copied = mother.locations[max(low, start) : min(high, end)].tolist()
                assert child.locations[first : first + len(copied)].tolist() == copied
