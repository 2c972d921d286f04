"""Some of an instance's tasks, in any order, as an instance of their own."""

from dataclasses import replace

import numpy as np

from pcarp_solver.arrays import IntArray
from pcarp_solver.model.instance import Instance, Tasks
from pcarp_solver.routes import Routes


def subinstance(instance: Instance, chosen: IntArray) -> Instance:
    """Task `t` of the result is task `chosen[t]`, with all its choices."""
    tasks, zones = instance.tasks, instance.zones
    counts = np.diff(tasks.first_choice)[chosen]
    first = np.append(0, np.cumsum(counts))
    rows = np.repeat(tasks.first_choice[chosen] - first[:-1], counts) + np.arange(first[-1])
    kept = Tasks(
        arcs=tasks.arcs[chosen],
        first_choice=first,
        choice_days=tasks.choice_days[rows],
        demand=tasks.demand[rows],
        service=tasks.service[rows],
        choice_cost=tasks.choice_cost[rows],
        group=tasks.group[chosen],
    )
    return replace(instance, tasks=kept, zones=zones and replace(zones, points=zones.points[chosen]))


def renumbered(routes: Routes, source: Tasks, target: Tasks, number: IntArray) -> Routes:
    """Routes of `source`, for `target`, in which task `t` is called `number[t]`."""
    old = routes.location >> 1
    choice = routes.choice - source.first_choice[old] + target.first_choice[number[old]]
    return routes._replace(location=2 * number[old] + (routes.location & 1), choice=choice)
