"""The paper's population (sections 4.4 and 4.6).

Its members have distinct costs, parents are chosen by binary tournament, and a child replaces a member above
the median. The rules work on a ranking, best first, so that kernels can apply them to arrays and `Population`
to lists.
"""

from collections.abc import Iterator
from typing import Generic, TypeAlias, TypeVar

import numpy as np

from pcarp_solver.arrays import IntArray
from pcarp_solver.jit import dual_kernel

Member = TypeVar("Member")
Ranked: TypeAlias = IntArray | list[int]


@dual_kernel
def tournament(size: int, rng: np.random.Generator) -> int:
    """Return the better of two ranks drawn at random."""
    return int(min(rng.random(), rng.random()) * size)


@dual_kernel
def admit(fitness: Ranked, slots: Ranked, size: int, value: int, rng: np.random.Generator) -> int:
    """Rank a newcomer among `size` members, and return the slot to store it in; -1 for a duplicate cost.

    In a full table it replaces a member drawn above the median. The best gives way only to a better one.
    """
    for rank in range(size):
        if fitness[rank] == value:
            return -1
    rank = size
    if size == len(fitness):
        rank = size - 1 - int(rng.random() * (size // 2))
        if rank == 0 and value > fitness[0]:
            return -1
    slot, last = slots[rank], min(size, len(fitness) - 1)
    while rank < last and fitness[rank + 1] < value:
        fitness[rank], slots[rank] = fitness[rank + 1], slots[rank + 1]
        rank += 1
    while rank > 0 and fitness[rank - 1] > value:
        fitness[rank], slots[rank] = fitness[rank - 1], slots[rank - 1]
        rank -= 1
    fitness[rank], slots[rank] = value, slot
    return slot


class Population(Generic[Member]):
    """A population holds at most `capacity` members, each with a distinct fitness. Lower is better."""

    def __init__(self, capacity: int, rng: np.random.Generator) -> None:
        self._rng = rng
        self._fitness = [0] * capacity
        self._slots = list(range(capacity))
        self._members: dict[int, Member] = {}

    def __len__(self) -> int:
        return len(self._members)

    def __iter__(self) -> Iterator[Member]:
        """Iterate over the members, best first."""
        return (self._members[slot] for slot in self._slots[: len(self)])

    def add(self, member: Member, fitness: int) -> bool:
        """Offer a member, and tell whether it was taken."""
        slot = admit(self._fitness, self._slots, len(self), fitness, self._rng)
        if slot >= 0:
            self._members[slot] = member
        return slot >= 0

    def select(self) -> Member:
        """Choose a parent by binary tournament."""
        return self._members[self._slots[tournament(len(self), self._rng)]]
