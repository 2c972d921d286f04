"""Questions about the choice arrays of `Tasks`, in which a *choice* is one task on one day combination."""

import numpy as np

from pcarp_solver.arrays import IntArray, IntMatrix
from pcarp_solver.model.instance import Instance, Tasks


def choice_owners(tasks: Tasks) -> IntArray:
    """Per choice, its task."""
    return np.repeat(np.arange(len(tasks)), np.diff(tasks.first_choice))


def group_leaders(tasks: Tasks) -> IntArray:
    """Per task, the first of its group."""
    _, first, label = np.unique(tasks.group, return_index=True, return_inverse=True)
    return first[label]


def working_days(instance: Instance) -> IntArray:
    """Per day, 1 if any task may be served on it."""
    return np.asarray(np.bitwise_or.reduce(instance.tasks.choice_days) >> np.arange(instance.days) & 1)


def days_served(tasks: Tasks, task: IntArray, day: IntArray) -> IntArray:
    """Per task, its days as bits, from a list of visits whose days count from 1."""
    bits = np.zeros(len(tasks), np.int64)
    np.bitwise_or.at(bits, task, np.int64(1) << (day.astype(np.int64) - 1))
    return bits


def choice_with(tasks: Tasks, days: IntArray) -> IntArray:
    """Per task, the first of its choices that has exactly these days (as bits), or -1."""
    owner = choice_owners(tasks)
    rows = np.flatnonzero(tasks.choice_days == days[owner])
    matched, first = np.unique(owner[rows], return_index=True)
    choice = np.full(len(tasks), -1)
    choice[matched] = rows[first]
    return choice


def either_way(arcs: IntMatrix) -> IntMatrix:
    """`Tasks.arcs`, with an arc-task's one arc in both columns."""
    return np.where(arcs < 0, arcs[:, :1], arcs)
