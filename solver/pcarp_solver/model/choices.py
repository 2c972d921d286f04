"""Questions about the choice arrays of `Tasks`, in which a *choice* is one task on one day combination."""

from dataclasses import replace

import numpy as np

from pcarp_solver.arrays import IntArray, IntMatrix, bit_table, owners
from pcarp_solver.model.instance import Instance, Tasks


def choice_owners(tasks: Tasks) -> IntArray:
    """Per choice, its task."""
    return owners(tasks.first_choice)


def group_leaders(tasks: Tasks) -> IntArray:
    """Per task, the first of its group."""
    _, first, label = np.unique(tasks.group, return_index=True, return_inverse=True)
    return first[label]


def leading_choices(tasks: Tasks) -> IntArray:
    """Per choice, the same choice of the first task of the group."""
    offset = tasks.first_choice[group_leaders(tasks)].astype(np.int64) - tasks.first_choice[:-1]
    return np.asarray(np.arange(len(tasks.choice_days)) + offset[choice_owners(tasks)])


def working_days(instance: Instance) -> IntArray:
    """Per day, 1 if any task may be served on it."""
    return bit_table(np.bitwise_or.reduce(instance.tasks.choice_days), instance.days)


def days_served(tasks: Tasks, task: IntArray, day: IntArray) -> IntArray:
    """Per task, its days as bits, from a list of visits whose days count from 1."""
    bits = np.zeros(len(tasks), np.int64)
    np.bitwise_or.at(bits, task, np.int64(1) << (day.astype(np.int64) - 1))
    return bits


def choice_with(tasks: Tasks, days: IntArray) -> IntArray:
    """Per task, the first of its choices that has exactly these days (as bits), or -1.

    Those that suit all of its group come first."""
    owner = choice_owners(tasks)
    suits = tasks.choice_days == days[owner]
    rows = np.flatnonzero(suits)
    if tasks.stream is not None:
        leading = leading_choices(tasks)
        rows = rows[np.argsort(np.isin(leading[rows], leading[~suits]), kind="stable")]
    matched, first = np.unique(owner[rows], return_index=True)
    choice = np.full(len(tasks), -1)
    choice[matched] = rows[first]
    return choice


def choice_rows(tasks: Tasks, chosen: IntArray) -> tuple[IntArray, IntArray]:
    """The choices of some tasks, and where each task's begin among them."""
    counts = np.diff(tasks.first_choice)[chosen]
    first = np.append(0, np.cumsum(counts))
    return np.repeat(tasks.first_choice[chosen] - first[:-1], counts) + np.arange(first[-1]), first


def with_choices(tasks: Tasks, rows: IntArray, first: IntArray, chosen: IntArray | None = None) -> Tasks:
    """The `chosen` tasks, or all, with only some `rows` of the choice arrays.
    Each task's begin at `first`."""
    names = dict.fromkeys(("choice_days", "demand", "service", "choice_cost", "loads"), rows)
    if chosen is not None:
        names |= dict.fromkeys(("arcs", "group", "pins", "stream", "truck_types", "hours"), chosen)
    given = {name: array[kept] for name, kept in names.items() if (array := getattr(tasks, name)) is not None}
    return replace(tasks, first_choice=first, **given)


def subinstance(instance: Instance, chosen: IntArray) -> Instance:
    """Task `t` of the result is task `chosen[t]`, with all its choices."""
    tasks, zones = with_choices(instance.tasks, *choice_rows(instance.tasks, chosen), chosen), instance.zones
    return replace(instance, tasks=tasks, zones=zones and replace(zones, points=zones.points[chosen]))


def either_way(arcs: IntMatrix) -> IntMatrix:
    """`Tasks.arcs`, with an arc-task's one arc in both columns."""
    return np.where(arcs < 0, arcs[:, :1], arcs)
