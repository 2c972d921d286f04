"""Some of an instance's tasks, in any order, as an instance of their own."""

from dataclasses import replace

import numpy as np

from pcarp_solver.arrays import IntArray
from pcarp_solver.model.instance import Instance, Tasks


def choice_rows(tasks: Tasks, chosen: IntArray) -> tuple[IntArray, IntArray]:
    """The choices of some tasks, and where each task's begin among them."""
    counts = np.diff(tasks.first_choice)[chosen]
    first = np.append(0, np.cumsum(counts))
    return np.repeat(tasks.first_choice[chosen] - first[:-1], counts) + np.arange(first[-1]), first


def subinstance(instance: Instance, chosen: IntArray) -> Instance:
    """Task `t` of the result is task `chosen[t]`, with all its choices."""
    tasks, zones = instance.tasks, instance.zones
    rows, first = choice_rows(tasks, chosen)
    kept = Tasks(
        arcs=tasks.arcs[chosen],
        first_choice=first,
        choice_days=tasks.choice_days[rows],
        demand=tasks.demand[rows],
        service=tasks.service[rows],
        choice_cost=tasks.choice_cost[rows],
        group=tasks.group[chosen],
        pins=None if tasks.pins is None else tasks.pins[chosen],
    )
    return replace(instance, tasks=kept, zones=zones and replace(zones, points=zones.points[chosen]))
