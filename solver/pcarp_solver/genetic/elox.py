"""ELOX, the paper's crossover (section 4.5, Algorithm 1)."""

import numpy as np

from pcarp_solver.arrays import IntArray
from pcarp_solver.flat_instance import FlatInstance
from pcarp_solver.genetic.chromosome import Chromosome
from pcarp_solver.jit import inner_kernel, kernel


@inner_kernel
def _choice_with(flat: FlatInstance, task: int, days: int) -> int:
    """Return the first choice of a task that includes these days, or -1."""
    for choice in range(flat.first_choice[task], flat.first_choice[task + 1]):
        if flat.choice_days[choice] & days == days:
            return choice
    return -1


@inner_kernel
def _day_for(flat: FlatInstance, task: int, day: int, done: int, committed: int) -> int:
    """Return the parent's day if it is `dayOK`, else the earliest that is, or -1 if the frequency is met."""
    open_days = 0
    for choice in range(flat.first_choice[task], flat.first_choice[task + 1]):
        if flat.choice_days[choice] & committed == committed:
            open_days |= flat.choice_days[choice] & ~done
    if open_days >> day & 1:
        return day
    for earliest in range(flat.days):
        if open_days >> earliest & 1:
            return earliest
    return -1


@inner_kernel
def _commit_group(flat: FlatInstance, committed: IntArray, task: int, day: int) -> None:
    """Commit every task of a group to a day."""
    while not committed[task] >> day & 1:
        committed[task] |= 1 << day
        task = flat.sibling[task]


@kernel
def elox(flat: FlatInstance, mother: Chromosome, father: Chromosome, start: int, end: int) -> Chromosome:
    """Return the child with `mother.locations[start:end]` on their days, and the rest in the father's order.

    A day that is given to one task commits its whole group, so a group ends on one combination.
    """
    size, tasks = len(mother.locations), len(mother.choice)
    done, committed = np.zeros(tasks, np.int64), np.zeros(tasks, np.int64)
    copies, copy_days = np.empty(size, np.int32), np.empty(size, np.int32)
    first = np.zeros(flat.days + 1, np.int32)
    copied = 0
    for parent, low, high in ((mother, start, end), (father, 0, size)):
        day = 0
        for at in range(low, high):
            while at >= parent.first[day + 1]:
                day += 1
            task = parent.locations[at] >> 1
            chosen = _day_for(flat, task, day, done[task], committed[task])
            if chosen >= 0:
                done[task] |= 1 << chosen
                _commit_group(flat, committed, task, chosen)
                copies[copied], copy_days[copied] = parent.locations[at], chosen
                copied += 1
                first[chosen] += 1

    child = Chromosome(np.empty(size, np.int32), first, np.empty(tasks, np.int32))
    # A counting sort by day: `first` holds each day's end, and falls to its start as the day fills.
    for day in range(flat.days):
        first[day + 1] += first[day]
    for index in range(size - 1, -1, -1):
        first[copy_days[index]] -= 1
        child.locations[first[copy_days[index]]] = copies[index]
    for task in range(tasks):
        child.choice[task] = _choice_with(flat, task, done[task])
    return child
