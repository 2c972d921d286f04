"""A few streets do not keep another day than all the streets around them."""

from dataclasses import replace

import numpy as np
import pytest

from pcarp_solver import Calendar, InstanceBuilder, Task, Zones, solve

MONDAY, TUESDAY = 1, 2


def two_roads(tuesdays_load, knows_ends):
    """Each day has a road. Task 0 lies among Tuesday's streets, but only Monday's truck drives past it."""
    builder = InstanceBuilder(Calendar(2))
    builder.add_edge(0, "pocket", 10, Task(demand=1, combinations=[(MONDAY,), (TUESDAY,)]))
    ends = [[(5, 0.5), (6, 0.5)]]
    for day, start, y, demand in ((MONDAY, "pocket", 50, 10), (TUESDAY, 0, 0, tuesdays_load // 10)):
        for x in range(10):
            builder.add_edge((day, x) if x else start, (day, x + 1), 10, Task(demand, combinations=[(day,)]))
            ends.append([(x, y), (x + 1, y)])
    ends = np.array(ends, float)
    zones = Zones(ends.mean(axis=1), 0.1, 0, 0, ends if knows_ends else None, gap=1.0)
    return replace(builder.build(0, payload=120), zones=zones)


@pytest.mark.parametrize(
    ("tuesdays_load", "knows_ends", "day"), [(100, False, MONDAY), (100, True, TUESDAY), (120, True, MONDAY)]
)
def test_a_pocket_takes_its_neighbours_day_unless_that_costs_a_truck(tuesdays_load, knows_ends, day):
    solution = solve(two_roads(tuesdays_load, knows_ends), iterations=100, threads=1)
    days = {each.task: round_.day for round_ in solution.rounds for each in round_.trips[0].services}
    assert (solution.vehicles, days[0]) == (1, day)
