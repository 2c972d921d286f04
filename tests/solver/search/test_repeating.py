"""A stream has the same rounds in each of its own periods."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from pcarp_solver import Calendar, Costs, InstanceBuilder, Keeping, Task, TruckType, Zones, evaluate, solve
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


def numbered(solution):
    return zip(solution.rounds, solution.numbers, strict=True)


def weekly_rounds(solution):
    """The weekday, truck and trips of the weekly stream's rounds, for each week."""
    weeks = [set() for _ in range(WEEKS)]
    for round_, number in numbered(solution):
        if round_.trips[0].services[0].task % 2 == 0:
            weeks[(round_.day - 1) // 7].add(((round_.day - 1) % 7, number, round_.trips))
    return weeks


@pytest.mark.parametrize("truck", [None, TruckType(costs=Costs(fixed=5000, time=1))], ids=["time", "money"])
@pytest.mark.parametrize("linked", [False, True])
def test_a_weekly_stream_has_the_same_streets_truck_and_order_in_each_week(linked, truck):
    solution = solve(weekly_beside_three_weekly(linked, truck), iterations=100, threads=1)
    weeks = weekly_rounds(solution)
    assert weeks[0] and weeks[0] == weeks[1] == weeks[2]
    assert solution.feasible
    assert solution.history[-1][1:] == (solution.vehicles, solution.cost)
    # Each stream is about three shifts of work. The weekly one has two days for them, and the other six.
    assert max(solution.numbers) == solution.vehicles <= 3


def pinning(instance, tasks, truck):
    pins = np.zeros((len(instance.tasks), instance.days), np.int32)
    pins[tasks] = truck
    return replace(instance, tasks=replace(instance.tasks, pins=pins))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("pinned", [[0, 2], [1, 3], [0, 2, 77, 79]], ids=["weekly", "three-weekly", "both"])
def test_rounds_repeat_around_pins(pinned, seed):
    instance = pinning(weekly_beside_three_weekly(), pinned, 1)
    solution = solve(instance, iterations=60, seed=seed, threads=1)
    first, second, third = weekly_rounds(solution)
    assert first and first == second == third
    assert solution.feasible
    assert len({(round_.day, number) for round_, number in numbered(solution)}) == len(solution.rounds)


def test_a_change_to_todays_rounds_is_the_same_in_each_week():
    instance = weekly_beside_three_weekly()
    today = solve(instance, iterations=60, threads=1)
    shorter = replace(instance, shift=max(evaluate(instance, today.rounds).round_costs) - 60)
    solution = solve(
        shorter,
        iterations=100,
        threads=1,
        initial=today.rounds,
        numbers=today.numbers,
        keeping=Keeping(20, 5),
    )
    first, second, third = weekly_rounds(solution)
    assert first == second == third != weekly_rounds(today)[0]
    assert solution.feasible


def test_todays_rounds_that_differ_from_week_to_week_are_kept():
    instance = weekly_beside_three_weekly()
    today = solve(instance, iterations=60, threads=1)
    # In the second week, the trucks swap their numbers.
    numbers = [4 - number if 7 < round_.day <= 14 else number for round_, number in numbered(today)]
    solution = solve(
        instance, iterations=30, threads=1, initial=today.rounds, numbers=numbers, keeping=Keeping(1000, 1000)
    )
    assert set(numbered(solution)) == set(zip(today.rounds, numbers, strict=True))


def test_a_truck_with_its_own_days_keeps_them_in_rounds_that_repeat():
    mondays = TruckType(days=tuple(range(1, 7 * WEEKS, 7)), costs=Costs(time=1))
    instance = replace(weekly_beside_three_weekly(), truck_types=(mondays, TruckType(costs=Costs(time=2))))
    solution = solve(instance, iterations=60, threads=1)
    days = {
        each.day for each, kind in zip(solution.rounds, solution.kinds, strict=True) if kind.truck_type == 0
    }
    assert solution.feasible and days == set(mondays.days)
    first, *later = weekly_rounds(solution)
    assert later == [first, first]
