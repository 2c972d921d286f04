"""A stream has the same rounds in each of its own periods."""

from collections import defaultdict
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from pcarp_solver import Calendar, Costs, InstanceBuilder, Task, TruckType, Zones, solve
from pcarp_solver.model.choices import with_choices

WEEKS = 3


def weekly_beside_three_weekly(linked=False, truck=None):
    """Each street has a weekly stream and a three-weekly one, on Mondays and Tuesdays."""
    working = tuple(7 * week + day for week in range(WEEKS) for day in (1, 2))
    builder, streets = InstanceBuilder(Calendar(7 * WEEKS, working)), list(nx.grid_2d_graph(5, 5).edges)
    for ends in streets:
        for days in ([working[::2], working[1::2]], [(day,) for day in working]):
            builder.add_edge(*ends, 10, Task(demand=1, service=30, combinations=days))
    instance = builder.build((0, 0), 20, shift=650, max_trips=None, other_depots=[(4, 4)] * bool(truck))
    types = truck and (replace(truck, depots=instance.truck_types[0].depots),)
    tasks = replace(instance.tasks, stream=np.arange(len(instance.tasks)) % 2)
    if linked:  # The three-weekly stream comes on a day of the weekly one.
        rows = tasks.first_choice[:-1, None] + np.arange(6) % np.diff(tasks.first_choice)[:, None]
        tasks = with_choices(tasks, rows.ravel(), 6 * np.arange(len(tasks) + 1))
        tasks = replace(tasks, group=np.arange(len(tasks)) // 2)
    zones = Zones(np.repeat(np.mean(streets, axis=1), 2, axis=0))
    return replace(instance, tasks=tasks, zones=zones, truck_types=types or ())


@pytest.mark.parametrize("truck", [None, TruckType(costs=Costs(fixed=5000, time=1))], ids=["time", "money"])
@pytest.mark.parametrize("linked", [False, True])
def test_a_weekly_stream_has_the_same_streets_truck_and_order_in_each_week(linked, truck):
    solution = solve(weekly_beside_three_weekly(linked, truck), iterations=100, threads=1)
    weeks = defaultdict(set)
    for round_, number in zip(solution.rounds, solution.numbers, strict=True):
        if round_.trips[0].services[0].task % 2 == 0:
            weeks[(round_.day - 1) // 7].add(((round_.day - 1) % 7, number, round_.trips))
    assert weeks[0] and weeks[0] == weeks[1] == weeks[2]
    assert solution.feasible
    assert solution.history[-1][1:] == (solution.vehicles, solution.cost)
    # Each stream is about three shifts of work. The weekly one has two days for them, and the other six.
    assert max(solution.numbers) == solution.vehicles <= 3
