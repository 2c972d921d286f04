"""The paper's chromosome (section 4.2): each day's services in order, with no trip delimiters."""

from typing import NamedTuple

import numpy as np

from pcarp_solver.arrays import IntArray
from pcarp_solver.flat_instance import FlatInstance
from pcarp_solver.jit import inline_kernel


class Chromosome(NamedTuple):
    """Day `d`, counted from 0, serves `locations[first[d]:first[d + 1]]`. All arrays are int32."""

    locations: IntArray
    first: IntArray
    choice: IntArray
    """The choice of each task, as a row of the choice arrays."""


@inline_kernel
def demand_of(flat: FlatInstance, chromosome: Chromosome, location: int, day: int) -> int:
    """Return the demand of a location's task on a day, which is the paper's `amount`."""
    return int(flat.demand[chromosome.choice[location >> 1], day])


@inline_kernel
def service_of(flat: FlatInstance, chromosome: Chromosome, location: int, day: int) -> int:
    """Return the cost of serving a location's task on a day."""
    return int(flat.service[chromosome.choice[location >> 1], day])


def _from_sequence(flat: FlatInstance, locations: IntArray, choice: IntArray) -> Chromosome:
    """Return the chromosome that appends `locations`, one per task, to each day of that task's choice."""
    bits = flat.choice_days[choice[locations >> 1]]
    days = [locations[(bits >> day) & 1 == 1] for day in range(flat.days)]
    first = np.cumsum([0, *map(len, days)])
    return Chromosome(np.concatenate(days).astype(np.int32), first.astype(np.int32), choice.astype(np.int32))


def random_chromosome(flat: FlatInstance, rng: np.random.Generator) -> Chromosome:
    """Put the tasks in a random order and direction, each group on random days (section 4.4)."""
    count = len(flat.sibling)
    # Doubling the stride finds the first task of every cycle of siblings.
    leader, ahead = np.arange(count), flat.sibling
    for _ in range(count.bit_length()):
        leader, ahead = np.minimum(leader, leader[ahead]), ahead[ahead]
    choice = flat.first_choice[:-1] + rng.integers(np.diff(flat.first_choice))[leader]
    return _from_sequence(flat, 2 * rng.permutation(count) + rng.integers(2, size=count), choice)
