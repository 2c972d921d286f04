from dataclasses import replace

import numpy as np
import pytest

from pcarp_solver import Calendar, InstanceBuilder, InstanceError, Task, Tip, fleet_bound, solve
from pcarp_solver.model.calendar import to_days
from pcarp_solver.validation import validate
from tests.support.random_instances import random_instance

WEEK = Calendar(7, working=(1, 2, 3, 4, 5))


def street(*tasks, calendar=None):
    builder = InstanceBuilder(calendar)
    for node, task in enumerate(tasks):
        builder.add_edge(node, node + 1, 10, task)
    return builder


def refusal(instance):
    with pytest.raises(InstanceError) as caught:
        validate(instance)
    return caught.value


def test_a_task_that_is_too_heavy_too_far_or_cut_off_is_named():
    builder = street(Task(demand=1), Task(demand=7))
    assert str(refusal(builder.build(0, 6))).startswith(
        "task 1 has a demand of 7, more than a whole load of 6"
    )
    assert str(refusal(builder.build(0, 7, shift=44, round_cost=5))).startswith(
        "task 1 takes 45 to serve alone"
    )
    builder.add_arc(2, "trap", 1, Task())
    assert str(refusal(builder.build(0, 7))).startswith("task 2 cannot be reached")
    assert "tip 1 cannot be reached" in str(refusal(builder.build(0, 7, tips={"trap": 0})))


def test_a_combination_that_overloads_one_task_is_dropped_for_its_group():
    days = [(1, 2), (1, 4)]
    tasks = [
        Task(production=amount, combinations=days, group=group)
        for amount, group in [(1, "x"), (2, "x"), (1, "y")]
    ]
    kept = validate(street(*tasks, calendar=WEEK).build(0, payload=8)).tasks
    assert kept.first_choice.tolist() == [0, 1, 2, 4]
    assert [to_days(bits) for bits in kept.choice_days] == [(1, 4), (1, 4), (1, 2), (1, 4)]


def test_a_direction_that_cannot_be_reached_is_dropped():
    builder = InstanceBuilder()
    builder.add_edge("a", "b", 1, Task())
    builder.add_arc("depot", "b", 1)
    builder.add_arc("a", "depot", 1)
    builder.ban_turn("b", "a", "b")
    assert validate(builder.build("depot", 1)).tasks.arcs.tolist() == [[1, -1]]


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"payload": 0}, "payload is 0"),
        ({"payload": 2.5}, "payload is 2.5"),
        ({"payload": 2**31}, "from 1 to 2,147,483,647"),
        ({"vehicles": 0}, "vehicles is 0"),
        ({"days": 2}, "tasks.demand has the shape"),
        ({"tips": ()}, "there is no tip"),
        ({"tips": (Tip(0),)}, "arc 0, is no loop"),
        ({"depot": 99}, "the arc of the depot is 99"),
        ({"tasks": {"arcs": np.array([[0, 99]])}}, "tasks.arcs is 0 to 99"),
        ({"tasks": {"choice_days": np.array([2])}}, "tasks.choice_days"),
        ({"tasks": {"service": np.array([[-1]])}}, "tasks.service"),
        ({"network": {"cost": np.array([1.0, 1, 0])}}, "network.cost"),
    ],
)
def test_arrays_that_would_mislead_a_kernel_are_refused(fields, message):
    instance = street(Task()).build(0, 5)
    changes = {k: replace(getattr(instance, k), **v) if isinstance(v, dict) else v for k, v in fields.items()}
    assert message in str(refusal(replace(instance, **changes)))


def test_a_group_must_agree_on_its_combinations():
    tasks = [Task(combinations=[(day,)], group="sides") for day in (1, 2)]
    assert refusal(street(*tasks, calendar=WEEK).build(0, 5)).task == 1


def test_the_fleet_bound_sees_a_day_that_no_choice_relieves():
    tasks = [Task(demand=5, combinations=[(1,)])] * 3 + [Task(demand=1)]
    assert fleet_bound(street(*tasks, calendar=WEEK).build(0, 5)).by_load == 3
    assert fleet_bound(street(*tasks, calendar=WEEK).build(0, 5, max_trips=2)).by_load == 2


def test_the_fleet_bound_counts_service_tipping_and_the_break():
    builder = street(*[Task(demand=5, service=100)] * 4)
    # 400 of service and four tips of 25, in shifts that leave 250 or 249 after the break.
    shifts = [builder.build(0, 5, tips={0: 25}, shift=s, round_cost=50, max_trips=None) for s in (300, 299)]
    assert [fleet_bound(instance).vehicles for instance in shifts] == [2, 3]


@pytest.mark.parametrize("seed", range(12))
def test_no_solution_has_fewer_trucks_than_the_bound(seed):
    instance = random_instance(seed, tasks=14, days=1 + seed % 8, tips=2, shift=140, max_trips=1 + seed % 3)
    assert fleet_bound(instance).vehicles <= solve(instance, method="pga", iterations=300).vehicles
