"""The paper's chromosome (section 4.2): each day's services in order, with no trip delimiters."""

from typing import NamedTuple

import numpy as np

from pcarp_solver.arrays import IntArray
from pcarp_solver.flat_instance import Problem
from pcarp_solver.jit import inline_kernel


class Chromosome(NamedTuple):
    """Day `d`, counted from 0, serves `stops[first[d]:first[d + 1]]`. All arrays are int32."""

    stops: IntArray
    first: IntArray
    choice: IntArray
    """Per task, its row of the choice arrays."""


@inline_kernel
def demand_of(problem: Problem, chromosome: Chromosome, stop: int, day: int) -> int:
    """The paper's `amount`."""
    return int(problem.demand[chromosome.choice[stop >> 1], day])


@inline_kernel
def service_of(problem: Problem, chromosome: Chromosome, stop: int, day: int) -> int:
    return int(problem.service[chromosome.choice[stop >> 1], day])


def arranged(problem: Problem, stops: IntArray, choice: IntArray) -> Chromosome:
    """The chromosome that appends `stops`, one per task, to each day of that task's choice."""
    bits = problem.choice_days[choice[stops >> 1]]
    days = [stops[bits >> day & 1 == 1] for day in range(problem.days)]
    first = np.cumsum([0, *map(len, days)])
    return Chromosome(np.concatenate(days).astype(np.int32), first.astype(np.int32), choice.astype(np.int32))


def random_chromosome(problem: Problem, rng: np.random.Generator) -> Chromosome:
    """Tasks in a random order and direction, each group on a random combination (section 4.4)."""
    count = len(problem.sibling)
    # Doubling the stride finds the least task of every ring of siblings.
    leader, ahead = np.arange(count), problem.sibling
    for _ in range(count.bit_length()):
        leader, ahead = np.minimum(leader, leader[ahead]), ahead[ahead]
    choice = problem.first_choice[:-1] + rng.integers(np.diff(problem.first_choice))[leader]
    return arranged(problem, 2 * rng.permutation(count) + rng.integers(2, size=count), choice)
