"""Queries on the choice arrays of `Tasks`. A *choice* is one task on one day combination."""

from dataclasses import replace

import numpy as np

from pcarp_solver.arrays import IntArray, IntMatrix, bit_table, concatenated_ranges, owners
from pcarp_solver.model.instance import Instance, Tasks


def choice_owners(tasks: Tasks) -> IntArray:
    """Return the task of each choice."""
    return owners(tasks.first_choice)


def group_leaders(tasks: Tasks) -> IntArray:
    """Return the first task of each task's group."""
    _, first, label = np.unique(tasks.group, return_index=True, return_inverse=True)
    return first[label]


def leading_choices(tasks: Tasks) -> IntArray:
    """Return, for each choice, the corresponding choice of the first task of its group."""
    offset = tasks.first_choice[group_leaders(tasks)].astype(np.int64) - tasks.first_choice[:-1]
    return np.asarray(np.arange(len(tasks.choice_days)) + offset[choice_owners(tasks)])


def working_days(instance: Instance) -> IntArray:
    """Return 1 for each day on which any task may be served, and 0 for the others."""
    return bit_table(np.bitwise_or.reduce(instance.tasks.choice_days), instance.days)


def days_served(tasks: Tasks, task: IntArray, day: IntArray) -> IntArray:
    """Return the days of each task as bits, given the task and the day of each visit. Days count from 1."""
    bits = np.zeros(len(tasks), np.int64)
    np.bitwise_or.at(bits, task, np.int64(1) << (day.astype(np.int64) - 1))
    return bits


def choice_with(tasks: Tasks, days: IntArray) -> IntArray:
    """Return the choice of each task that has exactly these days, given as bits, or -1 if none has.

    If several have, it is the first that also suits the rest of the task's group.
    """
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
    """Return the choices of some tasks, and the index among them of each task's first choice."""
    counts = np.diff(tasks.first_choice)[chosen]
    return concatenated_ranges(tasks.first_choice[chosen], counts), np.append(0, np.cumsum(counts))


def with_choices(tasks: Tasks, rows: IntArray, first: IntArray, chosen: IntArray | None = None) -> Tasks:
    """Return the `chosen` tasks, or all, with only some `rows` of choices. Each task's begin at `first`."""
    kept = dict.fromkeys(("choice_days", "demand", "service", "choice_cost", "loads"), rows)
    if chosen is not None:
        kept |= dict.fromkeys(("arcs", "group", "pins", "stream", "truck_types", "hours"), chosen)
    arrays = {name: getattr(tasks, name) for name in kept}
    selected = {name: array[kept[name]] for name, array in arrays.items() if array is not None}
    return replace(tasks, first_choice=first, **selected)


def subinstance(instance: Instance, chosen: IntArray) -> Instance:
    """Return the instance with only some tasks. Its task `t` is task `chosen[t]`, with all its choices."""
    rows, first = choice_rows(instance.tasks, chosen)
    zones = instance.zones
    if zones is not None:
        ends = None if zones.ends is None else zones.ends[chosen]
        zones = replace(zones, points=zones.points[chosen], ends=ends)
    return replace(instance, tasks=with_choices(instance.tasks, rows, first, chosen), zones=zones)


def either_way(arcs: IntMatrix) -> IntMatrix:
    """Return `Tasks.arcs` with no -1: an arc-task has its one arc in both columns."""
    return np.where(arcs < 0, arcs[:, :1], arcs)
